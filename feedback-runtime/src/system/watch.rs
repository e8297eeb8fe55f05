//! The numbers in the dynamics that a step must not carry out of their range unnoticed.

use super::System;
use crate::number::{Function, Lanes, Scalar, largest};

/// Within a step, a pulse's argument may come this much nearer to zero than it is at either end.
/// The step is checked at its ends, so what it has not seen is not far above what it has.
const DIP: f64 = 4.0;
/// Beyond this argument a pulse is below 10⁻³⁴ of its height, and so is nothing.
const FAR_OUT: f64 = 80.0;
/// A step that starts within this of zero and ends twice as much further out is held to this rise. The
/// pulse may have a factor that vanishes at the start, as t·e⁻ᵗ has, and then only stages inside it see it.
const RISE: f64 = 16.0;
/// In a step that passes a switch unfrozen, its function may go this many times as far to either
/// side as it is at that end. The stage there then sees a fair part of what the side does.
const OVERSHOOT: f64 = 4.0;
/// Nine samples resolve this many radians of a wave.
const TURN: f64 = 4.0;

/// The limits of a number that may do anything.
pub const UNLIMITED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// Why a number is watched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watch {
    /// It is a switching function: the dynamics change with its sign.
    Sign,
    /// The same, and one of a crowd of which none acts on or against another. Stages that lie on both
    /// sides of such a switch see what it does, so a Runge–Kutta step may pass it unfrozen.
    Lone,
    /// A switching function with a switch at each whole number.
    Whole,
    /// It is the argument of a function that is flat far out, so that a pulse gives no warning.
    Tail,
    /// It is the angle of a wave within another watched number.
    Phase,
    /// It is a momentum or a constraint of a mechanism, which no switch may make jump.
    Continuous,
}

impl Watch {
    pub(crate) const fn is_switch(self) -> bool {
        matches!(self, Self::Sign | Self::Lone | Self::Whole)
    }

    /// The range in which a switching function keeps `mode`. A value right on a switch has a range
    /// of its own, since `<` and `<=` differ there. So has NaN.
    pub(crate) fn cell(self, mode: f64) -> [f64; 2] {
        match self {
            Self::Sign | Self::Lone if mode > 0.0 => [0.0, f64::INFINITY],
            Self::Sign | Self::Lone if mode < 0.0 => [f64::NEG_INFINITY, 0.0],
            Self::Sign | Self::Lone => [mode; 2],
            Self::Whole => [Function::Floor, Function::Ceil].map(|rounding| mode.apply(rounding)),
            Self::Tail | Self::Phase | Self::Continuous => UNLIMITED,
        }
    }

    /// Whether two values decide the switch alike.
    pub(crate) fn agree(self, a: f64, b: f64) -> bool {
        a.is_nan() && b.is_nan() || self.cell(a).map(f64::to_bits) == self.cell(b).map(f64::to_bits)
    }

    /// The switch that is nearest to a value.
    pub(crate) fn surface(self, value: f64) -> f64 {
        if self == Self::Whole { value.apply(Function::Round) } else { 0.0 }
    }

    /// The range to which a number must keep in a step that takes it from `first` to `last`,
    /// with frozen switches unless it `is_live`.
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn limits<T: Scalar>(
        self,
        cell: [T; 2],
        [first, last]: [T; 2],
        is_live: T,
    ) -> [T; 2] {
        let number = |value| first.constant(value);
        let (active, limits) = match self {
            Self::Sign | Self::Whole => return cell,
            Self::Continuous => return UNLIMITED.map(number),
            Self::Lone => {
                let (zero, ends) = (number(0.0), [first.smaller(last), first.larger(last)]);
                let low = ends[1].less(zero).select(number(UNLIMITED[0]), ends[0].smaller(zero));
                let high = zero.less(ends[0]).select(number(UNLIMITED[1]), ends[1].larger(zero));
                let (low, high) = (low * number(OVERSHOOT), high * number(OVERSHOOT));
                return [is_live.select(low, cell[0]), is_live.select(high, cell[1])];
            }
            Self::Phase => {
                let is_finite = first.abs().less(number(f64::INFINITY));
                ([is_finite; 2], [first - number(TURN), first + number(TURN)])
            }
            Self::Tail => {
                let level = number(FAR_OUT).smaller(first.abs().smaller(last.abs()) - number(DIP));
                let is_out = number(0.0).less(level);
                let dips = [is_out * level.less(first), is_out * first.less(-level)];
                let reach = first.abs() + number(RISE);
                let rises =
                    first.abs().less(number(RISE)) * (reach + number(RISE)).less(last.abs());
                let limits = [dips[0].select(level, -reach), dips[1].select(-level, reach)];
                ([dips[0].larger(rises), dips[1].larger(rises)], limits)
            }
        };
        [
            active[0].select(limits[0], number(UNLIMITED[0])),
            active[1].select(limits[1], number(UNLIMITED[1])),
        ]
    }
}

/// Unless this is positive, a step that takes `Tail`s from `first` to `last` has no limits.
#[cfg_attr(optimized, inline(always))]
pub fn tail_excess<T: Lanes>(first: &[T], last: &[T], zero: T) -> T {
    let [mut nearer, mut furthest] = [zero.group(&[]); 2];
    for (first, last) in first.chunks(T::GROUP).zip(last.chunks(T::GROUP)) {
        let (first, last) = (zero.group(first).abs(), zero.group(last).abs());
        (nearer, furthest) = (first.smaller(last).larger(nearer), last.larger(furthest));
    }
    largest::<T>((nearer - nearer.constant(DIP)).larger(furthest - nearer.constant(2.0 * RISE)))
}

/// Whether nothing has limits but `Tail`s.
pub const fn has_only_tails<S: System>() -> bool {
    !has_switches::<S>() && !has(S::WATCHES, Watch::Phase)
}

/// Whether the dynamics have a switch.
pub const fn has_switches<S: System>() -> bool {
    has(S::WATCHES, Watch::Sign) || has(S::WATCHES, Watch::Whole) || has_crowd::<S>()
}

/// Whether they have `Lone` ones.
pub const fn has_crowd<S: System>() -> bool {
    has(S::WATCHES, Watch::Lone)
}

const fn has(watches: &[Watch], kind: Watch) -> bool {
    let mut i = 0;
    while i < watches.len() && watches[i] as u8 != kind as u8 {
        i += 1;
    }
    i < watches.len()
}
