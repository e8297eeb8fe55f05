//! `Debug` for the public types that hold a system or a closure, neither of which need have it.

use core::fmt::{Debug, Formatter, Result};

use crate::{FeedbackField, Method, Solver, Stepper, System};

impl<S: System> Debug for FeedbackField<S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.debug_struct("FeedbackField").field("start", &self.start()).finish_non_exhaustive()
    }
}

impl<S: System, M: Method<S>> Debug for Stepper<S, M> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let mut f = f.debug_struct("Stepper");
        f.field("time", &self.time()).field("state", self.state()).finish_non_exhaustive()
    }
}

impl<S: System, M> Debug for Solver<'_, S, M> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.debug_struct("Solver").finish_non_exhaustive()
    }
}

#[cfg(feature = "alloc")]
impl<X> Debug for crate::Event<'_, X> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let mut f = f.debug_struct("Event");
        f.field("rising", &self.rising).field("stops", &self.stops).finish_non_exhaustive()
    }
}

#[cfg(feature = "std")]
impl<I, M> Debug for crate::Ensemble<I, M> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.debug_struct("Ensemble").finish_non_exhaustive()
    }
}

#[cfg(feature = "std")]
impl<E: crate::Equations> Debug for crate::Dynamic<E> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.debug_struct("Dynamic").field("name", &self.layout().name).finish_non_exhaustive()
    }
}
