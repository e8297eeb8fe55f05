//! Feedback: the field that a method sees, and the correction that follows each of its steps.

mod careful;
mod correction;
mod evaluate;
mod field;
mod linearization;
mod projection;

pub use careful::{LET_GO, needs_care};
use correction::damping;
pub use correction::{Corrected, Correction, Corrector, first_surprise, follow_jumps};
pub use evaluate::{Evaluate, Evaluator, Kernel, Memory};
pub use field::{Field, Frozen, INLINED_OPERATIONS, VectorField, is_live};
pub use linearization::Linearization;
