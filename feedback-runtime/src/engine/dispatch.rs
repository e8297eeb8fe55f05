//! The choice of number type, made once per solve.

use super::Engine;
use super::typed::TypedEngine;
use crate::method::{Method, Setup};
use crate::number::{Fused, Real};
use crate::settings::Arithmetic;
use crate::step::Stepping;
use crate::system::System;

/// The most lanes that an engine has.
#[cfg(feature = "std")]
pub const MAX_WIDTH: usize = 8;

/// An engine with one lane.
pub enum ScalarEngine<S: System, M: Method<S>> {
    /// Without fused multiply-add.
    Portable(TypedEngine<S, M, S::Real>),
    /// With it.
    Fused(TypedEngine<S, M, Fused<S::Real>>),
}

impl<S: System + Clone, M: Method<S>> Clone for ScalarEngine<S, M> {
    fn clone(&self) -> Self {
        match self {
            Self::Portable(engine) => Self::Portable(engine.clone()),
            Self::Fused(engine) => Self::Fused(engine.clone()),
        }
    }
}

impl<S: System, M: Method<S>> ScalarEngine<S, M> {
    /// The fastest one that `arithmetic` and the CPU allow.
    pub fn new(method: &M, setup: &Setup<'_>, stepping: &Stepping, arithmetic: Arithmetic) -> Self {
        if const { Fused::<S::Real>::POSSIBLE }
            && arithmetic != Arithmetic::Portable
            && let Some(zero) = Fused::zero()
        {
            return Self::Fused(TypedEngine::new(method, setup, stepping, zero));
        }
        Self::Portable(TypedEngine::new(method, setup, stepping, S::Real::of(0.0)))
    }

    /// The engine itself.
    pub fn get(&mut self) -> &mut dyn Engine<S> {
        match self {
            Self::Fused(engine) if const { Fused::<S::Real>::POSSIBLE } => engine,
            Self::Portable(engine) => engine,
            Self::Fused(_) => unreachable!("`new` makes a fused engine only where one is possible"),
        }
    }
}

/// An engine of as many lanes as the system, the method and the CPU allow, or of one for a system
/// with tables that `is_alone`.
#[cfg(feature = "std")]
pub fn widest<'a, S: System + 'a, M: Method<S> + 'a>(
    method: &M,
    setup: &Setup<'_>,
    (stepping, arithmetic): (&Stepping, Arithmetic),
    is_alone: bool,
) -> alloc::boxed::Box<dyn Engine<S> + 'a> {
    use alloc::boxed::Box;

    /// Beyond this, eight copies of a method's storage no longer fit the caches.
    const LANE_OPERATIONS: usize = 2000;

    if const { Fused::<S::Real>::POSSIBLE } && arithmetic != Arithmetic::Portable {
        if const { S::TABLES > 0 }
            && is_alone
            && let Some(zero) = Fused::zero()
        {
            return Box::new(TypedEngine::new(method, setup, stepping, zero));
        }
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
                    return Box::new(TypedEngine::new(method, setup, stepping, zero));
                }
                if let Some(avx2) = level.as_avx2() {
                    let zero = <S::Real as Real>::Quad::zero(avx2);
                    return Box::new(TypedEngine::new(method, setup, stepping, zero));
                }
            }
        } else if let Some(zero) = Fused::zero() {
            return Box::new(TypedEngine::new(method, setup, stepping, zero));
        }
    }
    Box::new(TypedEngine::new(method, setup, stepping, S::Real::of(0.0)))
}
