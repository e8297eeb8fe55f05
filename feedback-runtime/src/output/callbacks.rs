//! The user's own code that a run calls. It is kept apart from the run, which is plain data.

#[cfg(feature = "alloc")]
use {crate::event::Event, crate::solution::Sink, alloc::boxed::Box, alloc::vec::Vec};

/// Takes a time and a state, and returns whether the run must stop.
#[cfg(feature = "alloc")]
type Observer<'a, X> = Box<dyn FnMut(f64, &X) -> bool + 'a>;

/// What is called with states of type `X`.
#[cfg(feature = "alloc")]
pub struct Callbacks<'a, X> {
    /// Called after each step.
    pub observers: Vec<Observer<'a, X>>,
    /// Whether one of them can stop the run.
    pub observers_can_stop: bool,
    /// Watched within each step.
    pub events: Vec<Event<'a, X>>,
    /// Receives the saved points in place of the solution.
    pub sink: Option<Box<dyn Sink + 'a>>,
    /// Shows how far the run is.
    #[cfg(feature = "progress")]
    pub progress: Option<super::progress::Progress>,
}

/// Without an allocator there are none.
#[cfg(not(feature = "alloc"))]
pub struct Callbacks<'a, X>(core::marker::PhantomData<(&'a (), X)>);

impl<X> Callbacks<'_, X> {
    /// None at all.
    pub fn none() -> Self {
        #[cfg(not(feature = "alloc"))]
        return Self(core::marker::PhantomData);
        #[cfg(feature = "alloc")]
        Self {
            observers: Vec::new(),
            observers_can_stop: false,
            events: Vec::new(),
            sink: None,
            #[cfg(feature = "progress")]
            progress: None,
        }
    }

    /// Whether the run may end before its stop time.
    #[cfg(feature = "alloc")]
    pub fn can_stop(&self) -> bool {
        self.observers_can_stop || self.events.iter().any(|event| event.stops)
    }

    /// Shows that the run has reached time `t`.
    pub fn show_progress(&self, _t: f64) {
        #[cfg(feature = "progress")]
        self.progress.iter().for_each(|progress| progress.reach(_t));
    }
}
