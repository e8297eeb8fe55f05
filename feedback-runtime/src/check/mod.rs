//! The checks that keep a run from being silently wrong, and the reasons given when it fails.
//!
//! They run at the start and at sparse checkpoints. None of this code is generic: it sees a system
//! through `Probe`, in `f64`, and so costs a user's build nothing.

mod conservation;
mod gains;
mod lab;
mod pace;
mod probe;
mod spectrum;
mod start;

pub use conservation::{Verdict, conservation};
pub use gains::{GainWatch, blame_gains, feedback_rate};
pub use lab::{Lab, Storage, carve};
pub use pace::{Pace, PaceWatch};
pub use probe::{Evaluator, Kernel, Probe};
pub use start::{
    check_constants, check_slope, check_state, first_step, meet_constraints, take_targets,
};
