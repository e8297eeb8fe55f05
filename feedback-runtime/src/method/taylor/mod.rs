//! The Taylor method: it expands the solution with the generated recurrences, and steps as far as
//! the last two terms allow.
//!
//! The approach is that of Jorba and Zou, *A software package for the numerical integration of
//! ODEs by means of high-order Taylor methods* (2005). The order is higher than theirs: with the
//! convolutions vectorised, the cost of a step grows about linearly with it.

mod expansion;
mod sums;

use expansion::{Expansion, MAX_ORDER};

use super::control::adaptive_method;
use super::{Method, Pacing, Setup};
use crate::engine::{Adapting, AdaptiveStep, Interval, LastStep, Tolerances};
use crate::fault::{Fault, fault};
use crate::law::VectorField;
use crate::model::{Extent, Series, Smoothness, System, Vector};
use crate::number::{Function, Lanes, Real, Scalar, inverse_root};

/// The last terms are held to this share of the tolerance. That gives about the accuracy which
/// other Taylor integrators, and the Runge–Kutta methods, deliver for the same tolerance.
const STRICTNESS: f64 = 0.005;
/// A step exceeds the one before by no more than this, whatever the coefficients say.
const GROWTH: f64 = 5.0;
/// Into how many parts a step is cut where only its growth limits it.
const SAMPLES: u32 = 16;

adaptive_method!(
    /// The adaptive Taylor method, whose order follows the tolerance.
    ///
    /// It needs dynamics that have a Taylor series: no branch on the state or the time, and no
    /// call of the user's own functions with them. Other systems get an error.
    Taylor
);

fn order_for(tolerance: f64) -> usize {
    let digits = -tolerance.apply(Function::Log10);
    ((11.0 + 1.2 * digits) as usize).clamp(8, MAX_ORDER)
}

impl<S: System> Method<S> for Taylor {
    type Scheme<T: Lanes<Real = S::Real>> = Adapting<S, T, Polynomial<S, T>>;

    fn pacing(&self, setup: &Setup<'_>) -> Result<Pacing, Fault> {
        let pacing = self.control.pacing(setup.layout, 0.25 * <S::Real as Real>::EPSILON)?;
        let smoothness = if setup.field_has_feedback() {
            S::FeedbackSeries::SMOOTHNESS
        } else {
            S::PlainSeries::SMOOTHNESS
        };
        match smoothness {
            Smoothness::Not(reason) => Err(fault!(
                UnsuitableMethod,
                "the Taylor method cannot expand this system: {reason}; use `Dop853`"
            )),
            _ => Ok(pacing),
        }
    }

    fn scheme<T: Lanes<Real = S::Real>>(&self, setup: &Setup<'_>, zero: T) -> Self::Scheme<T> {
        let vector = || setup.sizes.vector::<S, _>(zero);
        let polynomial = Polynomial {
            expansion: Expansion::new(order_for(self.control.relative), setup, zero),
            unit: zero.widen(),
            reach: zero.widen(),
            carry: vector(),
            new_carry: vector(),
        };
        Adapting::new(polynomial, &self.control, setup, zero)
    }
}

/// The series at the start of a step, and what evaluating it needs.
pub struct Polynomial<S: System, T: Lanes> {
    expansion: Expansion<S, T>,
    /// The signed time in which the series is written. It is near the step, so that coefficients
    /// neither overflow nor underflow in any units.
    unit: T::Wide,
    /// The longest step that meets the tolerance, in that unit.
    reach: T::Wide,
    /// What rounding took from the state, to be added in the next step.
    carry: Vector<S, T>,
    new_carry: Vector<S, T>,
}

impl<S: System, T: Lanes<Real = S::Real>> AdaptiveStep<S, T> for Polynomial<S, T> {
    const ERROR_ORDER: Option<usize> = None;
    const EVALUATIONS: usize = 2;
    const USES_SLOPE: bool = false;

    #[cfg_attr(optimized, inline(always))]
    fn propose(
        &mut self,
        field: impl VectorField<S, T>,
        [t, unit, rejected]: [T::Wide; 3],
        x: &[T],
        tolerances: &Tolerances<S, T>,
    ) -> T::Wide {
        self.unit = unit;
        self.expansion.expand(field, T::narrow(t), T::narrow(unit), x);
        let order = self.expansion.order();
        let zero = T::narrow(t).constant(0.0);
        let mut scales = S::Dimension::filled(0, zero);
        for (i, (scale, &x)) in scales.as_mut().iter_mut().zip(x).enumerate() {
            *scale = tolerances.allowed(i, x.abs()) * zero.constant(STRICTNESS);
        }
        let sizes = self.expansion.sizes(order, scales.as_ref());
        // Two terms, because every other one vanishes in an even or odd solution.
        let last = inverse_root(sizes[0].widen(), 1.0 / order as f64);
        self.reach = last.smaller(inverse_root(sizes[1].widen(), 1.0 / (order - 1) as f64));
        // Far out on the tail of a force all terms are tiny, but they still grow with the order, and
        // then the last ones bound nothing. A step may only be so long that they decrease.
        let middle = self.expansion.sizes(order / 2, scales.as_ref());
        let middle = middle[0].larger(middle[1]).widen();
        let crossover = inverse_root(middle * t.constant(0.1), 1.0 / (order / 2) as f64);
        let grows = self.reach.less(crossover) * t.constant(0.0).less(middle);
        if grows.bits() != 0 {
            core::hint::cold_path();
            let ratio = sizes[0].larger(sizes[1]).widen() / middle;
            let radius = inverse_root(ratio, 1.0 / (order - order / 2) as f64);
            self.reach = grows.select(self.reach.smaller(radius * t.constant(0.8)), self.reach);
        }
        let most = rejected.select(t.constant(1.0), t.constant(GROWTH));
        self.reach.larger(t.constant(1e-3)).smaller(most) * unit.abs()
    }

