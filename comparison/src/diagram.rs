//! Draws one problem's work-precision diagram: a curve for each library, and two for ours.

use crate::envelope::envelope;
use crate::measure::{Curve, Measured};
use crate::plot::{Axis, Pen, Plot, Series};
use anyhow::Result;
use std::ops::RangeInclusive;
use std::path::Path;

/// The envelope of a library's methods within `errors`, with those that have a part in it as notes.
fn series(curves: &[&Curve], errors: &RangeInclusive<f64>) -> Series {
    let sweeps: Vec<_> = curves.iter().map(|curve| &curve.points[..]).collect();
    let mut corners = envelope(&sweeps);
    corners.retain(|corner| errors.contains(&corner.error));
    let shown = (0..curves.len()).filter(|&sweep| corners.iter().any(|at| at.sweep == sweep));
    let entry = curves[0].entry;
    Series {
        name: entry.library().into(),
        notes: shown.map(|sweep| curves[sweep].entry.label.into()).collect(),
        pen: Pen::of(entry.family, entry.library(), entry.has_feedback()),
        points: corners.iter().map(|corner| (1e3 * corner.seconds, corner.error)).collect(),
    }
}

pub fn draw(result: &Measured, file: &Path) -> Result<()> {
    let mut groups: Vec<Vec<&Curve>> = Vec::new();
    for curve in &result.curves {
        match groups.iter_mut().find(|group| group[0].entry.shares_curve_with(curve.entry)) {
            Some(group) => group.push(curve),
            None => groups.push(vec![curve]),
        }
    }
    let errors = result.problem.diagram_errors();
    let mut series: Vec<_> = groups.iter().map(|group| series(group, &errors)).collect();
    series.retain(|series| !series.points.is_empty());
    if series.is_empty() {
        return Ok(());
    }
    let points = || series.iter().flat_map(|series| &series.points);
    let target = result.problem.terms.target_error;
    let x = Axis::around("Run time (ms)", points().map(|point| point.0));
    let y = Axis::around("End position error", points().map(|point| point.1).chain([target]));
    let plot = Plot { title: &result.problem.title, x, y, level: Some(target), series };
    plot.write(file)
}
