//! Keeps a stepper's events on their thread, so that the stepper itself can be sent to any.

use crate::fault::Fault;
use crate::output::Callbacks;
#[cfg(feature = "std")]
use {
    crate::{event::Event, fault::fault},
    alloc::{sync::Arc, vec::Vec},
    core::{cell::RefCell, panic::AssertUnwindSafe},
    fragile::Fragile,
};

/// The last parameter of [`Stepper`](crate::Stepper): its events, which borrow for `'a`.
///
/// It needs naming only in the type of a stepper whose events borrow something.
#[derive(Clone)]
pub struct StepperEvents<'a, X> {
    #[cfg(feature = "std")]
    shared: Option<Arc<AssertUnwindSafe<ThreadBound<'a, X>>>>,
    #[cfg(not(feature = "std"))]
    shared: core::marker::PhantomData<(&'a (), X)>,
}

/// Closures that need not be `Send`.
#[cfg(feature = "std")]
struct ThreadBound<'a, X>(Option<Fragile<RefCell<Callbacks<'a, X>>>>);

/// Another thread may not run their destructors, so there they are leaked.
#[cfg(feature = "std")]
impl<X> Drop for ThreadBound<'_, X> {
    fn drop(&mut self) {
        core::mem::forget(self.0.take_if(|callbacks| !callbacks.is_valid()));
    }
}

impl<'a, X> StepperEvents<'a, X> {
    pub(crate) fn none() -> Self {
        Self { shared: Default::default() }
    }

    /// These events, for the current thread.
    #[cfg(feature = "std")]
    pub(crate) fn new(events: Vec<Event<'a, X>>) -> Self {
        let callbacks = (!events.is_empty()).then(|| Callbacks { events, ..Callbacks::none() });
        let bind = |callbacks| ThreadBound(Some(Fragile::new(RefCell::new(callbacks))));
        Self { shared: callbacks.map(|callbacks| Arc::new(AssertUnwindSafe(bind(callbacks)))) }
    }

    /// Lends them to `body`.
    pub(crate) fn lend<R>(
        &self,
        body: impl FnOnce(&mut Callbacks<'a, X>) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        #[cfg(feature = "std")]
        if let Some(bound) = self.shared.as_ref().and_then(|shared| shared.0.0.as_ref()) {
            let Ok(callbacks) = bound.try_get() else {
                return Err(fault!(
                    InvalidSetting,
                    "a stepper's events run only on the thread that gave them to it; give them \
                     again on this one with `set_events`"
                ));
            };
            return body(&mut callbacks.borrow_mut());
        }
        body(&mut Callbacks::none())
    }
}
