//! The choice of number type, made once per solve.

use super::{Engine, Machine};
use crate::method::{Method, Setup};
use crate::model::System;
use crate::number::{Fused, Real};
use crate::settings::Arithmetic;

/// An engine with one lane.
pub enum ScalarEngine<S: System, M: Method<S>> {
    /// Without fused multiply-add.
    Portable(Machine<S, M, S::Real>),
    /// With it.
    Fused(Machine<S, M, Fused<S::Real>>),
}

impl<S: System, M: Method<S>> ScalarEngine<S, M> {
    /// The fastest one that `arithmetic` and the CPU allow.
    pub fn new(system: &S, method: &M, setup: &Setup<'_>, arithmetic: Arithmetic) -> Self {
        if const { Fused::<S::Real>::POSSIBLE }
            && arithmetic != Arithmetic::Portable
            && let Some(zero) = Fused::zero()
        {
            return Self::Fused(Machine::new(system, method, setup, zero));
        }
        Self::Portable(Machine::new(system, method, setup, S::Real::of(0.0)))
    }

    /// The engine itself.
    pub fn get(&mut self) -> &mut dyn Engine<S> {
        match self {
            Self::Fused(machine) if const { Fused::<S::Real>::POSSIBLE } => machine,
            Self::Portable(machine) => machine,
            Self::Fused(_) => unreachable!("`new` makes a fused engine only where one is possible"),
        }
    }
}

/// An engine of as many lanes as the system, the method and the CPU allow.
#[cfg(feature = "std")]
pub fn widest<'a, S: System + 'a, M: Method<S> + 'a>(
    system: &S,
    method: &M,
    setup: &Setup<'_>,
    arithmetic: Arithmetic,
) -> alloc::boxed::Box<dyn Engine<S> + 'a> {
    use alloc::boxed::Box;

    /// Beyond this, eight copies of a method's storage no longer fit the caches.
    const LANE_OPERATIONS: usize = 2000;

    if const { Fused::<S::Real>::POSSIBLE } && arithmetic != Arithmetic::Portable {
        if const {
            cfg!(target_arch = "x86_64")
                && S::LANES
                && M::LANES
                && S::OPERATIONS.dynamics <= LANE_OPERATIONS
        } {
            #[cfg(target_arch = "x86_64")]
            {
                use crate::number::Packed;
                let level = fearless_simd::Level::new();
                if let Some(avx512) =
                    level.as_avx512().filter(|_| arithmetic == Arithmetic::Fastest)
                {
                    let zero = <S::Real as Real>::Octet::zero(avx512);
                    return Box::new(Machine::new(system, method, setup, zero));
                }
                if let Some(avx2) = level.as_avx2() {
                    let zero = <S::Real as Real>::Quad::zero(avx2);
                    return Box::new(Machine::new(system, method, setup, zero));
                }
            }
        } else if let Some(zero) = Fused::zero() {
            return Box::new(Machine::new(system, method, setup, zero));
        }
    }
    Box::new(Machine::new(system, method, setup, S::Real::of(0.0)))
}
