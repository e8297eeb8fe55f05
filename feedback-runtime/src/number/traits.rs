//! What a number type offers to generated code and to the methods.

use core::fmt::{Debug, Display, LowerExp};
use core::ops::{Add, Div, Mul, Neg, Sub};

use super::{Function, Function2};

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
    type Quad: Quad<Real = Self>;
    /// The spacing of floats at one.
    #[doc(hidden)]
    const EPSILON: f64;
    /// Whether this is `f32`.
    #[doc(hidden)]
    const IS_SINGLE: bool = Self::EPSILON > f64::EPSILON;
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
#[expect(missing_docs, reason = "only generated code sees it")]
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
    type Real: Real;
    /// The type of the time and of what is computed from it, which has double precision.
    type Time: Scalar<Real = f64>;

    /// Whether kernels run in this type so seldom that compiling a long one for it does not pay.
    const IS_RARE: bool = false;

    /// How many of these the CPU holds in registers.
    const REGISTERS: usize = 16;

    /// Converts exactly.
    fn to_time(self) -> Self::Time;
    /// Converts by rounding.
    fn from_time(time: Self::Time) -> Self;
    /// `value` in this type. `self` only proves that the CPU supports the type.
    fn constant(self, value: f64) -> Self;
    /// `self * factor + term`, fused where that is fast.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn less(self, other: Self) -> Self;
    fn less_equal(self, other: Self) -> Self;
    fn equal(self, other: Self) -> Self;
    /// `then` where `self` is not zero, else `otherwise`.
    fn select(self, then: Self, otherwise: Self) -> Self;
    /// `if self > other { self } else { other }`: one instruction, unlike `f64::max`.
    fn larger(self, other: Self) -> Self;
    /// `if self < other { self } else { other }`.
    fn smaller(self, other: Self) -> Self;
    fn apply(self, function: Function) -> Self;
    /// `apply` on up to four values. With AVX2 the exponential, the sine and the cosine are vectorised, and
    /// their last bits can differ from the library's.
    #[cfg_attr(optimized, inline(always))]
    fn apply_each<const N: usize>(mut values: [Self; N], function: Function) -> [Self; N] {
        for value in &mut values {
            *value = value.apply(function);
        }
        values
    }
    fn apply2(self, function: Function2, other: Self) -> Self;
    /// A function that is constant between its jumps, such as an entry of a table.
    #[cfg_attr(optimized, inline(always))]
    fn look_up(self, function: impl Fn(f64) -> f64) -> Self {
        self.constant(function(self.real().into()))
    }
    /// The value to hand to the user's own code. Systems that call any never run in lanes.
    fn real(self) -> Self::Real;
    /// A value that came from the user's own code.
    fn external(self, value: Self::Real) -> Self;
    /// Runs `body` with this type's instruction set enabled. A function that is not inlined into
    /// its caller wraps its work in this, as an `#[inline(always)]` closure.
    #[cfg_attr(optimized, inline(always))]
    fn with_target_features<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }
}

/// `Scalar::with_target_features` for the body of a function that is not inlined.
macro_rules! with_target_features {
    ($number:expr, $body:expr) => {
        $number.with_target_features(
            #[inline(always)]
            move || $body,
        )
    };
}
pub(crate) use with_target_features;

/// What the methods need beyond generated arithmetic. A plain float has one lane.
///
/// No operation mixes lanes, and each rounds as its fused scalar form does. A run's result
/// therefore does not depend on which lane it has or on its neighbours.
pub trait Lanes: Scalar<Time = <Self as Lanes>::Wide> {
    /// The number of lanes.
    const WIDTH: usize;
    /// Whether this is the type that most CPUs will run, and so worth its inlined code.
    const FAST: bool;
    /// The same lanes in double precision, in which time is kept.
    type Wide: Wide;

    /// How many different values of this type fit one `Group`.
    const GROUP: usize;
    /// A register's worth of values, for loops that do the same to each. Lanes fill one already.
    type Group: Scalar<Real = Self::Real>;

    /// Gathers up to `GROUP` values. `self` takes the places that are left.
    fn group(self, values: &[Self]) -> Self::Group;
    /// Takes one value back out.
    fn ungroup(group: Self::Group, index: usize) -> Self;

    /// `to_time`, for any number.
    #[cfg_attr(optimized, inline(always))]
    fn widen(self) -> Self::Wide {
        self.to_time()
    }
    /// `from_time`, for any number.
    #[cfg_attr(optimized, inline(always))]
    fn narrow(wide: Self::Wide) -> Self {
        Self::from_time(wide)
    }
    /// Reads one lane.
    fn lane(&self, lane: usize) -> f64;
    /// Writes one lane.
    fn set_lane(&mut self, lane: usize, value: f64);
    /// One bit for each lane that is not zero.
    fn bits(self) -> u32;
}

/// The part of `Lanes` for a type that is its own `Group`.
macro_rules! ungrouped {
    () => {
        const GROUP: usize = 1;
        type Group = Self;
        #[cfg_attr(optimized, inline(always))]
        fn group(self, values: &[Self]) -> Self {
            values.first().copied().unwrap_or(self)
        }
        #[cfg_attr(optimized, inline(always))]
        fn ungroup(group: Self, _: usize) -> Self {
            group
        }
    };
}
pub(super) use ungrouped;

/// Lanes of `f64`.
pub trait Wide: Lanes<Real = f64> {
    /// The exponent and the mantissa, in [1, 2), of a positive number.
    fn split(self) -> (Self, Self);
    /// The power of two whose biased exponent is in the low bits of `self`.
    fn exponent_from_low_bits(self) -> Self;
}

/// Lanes for the instruction set `I`.
#[cfg(all(feature = "std", target_arch = "x86_64"))]
pub trait Packed<I>: Lanes {
    /// Zero in every lane.
    fn zero(instructions: I) -> Self;
}

/// Four different values of one run.
#[cfg(all(feature = "std", target_arch = "x86_64"))]
pub trait Quad: Packed<fearless_simd::Avx2> {
    fn new(proof: fearless_simd::Avx2, values: [Self::Real; 4]) -> Self;
    fn part(self, index: usize) -> (fearless_simd::Avx2, Self::Real);
}