    #[cfg_attr(optimized, inline(always))]
    fn attempt(
        &mut self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        (start, _, end): (&[T], &[T], &mut [T]),
        tolerances: &Tolerances<S, T>,
    ) -> T::Wide {
        let fraction = interval.length / self.unit;
        let s = T::narrow(fraction);
        let mut derivative = S::Dimension::filled(0, s);
        self.expansion.increment(s, end, derivative.as_mut());
        for (i, (end, &x)) in end.iter_mut().zip(start).enumerate() {
            // Knuth's two-sum.
            let change = end.mul_add(s, self.carry.as_ref()[i]);
            *end = x + change;
            let moved = *end - x;
            self.new_carry.as_mut()[i] = (x - (*end - moved)) + (change - moved);
        }

        let mut square = self
            .defect(field, (interval.to, s), [start, end, derivative.as_ref()], tolerances)
            .widen();
        let blind = fraction.constant(GROWTH).less(self.reach);
        if blind.bits() != 0 {
            square = square
                + blind.select(self.inner_defects(field, interval, start, tolerances), blind);
        }
        // Rounding the time may lengthen a step a little. The smallest step may lengthen it a lot.
        let overreach = (self.reach * fraction.constant(1.2)).less(fraction);
        square + overreach + overreach
    }

    #[cfg_attr(optimized, inline(always))]
    fn commit(&mut self, accepted: T) {
        for (carry, &new) in self.carry.as_mut().iter_mut().zip(self.new_carry.as_ref()) {
            *carry = accepted.select(new, *carry);
        }
    }

    fn restart(&mut self, lane: usize) {
        for carry in self.carry.as_mut() {
            carry.set_lane(lane, 0.0);
        }
    }

    /// A partial sum of e⁻ᶻ of degree p stays within one up to about z = p/e + 1.4.
    fn stability_and_degree(&self) -> (f64, usize) {
        let order = self.expansion.order();
        (0.37 * order as f64 + 1.4, order)
    }

    fn dense(&self, lane: usize, step: LastStep<'_>, polynomial: &mut [f64]) -> usize {
        let (fraction, mut scale) = (step.interval.length / self.unit.lane(lane), 1.0);
        for (power, out) in polynomial.chunks_exact_mut(step.start.len()).enumerate() {
            for (i, out) in out.iter_mut().enumerate() {
                *out = self.expansion.coefficient(power, i).lane(lane) * scale;
            }
            scale *= fraction;
        }
        0
    }
}

impl<S: System, T: Lanes<Real = S::Real>> Polynomial<S, T> {
    /// The squared error, in units of the tolerance, that the field implies at the fraction s of the
    /// unit. Small last terms do not prove a small error: a series may resume after a run of zeros,
    /// or carry a square root on to the wrong branch.
    #[cfg_attr(optimized, inline(always))]
    fn defect(
        &self,
        field: impl VectorField<S, T>,
        (t, s): (T::Wide, T),
        [start, x, derivative]: [&[T]; 3],
        tolerances: &Tolerances<S, T>,
    ) -> T {
        let mut slope = S::Dimension::filled(0, s);
        field.eval(t, x, slope.as_mut());
        let (unit, share) =
            (T::narrow(self.unit), s * s.constant(1.0 / self.expansion.order() as f64));
        let rounding = s.constant(100.0 * <S::Real as Real>::EPSILON);
        let mut square = s.constant(0.0);
        for (i, (&start, &x)) in start.iter().zip(x).enumerate() {
            let size = start.abs().larger(x.abs());
            let scale = share / size.mul_add(rounding, tolerances.allowed(i, size));
            let defect = slope.as_ref()[i].mul_add(unit, -derivative[i]) * scale;
            square = defect.mul_add(defect, square);
        }
        square
    }

    /// The defects inside a step that its series has put no bound on. They sample the field as the
    /// stages of a Runge–Kutta method would, so a barrier beyond a flat stretch is not jumped over.
    #[inline(never)]
    fn inner_defects(
        &self,
        field: impl VectorField<S, T>,
        interval: Interval<T::Wide>,
        start: &[T],
        tolerances: &Tolerances<S, T>,
    ) -> T::Wide {
        interval.to.tuned(
            #[inline(always)]
            move || {
                let whole = T::narrow(interval.length / self.unit);
                let (mut x, mut derivative) =
                    (S::Dimension::filled(0, whole), S::Dimension::filled(0, whole));
                let mut square = whole.constant(0.0);
                for sample in 1..SAMPLES {
                    let fraction = f64::from(sample) / f64::from(SAMPLES);
                    let s = whole * whole.constant(fraction);
                    self.expansion.increment(s, x.as_mut(), derivative.as_mut());
                    for (x, &start) in x.as_mut().iter_mut().zip(start) {
                        *x = x.mul_add(s, start);
                    }
                    let vectors = [start, x.as_ref(), derivative.as_ref()];
                    square = square
                        + self.defect(field, (interval.at(fraction), s), vectors, tolerances);
                }
                square.widen()
            },
        )
    }
}
