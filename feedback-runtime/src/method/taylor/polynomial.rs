//! The Taylor method: it expands the solution with the generated recurrences, and steps as far as
//! the last two terms allow.
//!
//! The approach is that of Jorba and Zou, *A software package for the numerical integration of
//! ODEs by means of high-order Taylor methods* (2005). The order is higher than theirs: with the
//! convolutions vectorised, the cost of a step grows about linearly with it.
//!
//! The field at the end of a step checks it, and gives the sum of the terms that are left out to within a
//! tenth or so. Adding that gains as much as two or three more orders would.

use super::expansion::Expansion;
use super::form::MAX_ORDER;
use crate::fault::{Fault, fault};
use crate::feedback::VectorField;
use crate::method::{AdaptiveStep, LastStep, Method, MethodInfo, Scheme, Setup, StepLoop};
use crate::number::{Function, Lanes, Real, Scalar, Wide, copy, read_lane, sum};
use crate::persist::persist;
use crate::settings::Feedback;
use crate::step::{Interval, Stepping, Tolerances, adaptive_method, series};
use crate::system::{Extent, Series, Smoothness, System, Vector};

/// A defect of this many roundings of the state is no error.
const DEFECT_ROUNDINGS: f64 = 100.0;
/// The unit of time is longer than the last step by this share, times the mantissa of the time. Steps can
/// fall into time with an orbit and repeat to the bit, and the roundings of the unit's quotients must not.
const DITHER: f64 = 1.0 / 4096.0;
/// Into how many parts a step is cut where only its growth limits it.
const SAMPLES: u32 = 16;

adaptive_method!(
    /// The adaptive Taylor method, whose order follows the tolerance.
    ///
    /// It needs dynamics that have a Taylor series between their switches, and so refuses those
    /// that use the value of the user's own function of the state or the time. At switches and
    /// pulses it takes Runge–Kutta steps where the series cannot serve.
    Taylor
);

/// About 1.2 orders for each digit, as Jorba and Zou find, and more for the work that every step has.
fn order_for(tolerance: f64) -> usize {
    let digits = -tolerance.apply(Function::Log10);
    ((11.0 + 1.2 * digits) as usize).clamp(8, MAX_ORDER - 1)
}

impl<S: System> Method<S> for Taylor {
    type Scheme<T: Lanes<Real = S::Real>> = Polynomial<S, T>;

    fn stepping(&self, setup: &Setup<'_>) -> Result<Stepping, Fault> {
        let stepping = self.settings.stepping(setup.layout, 0.25 * <S::Real as Real>::EPSILON)?;
        let smoothness = if S::HAS_OTHER_TABLE {
            Smoothness::Not("it calls `at` on a `Table` of your own, whose series is not known")
        } else if setup.feedback == Feedback::Declared {
            S::FeedbackSeries::SMOOTHNESS
        } else {
            S::PlainSeries::SMOOTHNESS
        };
        match smoothness {
            Smoothness::Not(reason) => Err(fault!(
                UnsuitableMethod,
                "the Taylor method cannot expand this system: {reason}; use `Dop853`"
            )),
            _ => Ok(stepping),
        }
    }

    fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Self::Scheme<T> {
        let vector = || setup.sizes.vector::<S, _>(zero);
        let order = order_for(self.settings.relative);
        Polynomial {
            expansion: Expansion::new(order, setup, zero),
            roots: series::Roots::new(order),
            tail: vector(),
            unit: zero.widen(),
            reach: zero.widen(),
            creeps: zero.widen(),
            carry: vector(),
            new_carry: vector(),
            falls_back: !S::WATCHES.is_empty(),
        }
    }
}

/// The series at the start of a step, and what evaluating it needs.
pub struct Polynomial<S: System, T: Lanes> {
    expansion: Expansion<S, T>,
    roots: series::Roots,
    /// What the last attempt added to the polynomial, as its next power.
    tail: Vector<S, T>,
    /// The signed time in which the series is written. It is near the step, so that coefficients
    /// neither overflow nor underflow in any units.
    unit: T::Wide,
    /// The longest step that meets the tolerance, in that unit.
    reach: T::Wide,
    /// Whether the last attempt was given up because it crept.
    creeps: T::Wide,
    /// What rounding took from the state, to be added in the next step.
    carry: Vector<S, T>,
    new_carry: Vector<S, T>,
    /// See `MethodInfo`.
    pub(crate) falls_back: bool,
}

persist!([S: System, T: Lanes] Polynomial<S, T> {} vectors { carry });

