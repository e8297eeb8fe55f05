//! A table: its points, checked, and the polynomial between each two of them.

use alloc::vec::Vec;
use core::fmt::{self, Debug};

use super::spline;
use crate::fault::{Fault, fault};
use crate::system::{Answer, Column, Row, find_row};

cfg_select! {
    target_has_atomic = "ptr" => { use alloc::sync::Arc as Shared; }
    _ => { use alloc::rc::Rc as Shared; }
}

/// `Column::Branch` counts the rows up to this, so that sums of its multiples are exact in `f32` too.
const BRANCHES: usize = 251;

/// A function of one number that interpolates points given at run time.
///
/// As a parameter of a system, `table.at(x)` has derivatives and a Taylor series, and an adaptive step
/// ends at each knot. Below the first knot and beyond the last, a table keeps its value there. Clones
/// share their data.
///
/// ```
/// use feedback_runtime::prelude::*;
///
/// let table = Table::linear(vec![0.0, 1.0, 3.0], vec![0.0, 2.0, 1.0])?;
/// assert_eq!([-1.0, 0.5, 2.0, 9.0].map(|x| table.at(x)), [0.0, 1.0, 1.5, 1.0]);
/// # Ok::<(), Fault>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Table {
    pub(crate) interpolation: Interpolation,
    rows: Shared<[Row]>,
}

/// What lies between two points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interpolation {
    Steps,
    Linear,
    Cubic,
}

impl Table {
    /// Straight lines between the points.
    ///
    /// # Errors
    ///
    /// Unless there are at least two points, all finite, with as many `ys` as `xs` and the `xs` strictly
    /// ascending.
    pub fn linear(xs: Vec<f64>, ys: Vec<f64>) -> Result<Self, Fault> {
        Self::new(Interpolation::Linear, &xs, &ys)
    }

    /// The cubic spline through the points, with the not-a-knot condition at its ends. It reproduces any
    /// cubic; through three points it is a parabola, and through two a line.
    ///
    /// # Errors
    ///
    /// As [`linear`](Self::linear).
    pub fn cubic(xs: Vec<f64>, ys: Vec<f64>) -> Result<Self, Fault> {
        Self::new(Interpolation::Cubic, &xs, &ys)
    }

    /// Each value holds from its knot up to the next, as in a schedule of burns.
    ///
    /// # Errors
    ///
    /// As [`linear`](Self::linear).
    pub fn steps(xs: Vec<f64>, ys: Vec<f64>) -> Result<Self, Fault> {
        Self::new(Interpolation::Steps, &xs, &ys)
    }

    /// The value at `x`, by binary search.
    pub fn at(&self, x: f64) -> f64 {
        let (first, last) = (self.rows[0], self.rows[self.rows.len() - 1]);
        let x = x.clamp(first[Column::Knot as usize], last[Column::Knot as usize]);
        let row = if x == last[Column::Knot as usize] {
            last
        } else {
            self.rows[find_row(&self.rows, x) as usize]
        };
        let [knot, _, constant, linear, quadratic, cubic, _] = row;
        let offset = x - knot;
        constant + offset * (linear + offset * (quadratic + offset * cubic))
    }

    pub(crate) fn new(interpolation: Interpolation, xs: &[f64], ys: &[f64]) -> Result<Self, Fault> {
        check_points(xs, ys)?;
        let widths: Vec<f64> = xs.array_windows().map(|[a, b]| b - a).collect();
        let chords = ys.array_windows().zip(&widths).map(|([a, b], width)| (b - a) / width);
        let chords: Vec<f64> = chords.collect();
        let slopes =
            (interpolation == Interpolation::Cubic).then(|| spline::slopes(&widths, &chords));
        let branch = |i: usize| {
            if interpolation == Interpolation::Steps { (i % BRANCHES) as f64 } else { 0.0 }
        };
        let outside = |i: usize| [xs[i], 0.0, ys[i], 0.0, 0.0, 0.0, branch(i)];
        let between = |i: usize| {
            let (width, chord) = (widths[i], chords[i]);
            let [linear, quadratic, cubic] = match &slopes {
                Some(slopes) => {
                    let (before, after) = (slopes[i] - chord, slopes[i + 1] - chord);
                    [slopes[i], -(2.0 * before + after) / width, (before + after) / width / width]
                }
                None if interpolation == Interpolation::Linear => [chord, 0.0, 0.0],
                None => [0.0; 3],
            };
            [xs[i], 1.0 / width, ys[i], linear, quadratic, cubic, branch(i)]
        };
        let rows = [outside(0)].into_iter().chain((0..widths.len()).map(between));
        let rows: Shared<[Row]> = rows.chain([outside(widths.len())]).collect();
        let overflows =
            |i: &usize| !rows[i + 1].iter().chain([&widths[*i]]).all(|entry| entry.is_finite());
        if let Some(i) = (0..widths.len()).find(overflows) {
            return Err(fault!(
                InvalidSetting,
                "the table is beyond the range of floats between x = {:?} and {:?}; use other units",
                xs[i],
                xs[i + 1]
            ));
        }
        Ok(Self { interpolation, rows })
    }

    /// The knots, or the values at them.
    pub(crate) fn column(&self, column: Column) -> impl Iterator<Item = f64> {
        self.rows[1..].iter().map(move |row| row[column as usize])
    }

    #[doc(hidden)]
    #[inline]
    pub fn __rows(&self) -> &[Row] {
        &self.rows
    }

    #[doc(hidden)]
    pub fn __is_other(&self) -> Answer<false> {
        Answer
    }
}

fn check_points(xs: &[f64], ys: &[f64]) -> Result<(), Fault> {
    let refuse = |problem: fmt::Arguments<'_>| Err(fault!(InvalidSetting, "a table {problem}"));
    if xs.len() != ys.len() {
        return refuse(format_args!(
            "needs one y for each x, but has {} xs and {} ys",
            xs.len(),
            ys.len()
        ));
    } else if xs.len() < 2 {
        return refuse(format_args!("needs at least 2 points, but has {}", xs.len()));
    }
    for (name, values) in [("x", xs), ("y", ys)] {
        if let Some(i) = values.iter().position(|value| !value.is_finite()) {
            return refuse(format_args!("needs finite points, but {name}[{i}] is {}", values[i]));
        }
    }
    match (1..xs.len()).find(|&i| xs[i] <= xs[i - 1]) {
        None => Ok(()),
        Some(i) if xs[i] == xs[i - 1] => refuse(format_args!(
            "needs distinct xs, but x[{i}] = {:?} is repeated; for a jump, use `Table::steps`",
            xs[i]
        )),
        Some(i) => refuse(format_args!(
            "needs its xs sorted in ascending order, but x[{i}] = {:?} follows {:?}",
            xs[i],
            xs[i - 1]
        )),
    }
}

/// Leaves out the points, which may be millions.
impl Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [first, last] = [0, self.rows.len() - 1].map(|i| self.rows[i][Column::Knot as usize]);
        f.debug_struct("Table")
            .field("interpolation", &self.interpolation)
            .field("points", &self.column(Column::Knot).count())
            .field("range", &(first..=last))
            .finish()
    }
}
