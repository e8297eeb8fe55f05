//! What a run remembers of each switch.

use crate::feedback::Evaluate;
use crate::persist::persist;
use crate::system::{Array, Extent, Layout, System, Watch};

/// The mode of a switch that is held on one side is this far from it, and so short of the next.
pub const BESIDE: f64 = 0.25;

/// What `Modes` borrows.
#[derive(Clone)]
pub struct Switches<S: System> {
    modes: Array<S::Watched, f64>,
    leaders: Array<S::Watched, f64>,
    surfaces: Array<S::Watched, f64>,
    pub is_live: bool,
}

persist!([S: System] Switches<S> { is_live } vectors { modes, leaders, surfaces });

impl<S: System> Switches<S> {
    pub fn new() -> Self {
        let zeros = || S::Watched::filled(0, 0.0);
        Self { modes: zeros(), leaders: zeros(), surfaces: zeros(), is_live: false }
    }

    pub fn open(&mut self) -> Modes<'_> {
        let (modes, leaders) = (self.modes.as_mut(), self.leaders.as_mut());
        let (surfaces, is_live) = (self.surfaces.as_mut(), &mut self.is_live);
        Modes { watches: S::WATCHES, modes, leaders, surfaces, is_live }
    }
}

/// One entry of each list belongs to each watched number.
pub struct Modes<'a> {
    pub watches: &'static [Watch],
    pub modes: &'a mut [f64],
    /// Zero, unless the run slides on this switch. Then it counts from one to the switch that stands
    /// for all with the same surface, and is negative if that one's function has the opposite sense.
    pub leaders: &'a mut [f64],
    /// The value of its function on the surface on which the run slides.
    pub surfaces: &'a mut [f64],
    /// Whether steps pass the `Lone` switches unfrozen. Their modes then mean nothing.
    pub is_live: &'a mut bool,
}

impl Modes<'_> {
    /// The switches that stand for the surfaces on which the run slides.
    pub fn sliding(&self) -> impl Iterator<Item = usize> {
        (0..self.leaders.len()).filter(|&i| self.leaders[i] == (i + 1) as f64)
    }

    /// For how many surfaces a step needs room. The jump of sensitivities needs the field on one that the
    /// step has only just reached.
    pub fn room(&self, layout: Layout<'_>) -> usize {
        self.sliding().count()
            + usize::from(layout.auxiliary.sensitivities > 0 && !self.watches.is_empty())
    }

    /// Whether this is a switch that follows its function.
    pub fn is_free(&self, i: usize) -> bool {
        self.watches[i].is_switch() && self.leaders[i] == 0.0
    }

    /// The mode of a switch on whose surface the run slides, on the `side` ±1 of its leader.
    pub fn beside(&self, i: usize, side: f64) -> f64 {
        self.surfaces[i] + BESIDE * side * self.leaders[i].signum()
    }

    /// Ends the sliding on one surface, and leaves the run on this side of it.
    pub fn release(&mut self, leader: usize, side: f64) {
        for i in 0..self.leaders.len() {
            if self.leaders[i].abs() == (leader + 1) as f64 {
                (self.modes[i], self.leaders[i]) = (self.beside(i, side), 0.0);
            }
        }
    }

    /// Ends all sliding, and freezes each switch as it is at (t, x).
    pub fn reset(&mut self, system: &mut dyn Evaluate, at: (f64, &[f64]), values: &mut [f64]) {
        self.leaders.fill(0.0);
        *self.is_live = false;
        settle(system, at, (self.watches, self.modes), values, |_, value| Some(value));
    }
}

/// Gives each switch the mode that `choose` makes of its value, if any. A value may depend on other
/// modes, so this goes on until none changes. It leaves the values in `values`, and the system frozen.
pub fn settle(
    system: &mut dyn Evaluate,
    (t, x): (f64, &[f64]),
    (watches, modes): (&[Watch], &mut [f64]),
    values: &mut [f64],
    choose: impl Fn(usize, f64) -> Option<f64>,
) {
    for _ in 0..=watches.len() {
        system.set_modes(modes);
        system.watched(t, x, None, values);
        let mut is_settled = true;
        for (i, (watch, mode)) in watches.iter().zip(&mut *modes).enumerate() {
            if let Some(new) = choose(i, values[i]).filter(|&new| !watch.agree(*mode, new)) {
                (*mode, is_settled) = (new, false);
            }
        }
        if is_settled {
            return;
        }
    }
    system.set_modes(modes);
}
