//! Takes a run across a switch, or holds it there if the other side pushes back.

use super::modes::{BESIDE, settle};
use super::sliding::Switched;
use crate::number::pseudorandom;
use crate::number::{Scalar, carve, norm};
use crate::roots::slack;

/// The vectors of states and of watched numbers that a crossing needs.
pub const SCRATCH: [usize; 2] = [2, 9];

impl Switched<'_> {
    /// Gives the free switches their modes at (t, x), where `index` has left its own, and leaves in `values` what `hold` needs.
    pub fn cross(
        &mut self,
        index: usize,
        (t, x): (f64, &[f64]),
        [states, values]: [&mut [f64]; 2],
    ) {
        let slope = &mut states[..x.len()];
        let ([old, before, after], _) = carve(values, self.switches.modes.len());
        old.copy_from_slice(self.switches.modes);
        self.system.set_modes(old);
        self.system.watched(t, x, None, before);
        // A function that lands exactly on its switch goes on to the other side, unless it rests there.
        let (watch, mut passed) = (self.switches.watches[index], None);
        if watch.is_switch()
            && before[index] == watch.surface(before[index])
            && old[index] != before[index]
        {
            self.field(t, x, slope);
            self.system.set_modes(old);
            self.rates((t, x, slope), after);
            let side = (before[index] - old[index]).signum();
            passed =
                (after[index] * self.direction * side > 0.0).then(|| before[index] + BESIDE * side);
        }
        let (watches, leaders) = (self.switches.watches, &*self.switches.leaders);
        settle(self.system, (t, x), (watches, self.switches.modes), after, |i, value| {
            // A function that is on its switch only by rounding, or as the run is held, keeps its side.
            let is_tie = i != index && value == before[i] && value == watches[i].surface(value);
            (leaders[i] == 0.0 && !is_tie).then(|| passed.filter(|_| i == index).unwrap_or(value))
        });
    }

    /// Holds the run on each switch just crossed whose new side pushes back. Returns whether the
    /// switch `index` is left behind, as far as the rate of its function shows.
    pub fn hold(
        &mut self,
        index: usize,
        (t, x): (f64, &[f64]),
        [states, values]: [&mut [f64]; 2],
    ) -> bool {
        let ([slope, other], _) = carve(states, x.len());
        let ([old, before, after, rates], scratch) = carve(values, self.switches.modes.len());
        if *old == *self.switches.modes {
            return !self.switches.watches[index].is_switch();
        }
        // On other surfaces the field depends on the new modes through their shares.
        if self.slides() {
            self.prepare(t, x);
        }
        self.field(t, x, slope);
        self.system.set_modes(self.switches.modes);
        self.rates((t, x, slope), rates);
        let mut is_past = !self.switches.watches[index].is_switch();
        for (i, watch) in self.switches.watches.iter().enumerate() {
            // A function that another switch has made jump is not at its own.
            if !self.switches.is_free(i)
                || watch.agree(old[i], self.switches.modes[i])
                || before[i] != after[i]
            {
                continue;
            }
            let offset = self.switches.modes[i] - watch.surface(after[i]);
            let push =
                if offset == 0.0 { 0.0 } else { rates[i] * offset.signum() * self.direction };
            is_past |= i == index && push >= 0.0;
            if push < 0.0 {
                self.switches.surfaces[i] = watch.surface(after[i]);
                self.switches.leaders[i] = (i + 1) as f64;
                self.gather(i, (t, x), [slope, other], scratch);
                self.switches.modes[i] = self.switches.beside(i, offset.signum());
            }
        }
        is_past
    }

    /// Has `leader` stand for all switches on its surface, on either side: their functions are
    /// different, but have parallel gradients and vanish with it.
    fn gather(
        &mut self,
        leader: usize,
        (t, x): (f64, &[f64]),
        [slope, other]: [&mut [f64]; 2],
        scratch: &mut [f64],
    ) {
        let ([modes, values, noise, along, across], _) = carve(scratch, self.switches.modes.len());
        let speed = norm(slope);
        other.iter_mut().enumerate().for_each(|(i, rate)| *rate = speed * pseudorandom(i));
        for side in [-1.0, 1.0] {
            let switches = &self.switches;
            modes.copy_from_slice(switches.modes);
            let choose = |i: usize, value| match switches.leaders[i].abs() {
                0.0 => Some(value),
                own => (own == (leader + 1) as f64).then(|| switches.beside(i, side)),
            };
            settle(self.system, (t, x), (switches.watches, modes), values, choose);
            self.system.watched_noise(t, x, noise);
            self.rates((t, x, slope), along);
            self.rates((t, x, other), across);
            let distance =
                (values[leader] - self.switches.surfaces[leader]).abs() + slack(noise[leader]);
            for (i, watch) in self.switches.watches.iter().enumerate() {
                let products = [along[i] * across[leader], across[i] * along[leader]];
                let size = Scalar::sqrt(self.epsilon) * products[0].abs();
                let ratio = (along[i] * along[leader] + across[i] * across[leader])
                    / (along[leader] * along[leader] + across[leader] * across[leader]);
                let offset = (values[i] - watch.surface(values[i])).abs();
                if self.switches.is_free(i)
                    && ratio != 0.0
                    && (products[0] - products[1]).abs() <= size
                    && offset <= 2.0 * ratio.abs() * distance + slack(noise[i])
                {
                    self.switches.surfaces[i] = watch.surface(values[i]);
                    self.switches.leaders[i] = (leader + 1) as f64 * ratio.signum();
                }
            }
        }
        self.system.set_modes(self.switches.modes);
    }
}
