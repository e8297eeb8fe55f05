//! Steps from switch to switch, and slides along those into which both sides push.
//!
//! All of it is compiled once: it sees a system through `Evaluate`, and a step as a polynomial.

mod crossing;
mod crowd;
mod modes;
mod saltation;
mod sliding;
mod walk;

pub use crowd::Crowd;
pub use modes::{Modes, Switches};
pub use sliding::Switched;
pub use walk::{Passage, Path, Verdict, walk};
