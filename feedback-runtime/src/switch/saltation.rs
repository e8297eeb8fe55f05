//! Sensitivities at a switch, and along one.
//!
//! A change of a variable delays the crossing of g = 0 by τ = −δg/ġ. For that long the run has the field of
//! the old side in place of the new one's, so a column of sensitivities jumps by (X⁻ − X⁺) τ. That is the
//! saltation matrix of Aizerman and Gantmakher (1958). While the run slides, the shares of the branches change
//! with the variable too, by what keeps δg at zero.

use core::ops::Range;

use super::modes::settle;
use super::sliding::Switched;
use crate::linalg::eliminate;
use crate::number::{carve, copy};
use crate::system::Layout;

/// What is known of the last crossing, and room to work in.
pub struct Saltation<'a> {
    /// The length of a column, and where all of them are.
    declared: usize,
    columns: Range<usize>,
    /// On how many surfaces the run can slide within this step.
    room: usize,
    /// The time of the crossing, or NaN.
    time: f64,
    /// X⁻, the field after it, and τ for each column.
    vectors: [&'a mut [f64]; 3],
    /// The equations for the shares, and two vectors of watched numbers.
    rows: &'a mut [f64],
    values: [&'a mut [f64]; 2],
}

impl<'a> Saltation<'a> {
    /// It takes three states, and three more vectors of watched numbers than it has `room` for surfaces.
    pub fn new(
        layout: Layout<'_>,
        room: usize,
        states: &'a mut [f64],
        values: &'a mut [f64],
    ) -> Self {
        let columns = layout.sensitivities();
        let (vectors, (values, rows)) =
            (carve(states, columns.end).0, carve(values, values.len() / (room + 3)));
        Self { declared: layout.declared(), columns, room, time: f64::NAN, vectors, rows, values }
    }

    /// Keeps the equations for the shares, which solving them destroys.
    pub fn remember(&mut self, rows: &[f64]) {
        if !self.columns.is_empty() {
            copy(rows, self.rows);
        }
    }

    /// Where each column is.
    fn each(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let n = self.declared;
        self.columns.clone().step_by(n).map(move |first| first..first + n)
    }
}

impl Switched<'_> {
    /// Leaves δg and δġ for one column in the saltation's `values`, by the modes that are set.
    fn vary(&mut self, (t, x): (f64, &[f64]), index: usize, column: Range<usize>) {
        let (n, [values, rates]) = (column.len(), &mut self.saltation.values);
        self.point.fill(0.0);
        self.point[..n].copy_from_slice(&x[column]);
        self.point[n + index] = 1.0;
        self.system.variations(t, x, self.point, [values, rates]);
    }

    /// Notes X⁻ and the delays, before the run crosses the switch that has this `place` among the watched values.
    pub fn approach(&mut self, place: usize, (t, x): (f64, &[f64])) {
        if self.saltation.columns.is_empty() {
            return;
        }
        let ([before, after, delays], m) =
            (core::mem::take(&mut self.saltation.vectors), self.switches.watches.len());
        if !self.slides() {
            self.system.set_modes(self.switches.modes);
        }
        self.field(t, x, before);
        if self.slides() {
            self.select(place / m);
        }
        self.system.watched(t, x, Some(before), self.saltation.values[0]);
        let rate = self.saltation.values[0][place % m];
        for (index, column) in self.saltation.each().enumerate() {
            self.vary((t, x), index, column);
            let change = self.saltation.values[0][place % m];
            delays[index] = if change == 0.0 { 0.0 } else { -change / rate };
        }
        (self.saltation.vectors, self.saltation.time) = ([before, after, delays], t);
    }

    /// Has the sensitivities in `x` jump, if the run has crossed a switch at time t. Returns whether the
    /// field beyond it is known.
    pub fn saltate(&mut self, t: f64, x: &mut [f64]) -> bool {
        if self.saltation.time != t {
            return true;
        } else if self.switches.sliding().count() > self.saltation.room || !self.prepare(t, x) {
            return false;
        }
        let [before, after, delays] = core::mem::take(&mut self.saltation.vectors);
        self.field(t, x, after);
        for (column, delay) in self.saltation.each().zip(&*delays) {
            for (i, entry) in
                x[column].iter_mut().enumerate().filter(|&(i, _)| before[i] != after[i])
            {
                *entry += (before[i] - after[i]) * delay;
            }
        }
        (self.saltation.vectors, self.saltation.time) = ([before, after, delays], f64::NAN);
        true
    }

    /// Adds to the mixture of the branches' rates in `out` what the change of their shares does.
    pub(super) fn hold_sensitivities(&mut self, t: f64, x: &[f64], out: &mut [f64]) {
        let (k, len) = (self.count, x.len());
        for (index, column) in self.saltation.each().enumerate() {
            copy(self.saltation.rows, self.rows);
            (0..k).for_each(|row| self.rows[row * (k + 1) + k] = 0.0);
            for branch in 0..=k {
                let share = if branch == 0 {
                    1.0 - self.shares[..k].iter().sum::<f64>()
                } else {
                    self.shares[branch - 1]
                };
                self.select(branch);
                self.vary((t, x), index, column.clone());
                for (row, leader) in self.rows.chunks_exact_mut(k + 1).zip(self.switches.sliding())
                {
                    row[k] -= share * self.saltation.values[1][leader];
                }
            }
            let changes = &mut self.values[0][..k];
            eliminate(self.rows, changes);
            for (change, slope) in changes.iter().zip(self.slopes[len..].chunks_exact(len)) {
                for (i, out) in out[column.clone()].iter_mut().enumerate() {
                    *out += change * (slope[i] - self.slopes[i]);
                }
            }
        }
    }

    /// Crosses at (t, x), one by one, the switches that a fixed step has passed. That is as accurate as the step
    /// itself was. Returns whether there was any, or `None` if one pushes the run back.
    pub fn catch_up(&mut self, (t, x): (f64, &mut [f64]), scratch: &mut [f64]) -> Option<bool> {
        let watches = self.switches.watches;
        let ([values, settled, old, new], _) = carve(scratch, watches.len());
        for crossings in 0..=watches.len() {
            self.system.set_modes(self.switches.modes);
            self.system.watched(t, x, None, values);
            let has_passed = |&i: &usize| !watches[i].agree(self.switches.modes[i], values[i]);
            let Some(index) = (0..watches.len()).find(has_passed) else {
                return Some(crossings > 0);
            };
            self.approach(index, (t, x));
            self.system.watched(t, x, Some(self.saltation.vectors[0]), old);
            // A function that jumps with this switch is not crossed, but simply has another value.
            let choose = |i: usize, value: f64| (i == index || value != values[i]).then_some(value);
            let was_tied =
                self.switches.modes[index] == watches[index].surface(self.switches.modes[index]);
            settle(self.system, (t, x), (watches, self.switches.modes), settled, choose);
            self.saltate(t, x);
            self.system.watched(t, x, Some(self.saltation.vectors[1]), new);
            let [before, after, _] = &self.saltation.vectors;
            let n = self.saltation.declared;
            if old[index] * new[index] < 0.0 && !was_tied && before[..n] != after[..n] {
                return None;
            }
        }
        None
    }
}
