//! The numbers in the dynamics that a step must not carry out of their range unnoticed.

use crate::number::{Function, Scalar};

/// Within a step, a pulse's argument may come this much nearer to zero than it is at either end.
/// The step is checked at its ends, so what it has not seen is not far above what it has.
const DIP: f64 = 4.0;
/// Beyond this argument a pulse is below 10⁻³⁴ of its height, and so is nothing.
const FAR_OUT: f64 = 80.0;
/// Nine samples resolve this many radians of a wave.
const TURN: f64 = 4.0;

/// The limits of a number that may do anything.
pub const UNLIMITED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// Why a number is watched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watch {
    /// It is a switching function: the dynamics change with its sign.
    Sign,
    /// The same, at each whole number.
    Whole,
    /// It is the argument of a function that is flat far out, so that a pulse gives no warning.
    Tail,
    /// It is the angle of a wave within another watched number.
    Phase,
}

impl Watch {
    pub(crate) const fn is_switch(self) -> bool {
        matches!(self, Self::Sign | Self::Whole)
    }

    /// The range in which a switching function keeps `mode`. A value right on a switch has a range
    /// of its own, since `<` and `<=` differ there. So has NaN.
    pub(crate) fn cell(self, mode: f64) -> [f64; 2] {
        match self {
            Self::Sign if mode > 0.0 => [0.0, f64::INFINITY],
            Self::Sign if mode < 0.0 => [f64::NEG_INFINITY, 0.0],
            Self::Sign => [mode; 2],
            Self::Whole => [Function::Floor, Function::Ceil].map(|rounding| mode.apply(rounding)),
            Self::Tail | Self::Phase => UNLIMITED,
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

    /// The range to which a number must keep in a step that takes it from `first` to `last`.
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn limits<T: Scalar>(self, cell: [T; 2], first: T, last: T) -> [T; 2] {
        let number = |value| first.constant(value);
        let (active, limits) = match self {
            Self::Sign | Self::Whole => return cell,
            Self::Phase => {
                let is_finite = (first - first).equal(number(0.0));
                ([is_finite; 2], [first - number(TURN), first + number(TURN)])
            }
            Self::Tail => {
                let level = number(FAR_OUT).smaller(first.abs().smaller(last.abs()) - number(DIP));
                let is_out = number(0.0).less(level);
                ([is_out * level.less(first), is_out * first.less(-level)], [level, -level])
            }
        };
        [
            active[0].select(limits[0], number(UNLIMITED[0])),
            active[1].select(limits[1], number(UNLIMITED[1])),
        ]
    }
}
