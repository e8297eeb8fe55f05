//! The Taylor coefficients of a solution, order by order.

use core::marker::PhantomData;

use super::sums::Operands;
use crate::feedback::VectorField;
use crate::method::Setup;
use crate::number::{Lanes, Scalar, gather, largest, scatter};
use crate::settings::Feedback;
use crate::system::{Extent, Order, Series, System};

/// Higher orders gain nothing in double precision.
pub const MAX_ORDER: usize = 32;

const INVERSES: [f64; MAX_ORDER + 1] = {
    let (mut inverses, mut k) = ([0.0; MAX_ORDER + 1], 1);
    while k <= MAX_ORDER {
        inverses[k] = 1.0 / k as f64;
        k += 1;
    }
    inverses
};

/// Rows of at most `E` values, one row per order, end to end. A large system's rows would crowd the
/// stack, so they are inline only where there is no allocator.
#[derive(Clone)]
struct Table<E: Extent, G: Scalar> {
    #[cfg(feature = "alloc")]
    rows: alloc::vec::Vec<[G; 1]>,
    #[cfg(not(feature = "alloc"))]
    rows: E::Array<[G; MAX_ORDER + 1]>,
    extent: PhantomData<fn() -> E>,
}

impl<E: Extent, G: Scalar> Table<E, G> {
    fn new(len: usize, zero: G) -> Self {
        let rows = cfg_select! {
            feature = "alloc" => alloc::vec![[zero]; len],
            _ => E::filled(len, [zero; MAX_ORDER + 1]),
        };
        Self { rows, extent: PhantomData }
    }
    #[cfg_attr(optimized, inline(always))]
    fn get(&self) -> &[G] {
        <[_]>::as_flattened(self.rows.as_ref())
    }
    #[cfg_attr(optimized, inline(always))]
    fn get_mut(&mut self) -> &mut [G] {
        <[_]>::as_flattened_mut(self.rows.as_mut())
    }
}

/// The coefficients, and the operands for whichever field is being expanded.
pub struct Expansion<S: System, T: Lanes> {
    order: usize,
    terms: Table<S::Dimension, T::Group>,
    plain: Table<<S::PlainSeries as Series<S::Real>>::Row, T::Group>,
    feedback: Table<<S::FeedbackSeries as Series<S::Real>>::Row, T::Group>,
}

impl<S: System, T: Lanes> Clone for Expansion<S, T> {
    fn clone(&self) -> Self {
        let Self { terms, plain, feedback, .. } = self;
        Self { terms: terms.clone(), plain: plain.clone(), feedback: feedback.clone(), ..*self }
    }
}

impl<S: System, T: Lanes<Real = S::Real>> Expansion<S, T> {
    /// The groups in one term. Only declared systems have a series, and their size is fixed.
    const STRIDE: usize = match S::Dimension::LEN {
        Some(len) => len.div_ceil(T::GROUP),
        None => 1,
    };

