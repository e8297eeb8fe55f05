//! The plain data that a run records.

#[cfg(feature = "alloc")]
use {crate::fault::Fault, alloc::vec::Vec};

/// The work that a run has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Accepted steps.
    pub steps: u64,
    /// Rejected steps.
    pub rejections: u64,
    /// Evaluations of the field for steps and for dense output. A Taylor expansion counts as one.
    pub evaluations: u64,
}

/// One firing of an event.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EventRecord<X> {
    /// When it fired.
    pub time: f64,
    /// The state there, before any change.
    pub state: X,
    /// Which event, counting from zero in the order in which they were added.
    pub index: usize,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It reached the end of its span.
    Reached,
    /// The event with this index stopped it.
    Event(usize),
    /// An observer stopped it.
    Observer,
    /// It failed: this is the solution that an error carries.
    Failed,
}

/// A stretch of the run with the same targets.
#[derive(Clone, Debug)]
#[cfg(feature = "alloc")]
pub struct Epoch {
    /// Its first saved point.
    pub point: usize,
    /// Where its first step begins in `Track::segments`.
    pub segment: usize,
    pub targets: Vec<f64>,
}

/// What a run has saved.
#[derive(Clone, Debug)]
#[cfg(feature = "alloc")]
pub struct Track<X> {
    pub times: Vec<f64>,
    pub states: Vec<X>,
    pub events: Vec<EventRecord<X>>,
    pub epochs: Vec<Epoch>,
    /// One record of `Shape` after another.
    pub segments: Vec<f64>,
}

#[cfg(feature = "alloc")]
impl<X> Default for Track<X> {
    fn default() -> Self {
        let (times, states, events, epochs, segments) = Default::default();
        Self { times, states, events, epochs, segments }
    }
}

/// Where points go if they are not kept.
#[cfg(feature = "alloc")]
pub trait Sink {
    /// Takes a point.
    fn point(&mut self, t: f64, x: &[f64]) -> Result<(), Fault>;
    /// Takes the end of the run.
    fn finish(&mut self) -> Result<(), Fault>;
}
