//! The state of the interpreter, in one part for each job, and the `Context` that joins them.

mod budget;
mod context;
mod diagnostics;
mod externals;
mod functions;
mod names;
mod quoter;

pub use budget::{COPIES_PER_STEP, STEPS_PER_ARGUMENT, STEPS_PER_PIECE, VISITS_PER_STEP};
pub use context::{Callbacks, Context, Exit, Frame, Jump};
pub use externals::{External, Parameter, hidden_reader};
pub use functions::Home;
pub use names::Meaning;
