//! The loops over a series' terms, whose components lie in the groups that the macro has chosen.

use core::marker::PhantomData;

use crate::number::{Lanes, Scalar, Wide, copy, gather, largest, scatter};
use crate::system::{Extent, Order, Recurrences, Series, System};

/// Higher orders gain nothing in double precision.
pub const MAX_ORDER: usize = 32;

/// The series `Z` with its recurrences `R`, in the number type `T`.
pub struct Form<Z, R, T>(pub PhantomData<(Z, R, T)>);

impl<Z: Series<T::Real>, R: Recurrences<T::Real>, T: Lanes> Form<Z, R, T> {
    /// The groups in one term.
    const STRIDE: usize = R::COMPONENTS.len();

    /// The groups in a term, and in a row of operands.
    pub fn lengths(self) -> [usize; 2] {
        [Self::STRIDE, R::Row::LEN.unwrap_or(0)]
    }

    /// See `Expansion::write_terms`.
    #[cfg_attr(optimized, inline(always))]
    pub fn write_terms(self, terms: &[T::Group], lane: usize, s: f64, out: &mut [f64]) {
        let (terms, mut power) = (terms.chunks_exact(Self::STRIDE), 1.0);
        let len = R::COMPONENTS.iter().map(|group| group.len()).sum();
        for (term, out) in terms.zip(out.chunks_exact_mut(len)) {
            for (&group, components) in term.iter().zip(R::COMPONENTS) {
                for place in 0..T::GROUP {
                    if let Some(&component) = components.get(place) {
                        out[component] = T::ungroup(group, place).lane(lane) * power;
                    }
                }
            }
            power *= s;
        }
    }

    /// Writes the terms of x(t + s · unit) in s, up to this order.
    #[cfg_attr(optimized, inline(always))]
    pub fn recur<S: System<Real = T::Real>>(
        self,
        (system, c): (&S, &[T]),
        [t, wide_unit]: [T::Wide; 2],
        start: &[T],
        order: usize,
        [terms, rows]: [&mut [T::Group]; 2],
    ) {
        let unit = T::narrow(wide_unit);
        let (zero, one) = (unit.constant(0.0), unit.constant(1.0));
        let (mut rate, mut saved) = (S::Dimension::filled(0, zero), Z::Saved::filled(0, zero));
        Z::start((system, c), t, start, rate.as_mut(), saved.as_mut());
        let (saved, zeros) = (saved.as_ref(), zero.group(&[]));
        let mut weights = R::Weights::filled(0, zeros);
        for (group, places) in weights.as_mut().iter_mut().zip(R::WEIGHTS.chunks_exact(T::GROUP)) {
            *group = gather(saved, places, zero);
        }
        let mut x = R::Term::filled(0, zeros);
        // Known lengths spare the loop its checks.
        assert!((2..=MAX_ORDER).contains(&order));
        let terms = &mut terms[..(order + 1) * Self::STRIDE];
        let rows = &mut rows[..(order - 1) * R::Row::LEN.unwrap_or(0)];
        for (i, components) in R::COMPONENTS.iter().enumerate() {
            x.as_mut()[i] = gather(rate.as_ref(), components, zero) * unit.group(&[]);
            (terms[i], terms[Self::STRIDE + i]) = (gather(start, components, zero), x.as_ref()[i]);
        }

        // A rounded 1/k would err the same way at every step, and such errors add up. The digits
        // of the unit differ from step to step, and so do the roundings of their quotients by k.
        let digits = T::narrow(wide_unit.abs().split().1);
        let (power_of_two, slope) = (unit / digits, one / digits);
        let (mut k, mut inverse_ramp, mut time) = (one, digits, unit);
        let mut quotient = digits * unit.constant(0.5);
        let (mut term, rest) = terms[Self::STRIDE..].split_at_mut(Self::STRIDE);
        for (index, next) in (1..order).zip(rest.chunks_exact_mut(Self::STRIDE)) {
            let integral = quotient * power_of_two;
            let order = Order { index, ramp: k * slope, inverse_ramp, integral, time };
            // The division is for the next order, so nothing waits for it.
            (k, inverse_ramp, time) = (k + one, quotient, zero);
            quotient = digits / (k + one);
            if R::IS_INLINE {
                let known = x.clone();
                R::next(saved, weights.as_mut(), &order, known.as_ref(), x.as_mut(), rows);
                copy(x.as_ref(), next);
            } else {
                R::next(saved, weights.as_mut(), &order, term, next, rows);
            }
            term = next;
        }
    }

    /// See `Expansion::sizes`.
    #[cfg_attr(optimized, inline(always))]
    pub fn sizes(
        self,
        terms: &[T::Group],
        [k, l]: [usize; 2],
        scales: &[T],
        lift: T,
    ) -> [[T; 2]; 2] {
        let [zero, one] = [lift.constant(0.0), lift.constant(1.0)];
        let high = &terms[(k - 1) * Self::STRIDE..][..2 * Self::STRIDE];
        let low = &terms[(l - 1) * Self::STRIDE..][..2 * Self::STRIDE];
        let (lift, mut sizes) = (lift.group(&[]), [zero.group(&[]); 4]);
        for (i, components) in R::COMPONENTS.iter().enumerate() {
            let scale = one.group(&[]) / (gather(scales, components, one) * lift);
            let is_used = zero.group(&[one; 4][..components.len()]);
            let terms = [high[Self::STRIDE + i], high[i], low[Self::STRIDE + i], low[i]];
            for (size, term) in sizes.iter_mut().zip(terms) {
                let term = if T::GROUP == 1 { term } else { is_used.select(term, is_used) };
                *size = size.larger(term.abs() * lift * scale);
            }
        }
        [
            [largest::<T>(sizes[0]), largest::<T>(sizes[1])],
            [largest::<T>(sizes[2]), largest::<T>(sizes[3])],
        ]
    }

    /// See `Expansion::sample`.
    #[cfg_attr(optimized, inline(always))]
    pub fn sample<const N: usize>(
        self,
        terms: &[T::Group],
        order: usize,
        s: [T; N],
        states: &mut [impl AsMut<[T]>; N],
    ) {
        let terms = &terms[..(order + 1) * Self::STRIDE];
        for (group, components) in R::COMPONENTS.iter().enumerate() {
            let mut sums = [s[0].constant(0.0).group(&[]); N];
            for term in terms.chunks_exact(Self::STRIDE).rev() {
                for (sum, s) in sums.iter_mut().zip(s) {
                    *sum = sum.mul_add(s.group(&[]), term[group]);
                }
            }
            for (x, sum) in states.iter_mut().zip(sums) {
                scatter(sum, components, x.as_mut());
            }
        }
    }

    /// See `Expansion::increment`. It is Horner's rule in s² on the odd and the even terms.
    #[cfg_attr(optimized, inline(always))]
    pub fn increment(self, terms: &[T::Group], order: usize, s: T, out: [&mut [T]; 2]) {
        let terms = &terms[Self::STRIDE..(order + 1) * Self::STRIDE];
        let (s, [quotient, derivative]) = (s.group(&[]), out);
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
            scatter(even[i].mul_add(s, odd[i]), R::COMPONENTS[first + i], quotient);
            scatter(slope, R::COMPONENTS[first + i], derivative);
        }
    }
}
