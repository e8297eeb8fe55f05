//! The field between switches, and on them.
//!
//! Where both sides push into a switch, the solution follows the mixture of their fields that keeps it
//! there (Filippov, *Differential Equations with Discontinuous Righthand Sides*, 1988, section 4). On k
//! surfaces that is f₀ + Σ λᵢ (fᵢ − f₀): *branch* 0 is on the lower side of all, branch i on the upper
//! side of the i-th alone, and λᵢ is its *share*. The sliding ends where a share leaves [0, 1].

use super::modes::{Modes, settle};
use super::saltation::Saltation;
use crate::feedback::{Evaluate, Kernel};
use crate::linalg::eliminate;
use crate::number::{Function, Scalar, carve, norm};
use crate::roots::slack;
use crate::system::{Layout, UNLIMITED};

/// The roundings by which a share may be off: it is a quotient of differences.
const SHARE_ROUNDINGS: f64 = 8.0;
/// A mixture that is within this many roundings of its terms is zero. So what sticks stays exactly put.
const CANCELLATION: f64 = 4.0;

/// A system with its modes, and room to evaluate its branches.
pub struct Switched<'a> {
    pub system: &'a mut dyn Evaluate,
    pub kernel: Kernel,
    pub switches: Modes<'a>,
    pub direction: f64,
    /// The spacing of the system's floats.
    pub epsilon: f64,
    /// How often it has evaluated the field.
    pub evaluations: f64,
    /// The number of surfaces that `prepare` has found.
    pub(super) count: usize,
    /// For each branch its modes, and its field at the last point.
    branches: &'a mut [f64],
    pub(super) slopes: &'a mut [f64],
    /// The equations for the shares.
    pub(super) rows: &'a mut [f64],
    pub(super) shares: &'a mut [f64],
    pub(super) values: [&'a mut [f64]; 4],
    pub(super) point: &'a mut [f64],
    pub(super) saltation: Saltation<'a>,
}

impl<'a> Switched<'a> {
    /// The vectors of states and of watched numbers that it needs on this many surfaces.
    pub const fn scratch(surfaces: usize) -> [usize; 2] {
        [surfaces + 6, 3 * surfaces + 11]
    }

