//! Counts the interpreter's work against the limits.

use crate::interpret::values::{Outcome, Stop};
use crate::limits::{self, Limit};

// A step is about the time of evaluating one piece of syntax. Other work counts at these rates.
pub const COPIES_PER_STEP: usize = 8;
pub const VISITS_PER_STEP: usize = 4;
pub const STEPS_PER_PIECE: usize = 10;
pub const STEPS_PER_ARGUMENT: usize = 20;

#[derive(Default)]
pub struct Budget {
    pub steps: usize,
    pub depth: usize,
    iterations: usize,
    /// The message for the limit that was passed.
    pub exceeded: Option<String>,
}

impl Budget {
    pub fn within(&mut self, limit: &Limit, count: usize) -> Outcome<()> {
        if count > limit.most {
            self.exceeded.get_or_insert_with(|| limit.refusal());
            return Err(Stop::OverLimit);
        }
        Ok(())
    }

    pub fn iterate(&mut self, iterations: usize) -> Outcome<()> {
        self.iterations = self.iterations.saturating_add(iterations);
        self.within(&limits::ITERATIONS, self.iterations)
    }
}
