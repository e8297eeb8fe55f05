//! The default method.

use super::{Control, Dop853, Method, Pacing, Setup, Taylor};
use crate::engine::{Core, LastStep, Scheme, Traits, Watching};
use crate::fault::Fault;
use crate::model::{Series, Smoothness, System};
use crate::number::{Lanes, Real};

/// Beyond this many operations, compiling the recurrences takes longer than they save.
const TAYLOR_OPERATIONS: usize = 1500;

/// The method that runs when none is chosen: adaptive, at a tolerance of 1e-9 (1e-5 for `f32`).
/// If every field of the start is smaller than 1, the absolute tolerance shrinks with the largest.
///
/// It is [`Taylor`] for small systems whose dynamics have a Taylor series wherever they are finite.
/// It is [`Dop853`] for the others, and with `Feedback::Declared`, where stability limits the step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Automatic;

const fn tolerance<S: System>() -> f64 {
    if <S::Real as Real>::EPSILON > f64::EPSILON { 1e-5 } else { 1e-9 }
}

const fn suits_taylor<S: System>() -> bool {
    matches!(<S::PlainSeries as Series<S::Real>>::SMOOTHNESS, Smoothness::Analytic)
        && S::OPERATIONS.dynamics <= TAYLOR_OPERATIONS
}

const fn may_need_dop853<S: System>() -> bool {
    !suits_taylor::<S>() || !matches!(S::GAINS, crate::model::Gains::Undeclared)
}

/// The chosen one of the two.
pub enum Either<S: System, T: Lanes<Real = S::Real>> {
    Taylor(<Taylor as Method<S>>::Scheme<T>),
    Dop853(<Dop853 as Method<S>>::Scheme<T>),
}

impl<S: System> Method<S> for Automatic {
    type Scheme<T: Lanes<Real = S::Real>> = Either<S, T>;

    fn pacing(&self, setup: &Setup<'_>) -> Result<Pacing, Fault> {
        let mut control = Control::new(tolerance::<S>());
        control.follows_start = true;
        control.pacing(setup.layout, 0.0)
    }

    fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Either<S, T> {
        if const { suits_taylor::<S>() } && !setup.field_has_feedback() {
            Either::Taylor(Method::<S>::scheme(&Taylor::tolerance(tolerance::<S>()), setup, zero))
        } else {
            Either::Dop853(Method::<S>::scheme(&Dop853::tolerance(tolerance::<S>()), setup, zero))
        }
    }
}

/// Forwards to the chosen scheme. The constant guards keep the other from being compiled.
macro_rules! either {
    ($self:ident, $scheme:ident => $call:expr) => {
        match $self {
            Self::Taylor($scheme) if const { suits_taylor::<S>() } => $call,
            Self::Dop853($scheme) if const { may_need_dop853::<S>() } => $call,
            _ => unreachable!("`scheme` chooses by the same conditions"),
        }
    };
}

impl<S: System, T: Lanes<Real = S::Real>> Scheme<S, T> for Either<S, T> {
    fn burst(&mut self, core: &mut Core<S, T>, system: &S, watcher: Watching<'_, '_, S>) -> u32 {
        match self {
            Self::Taylor(scheme) if const { suits_taylor::<S>() } => {
                core.burst_plain(scheme, system, watcher)
            }
            Self::Dop853(scheme) if const { !suits_taylor::<S>() } => {
                core.burst(scheme, system, watcher)
            }
            Self::Dop853(scheme) if const { may_need_dop853::<S>() && suits_taylor::<S>() } => {
                core.burst_declared(scheme, system, watcher)
            }
            _ => unreachable!("`scheme` chooses by the same conditions"),
        }
    }
    fn traits(&self) -> Traits {
        either!(self, scheme => scheme.traits())
    }
    fn restart(&mut self, lane: usize) {
        either!(self, scheme => scheme.restart(lane));
    }
    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> Option<usize> {
        either!(self, scheme => scheme.dense(lane, step, polynomial))
    }
}
