//! Figures and their panels, as the user composes them.

use alloc::{string::String, vec::Vec};

use super::Curve;

/// A titled grid of panels, two to a row. Curves with the same label have the same colour.
#[derive(Clone, Debug)]
#[must_use = "a figure does nothing until `save` is called"]
pub struct Figure {
    pub(super) title: String,
    pub(super) panels: Vec<Panel>,
    pub(super) shared_ranges: bool,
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
}

/// A pair of labelled axes and the curves on them. The ranges follow from the curves.
#[derive(Clone, Debug)]
#[must_use = "a panel does nothing until it is added to a figure"]
pub struct Panel {
    pub(super) scale: Scale,
    pub(super) labels: [String; 2],
    pub(super) curves: Vec<Curve>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scale {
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
