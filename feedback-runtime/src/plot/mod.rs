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
mod solution;
mod thin;

use alloc::{format, string::String, vec::Vec};
use std::{fs, io, path::Path};

pub use curve::Curve;

/// A titled grid of panels, two to a row. Curves with the same label have the same colour.
#[derive(Clone, Debug)]
#[must_use = "a figure does nothing until `save` is called"]
pub struct Figure {
    title: String,
    panels: Vec<Panel>,
    shared_ranges: bool,
}

impl Figure {
    /// A figure with no panels yet. The title may be empty.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), panels: Vec::new(), shared_ranges: false }
    }

    /// Adds a panel.
    pub fn panel(mut self, panel: Panel) -> Self {
        self.panels.push(panel);
        self
    }

    /// Gives all panels of one kind the same ranges, so that they can be compared by eye.
    pub fn share_ranges(mut self) -> Self {
        self.shared_ranges = true;
        self
    }

    /// Writes the figure as SVG.
    ///
    /// # Errors
    ///
    /// If the file cannot be written. No data can cause an error.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        fs::write(path, draw::svg(self)?).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
        })
    }
}

/// A pair of labelled axes and the curves on them. The ranges follow from the curves.
#[derive(Clone, Debug)]
#[must_use = "a panel does nothing until it is added to a figure"]
pub struct Panel {
    scale: Scale,
    labels: [String; 2],
    curves: Vec<Curve>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scale {
    Linear,
    Logarithmic,
    Plane,
}

impl Panel {
    /// Two linear axes.
    pub fn linear(x_label: impl Into<String>, y_label: impl Into<String>) -> Self {
        Self { scale: Scale::Linear, labels: [x_label.into(), y_label.into()], curves: Vec::new() }
    }

    /// Two linear axes with the same scale, on which a circle is round.
    pub fn plane(x_label: impl Into<String>, y_label: impl Into<String>) -> Self {
        Self { scale: Scale::Plane, ..Self::linear(x_label, y_label) }
    }

    /// A logarithmic y axis, for errors. Values that are not positive lie on its lower edge.
    ///
    /// Where a [series](Curve::series) has several points to a pixel or so, only the largest is
    /// drawn: an error's passages through zero would otherwise fill the panel.
    pub fn logarithmic(x_label: impl Into<String>, y_label: impl Into<String>) -> Self {
        Self { scale: Scale::Logarithmic, ..Self::linear(x_label, y_label) }
    }

    /// Adds a curve, on top of the earlier ones.
    pub fn curve(mut self, curve: Curve) -> Self {
        self.curves.push(curve);
        self
    }
}
