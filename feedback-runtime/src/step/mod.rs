//! Steps in time: where a run stands, and how long its next step is.

mod clock;
mod controller;
mod first;
mod grid;
pub mod series;
mod settings;
mod timeline;

pub use clock::{Clock, Interval, StepFailure, Stops};
pub use controller::{Controller, StepLimits, Tolerances, Trial};
pub use first::Departure;
pub use grid::{Grid, TIME_ROUNDING, intervals_in};
pub(crate) use settings::adaptive_method;
pub use settings::{StepSettings, Stepping};
pub use timeline::Timeline;
