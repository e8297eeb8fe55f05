//! The plain data that a run records.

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
    /// The accepted steps that were Taylor expansions.
    pub taylor_steps: u64,
    /// Those of any other explicit method.
    pub explicit_steps: u64,
    /// Those of an implicit method.
    pub implicit_steps: u64,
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
