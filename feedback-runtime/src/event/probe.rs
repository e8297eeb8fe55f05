//! An event's function on the solution and close beside it, which tells a root from rounding.

use crate::number::carve;
use crate::roots::INNER;

/// The share of itself to which a time, or a component of the state, is uncertain.
pub const ROUNDINGS: f64 = 4.0;
/// The states that a probe needs as scratch.
pub const SCRATCH_STATES: usize = 3;

/// The events, and the solution within the last step. Times here are true times.
pub trait Trajectory {
    /// The spacing of the system's floats at one, and the least of them that is normal.
    fn precision(&self) -> [f64; 2];
    /// Whether event `index` fires on rising, or on falling, crossings only.
    fn rising(&self, index: usize) -> Option<bool>;
    /// Writes its values at these times and flat states.
    fn conditions(&mut self, index: usize, times: &[f64], states: &[f64], values: &mut [f64]);
    /// Writes the state at time `t`.
    fn sample(&mut self, t: f64, x: &mut [f64]);
    /// Writes the states at these times without the correction, which is most of their cost.
    fn estimate(&mut self, times: &[f64; INNER], states: &mut [f64]);
    /// Writes the dynamics.
    fn rates(&mut self, t: f64, x: &[f64], out: &mut [f64]);
}

/// One event's function. Times here are multiplied by the direction of the run.
pub struct Probe<'a> {
    pub trajectory: &'a mut dyn Trajectory,
    pub index: usize,
    pub direction: f64,
}

/// How rounding the state bears on a function.
#[derive(Default)]
pub struct Sensitivity {
    /// How much it changes the value, not counting jumps.
    pub noise: f64,
    /// Whether it changes the sign.
    pub decides: bool,
}

/// −1, 0 or 1.
pub fn sign(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.signum() }
}

impl Probe<'_> {
    #[inline]
    pub fn value(&mut self, time: f64, x: &[f64]) -> f64 {
        let mut value = [0.0];
        self.trajectory.conditions(self.index, &[time * self.direction], x, &mut value);
        value[0]
    }

    pub fn sample(&mut self, time: f64, x: &mut [f64]) {
        self.trajectory.sample(time * self.direction, x);
    }

    /// Writes the rates of the state as the run proceeds.
    pub fn rates(&mut self, time: f64, x: &[f64], out: &mut [f64]) {
        self.trajectory.rates(time * self.direction, x, out);
        out.iter_mut().for_each(|rate| *rate *= self.direction);
    }

    /// At the state `x`, where the function has this `value`.
    pub fn sensitivity(&mut self, time: f64, x: &mut [f64], value: f64) -> Sensitivity {
        let mut sensitivity = Sensitivity::default();
        for i in 0..x.len() {
            // A jump shows on one side only, and a flag that is compared exactly on both alike.
            let [below, above] = self.rounded(time, x, i);
            if below != above && x[i] != 0.0 {
                sensitivity.noise += (below - value).abs().min((above - value).abs()).max(0.0);
            }
            sensitivity.decides |= sign(below) != sign(above);
        }
        sensitivity
    }

    /// Whether, at `time` in a step that began at `start`, the solution is on its way through a
    /// root and only too slow for floats to show it. If the event `has_fired` there, standing on a
    /// surface counts as that too.
    pub fn is_passing(
        &mut self,
        [start, time]: [f64; 2],
        has_fired: bool,
        scratch: &mut [f64],
    ) -> bool {
        let ([x, earlier, rates], _) = carve(scratch, scratch.len() / SCRATCH_STATES);
        self.sample(time, x);
        let mut is_on_root = false;
        for i in 0..x.len() {
            let [below, above] = self.rounded(time, x, i).map(sign);
            if below == above {
                continue;
            }
            if !core::mem::replace(&mut is_on_root, true) {
                self.rates(time, x, rates);
            }
            if rates[i] != 0.0 || has_fired && below == -above {
                return true;
            }
        }
        if !is_on_root || self.value(time, x) != 0.0 {
            return false;
        }
        // A method of low order takes some steps to pass a motion on along a chain of components.
        self.sample(start, x);
        self.rates(start, x, earlier);
        earlier.iter().zip(&*rates).any(|(&earlier, &now)| earlier == 0.0 && now != 0.0)
    }

    /// The values with component i a few roundings lower and higher.
    fn rounded(&mut self, time: f64, x: &mut [f64], i: usize) -> [f64; 2] {
        let (exact, [epsilon, tiny]) = (x[i], self.trajectory.precision());
        let change = (ROUNDINGS * epsilon * exact.abs()).max(tiny);
        let values = [-change, change].map(|change| {
            x[i] = exact + change;
            self.value(time, x)
        });
        x[i] = exact;
        values
    }
}