    /// It takes its room from the front of both scratches.
    pub fn new(
        (system, kernel, switches): (&'a mut dyn Evaluate, Kernel, Modes<'a>),
        [direction, epsilon]: [f64; 2],
        layout: Layout<'_>,
        [states, values]: [&mut &'a mut [f64]; 2],
    ) -> Self {
        let (n, m, k) = (layout.sensitivities().end, switches.watches.len(), switches.room(layout));
        let take =
            |scratch: &mut &'a mut [f64], len| scratch.split_off_mut(..len).unwrap_or_default();
        let (point, slopes) = (take(states, n), take(states, (k + 2) * n));
        let [branches, rows, shares] = [k + 2, k + 1, 1].map(|count| take(values, count * m));
        let saltation = Saltation::new(layout, k, take(states, 3 * n), take(values, (k + 3) * m));
        let values = carve(take(values, 4 * m), m).0;
        let (evaluations, count) = (0.0, 0);
        Self {
            system,
            kernel,
            switches,
            direction,
            epsilon,
            evaluations,
            count,
            branches,
            slopes,
            rows,
            shares,
            values,
            point,
            saltation,
        }
    }

    /// Whether the run slides in this step.
    pub fn slides(&self) -> bool {
        self.count > 0
    }

    /// Finds the branches for a step from (t, x), and releases the surfaces that no longer hold the
    /// run. Returns whether the motion on the rest is defined.
    pub fn prepare(&mut self, t: f64, x: &[f64]) -> bool {
        loop {
            self.count = self.switches.sliding().count();
            self.system.set_modes(self.switches.modes);
            if self.count == 0 {
                return true;
            }
            self.branch(t, x);
            self.assemble(t, x);
            let Some((leader, side)) = self.loosest() else {
                return self.shares[..self.count].iter().all(|share| share.is_finite())
                    && self.is_additive(t, x);
            };
            self.switches.release(leader, side);
        }
    }

    /// The surface that holds the run least, if one fails to, and the side to which the run leaves it.
    fn loosest(&mut self) -> Option<(usize, f64)> {
        let (k, switches) = (self.count, &self.switches);
        let stays =
            |leader: usize| (leader, (switches.modes[leader] - switches.surfaces[leader]).signum());
        let own = &mut self.values[0][..k];
        (0..k).for_each(|i| own[i] = self.rows[i * (k + 2)]);
        if let Some((leader, _)) =
            switches.sliding().zip(&*own).find(|(_, own)| *own * self.direction >= 0.0)
        {
            return Some(stays(leader));
        }
        eliminate(self.rows, &mut self.shares[..k]);
        // Where the others already keep the run on a surface, as in a ring of contacts, it needs no share.
        let is_redundant =
            |i: usize| self.rows[i * (k + 2)].abs() <= Scalar::sqrt(self.epsilon) * own[i].abs();
        if let Some((_, leader)) = switches.sliding().enumerate().find(|&(i, _)| is_redundant(i)) {
            return Some(stays(leader));
        }
        let most = 0.5 + slack(SHARE_ROUNDINGS * self.epsilon);
        let offsets = switches.sliding().zip(self.shares.iter().map(|share| share - 0.5));
        let outside = offsets.filter(|(_, offset)| offset.is_finite() && offset.abs() > most);
        outside
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .map(|(leader, offset)| (leader, offset.signum()))
    }

    /// Finds the modes of each branch, and of one more that is on the upper side of all surfaces.
    fn branch(&mut self, t: f64, x: &[f64]) {
        let (switches, [own, values, ..]) = (&self.switches, &mut self.values);
        self.system.watched(t, x, None, own);
        let uppers = [None].into_iter().chain(switches.sliding().map(Some)).chain([None]);
        for (branch, (modes, upper)) in
            self.branches.chunks_exact_mut(own.len()).zip(uppers).enumerate()
        {
            for (i, (mode, leader)) in modes.iter_mut().zip(&*switches.leaders).enumerate() {
                let is_upper = branch > self.count
                    || upper.is_some_and(|upper| leader.abs() == (upper + 1) as f64);
                let side = if is_upper { 1.0 } else { -1.0 };
                *mode = if *leader == 0.0 { switches.modes[i] } else { switches.beside(i, side) };
            }
            // A switch that is the same in every branch keeps the mode that it has.
            let choose = |i: usize, value: f64| {
                switches.is_free(i).then(|| if value == own[i] { switches.modes[i] } else { value })
            };
            settle(self.system, (t, x), (switches.watches, modes), values, choose);
        }
    }

    pub(super) fn select(&mut self, branch: usize) {
        let m = self.switches.watches.len();
        self.system.set_modes(&self.branches[branch * m..][..m]);
    }

    /// Evaluates each branch, and writes the equations which say that no surface is left.
    pub(super) fn assemble(&mut self, t: f64, x: &[f64]) {
        let (n, k) = (x.len(), self.count);
        for branch in 0..=k {
            self.select(branch);
            let (slope, [rates, spare @ ..]) =
                (&mut self.slopes[branch * n..][..n], &mut self.values);
            self.system.eval(self.kernel, t, x, slope);
            self::rates(self.system, self.epsilon, (t, x, slope), rates, (self.point, spare));
            for (row, leader) in self.rows.chunks_exact_mut(k + 1).zip(self.switches.sliding()) {
                match branch {
                    0 => row[k] = -rates[leader],
                    _ => row[branch - 1] = rates[leader] + row[k],
                }
            }
        }
        self.evaluations += (k + 1) as f64;
    }

    /// Whether each surface adds its own jump to the field, whatever the sides of the others.
    /// Otherwise many mixtures keep the run there.
    fn is_additive(&mut self, t: f64, x: &[f64]) -> bool {
        let (n, k) = (x.len(), self.count);
        self.select(k + 1);
        let (slopes, all) = self.slopes.split_at_mut((k + 1) * n);
        self.system.eval(self.kernel, t, x, &mut all[..n]);
        (0..n).all(|i| {
            let jumps = (1..=k).map(|branch| slopes[branch * n + i] - slopes[i]);
            let size = jumps.clone().fold(slopes[i].abs(), |size, jump| size + jump.abs());
            (all[i] - slopes[i] - jumps.sum::<f64>()).abs() <= Scalar::sqrt(self.epsilon) * size
        })
    }

    /// Adds to `out` the jump of each branch, times the solution of the equations.
    fn mix(&mut self, out: &mut [f64]) {
        let (n, shares) = (out.len(), &mut self.shares[..self.count]);
        eliminate(self.rows, shares);
        for (i, out) in out.iter_mut().enumerate() {
            let mut size = out.abs();
            for (share, slope) in shares.iter().zip(self.slopes[n..].chunks_exact(n)) {
                let term = share * (slope[i] - self.slopes[i]);
                (*out, size) = (*out + term, size + term.abs());
            }
            if out.abs() < CANCELLATION * self.epsilon * size {
                *out = 0.0;
            }
        }
    }

    /// Writes the field.
    pub fn field(&mut self, t: f64, x: &[f64], out: &mut [f64]) {
        if self.slides() {
            self.assemble(t, x);
            out.copy_from_slice(&self.slopes[..x.len()]);
            self.saltation.remember(self.rows);
            self.mix(out);
            self.hold_sensitivities(t, x, out);
        } else {
            self.system.eval(self.kernel, t, x, out);
            self.evaluations += 1.0;
        }
    }

    /// Moves x back onto the surfaces, in the directions in which the field jumps.
    pub fn project(&mut self, t: f64, x: &mut [f64]) {
        if !self.slides() {
            return;
        }
        self.assemble(t, x);
        self.system.watched(t, x, None, self.values[0]);
        for (row, leader) in self.rows.chunks_exact_mut(self.count + 1).zip(self.switches.sliding())
        {
            row[self.count] = self.switches.surfaces[leader] - self.values[0][leader];
        }
        self.point.copy_from_slice(x);
        self.mix(x);
        if !x.iter().all(|value| value.is_finite()) {
            x.copy_from_slice(self.point);
        }
    }

    /// Writes the rate of each switching function along `slope`, by the modes that are set.
    pub fn rates(&mut self, at: (f64, &[f64], &[f64]), out: &mut [f64]) {
        let [_, spare @ ..] = &mut self.values;
        rates(self.system, self.epsilon, at, out, (self.point, spare));
    }

    /// The number of watched values: those of each branch, and then the shares.
    pub fn len(&self) -> usize {
        (self.count + 1) * self.switches.watches.len() + self.count
    }

    /// What a place among them holds: the index of a watched number, or the leader whose share it is.
    pub fn meaning(&self, place: usize) -> Result<usize, usize> {
        let m = self.switches.watches.len();
        let share = place.checked_sub((self.count + 1) * m);
        share.and_then(|share| self.switches.sliding().nth(share)).map_or(Ok(place % m), Err)
    }

    /// Writes them, or their rounding errors.
    pub fn watched(&mut self, (t, x): (f64, &[f64]), is_noise: bool, out: &mut [f64]) {
        let m = self.switches.watches.len();
        let (values, shares) = out.split_at_mut((self.count + 1) * m);
        for (branch, out) in values.chunks_exact_mut(m).enumerate() {
            if self.slides() {
                self.select(branch);
            }
            match is_noise {
                true => self.system.watched_noise(t, x, out),
                false => self.system.watched(t, x, None, out),
            }
        }
        if is_noise {
            shares.fill(SHARE_ROUNDINGS * self.epsilon);
        } else if self.slides() {
            self.assemble(t, x);
            eliminate(self.rows, shares);
        }
    }

    /// Writes their ranges.
    pub fn limits(&self, first: &[f64], last: &[f64], out: &mut [[f64; 2]]) {
        let Modes { watches, leaders, is_live, .. } = &self.switches;
        let modes = if self.slides() { &*self.branches } else { &*self.switches.modes };
        let (values, shares) = out.split_at_mut((self.count + 1) * watches.len());
        let kinds = watches.iter().zip(leaders.iter()).cycle();
        for (i, (out, (watch, &leader))) in values.iter_mut().zip(kinds).enumerate() {
            *out = if leader == 0.0 {
                watch.limits(watch.cell(modes[i]), [first[i], last[i]], f64::from(**is_live))
            } else {
                UNLIMITED
            };
        }
        shares.fill([0.0, 1.0]);
    }
}

/// A function that calls the user's own code gets its rate from central differences, and NaN at a jump.
fn rates(
    system: &mut dyn Evaluate,
    epsilon: f64,
    (t, x, slope): (f64, &[f64], &[f64]),
    out: &mut [f64],
    (point, [near, far, behind]): (&mut [f64], &mut [&mut [f64]; 3]),
) {
    system.watched(t, x, Some(slope), out);
    if !out.iter().any(|rate| rate.is_nan()) {
        return;
    }
    let step = epsilon.apply(Function::Cbrt) * ((1.0 + norm(x)) / norm(slope)).min(1.0 + t.abs());
    let mut sample = |step: f64, values: &mut [f64]| {
        (0..x.len()).for_each(|i| point[i] = x[i] + step * slope[i]);
        system.watched(t + step, point, None, values);
    };
    for (step, differences) in [(step, &mut *near), (2.0 * step, &mut *far)] {
        sample(step, differences);
        sample(-step, behind);
        differences
            .iter_mut()
            .zip(&**behind)
            .for_each(|(difference, behind)| *difference -= behind);
    }
    for (i, rate) in out.iter_mut().enumerate() {
        if rate.is_nan() && (near[i] != far[i] || near[i] == 0.0) {
            *rate = (8.0 * near[i] - far[i]) / (12.0 * step);
        }
    }
}
