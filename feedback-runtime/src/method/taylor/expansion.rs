//! The Taylor coefficients of a solution, order by order.

use super::sums::convolve;
use crate::law::VectorField;
use crate::method::Setup;
use crate::model::{Array, Extent, Order, Series, System, Vector};
use crate::number::Lanes;

pub const MAX_ORDER: usize = 32;

const INVERSES: [f64; MAX_ORDER + 1] = {
    let (mut inverses, mut k) = ([0.0; MAX_ORDER + 1], 1);
    while k <= MAX_ORDER {
        inverses[k] = 1.0 / k as f64;
        k += 1;
    }
    inverses
};

/// One row per order. A large system's rows would crowd the stack, so they avoid it if they can.
#[cfg(feature = "alloc")]
type Rows<R> = alloc::vec::Vec<R>;
#[cfg(not(feature = "alloc"))]
type Rows<R> = [R; MAX_ORDER + 1];

#[cfg(feature = "alloc")]
fn rows<R: Clone>(count: usize, row: R) -> Rows<R> {
    alloc::vec![row; count]
}
#[cfg(not(feature = "alloc"))]
fn rows<R: Clone>(_count: usize, row: R) -> Rows<R> {
    core::array::from_fn(|_| row.clone())
}

/// A row that begins a cache line, so that no vector load straddles two.
#[derive(Clone)]
#[repr(align(64))]
pub struct Aligned<A>(pub A);

type Operands<Z, R, T> = Rows<Aligned<Array<<Z as Series<R>>::Row, T>>>;

/// The coefficients, and the operands for whichever field is being expanded.
pub struct Expansion<S: System, T: Lanes> {
    order: usize,
    terms: Rows<Vector<S, T>>,
    rate: Vector<S, T>,
    plain: Operands<S::PlainSeries, S::Real, T>,
    feedback: Operands<S::FeedbackSeries, S::Real, T>,
}

impl<S: System, T: Lanes<Real = S::Real>> Expansion<S, T> {
    pub fn new(order: usize, setup: &Setup<'_>, zero: T) -> Self {
        let (plain, feedback) = if setup.field_has_feedback() { (0, order) } else { (order, 0) };
        Self {
            order,
            terms: rows(order + 1, setup.sizes.vector::<S, _>(zero)),
            rate: setup.sizes.vector::<S, _>(zero),
            plain: rows(plain, Aligned(<S::PlainSeries as Series<S::Real>>::Row::filled(0, zero))),
            feedback: rows(
                feedback,
                Aligned(<S::FeedbackSeries as Series<S::Real>>::Row::filled(0, zero)),
            ),
        }
    }

    #[inline(always)]
    pub fn order(&self) -> usize {
        self.order
    }

    /// The coefficient of sᵏ.
    #[inline(always)]
    pub fn term(&self, k: usize) -> &[T] {
        self.terms[k].as_ref()
    }

    /// Expands x(t + s · unit) in s.
    #[inline(always)]
    pub fn expand<F: VectorField<S, T>>(&mut self, field: F, t: T, unit: T, x: &[T]) {
        let (c, terms, rate) =
            (field.constants(), &mut self.terms[..=self.order], self.rate.as_mut());
        terms[0].as_mut().copy_from_slice(x);
        if const { F::HAS_FEEDBACK } {
            recur::<S::FeedbackSeries, T>(c, [t, unit], terms, rate, &mut self.feedback);
        } else {
            recur::<S::PlainSeries, T>(c, [t, unit], terms, rate, &mut self.plain);
        }
    }

    /// Writes (x(s) − x(0)) / s and x′(s), by Horner's rule.
    #[inline(always)]
    pub fn increment(&self, s: T, quotient: &mut [T], derivative: &mut [T]) {
        quotient.copy_from_slice(self.term(self.order));
        derivative.copy_from_slice(self.term(self.order));
        for term in self.terms[1..self.order].iter().rev() {
            for ((quotient, derivative), &term) in
                quotient.iter_mut().zip(&mut *derivative).zip(term.as_ref())
            {
                *quotient = quotient.mul_add(s, term);
                *derivative = derivative.mul_add(s, *quotient);
            }
        }
    }
}

/// Fills `terms[1..]`: the coefficient of order k + 1 is unit / (k + 1) times the field's of order k.
#[inline(always)]
fn recur<Z: Series<T::Real>, T: Lanes>(
    c: &[T],
    [t, unit]: [T; 2],
    terms: &mut [impl AsRef<[T]> + AsMut<[T]>],
    rate: &mut [T],
    operands: &mut [Aligned<Array<Z::Row, T>>],
) {
    let zero = t.constant(0.0);
    let (mut saved, mut sums) = (Z::Saved::filled(0, zero), Z::Sums::filled(0, zero));
    Z::start(c, t, terms[0].as_ref(), rate, saved.as_mut());
    let (mut k, mut time, mut factor) = (zero, unit, unit);
    for index in 1..terms.len() {
        let x = terms[index].as_mut();
        for (x, &rate) in x.iter_mut().zip(&*rate) {
            *x = rate * factor;
        }
        if index + 1 == terms.len() {
            break;
        }
        k = k + t.constant(1.0);
        let (lower, row) = operands.split_at_mut(index);
        convolve::<Z, T>(lower, zero, sums.as_mut());
        let order = Order { k, inverse: t.constant(INVERSES[index]), time };
        Z::next(
            c,
            saved.as_ref(),
            order,
            terms[index].as_ref(),
            sums.as_ref(),
            rate,
            row[0].0.as_mut(),
        );
        (time, factor) = (zero, unit * t.constant(INVERSES[index + 1]));
    }
}
