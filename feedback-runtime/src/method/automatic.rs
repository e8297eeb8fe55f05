//! The default method.

use core::fmt::Arguments;

use super::{Dop853, Implicit, LastStep, Method, MethodInfo, Scheme, Setup, StepLoop, Taylor};
use crate::fault::Fault;
use crate::number::{Lanes, Real};
use crate::persist::{Persist, Reader, Writer};
use crate::settings::Feedback;
use crate::step::{StepSettings, Stepping};
use crate::system::{Gains, Series, Smoothness, System, has_crowd};

/// Beyond this many operations, compiling the recurrences takes longer than they save.
const TAYLOR_OPERATIONS: usize = 1500;

/// The method that runs when none is chosen: adaptive, at a tolerance of 1e-9 (1e-5 for `f32`).
/// If every field of the start is smaller than 1, the absolute tolerance shrinks with the largest.
///
/// It is [`Taylor`] for small systems whose dynamics have a Taylor series wherever they are finite,
/// between a few switches. It is [`Dop853`] for the others, and with `Feedback::Declared`, where stability limits the step.
/// During a run it takes `Dop853` steps where the series fails, and `Radau` steps where the problem
/// is stiff, and comes back afterwards.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Automatic;

const fn tolerance<S: System>() -> f64 {
    if <S::Real as Real>::IS_SINGLE { 1e-5 } else { 1e-9 }
}

const fn suits_taylor<S: System>() -> bool {
    matches!(<S::PlainSeries as Series<S::Real>>::SMOOTHNESS, Smoothness::Analytic)
        && S::OPERATIONS.dynamics <= TAYLOR_OPERATIONS
        && !has_crowd::<S>()
        && !S::HAS_OTHER_TABLE
}

const fn may_need_dop853<S: System>() -> bool {
    !suits_taylor::<S>() || !matches!(S::GAINS, Gains::Undeclared)
}

/// The chosen one of the two.
pub enum Either<S: System, T: Lanes<Real = S::Real>> {
    Taylor(<Taylor as Method<S>>::Scheme<T>),
    Dop853(<Dop853 as Method<S>>::Scheme<T>),
}

impl<S: System, T: Lanes<Real = S::Real>> Clone for Either<S, T> {
    fn clone(&self) -> Self {
        match self {
            Self::Taylor(scheme) => Self::Taylor(scheme.clone()),
            Self::Dop853(scheme) => Self::Dop853(scheme.clone()),
        }
    }
}

impl<S: System> Method<S> for Automatic {
    type Scheme<T: Lanes<Real = S::Real>> = Either<S, T>;

    fn stepping(&self, setup: &Setup<'_>) -> Result<Stepping, Fault> {
        let mut settings = StepSettings::new(tolerance::<S>());
        settings.follows_start = true;
        settings.stepping(setup.layout, 0.0)
    }

    fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Either<S, T> {
        if const { suits_taylor::<S>() } && setup.feedback != Feedback::Declared {
            let mut scheme = Method::<S>::scheme(&Taylor::tolerance(tolerance::<S>()), setup, zero);
            scheme.falls_back = true;
            Either::Taylor(scheme)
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

impl<S: System, T: Lanes<Real = S::Real>> Persist for Either<S, T> {
    fn save(&self, name: Arguments<'_>, writer: &mut Writer<'_>) {
        either!(self, scheme => scheme.save(name, writer));
    }
    fn load(&mut self, name: Arguments<'_>, reader: &dyn Reader) -> Result<(), Fault> {
        either!(self, scheme => scheme.load(name, reader))
    }
}

impl<S: System, T: Lanes<Real = S::Real>> Scheme<S, T> for Either<S, T> {
    fn run(&mut self, step_loop: impl StepLoop<S, T>) -> u32 {
        match self {
            Self::Taylor(scheme) if const { suits_taylor::<S>() } => {
                step_loop.adaptive::<true, false>(scheme)
            }
            Self::Dop853(scheme) if const { !suits_taylor::<S>() } => {
                step_loop.adaptive::<true, true>(scheme)
            }
            Self::Dop853(scheme) if const { may_need_dop853::<S>() && suits_taylor::<S>() } => {
                step_loop.adaptive::<false, true>(scheme)
            }
            _ => unreachable!("`scheme` chooses by the same conditions"),
        }
    }
    fn info(&self) -> MethodInfo {
        let info = either!(self, scheme => Scheme::<S, T>::info(scheme));
        let implicit = if S::CAN_BE_STIFF { Implicit::WhereStiff } else { Implicit::Never };
        MethodInfo { implicit, ..info }
    }
    fn restart(&mut self, lane: usize) {
        either!(self, scheme => Scheme::<S, T>::restart(scheme, lane));
    }
    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> Option<usize> {
        either!(self, scheme => Scheme::<S, T>::dense(scheme, lane, step, polynomial))
    }
}
