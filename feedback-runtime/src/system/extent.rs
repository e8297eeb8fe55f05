//! Lengths that are known either at compile time or at run time, and the storage for each.

/// A length.
pub trait Extent: Clone + 'static {
    /// That many values.
    type Array<T: Copy + Send + Sync + 'static>: AsRef<[T]>
        + AsMut<[T]>
        + Clone
        + Send
        + Sync
        + 'static;
    /// The length, if it is fixed.
    const LEN: Option<usize>;
    /// Copies of `value`. A fixed extent ignores `len`.
    fn filled<T: Copy + Send + Sync + 'static>(len: usize, value: T) -> Self::Array<T>;
}

/// The storage of an extent.
pub type Array<E, T> = <E as Extent>::Array<T>;

/// A length known at compile time, stored inline.
#[derive(Clone)]
pub struct Fixed<const N: usize>;

impl<const N: usize> Extent for Fixed<N> {
    type Array<T: Copy + Send + Sync + 'static> = [T; N];
    const LEN: Option<usize> = Some(N);
    #[cfg_attr(optimized, inline(always))]
    fn filled<T: Copy + Send + Sync + 'static>(_len: usize, value: T) -> [T; N] {
        [value; N]
    }
}
