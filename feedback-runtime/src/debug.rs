//! `Debug` for the public types that hold a system or a closure, neither of which need have it.

use core::fmt::{Debug, Formatter, Result};

use crate::{Method, System};

/// Shows the type's name and the given fields.
macro_rules! debug {
    ([$($generics:tt)*] $name:ident<$($argument:tt),*>, |$this:pat_param| $($field:ident: $value:expr),*) => {
        impl<$($generics)*> Debug for crate::$name<$($argument),*> {
            fn fmt(&self, f: &mut Formatter<'_>) -> Result {
                let ($this, mut f) = (self, f.debug_struct(stringify!($name)));
                f$(.field(stringify!($field), &$value))*.finish_non_exhaustive()
            }
        }
    };
}

debug!([S: System] FeedbackField<S>, |field| start: field.start());
debug!([S: System, M: Method<S>, E] Stepper<S, M, E>, |Self { integrator, .. }|
    time: integrator.run.timeline.now(), state: integrator.buffer.state);
debug!([X] StepperEvents<'_, X>, |_|);
debug!([S: System, M] Solver<'_, S, M>, |_|);
#[cfg(feature = "alloc")]
debug!([X] Event<'_, X>, |event| rising: event.rising, stops: event.stops);
#[cfg(feature = "std")]
debug!([I, M, E] Ensemble<I, M, E>, |_|);
#[cfg(feature = "std")]
debug!([S: System] MemberEvents<'_, S>, |_|);
#[cfg(feature = "std")]
debug!([E: crate::Equations] Dynamic<E>, |system| name: system.layout().name);
