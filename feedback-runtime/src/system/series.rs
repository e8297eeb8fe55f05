//! The contract for generated Taylor recurrences.
//!
//! The coefficient of order k of any node is linear in its operands' coefficients of order k, plus
//! sums Σ aⱼ bₖ₋ⱼ over 0 < j < k. So the generated code is a single program that serves every order.

use super::{Extent, Fixed, Tables};
use crate::number::{Lanes, Scalar};

/// Whether a field has a Taylor series.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Smoothness {
    /// Wherever it is finite, and no vector whose length it takes is zero.
    Analytic,
    /// Except at points where it is finite all the same, such as a square root at zero.
    Mostly,
    /// No, for this reason, which completes "the Taylor method cannot expand this system: …".
    Not(&'static str),
}

/// The order k ≥ 1 that is being computed.
#[derive(Clone, Copy)]
pub struct Order<T> {
    /// k.
    pub index: usize,
    /// k times a number that is the same at all orders.
    pub ramp: T,
    /// The reciprocal of that.
    pub inverse_ramp: T,
    /// The unit of time over k + 1.
    pub integral: T,
    /// The coefficient of order k of the time.
    pub time: T,
}

/// The series of one vector field.
pub trait Series<R>: 'static {
    /// Whether it exists.
    const SMOOTHNESS: Smoothness;
    /// The number of sums in one order.
    const CONVOLUTIONS: usize;
    /// The number of values of order zero that higher orders use.
    type Saved: Extent;
    /// The higher orders, for a number type that is its own group.
    type Single: Recurrences<R>;
    /// The same for groups of four. Each value is rounded just as in `Single`.
    type Packed: Recurrences<R>;

    /// Order zero: the field at (t, x).
    fn start<T: Scalar<Real = R>>(
        system: (&impl Tables, &[T]),
        t: T::Time,
        x: &[T],
        rate: &mut [T],
        saved: &mut [T],
    );
}

/// The way from one order to the next, with values in groups of one size.
pub trait Recurrences<R>: 'static {
    /// The components of the state in each group of a term. Its other lanes have no meaning.
    const COMPONENTS: &'static [&'static [usize]];
    /// The saved value in each lane of the first groups of the weights.
    const WEIGHTS: &'static [usize];
    /// Whether `next` is short enough for its arguments to stay in registers.
    const IS_INLINE: bool;
    /// The groups in one term of the state.
    type Term: Extent;
    /// The groups of one order that sums take as operands.
    type Row: Extent;
    /// The groups of weights, and room for intermediate results.
    type Weights: Extent;

    /// Writes the `next` term after `x`, and the row of order k.
    fn next<T: Lanes<Real = R>>(
        saved: &[T],
        weights: &mut [T::Group],
        order: &Order<T>,
        x: &[T::Group],
        next: &mut [T::Group],
        rows: &mut [T::Group],
    );
}

/// The series of a field that the macro has not seen.
pub struct NoSeries;

impl<R> Series<R> for NoSeries {
    const SMOOTHNESS: Smoothness = Smoothness::Not("it is not declared with `#[feedback_system]`");
    const CONVOLUTIONS: usize = 0;
    type Saved = Fixed<0>;
    type Single = Self;
    type Packed = Self;

    fn start<T: Scalar>(_: (&impl Tables, &[T]), _: T::Time, _: &[T], _: &mut [T], _: &mut [T]) {}
}

impl<R> Recurrences<R> for NoSeries {
    const COMPONENTS: &'static [&'static [usize]] = &[];
    const WEIGHTS: &'static [usize] = &[];
    const IS_INLINE: bool = true;
    type Term = Fixed<0>;
    type Row = Fixed<0>;
    type Weights = Fixed<0>;

    fn next<T: Lanes>(
        _: &[T],
        _: &mut [T::Group],
        _: &Order<T>,
        _: &[T::Group],
        _: &mut [T::Group],
        _: &mut [T::Group],
    ) {
    }
}

/// The first items, since some number type has groups of four.
#[cfg(all(optimized, feature = "std", target_arch = "x86_64"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_packed {
    ({ $($items:tt)* } else $others:tt) => { $($items)* };
}

/// The second items, since no number type that runs has groups of four.
#[cfg(not(all(optimized, feature = "std", target_arch = "x86_64")))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_packed {
    ($others:tt else { $($items:tt)* }) => { $($items)* };
}
