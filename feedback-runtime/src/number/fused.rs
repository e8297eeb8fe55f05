//! A float whose `mul_add` is one instruction, which exists only where the CPU has it.

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::{Function, Function2, Lanes, Real, Scalar, Wide};

#[cfg(all(feature = "std", target_arch = "x86_64"))]
type Proof = fearless_simd::Avx2;
#[cfg(not(all(feature = "std", target_arch = "x86_64")))]
type Proof = core::marker::PhantomData<()>;

/// A float, with the proof that the CPU can fuse.
#[derive(Clone, Copy)]
pub struct Fused<R>(R, Proof);

impl<R: Real> Fused<R> {
    /// Whether any CPU of the target can. Without `std`, `mul_add` is a library call on all. An
    /// unoptimised build never fuses: that would make it slower, both to compile and to run.
    pub const POSSIBLE: bool =
        cfg!(all(optimized, feature = "std", any(target_arch = "x86_64", target_arch = "aarch64")));

    /// Zero, if this CPU can.
    pub fn zero() -> Option<Self> {
        let proof = cfg_select! {
            all(feature = "std", target_arch = "x86_64") => fearless_simd::Level::new().as_avx2()?,
            _ => core::marker::PhantomData,
        };
        Self::POSSIBLE.then_some(Self(R::of(0.0), proof))
    }
}

/// Methods that apply the plain float's method of the same name.
macro_rules! forward {
    ($($method:ident($($other:ident),*))*) => {$(
        #[cfg_attr(optimized, inline(always))]
        fn $method(self, $($other: Self),*) -> Self {
            Self(self.0.$method($($other.0),*), self.1)
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident $method:ident($($other:ident)?))*) => {$(
        impl<R: Real> $trait for Fused<R> {
            type Output = Self;
            forward!($method($($other)?));
        }
    )*};
}

operators!(Add add(other) Sub sub(other) Mul mul(other) Div div(other) Neg neg());

impl<R: Real> Scalar for Fused<R> {
    type Real = R;
    type Time = Fused<f64>;
    forward!(sqrt() abs() less(other) less_equal(other) equal(other));
    forward!(select(then, otherwise) larger(other) smaller(other));

    #[cfg_attr(optimized, inline(always))]
    fn to_time(self) -> Fused<f64> {
        Fused(self.0.into(), self.1)
    }
    #[cfg_attr(optimized, inline(always))]
    fn from_time(wide: Fused<f64>) -> Self {
        Self(R::of(wide.0), wide.1)
    }
    #[cfg_attr(optimized, inline(always))]
    fn constant(self, value: f64) -> Self {
        Self(R::of(value), self.1)
    }
    #[cfg_attr(optimized, inline(always))]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0.fused(factor.0, term.0), self.1)
    }
    #[cfg_attr(optimized, inline(always))]
    fn apply(self, function: Function) -> Self {
        Self(self.0.apply(function), self.1)
    }
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    #[cfg_attr(optimized, inline(always))]
    fn apply_each<const N: usize>(mut values: [Self; N], function: Function) -> [Self; N] {
        if N == 1 {
            return [Self::from_time(super::elementary::evaluate(function, values[0].to_time()));
                N];
        }
        let mut wide = [values[0].to_time(); N];
        for (wide, value) in wide.iter_mut().zip(values) {
            *wide = value.to_time();
        }
        let results = super::elementary::evaluate(function, wide[0].group(&wide));
        for (index, value) in values.iter_mut().enumerate() {
            *value = Self::from_time(Fused::ungroup(results, index));
        }
        values
    }
    #[cfg_attr(optimized, inline(always))]
    fn apply2(self, function: Function2, other: Self) -> Self {
        Self(self.0.apply2(function, other.0), self.1)
    }
    #[cfg_attr(optimized, inline(always))]
    fn real(self) -> R {
        self.0
    }
    #[cfg_attr(optimized, inline(always))]
    fn external(self, value: R) -> Self {
        Self(value, self.1)
    }
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    #[cfg_attr(optimized, inline(always))]
    fn with_target_features<O>(self, body: impl FnOnce() -> O) -> O {
        fearless_simd::Simd::vectorize(self.1, body)
    }
}

impl<R: Real> Lanes for Fused<R> {
    const WIDTH: usize = 1;
    const FAST: bool = true;
    type Wide = Fused<f64>;

    cfg_select! {
        // Values are grouped in fours. The compiler's own vectoriser would cut them up differently
        // for a store and for the next load, which stalls the load.
        all(feature = "std", target_arch = "x86_64") => {
            const GROUP: usize = 4;
            type Group = R::Quad;
            #[cfg_attr(optimized, inline(always))]
            fn group(self, values: &[Self]) -> R::Quad {
                let mut quad = [self.0; 4];
                for (place, value) in quad.iter_mut().zip(values) {
                    *place = value.0;
                }
                super::Quad::new(self.1, quad)
            }
            #[cfg_attr(optimized, inline(always))]
            fn ungroup(group: R::Quad, index: usize) -> Self {
                let (proof, value) = super::Quad::part(group, index);
                Self(value, proof)
            }
        }
        _ => { super::traits::ungrouped!(); }
    }

    #[cfg_attr(optimized, inline(always))]
    fn lane(&self, _: usize) -> f64 {
        self.0.into()
    }
    #[cfg_attr(optimized, inline(always))]
    fn set_lane(&mut self, _: usize, value: f64) {
        self.0 = R::of(value);
    }
    #[cfg_attr(optimized, inline(always))]
    fn bits(self) -> u32 {
        self.0.bits()
    }
}

impl Wide for Fused<f64> {
    forward!(exponent_from_low_bits());

    #[cfg_attr(optimized, inline(always))]
    fn split(self) -> (Self, Self) {
        let (exponent, mantissa) = self.0.split();
        (Self(exponent, self.1), Self(mantissa, self.1))
    }
}
