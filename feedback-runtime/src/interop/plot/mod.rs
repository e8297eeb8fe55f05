//! SVG figures: [`Solution::plot`](crate::Solution::plot), and the parts to compose your own.
//!
//! A [`Curve`] thins its points as they come, so an observer can feed it every step of a long run.
//!
//! ```no_run
//! use feedback_runtime::plot::{Curve, Figure, Panel};
//!
//! let (mut spiral, mut radius) = (Curve::path("spiral"), Curve::series("radius"));
//! for step in 0..1_000_000 {
//!     let t = 1e-4 * f64::from(step);
//!     let r = (-0.05 * t).exp();
//!     spiral.push(r * t.cos(), r * t.sin());
//!     radius.push(t, r);
//! }
//! Figure::new("A damped oscillator")
//!     .panel(Panel::plane("q", "p").curve(spiral))
//!     .panel(Panel::logarithmic("t", "r").curve(radius))
//!     .save("oscillator.svg")?;
//! # Ok::<(), std::io::Error>(())
//! ```

mod axis;
mod curve;
mod draw;
mod figure;
mod solution;
mod thin;

pub use curve::Curve;
pub use figure::{Figure, Panel};