    pub fn new(order: usize, setup: &Setup<'_>, zero: T) -> Self {
        let (plain, feedback) =
            if setup.feedback == Feedback::Declared { (0, order) } else { (order, 0) };
        let zero = zero.group(&[]);
        Self {
            order,
            terms: Table::new((order + 1) * Self::STRIDE, zero),
            plain: Table::new(plain * Operands::<S::PlainSeries, T>::STRIDE, zero),
            feedback: Table::new(feedback * Operands::<S::FeedbackSeries, T>::STRIDE, zero),
        }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn order(&self) -> usize {
        self.order
    }

    /// Writes one lane's terms, each times its power of `s`, one state vector after another.
    pub fn write_terms(&self, lane: usize, s: f64, out: &mut [f64]) {
        let (terms, mut power) = (self.terms.get().chunks_exact(Self::STRIDE), 1.0);
        for (term, out) in terms.zip(out.chunks_exact_mut(S::Dimension::LEN.unwrap_or(1))) {
            for (i, out) in out.iter_mut().enumerate() {
                *out = T::ungroup(term[i / T::GROUP], i % T::GROUP).lane(lane) * power;
            }
            power *= s;
        }
    }

    /// Expands x(t + s · unit) in s.
    #[cfg_attr(optimized, inline(always))]
    pub fn expand<F: VectorField<S, T>>(&mut self, field: F, t: T::Wide, unit: T, x: &[T]) {
        let terms = &mut self.terms.get_mut()[..(self.order + 1) * Self::STRIDE];
        let c = (field.system(), field.constants());
        if const { F::HAS_FEEDBACK } {
            Self::recur::<S::FeedbackSeries>(c, (t, unit), x, terms, self.feedback.get_mut());
        } else {
            Self::recur::<S::PlainSeries>(c, (t, unit), x, terms, self.plain.get_mut());
        }
    }

    /// The term of order k + 1 is unit / (k + 1) times the field's of order k.
    #[cfg_attr(optimized, inline(always))]
    fn recur<Z: Series<S::Real>>(
        (system, c): (&S, &[T]),
        (t, unit): (T::Wide, T),
        start: &[T],
        terms: &mut [T::Group],
        rows: &mut [T::Group],
    ) {
        let zero = unit.constant(0.0);
        let (mut saved, mut sums, mut row) =
            (Z::Saved::filled(0, zero), Z::Sums::filled(0, zero), Z::Row::filled(0, zero));
        let (mut x, mut rate) = (S::Dimension::filled(0, zero), S::Dimension::filled(0, zero));
        let order = terms.len() / Self::STRIDE - 1;
        let (first, terms) = terms.split_at_mut(Self::STRIDE);
        gather(start, zero, first);
        Z::start((system, c), t, start, rate.as_mut(), saved.as_mut());
        let mut operands = Operands::<Z, T>::new(rows);
        let (mut k, mut time) = (zero, unit);
        let terms = terms.chunks_exact_mut(Self::STRIDE);
        for ((term, &inverse), index) in terms.zip(&INVERSES[1..]).zip(1..) {
            let inverse = unit.constant(inverse);
            for (x, &rate) in x.as_mut().iter_mut().zip(rate.as_ref()) {
                *x = rate * (unit * inverse);
            }
            gather(x.as_ref(), zero, term);
            if index == order {
                break;
            }
            if index > 1 {
                operands.convolve(index, row.as_ref(), zero, sums.as_mut());
            }
            k = k + unit.constant(1.0);
            let (order, saved) = (Order { k, inverse, time }, saved.as_ref());
            Z::next(c, saved, order, x.as_ref(), sums.as_ref(), rate.as_mut(), row.as_mut());
            time = zero;
        }
    }

    /// The largest components of the terms of orders k and k − 1, in units of `scales`. For `lift`,
    /// see `Tolerances`.
    #[cfg_attr(optimized, inline(always))]
    pub fn sizes(&self, k: usize, scales: &[T], lift: T) -> [T; 2] {
        let (before, last) =
            self.terms.get()[(k - 1) * Self::STRIDE..][..2 * Self::STRIDE].split_at(Self::STRIDE);
        let (one, lift) = (lift.constant(1.0), lift.group(&[]));
        let mut sizes = [one.constant(0.0).group(&[]); 2];
        for i in 0..Self::STRIDE {
            let scale = one.group(&[]) / (one.group(&scales[i * T::GROUP..]) * lift);
            sizes = [
                sizes[0].larger(last[i].abs() * lift * scale),
                sizes[1].larger(before[i].abs() * lift * scale),
            ];
        }
        [largest::<T>(sizes[0]), largest::<T>(sizes[1])]
    }

    /// Writes x(s) for several s, whose chains of operations overlap.
    #[cfg_attr(optimized, inline(always))]
    pub fn sample<const N: usize>(&self, s: [T; N], states: &mut [impl AsMut<[T]>; N]) {
        let terms = &self.terms.get()[..(self.order + 1) * Self::STRIDE];
        for group in 0..Self::STRIDE {
            let mut sums = [s[0].constant(0.0).group(&[]); N];
            for term in terms.chunks_exact(Self::STRIDE).rev() {
                for (sum, s) in sums.iter_mut().zip(s) {
                    *sum = sum.mul_add(s.group(&[]), term[group]);
                }
            }
            for (x, sum) in states.iter_mut().zip(sums) {
                scatter(sum, &mut x.as_mut()[group * T::GROUP..]);
            }
        }
    }

    /// Writes (x(s) − x(0)) / s and x′(s), by Horner's rule in s² on the odd and the even terms.
    #[cfg_attr(optimized, inline(always))]
    pub fn increment(&self, s: T, quotient: &mut [T], derivative: &mut [T]) {
        let terms = &self.terms.get()[Self::STRIDE..(self.order + 1) * Self::STRIDE];
        let s = s.group(&[]);
        // Two groups at a time, so that their chains overlap.
        let mut first = 0;
        while first + 2 <= Self::STRIDE {
            Self::horner::<2>(terms, first, s, quotient, derivative);
            first += 2;
        }
        if first < Self::STRIDE {
            Self::horner::<1>(terms, first, s, quotient, derivative);
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn horner<const N: usize>(
        terms: &[T::Group],
        first: usize,
        s: T::Group,
        quotient: &mut [T],
        derivative: &mut [T],
    ) {
        let (square, zero) = (s * s, s.constant(0.0));
        let pairs = terms.chunks_exact(2 * Self::STRIDE);
        // The quotient is odd(s²) + s · even(s²). Each slope is d/ds² of s² times its polynomial.
        let (mut odd, mut even) = ([zero; N], [zero; N]);
        if !pairs.remainder().is_empty() {
            odd.copy_from_slice(&pairs.remainder()[first..first + N]);
        }
        let (mut odd_slope, mut even_slope) = (odd, even);
        for pair in pairs.rev() {
            for i in 0..N {
                odd[i] = odd[i].mul_add(square, pair[first + i]);
                even[i] = even[i].mul_add(square, pair[Self::STRIDE + first + i]);
                odd_slope[i] = odd_slope[i].mul_add(square, odd[i]);
                even_slope[i] = even_slope[i].mul_add(square, even[i]);
            }
        }
        for i in 0..N {
            let slope = even_slope[i].mul_add(s, odd_slope[i]).mul_add(s.constant(2.0), -odd[i]);
            scatter(even[i].mul_add(s, odd[i]), &mut quotient[(first + i) * T::GROUP..]);
            scatter(slope, &mut derivative[(first + i) * T::GROUP..]);
        }
    }
}
