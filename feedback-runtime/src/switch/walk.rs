//! Walks along a step that was taken with frozen switches, and finds how much of it stands.

use super::crossing;
use super::sliding::Switched;
use crate::number::{Scalar, carve, evaluate, pseudorandom};
use crate::roots::{EXIT_SCRATCH, Exit, Limited, first_exit};
use crate::system::Watch;

/// A step goes on past a switch that changes the state by no more than this share of the relative
/// tolerance, as one does that only guards a formula.
const NEGLIGIBLE: f64 = 1e-3;
/// But past no more than this many.
const MOST_PIECES: u32 = 16;
/// Switches within this share of what is left of a step may belong together, as those of a guard do.
const SOON: f64 = 1e-3;
/// A piece of less than this share of a step may lie between its stages, and so is checked by itself.
const SHORT: f64 = 0.5;
/// The tolerances by which it may miss the field. The slope of dense output is less accurate than its value.
const DEFECT: f64 = 10.0;
/// A run that ends at a switch stops this share of the step before it, and counts as there within the second share.
const BEFORE: (f64, f64) = (1e-12, 1e-6);
/// A time is clear of a switch at this many of the shortest steps from it.
const CLEAR: f64 = 64.0;
/// Where in a piece the fields are compared. The first is in no simple ratio to its length.
const PROBES: [f64; 3] = [0.381_966, 0.0, 1.0];

/// A step as a polynomial in its fraction. Its times increase, as those of a `Clock` do.
pub struct Path<'a> {
    pub polynomial: &'a [f64],
    pub span: [f64; 2],
    pub direction: f64,
    /// The shortest step allowed here.
    pub floor: f64,
    /// The share of a component's size that its error may have.
    pub tolerance: f64,
    /// The error that it may have beside that.
    pub absolute: &'a [f64],
    /// Whether the fields of two sets of modes show all that differs between them.
    pub may_pass: bool,
}

impl Path<'_> {
    /// Writes the state at a time, and returns the true time.
    pub fn at(&self, time: f64, x: &mut [f64]) -> f64 {
        let fraction = (time - self.span[0]) / (self.span[1] - self.span[0]);
        evaluate(self.polynomial, fraction, x);
        time * self.direction + 0.0
    }
}

/// How much of a step stands. The modes are those that hold from there on.
#[derive(Clone, Copy)]
pub enum Verdict {
    /// All of it.
    Whole,
    /// The part up to this time, which may be its start.
    Cut(f64, Passage),
    /// None, for it has passed over a pulse. The next attempt must end by this time.
    Retake(f64),
    /// None, for it has passed a switch that must be frozen.
    Freeze,
    /// None, for it starts at a switch that a mechanism cannot cross.
    Impulse,
}

