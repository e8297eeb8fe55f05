//! ODE solvers that keep constraints and first integrals from drifting.
//!
//! Declare a system with [`feedback_system`], and hand a value of it to a [`Solver`].
//!
//! ```
//! use feedback_runtime::prelude::*;
//!
//! #[feedback_system]
//! #[dynamics(angle = rate, rate = -g * angle.sin())]
//! #[integral(energy = 0.5 * rate * rate - g * angle.cos())]
//! struct Pendulum {
//!     #[state] angle: f64,
//!     #[state] rate: f64,
//!     g: f64,
//! }
//!
//! let solution = Solver::new(Pendulum { angle: 2.0, rate: 0.0, g: 9.81 })
//!     .method(Dop853::tolerance(1e-8))
//!     .save(Save::Every(0.1))
//!     .solve(0.0, 1000.0)?;
//! assert!(solution.max_drift("energy").unwrap() < 1e-11);
//! # Ok::<(), Fault>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | choose how drift is removed | [`Feedback`] |
//! | give data at run time | [`Table`] |
//! | act where a function crosses zero | [`Event`] |
//! | advance a run piece by piece | [`Stepper`] |
//! | solve many starts or parameter sets | [`Ensemble`] |
//! | see whether a system suits feedback | [`Diagnosis`] |
//! | give the field to another solver | [`FeedbackField`] |
//! | move any number of bodies by a pair potential | [`Particles`] |
//! | write a system sized at run time | [`Equations`] |
//! | write a method | [`Tableau`], [`OneStep`] |

#![no_std]
#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]
// Without an allocator a fault holds its message inline, and nothing asks for dense output.
#![cfg_attr(not(feature = "alloc"), allow(clippy::result_large_err, dead_code))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

// Each module uses only those above it. `docs/architecture.md` follows one step through them.
mod number;

mod fault;

mod persist;
mod system;

#[cfg(feature = "std")]
mod dynamic;
mod linalg;
#[cfg(feature = "std")]
mod particles;
mod roots;
mod settings;
#[cfg(feature = "alloc")]
mod table;

mod feedback;

mod step;

mod method;

mod engine;
mod solution;

#[cfg(feature = "alloc")]
mod event;
mod monitor;

mod output;
mod switch;

mod integrator;

#[cfg(feature = "std")]
mod ensemble;
mod field;
mod stepper;

mod solver;

mod debug;
#[cfg(feature = "alloc")]
mod diagnosis;
mod interop;

#[cfg(feature = "diffsol")]
pub use diffsol;
pub use fault::{ErrorKind, Fault};
pub use feedback_macros::{feedback_function, feedback_system};
pub use field::FeedbackField;
#[cfg(feature = "plot")]
pub use interop::plot;
pub use method::{
    AdamsBashforthMoulton, Automatic, Dop853, Dopri5, Euler, Heun, Rk4, Taylor, VerletA, VerletB,
};
pub use method::{Custom, FieldFn, Method, OneStep, RungeKutta, Tableau};
pub use nalgebra;
pub use number::Real;
pub use settings::{Arithmetic, Feedback, Start};
pub use solution::{Ending, Statistics};
pub use solver::Solver;
pub use stepper::{Stepper, StepperEvents};
pub use system::{FlatState, System};
#[cfg(feature = "alloc")]
pub use {
    diagnosis::{Diagnosis, QuantityDiagnosis},
    event::Event,
    method::Radau,
    output::Save,
    solution::{Error, EventRecord, Solution},
    solver::Flow,
    table::Table,
};
#[cfg(feature = "std")]
pub use {
    dynamic::{Dynamic, Equations, Invariant},
    ensemble::{Ensemble, MemberEvents},
    feedback_macros::pair_potential,
    particles::{PairPotential, Particle, ParticleState, Particles},
};

/// Everything that a typical program needs.
pub mod prelude {
    pub use crate::{
        AdamsBashforthMoulton, Dop853, Dopri5, Euler, Heun, Rk4, Taylor, VerletA, VerletB,
    };
    pub use crate::{
        Arithmetic, Ending, ErrorKind, Fault, Feedback, FeedbackField, Solver, Start, Stepper,
    };
    pub use crate::{Custom, FieldFn, FlatState, Method, OneStep, RungeKutta, Tableau};
    #[cfg(feature = "alloc")]
    pub use crate::{Diagnosis, Event, Radau, Save, Solution, Table};
    #[cfg(feature = "std")]
    pub use crate::{Dynamic, Ensemble, Equations, Invariant};
    #[cfg(feature = "std")]
    pub use crate::{PairPotential, Particle, ParticleState, Particles, pair_potential};
    pub use crate::{System, feedback_function, feedback_system};
    #[cfg(feature = "alloc")]
    pub use nalgebra::DMatrix;
    pub use nalgebra::{self, matrix, vector};
    pub use nalgebra::{Matrix1, Matrix2, Matrix3, Matrix4, Matrix5, Matrix6, SMatrix, SVector};
    pub use nalgebra::{Matrix1x2, Matrix1x3, Matrix1x4, Matrix1x5, Matrix1x6};
    pub use nalgebra::{Matrix2x1, Matrix2x3, Matrix2x4, Matrix2x5, Matrix2x6};
    pub use nalgebra::{Matrix3x1, Matrix3x2, Matrix3x4, Matrix3x5, Matrix3x6};
    pub use nalgebra::{Matrix4x1, Matrix4x2, Matrix4x3, Matrix4x5, Matrix4x6};
    pub use nalgebra::{Matrix5x1, Matrix5x2, Matrix5x3, Matrix5x4, Matrix5x6};
    pub use nalgebra::{Matrix6x1, Matrix6x2, Matrix6x3, Matrix6x4, Matrix6x5};
    pub use nalgebra::{Quaternion, Rotation3, UnitQuaternion};
    pub use nalgebra::{RowSVector, RowVector1, RowVector2, RowVector3};
    pub use nalgebra::{RowVector4, RowVector5, RowVector6};
    pub use nalgebra::{Vector1, Vector2, Vector3, Vector4, Vector5, Vector6};
}

/// What generated code uses. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::number::{Function, Function2, Lanes, Scalar};
    pub use crate::system::*;
    pub use crate::{__if_packed as if_packed, __state_extras as state_extras};
    pub use nalgebra;
    #[cfg(feature = "serde")]
    pub use {crate::interop::serialize::state, serde};
}

/// Without `serde`, a state type needs no further impls.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __state_extras {
    ($state:ty) => {};
}
