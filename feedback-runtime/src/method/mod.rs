//! The integration methods. Each knows a vector field and nothing about feedback.

mod adams;
mod automatic;
mod contract;
mod custom;
mod direct;
mod dop853;
mod dop853_coefficients;
mod dopri5;
mod embedded;
mod hermite;
mod quadrature;
#[cfg(feature = "alloc")]
mod radau;
mod runge_kutta;
mod tableau;
mod taylor;
mod verlet;

pub use adams::AdamsBashforthMoulton;
pub use automatic::Automatic;
pub use contract::*;
pub use custom::{Custom, OneStep};
pub use direct::{DirectMethod, DirectPair};
pub use dop853::Dop853;
pub use dopri5::Dopri5;
pub use hermite::hermite;
#[cfg(feature = "alloc")]
pub use radau::{Collocation, LARGEST_DIMENSION, Radau};
pub use runge_kutta::{Euler, Heun, Rk4, RungeKutta};
pub use tableau::Tableau;
pub use taylor::{MAX_ORDER, Taylor};
pub use verlet::{VerletA, VerletB};
