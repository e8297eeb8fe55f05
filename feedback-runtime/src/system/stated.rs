//! Checks that a value from the user's own code has the type that the macro took it to have.

/// `T`, or a reference to it.
#[diagnostic::on_unimplemented(
    message = "`#[feedback_system]` takes this to be `{T}`, but it is `{Self}`",
    label = "not `{T}`",
    note = "state a value's type as in `{{ let force: Vector3<f64> = ..; force }}`, and a field's as in `#[shape(Vector3<f64>)]`"
)]
pub trait Stated<T> {
    /// The value.
    fn get(&self) -> &T;
}

#[diagnostic::do_not_recommend]
impl<T> Stated<T> for T {
    #[cfg_attr(optimized, inline(always))]
    fn get(&self) -> &T {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<T> Stated<T> for &T {
    #[cfg_attr(optimized, inline(always))]
    fn get(&self) -> &T {
        self
    }
}

/// `value`, if it has the type `T`.
#[cfg_attr(optimized, inline(always))]
pub fn stated<T, U: Stated<T>>(value: &U) -> &T {
    value.get()
}

/// A primitive integer, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "`#[feedback_system]` takes this to be an integer, but it is `{Self}`",
    label = "not an integer",
    note = "integers and floats do not mix: write `2.0` for `2`, or convert with `as f64`"
)]
pub trait Whole {
    /// The nearest float.
    fn float(&self) -> f64;
}

macro_rules! whole {
    ($($integer:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Whole for $integer {
            #[cfg_attr(optimized, inline(always))]
            fn float(&self) -> f64 {
                *self as f64
            }
        }
        #[diagnostic::do_not_recommend]
        impl Whole for &$integer {
            #[cfg_attr(optimized, inline(always))]
            fn float(&self) -> f64 {
                **self as f64
            }
        }
    )*};
}

whole!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

/// The macro holds an ordering as −1, 0 or 1.
#[diagnostic::do_not_recommend]
impl Whole for core::cmp::Ordering {
    fn float(&self) -> f64 {
        f64::from(*self as i8)
    }
}