impl<S: System, T: Lanes<Real = S::Real>> AdaptiveStep<S, T> for Polynomial<S, T> {
    const ERROR_ORDER: Option<usize> = None;
    const EVALUATIONS: usize = 2;
    const USES_SLOPE: bool = false;
    const ROUGHNESS: f64 = 0.0;

    #[cfg_attr(optimized, inline(always))]
    fn propose(
        &mut self,
        field: impl VectorField<S, T>,
        [t, unit, rejected]: [T::Wide; 3],
        x: &[T],
        tolerances: &Tolerances<S::Dimension, T>,
    ) -> T::Wide {
        self.unit = (unit * unit.constant(DITHER)).mul_add(t.abs().split().1, unit);
        self.expansion.expand(field, [t, self.unit], x);
        let order = self.expansion.order();
        let zero = T::narrow(t).constant(0.0);
        let mut scales = S::Dimension::filled(0, zero);
        for (i, (scale, &x)) in scales.as_mut().iter_mut().zip(x).enumerate() {
            *scale = tolerances.allowed(i, x.abs()) * zero.constant(series::STRICTNESS);
        }
        let scales = (scales.as_ref(), tolerances.lift);
        let [sizes, middle] = self.expansion.sizes(field, [order, order / 2], scales);
        let middle = middle[0].larger(middle[1]).widen();
        self.reach = series::reach(&self.roots, [sizes[0].widen(), sizes[1].widen()], middle);
        series::proposal(self.reach, rejected) * unit.abs()
    }

    #[cfg_attr(optimized, inline(always))]
    fn attempt(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        (start, _, end): (&[T], &[T], &mut [T]),
        tolerances: &Tolerances<S::Dimension, T>,
    ) -> T::Wide {
        let fraction = interval.length / self.unit;
        let s = T::narrow(fraction);
        let mut derivative = S::Dimension::filled(0, s);
        self.expansion.increment(field, s, [end, derivative.as_mut()]);
        let mut change = S::Dimension::filled(0, s);
        for (i, (end, &x)) in end.iter_mut().zip(start).enumerate() {
            change.as_mut()[i] = end.mul_add(s, self.carry.as_ref()[i]);
            *end = x + change.as_ref()[i];
        }
        let mut tail = derivative.clone();
        let mut square =
            self.defect(field, (interval.to, s), [start, end], tail.as_mut(), tolerances).widen();
        for (i, (end, &x)) in end.iter_mut().zip(start).enumerate() {
            // Knuth's two-sum.
            let change = change.as_ref()[i] + tail.as_ref()[i];
            *end = x + change;
            let moved = *end - x;
            self.new_carry.as_mut()[i] = (x - (*end - moved)) + (change - moved);
        }
        copy(tail.as_ref(), self.tail.as_mut());

        let blind = fraction.constant(series::GREATEST_FACTOR).less(self.reach);
        if blind.bits() != 0 {
            square = square
                + blind.select(self.inner_defects(field, interval, start, tolerances), blind);
        }
        let overreach = (self.reach * fraction.constant(series::OVERREACH)).less(fraction);
        self.creeps = series::is_geometric(self.reach, fraction)
            * fraction.constant(f64::from(self.falls_back));
        if self.creeps.bits() != 0 {
            let mut is_straight = s.constant(1.0);
            for (i, (&change, &x)) in change.as_ref().iter().zip(start).enumerate() {
                let bend = derivative.as_ref()[i].mul_add(s, -change);
                is_straight = is_straight * bend.abs().less(tolerances.allowed(i, x.abs()));
            }
            self.creeps = self.creeps * is_straight.widen();
        }
        (overreach + self.creeps).mul_add(square.constant(2.0), square)
    }

    #[cfg_attr(optimized, inline(always))]
    fn estimate<const N: usize>(
        &self,
        length: T::Wide,
        fractions: [f64; N],
        _: [&[T]; 2],
        states: &mut [Vector<S, T>; N],
    ) {
        let mut s = [T::narrow(length / self.unit); N];
        for (s, fraction) in s.iter_mut().zip(fractions) {
            *s = *s * s.constant(fraction);
        }
        self.expansion.sample(s, states);
    }

    /// A shorter step seldom mends a series that is not finite.
    #[cfg_attr(optimized, inline(always))]
    fn gives_up(&self, twice: T::Wide) -> T::Wide {
        if self.falls_back { twice.larger(self.creeps) } else { twice.constant(0.0) }
    }

