//! The contract for generated Taylor recurrences.
//!
//! The coefficient of order k of any node is linear in its operands' coefficients of order k, plus
//! sums Σ aⱼ bₖ₋ⱼ over 0 < j < k. Those sums involve lower orders only, so the runtime forms them
//! for all nodes at once in one vectorised loop, and the generated code is a single straight-line
//! program that serves every order.

use super::{Extent, Fixed, Tables};
use crate::number::Scalar;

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
    pub k: T,
    /// 1/k.
    pub inverse: T,
    /// The coefficient of order k of the time.
    pub time: T,
}

/// The recurrences of one vector field.
///
/// With P and Q for `PRODUCTS` and `SQUARES` rounded up to multiples of four, a row holds one
/// order's operands as P left factors, P right factors and Q bases of squares. The sums are the P
/// convolutions of left with right, and then the Q convolutions of a base with itself.
pub trait Series<R>: 'static {
    /// Whether the recurrences exist.
    const SMOOTHNESS: Smoothness;
    /// The number of convolutions of two series.
    const PRODUCTS: usize;
    /// The number of convolutions of a series with itself.
    const SQUARES: usize;
    /// For each place in a row, the one place that stands for all with the same series.
    const SOURCES: &'static [usize];
    /// 2P + Q.
    type Row: Extent;
    /// P + Q.
    type Sums: Extent;
    /// The number of values of order zero that higher orders use.
    type Saved: Extent;

    /// Order zero: the field at (t, x).
    fn start<T: Scalar<Real = R>>(
        system: (&impl Tables, &[T]),
        t: T::Time,
        x: &[T],
        rate: &mut [T],
        saved: &mut [T],
    );
    /// Order k of the field and of the operands, from order k of x and the sums for order k.
    /// The padding of `row` is left alone.
    fn next<T: Scalar<Real = R>>(
        c: &[T],
        saved: &[T],
        order: Order<T>,
        x: &[T],
        sums: &[T],
        rate: &mut [T],
        row: &mut [T],
    );
}

/// The recurrences of a field that the macro has not seen.
pub struct NoSeries;

impl<R> Series<R> for NoSeries {
    const SMOOTHNESS: Smoothness = Smoothness::Not("it is not declared with `#[feedback_system]`");
    const PRODUCTS: usize = 0;
    const SQUARES: usize = 0;
    const SOURCES: &'static [usize] = &[];
    type Row = Fixed<0>;
    type Sums = Fixed<0>;
    type Saved = Fixed<0>;

    fn start<T: Scalar>(_: (&impl Tables, &[T]), _: T::Time, _: &[T], _: &mut [T], _: &mut [T]) {}
    fn next<T>(_: &[T], _: &[T], _: Order<T>, _: &[T], _: &[T], _: &mut [T], _: &mut [T]) {}
}
