//! Walks along a step that was taken with frozen switches, and finds how much of it stands.

use super::crossing;
use super::sliding::Switched;
use crate::number::carve;
use crate::roots::{EXIT_SCRATCH, Exit, Limited, first_exit};
use crate::system::Watch;

/// A step goes on past a switch that changes the state by no more than this share of the relative
/// tolerance, as one does that only guards a formula.
const NEGLIGIBLE: f64 = 1e-3;
/// But past no more than this many.
const MOST_PIECES: u32 = 16;
/// Where in a piece the fields are compared. The first is in no simple ratio to its length.
const PROBES: [f64; 3] = [0.381_966, 0.0, 1.0];

/// A step as a polynomial in its fraction. Its times increase, as those of a `Clock` do.
pub struct Path<'a> {
    pub polynomial: &'a [f64],
    pub span: [f64; 2],
    pub direction: f64,
    /// The shortest step allowed here.
    pub floor: f64,
    /// The share of a component's size that its error may have; zero if no switch may be passed.
    pub tolerance: f64,
}

impl Path<'_> {
    /// Writes the state at a time, and returns the true time.
    pub fn at(&self, time: f64, x: &mut [f64]) -> f64 {
        let fraction = (time - self.span[0]) / (self.span[1] - self.span[0]);
        x.fill(0.0);
        for terms in self.polynomial.chunks_exact(x.len()).rev() {
            x.iter_mut().zip(terms).for_each(|(x, term)| *x = *x * fraction + term);
        }
        time * self.direction + 0.0
    }
}

/// How much of a step stands. The modes are those that hold from there on.
#[derive(Clone, Copy)]
pub enum Verdict {
    /// All of it.
    Whole,
    /// The part up to this time, which may be its start. The run `is_past` a switch that it has
    /// clearly left behind.
    Cut { time: f64, is_past: bool },
    /// None, for it has passed over a pulse. The next attempt must end by this time.
    Retake(f64),
}

struct Along<'a, 's> {
    switched: &'a mut Switched<'s>,
    path: &'a Path<'a>,
    x: &'a mut [f64],
}

impl Limited for Along<'_, '_> {
    fn values(&mut self, time: f64, out: &mut [f64]) {
        self.switched.watched((self.path.at(time, self.x), self.x), false, out);
    }

    fn noise(&mut self, time: f64, out: &mut [f64]) {
        self.switched.watched((self.path.at(time, self.x), self.x), true, out);
    }

    fn limits(&self, first: &[f64], last: &[f64], out: &mut [[f64; 2]]) {
        self.switched.limits(first, last, out);
    }
}

impl Along<'_, '_> {
    /// Whether the modes now and the step's `own` lead to the same, over `span` and by these probes.
    fn agrees(
        &mut self,
        own: &[f64],
        [from, to]: [f64; 2],
        probes: &[f64],
        scratch: &mut [f64],
    ) -> bool {
        let (n, Self { switched, path, x }) = (self.x.len(), self);
        let ([old, new], _) = carve(scratch, n);
        probes.iter().all(|fraction| {
            let t = path.at((from + fraction * (to - from)).min(to), x);
            switched.system.set_modes(own);
            switched.field(t, x, old);
            switched.system.set_modes(switched.switches.modes);
            switched.field(t, x, new);
            let allowed =
                |i: usize| NEGLIGIBLE * path.tolerance * x[i].abs().max(path.polynomial[i].abs());
            (0..n).all(|i| (new[i] - old[i]).abs() * (to - from) <= allowed(i))
        })
    }
}

impl Verdict {
    /// The vectors of states and of watched numbers that `walk` needs on this many surfaces.
    pub const fn scratch(surfaces: usize) -> [usize; 2] {
        const { assert!(crossing::SCRATCH[1] <= EXIT_SCRATCH) };
        [1 + crossing::SCRATCH[0], 1 + EXIT_SCRATCH * (surfaces + 2)]
    }
}

/// Follows `path` from switch to switch.
pub fn walk(
    switched: &mut Switched,
    path: &Path,
    n: usize,
    [states, values]: [&mut [f64]; 2],
) -> Verdict {
    let (([x], states), ([own], values)) =
        (carve(states, n), carve(values, switched.switches.modes.len()));
    own.copy_from_slice(switched.switches.modes);
    let (len, [mut from, end], along) =
        (switched.len(), path.span, &mut Along { switched, path, x });
    for piece in 0..MOST_PIECES {
        let exit = first_exit(along, len, [from, end], values);
        let meaning = exit.and_then(|exit| exit.index).map(|place| along.switched.meaning(place));
        let is_pulse =
            matches!(meaning, Some(Ok(i)) if along.switched.switches.watches[i] == Watch::Tail);
        let until = exit.map_or(end, |exit| exit.time);
        if piece > 0 && (is_pulse || !along.agrees(own, [from, until], &PROBES, states)) {
            break;
        }
        let Some(Exit { time, index }) = exit else { return Verdict::Whole };
        if is_pulse && time - from > path.floor && time < end {
            return Verdict::Retake(time);
        }
        let (slides, t) = (along.switched.slides(), path.at(time, along.x));
        let is_past = match meaning.zip(index) {
            None => true,
            Some((Ok(index), _)) => along.switched.cross(index, (t, along.x), [states, values]),
            Some((Err(leader), place)) => {
                along.values(time, &mut values[..len]);
                along
                    .switched
                    .switches
                    .release(leader, if values[place] > 0.5 { 1.0 } else { -1.0 });
                false
            }
        };
        let goes_on = is_past && index.is_some() && !slides && path.tolerance > 0.0 && time < end;
        if !goes_on
            || along.switched.switches.sliding().next().is_some()
            || !along.agrees(own, [time, end], &[0.0], states)
        {
            return Verdict::Cut { time, is_past };
        }
        from = time;
    }
    Verdict::Cut { time: from, is_past: true }
}