/// What a run has met at the end of a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Passage {
    /// A switch at which the field is continuous.
    Kink,
    /// One at which it jumps, and which the run leaves behind.
    Jump,
    /// One that the run may stay on.
    Contact,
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

    /// Whether the polynomial follows the field within `span`, where it may have had no stage.
    fn is_accurate(&mut self, [from, to]: [f64; 2], scratch: &mut [f64]) -> bool {
        let (n, Self { switched, path, x }) = (self.x.len(), self);
        let (([field, slope], _), time) = (carve(scratch, n), from + PROBES[0] * (to - from));
        switched.field(path.at(time, x), x, field);
        let length = path.span[1] - path.span[0];
        let fraction = (time - path.span[0]) / length;
        slope.fill(0.0);
        for (power, terms) in path.polynomial.chunks_exact(n).enumerate().skip(1).rev() {
            slope
                .iter_mut()
                .zip(terms)
                .for_each(|(slope, term)| *slope = *slope * fraction + power as f64 * term);
        }
        let allowed = |i: usize| DEFECT * (path.absolute[i] + path.tolerance * x[i].abs());
        (0..n).all(|i| {
            (slope[i] / length - field[i] * path.direction).abs() * (to - from) <= allowed(i)
        })
    }

    /// Whether the switch that was just crossed at `time` makes a `Continuous` number jump. `values` is as
    /// `cross` has left it. A kink differs between its sides too, as the root is passed by a rounding, but then the
    /// difference is another a little way off.
    fn needs_impulse(&mut self, time: f64, values: &mut [f64]) -> bool {
        let Self { switched: Switched { system, switches, epsilon, .. }, path, x } = self;
        let ([old, before, after], rest) = carve(values, switches.modes.len());
        let differs =
            |i: &usize| switches.watches[*i] == Watch::Continuous && before[*i] != after[*i];
        let mut suspects = (0..old.len()).filter(differs).peekable();
        if suspects.peek().is_none() {
            return false;
        }
        let ([noise, other_noise, near, other_near], _) = carve(rest, old.len());
        let t = path.at(time + (SOON * (path.span[1] - path.span[0])).max(CLEAR * path.floor), x);
        for (i, x) in x.iter_mut().enumerate() {
            *x += pseudorandom(i) * (path.absolute[i] + path.tolerance * x.abs());
        }
        for (modes, near) in [(&*old, &mut *other_near), (switches.modes, &mut *near)] {
            system.set_modes(modes);
            system.watched(t, x, None, near);
        }
        let t = path.at(time, x);
        for (modes, noise) in [(&*old, &mut *other_noise), (switches.modes, &mut *noise)] {
            system.set_modes(modes);
            system.watched_noise(t, x, noise);
        }
        suspects.any(|i| {
            let (jump, nearby) = (after[i] - before[i], near[i] - other_near[i]);
            let is_steady = (nearby - jump).abs() < 0.5 * jump.abs();
            is_steady && jump.abs() * Scalar::sqrt(*epsilon) > noise[i] + other_noise[i]
        })
    }

    /// Whether some switch has another mode by this time.
    fn switches_by(&mut self, time: f64, values: &mut [f64]) -> bool {
        self.values(time, values);
        let switches = self.switched.switches.watches.iter().zip(&*self.switched.switches.modes);
        switches.zip(values).any(|((watch, &mode), &mut value)| !watch.agree(mode, value))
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
        let watch =
            meaning.and_then(Result::ok).map(|index| along.switched.switches.watches[index]);
        let until = exit.map_or(end, |exit| exit.time);
        if piece > 0
            && (watch == Some(Watch::Tail) || !along.agrees(own, [from, until], &PROBES, states))
        {
            break;
        }
        let Some(Exit { time, index, deepest }) = exit else { return Verdict::Whole };
        let retake = match watch {
            Some(Watch::Tail) => time,
            Some(Watch::Lone) if *along.switched.switches.is_live => deepest,
            _ if time - from < SHORT * (end - path.span[0])
                && !along.is_accurate([from, time], states) =>
            {
                time
            }
            _ => end,
        };
        if retake - from > path.floor && retake < end {
            return if piece == 0 {
                Verdict::Retake(retake)
            } else {
                Verdict::Cut(from, Passage::Kink)
            };
        } else if *along.switched.switches.is_live {
            return Verdict::Freeze;
        }
        let (index, place) = match meaning.zip(index) {
            None => return Verdict::Cut(time, Passage::Jump),
            Some((Ok(index), place)) => (index, place),
            Some((Err(leader), place)) => {
                along.values(time, &mut values[..len]);
                let side = if values[place] > 0.5 { 1.0 } else { -1.0 };
                along.switched.switches.release(leader, side);
                return Verdict::Cut(time, Passage::Contact);
            }
        };
        let t = path.at(time, along.x);
        along.switched.approach(place, (t, along.x));
        along.switched.cross(index, (t, along.x), [states, values]);
        // A run that stops right on the switch may be given its impulse by the user.
        if time < end && along.needs_impulse(time, values) {
            along.switched.switches.modes.copy_from_slice(&values[..own.len()]);
            let (stood, clear) = (time - path.span[0], CLEAR * path.floor);
            if stood <= (BEFORE.1 * (end - path.span[0])).max(2.0 * clear) {
                return Verdict::Impulse;
            }
            return Verdict::Cut(time - (BEFORE.0 * stood).max(clear), Passage::Kink);
        }
        let is_kink = !along.switched.slides() && along.agrees(own, [time, end], &[0.0], states);
        if !is_kink || !path.may_pass {
            let is_past = along.switched.hold(index, (t, along.x), [states, values]);
            let passage = if is_kink { Passage::Kink } else { Passage::Jump };
            return Verdict::Cut(time, if is_past { passage } else { Passage::Contact });
        }
        let may_be_idle = along.switches_by(time + SOON * (end - time), &mut values[..len])
            || along.agrees(own, [time, end], &[1.0], states);
        from = time;
        if time == end || !may_be_idle {
            break;
        }
    }
    Verdict::Cut(from, Passage::Kink)
}