    #[cfg_attr(optimized, inline(always))]
    fn commit(&mut self, accepted: T) {
        for (carry, &new) in self.carry.as_mut().iter_mut().zip(self.new_carry.as_ref()) {
            *carry = accepted.select(new, *carry);
        }
    }
}

impl<S: System, T: Lanes> Clone for Polynomial<S, T> {
    fn clone(&self) -> Self {
        let [tail, carry, new_carry] = [&self.tail, &self.carry, &self.new_carry].map(Clone::clone);
        Self { expansion: self.expansion.clone(), tail, carry, new_carry, ..*self }
    }
}

impl<S: System, T: Lanes<Real = S::Real>> Scheme<S, T> for Polynomial<S, T> {
    fn run(&mut self, step_loop: impl StepLoop<S, T>) -> u32 {
        step_loop.adaptive::<true, true>(self)
    }

    fn restart(&mut self, lane: usize) {
        for carry in self.carry.as_mut() {
            carry.set_lane(lane, 0.0);
        }
    }

    /// A partial sum of e⁻ᶻ of degree p stays within one up to about z = p/e + 1.4.
    fn info(&self) -> MethodInfo {
        let degree = self.expansion.order() + 1;
        MethodInfo {
            falls_back: self.falls_back,
            ..MethodInfo::new(0.37 * degree as f64 + 1.4, degree, None)
        }
    }

    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> Option<usize> {
        let (terms, tail) =
            polynomial.split_at_mut((self.expansion.order() + 1) * step.start.len());
        self.expansion.write_terms(lane, step.interval.length / self.unit.lane(lane), terms);
        read_lane(self.tail.as_ref(), lane, tail);
        Some(0)
    }
}

impl<S: System, T: Lanes<Real = S::Real>> Polynomial<S, T> {
    /// Turns the polynomial's `derivative` at the fraction s of the unit into the error that the field
    /// implies there, and returns its square in units of the tolerance. The field's excess over the
    /// derivative grows like sᵖ, so its integral is s/(p + 1) times as much.
    ///
    /// Small last terms do not prove a small error: a series may resume after a run of zeros, or carry a
    /// square root on to the wrong branch.
    #[cfg_attr(optimized, inline(always))]
    fn defect(
        &self,
        field: impl VectorField<S, T>,
        (t, s): (T::Wide, T),
        [start, x]: [&[T]; 2],
        derivative: &mut [T],
        tolerances: &Tolerances<S::Dimension, T>,
    ) -> T {
        let mut slope = S::Dimension::filled(0, s);
        field.eval(t, x, slope.as_mut());
        let (unit, share) = (T::narrow(self.unit), s * s.constant(self.roots.tail));
        let rounding = s.constant(DEFECT_ROUNDINGS * <S::Real as Real>::EPSILON);
        for (i, (&start, &x)) in start.iter().zip(x).enumerate() {
            let size = start.abs().larger(x.abs());
            let allowed = size.mul_add(rounding, tolerances.allowed(i, size));
            derivative[i] = slope.as_ref()[i].mul_add(unit, -derivative[i]) * share;
            let defect = derivative[i] / allowed;
            slope.as_mut()[i] = defect * defect;
        }
        sum(slope.as_ref(), s)
    }

    /// The defects inside a step that its series has put no bound on. They sample the field as the
    /// stages of a Runge–Kutta method would, so a barrier beyond a flat stretch is not jumped over.
    #[inline(never)]
    fn inner_defects(
        &self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        start: &[T],
        tolerances: &Tolerances<S::Dimension, T>,
    ) -> T::Wide {
        interval.to.with_target_features(
            #[inline(always)]
            move || {
                let whole = T::narrow(interval.length / self.unit);
                let (mut x, mut derivative) =
                    (S::Dimension::filled(0, whole), S::Dimension::filled(0, whole));
                let mut square = whole.constant(0.0);
                for sample in 1..SAMPLES {
                    let fraction = f64::from(sample) / f64::from(SAMPLES);
                    let s = whole * whole.constant(fraction);
                    self.expansion.increment(field, s, [x.as_mut(), derivative.as_mut()]);
                    for (x, &start) in x.as_mut().iter_mut().zip(start) {
                        *x = x.mul_add(s, start);
                    }
                    let (at, states) = ((interval.at(fraction), s), [start, x.as_ref()]);
                    square =
                        square + self.defect(field, at, states, derivative.as_mut(), tolerances);
                }
                square.widen()
            },
        )
    }
}
