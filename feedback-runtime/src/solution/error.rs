//! The error of a solve.

use alloc::boxed::Box;
use core::fmt::{self, Debug, Display};

use super::{Ending, Solution, Statistics, Track};
use crate::fault::{ErrorKind, Fault};
use crate::system::{Sizes, StateBuffer, System};

/// A failed solve: what went wrong, and the solution up to there.
///
/// It is `Clone`, `Send`, `Sync` and `'static` if the system is.
#[derive(Clone)]
pub struct Error<S: System>(Box<(Fault, Solution<S>)>);

impl<S: System> Error<S> {
    pub(crate) fn new(fault: Fault, solution: Solution<S>) -> Self {
        Self(Box::new((fault, solution)))
    }

    /// The refusal of the settings for a run from time `t`.
    pub(crate) fn unstarted(fault: Fault, system: S, t: f64) -> Self {
        let solution = Solution {
            end_auxiliary: alloc::vec::Vec::new(),
            end_state: StateBuffer::new(&system, &Sizes::of(&system)).state,
            system,
            track: Track::default(),
            dense: None,
            start_time: t,
            end_time: t,
            ending: Ending::Failed,
            statistics: Statistics::default(),
        };
        Self::new(fault, solution)
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.0.kind()
    }

    /// The time of the failure; `None` for a setting that was refused.
    pub fn time(&self) -> Option<f64> {
        self.0.0.time()
    }

    /// The field, parameter or quantity concerned, if there is one.
    pub fn name(&self) -> Option<&str> {
        self.0.0.name()
    }

    /// The solution so far.
    pub fn solution(&self) -> &Solution<S> {
        &self.0.1
    }

    /// Takes the solution so far.
    pub fn into_solution(self) -> Solution<S> {
        self.0.1
    }
}

/// Drops the solution, which leaves one error type for all systems.
impl<S: System> From<Error<S>> for Fault {
    fn from(error: Error<S>) -> Self {
        error.0.0
    }
}

impl<S: System> Display for Error<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(&self.0.0, f)
    }
}

/// The same as `Display`, since this is what `unwrap` and `main` print.
impl<S: System> Debug for Error<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl<S: System> core::error::Error for Error<S> {}
