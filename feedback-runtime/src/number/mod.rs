//! The number types that one generated text runs on.

mod function;
mod fused;
mod lanes;
mod noisy;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod pack;
mod plain;

use core::fmt::{Debug, Display, LowerExp};
use core::ops::{Add, Div, Mul, Neg, Sub};

pub use function::{Function, Function2};
pub use fused::Fused;
pub use lanes::{Lanes, Wide, copy, finite, from_reals, inverse_root, lanes_in, not, to_reals};
pub use noisy::Noisy;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
pub use pack::Packed;

/// The precision of a system: `f64` or `f32`.
pub trait Real:
    Lanes<Real = Self, Wide = f64> + PartialOrd + Debug + Display + LowerExp + Into<f64>
{
    /// Eight lanes of this precision.
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    #[doc(hidden)]
    type Octet: Packed<fearless_simd::Avx512, Real = Self>;
    /// Four lanes, or four values of one run, of this precision.
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    #[doc(hidden)]
    type Quad: pack::Quad<Real = Self>;
    /// The spacing of floats at one.
    #[doc(hidden)]
    const EPSILON: f64;
    /// The smallest normal float.
    #[doc(hidden)]
    const TINY: f64;
    /// The nearest value of this precision.
    #[doc(hidden)]
    fn of(value: f64) -> Self;
    /// `self * factor + term` with one rounding.
    #[doc(hidden)]
    fn fused(self, factor: Self, term: Self) -> Self;
}

/// The arithmetic of generated code. A condition is a number: one if it holds, else zero.
pub trait Scalar:
    Copy
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// The precision.
    type Real: Real;

    /// `value` in this type. `self` only proves that the CPU supports the type.
    fn constant(self, value: f64) -> Self;
    /// `self * factor + term`, fused where that is fast.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// The square root.
    fn sqrt(self) -> Self;
    /// The absolute value.
    fn abs(self) -> Self;
    /// The condition `self < other`.
    fn less(self, other: Self) -> Self;
    /// The condition `self <= other`.
    fn less_equal(self, other: Self) -> Self;
    /// The condition `self == other`.
    fn equal(self, other: Self) -> Self;
    /// `then` where `self` is not zero, else `otherwise`.
    fn select(self, then: Self, otherwise: Self) -> Self;
    /// `if self > other { self } else { other }`: one instruction, unlike `f64::max`.
    fn larger(self, other: Self) -> Self;
    /// `if self < other { self } else { other }`.
    fn smaller(self, other: Self) -> Self;
    /// An elementary function.
    fn apply(self, function: Function) -> Self;
    /// An elementary function of two arguments.
    fn apply2(self, function: Function2, other: Self) -> Self;
    /// The value to hand to the user's own code. Systems that call any never run in lanes.
    fn real(self) -> Self::Real;
    /// A value that came from the user's own code.
    fn external(self, value: Self::Real) -> Self;
    /// Runs `body` with this type's instruction set enabled. A function that is not inlined into
    /// its caller wraps its work in this, as an `#[inline(always)]` closure.
    #[cfg_attr(optimized, inline(always))]
    fn tuned<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }
}
