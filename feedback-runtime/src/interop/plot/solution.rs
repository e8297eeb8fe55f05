//! Chooses the panels that show a solution.

use alloc::{format, string::String, string::ToString, vec, vec::Vec};
use core::ops::Range;
use std::{io, path::Path};

use super::axis::Span;
use super::{Curve, Figure, Panel};
use crate::number::norm;
use crate::solution::{Ending, Solution};
use crate::system::{Element, Layout, Outputs, Quantity, System};

/// The most panels for the state, and the most for the drifts.
const PANELS: usize = 6;
/// The most components in one panel, and the most orbits.
const COMPONENTS: usize = 9;
const ORBITS: usize = 24;
/// An orbit thinner than this, for its length, shows better against time.
const THINNEST: f64 = 0.02;

/// Calls its argument with each saved time and flat state.
type Points<'a> = &'a dyn Fn(&mut dyn FnMut(f64, &[f64]));

impl<S: System> Solution<S> {
    /// Draws the saved points, their outputs, and each quantity's drift ‖f − f₀‖, to an SVG file.
    ///
    /// If the first state field is a vector of two or three components, or an array of such, the
    /// trajectory is its orbit in the coordinate plane where it moves most. Otherwise, or if that
    /// orbit is nearly a line, the fields are drawn against time; an axis label says so if there
    /// are too many components to draw all. The file stays small however many points there are,
    /// and keeps their peaks. For any other picture, compose a [`Figure`].
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn plot(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let layout = self.system.layout();
        let points: Points<'_> = &|visit| self.points(visit);
        let mut panels =
            orbit(layout, points).map_or_else(|| histories(layout, "state", points), |p| vec![p]);
        let outputs: Points<'_> = &|visit| {
            let mut values = Vec::new();
            self.points(&mut |t, x| {
                values.clear();
                self.system.each(t, x, &mut |value| values.push(value));
                visit(t, &values);
            });
        };
        if !S::OUTPUTS.is_empty() {
            panels.extend(histories(Layout { fields: S::OUTPUTS, ..layout }, "outputs", outputs));
        }
        panels.extend(drifts(layout, self.times(), &|visit| self.residuals(visit)));
        let remark = if self.ending == Ending::Failed { ", up to its failure" } else { "" };
        let figure = Figure::new(format!("{}{remark}", layout.name));
        panels.into_iter().fold(figure, Figure::panel).save(path)
    }
}

/// The orbits of the first field, if it has any worth drawing.
fn orbit(layout: Layout<'_>, points: Points<'_>) -> Option<Panel> {
    let field = layout.fields.first()?;
    let (Element::Matrix(len @ (2 | 3), 1) | Element::Matrix(1, len @ (2 | 3))) = field.element
    else {
        return None;
    };
    let bodies = field.elements().min(ORBITS);
    let mut spans = vec![None; bodies * len];
    points(&mut |_, x| {
        spans.iter_mut().zip(x).for_each(|(span, &value)| *span = Span::including(*span, value));
    });
    let motion = |axis: usize| {
        spans.iter().skip(axis).step_by(len).flatten().map(|span| span.radius()).fold(0.0, f64::max)
    };
    let mut axes: Vec<_> = (0..len).collect();
    axes.sort_by(|&a, &b| motion(b).total_cmp(&motion(a)));
    if motion(axes[1]) <= THINNEST * motion(axes[0]) {
        return None;
    }
    let [across, up] = [axes[0].min(axes[1]), axes[0].max(axes[1])];

    // A body is named as its first component is, less the last index.
    let names = layout.components().step_by(len).take(bodies).map(|first| first.to_string());
    let mut curves: Vec<_> =
        names.map(|name| Curve::path(name.strip_suffix("[0]").unwrap_or(&name))).collect();
    points(&mut |_, x| {
        curves.iter_mut().zip(x.chunks(len)).for_each(|(curve, x)| curve.push(x[across], x[up]));
    });
    let label = |axis| format!("{}{}[{axis}]", field.name, "[·]".repeat(field.arrays.len()));
    let panel = Panel::plane(label(across) + &omission(bodies, field.elements()), label(up));
    Some(curves.into_iter().fold(panel, Panel::curve))
}

/// The components against time: a panel for each field, while there are few enough.
fn histories(layout: Layout<'_>, title: &str, points: Points<'_>) -> Vec<Panel> {
    let fields: Vec<_> = layout.field_ranges().collect();
    let (mut panels, mut shown): (_, Vec<Range<usize>>) = (Vec::new(), Vec::new());
    for group in fields.chunks(fields.len().div_ceil(PANELS).max(1)) {
        let all = group[0].1.start..group[group.len() - 1].1.end;
        let count = all.len().min(COMPONENTS);
        let name = if let [(field, _)] = group { field.name } else { title };
        let mut panel = Panel::linear("t", format!("{name}{}", omission(count, all.len())));
        let components = layout.components().skip(all.start).take(count);
        panel.curves.extend(components.map(|component| Curve::series(component.to_string())));
        panels.push(panel);
        shown.push(all.start..all.start + count);
    }
    points(&mut |t, x| {
        for (panel, range) in panels.iter_mut().zip(&shown) {
            panel.curves.iter_mut().zip(&x[range.clone()]).for_each(|(curve, &x)| curve.push(t, x));
        }
    });
    panels
}

/// Calls its argument with f − f₀ at each saved point.
type Residuals<'a> = &'a dyn Fn(&mut dyn FnMut(&[f64]));

/// The drifts: a panel for each quantity, while there are few enough.
fn drifts(layout: Layout<'_>, times: &[f64], residuals: Residuals<'_>) -> Vec<Panel> {
    let curve = |(quantity, rows): (&Quantity, _)| (Curve::series(quantity.name), rows);
    let mut curves: Vec<(_, Range<usize>)> = layout.quantity_ranges().map(curve).collect();
    let mut times = times.iter();
    residuals(&mut |residual| {
        let t = times.next().copied().unwrap_or(f64::NAN);
        curves.iter_mut().for_each(|(curve, rows)| curve.push(t, norm(&residual[rows.clone()])));
    });
    let panel = |group: &[(Curve, _)]| {
        let curves = group.iter().map(|(curve, _)| curve.clone());
        curves.fold(Panel::logarithmic("t", "drift"), Panel::curve)
    };
    curves.chunks(curves.len().div_ceil(PANELS).max(1)).map(panel).collect()
}

fn omission(shown: usize, all: usize) -> String {
    if shown < all { format!(" (first {shown} of {all})") } else { String::new() }
}
