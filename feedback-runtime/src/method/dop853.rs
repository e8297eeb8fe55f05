//! Dormand and Prince's method of order 8, with its error estimate and dense output.

use super::dop853_coefficients::{DENSE_STAGES, DENSE_TERMS, ERROR_5, TABLEAU, WEIGHTS_3};
use super::embedded::{EmbeddedPair, embedded_pair};
use super::tableau::{add_weighted, weighted};
use super::{LastStep, MethodInfo, Tableau};
use crate::number::{Lanes, Scalar};

embedded_pair!(
    /// The adaptive Dormand–Prince method of order 8, with dense output of order 7.
    Dop853, 12, 12
);

impl EmbeddedPair<12> for Dop853 {
    const TABLEAU: Tableau<12> = TABLEAU;
    const INFO: MethodInfo = MethodInfo::new(6.39, 7, Some(8));

    #[cfg_attr(optimized, inline(always))]
    fn error<T: Lanes>(k: &[impl AsRef<[T]>], zero: T, scale: impl Fn(usize, T) -> T) -> T::Wide {
        let (n, mut fifth, mut third) = (k[0].as_ref().len(), zero, zero);
        for i in 0..n {
            let error = scale(i, weighted(&ERROR_5, k, i).unwrap_or(zero));
            fifth = error.mul_add(error, fifth);
            let rise = weighted(&TABLEAU.b, k, i).unwrap_or(zero);
            let error = scale(i, rise - weighted(&WEIGHTS_3, k, i).unwrap_or(zero));
            third = error.mul_add(error, third);
        }
        // e₅² / √(e₅² + e₃²/100) behaves like the error of a method of order 7.
        let (fifth, third) = (fifth.widen(), third.widen());
        let blend = third.mul_add(third.constant(0.01), fifth + fifth.constant(f64::MIN_POSITIVE));
        fifth / blend * (fifth * fifth.constant(1.0 / n as f64))
    }

    /// x + θ(r₁ + (1−θ)(r₂ + θ(r₃ + (1−θ)(r₄ + θ(r₅ + (1−θ)(r₆ + θ r₇)))))), multiplied out.
    fn interpolate(step: LastStep<'_>, polynomial: &mut [f64]) -> usize {
        let LastStep { interval, start, field, scratch } = step;
        let (n, h) = (start.len(), interval.length);
        let (k, point) = scratch[..17 * n].split_at_mut(16 * n);
        let stages = [(1.0, &TABLEAU.b[..])].into_iter().chain(DENSE_STAGES);
        for (stage, (node, row)) in (12..).zip(stages) {
            point.copy_from_slice(start);
            add_weighted(h, row, k, point);
            field(interval.at(node), point, &mut k[stage * n..][..n]);
        }
        polynomial.fill(0.0);
        add_weighted(h, &TABLEAU.b, k, &mut polynomial[n..2 * n]);
        for (weights, term) in DENSE_TERMS.iter().zip(polynomial[4 * n..].chunks_exact_mut(n)) {
            add_weighted(h, weights, k, term);
        }
        for i in 0..n {
            let [_, r1, _, _, r4, r5, r6, r7] =
                core::array::from_fn(|power| polynomial[power * n + i]);
            let r2 = h * k[i] - r1;
            let r3 = r1 - h * k[12 * n + i] - r2;
            let powers = [
                start[i],
                r1 + r2,
                r3 - r2 + r4,
                r5 - r3 - 2.0 * r4 + r6,
                r4 - 2.0 * r5 - 3.0 * r6 + r7,
                r5 + 3.0 * (r6 - r7),
                3.0 * r7 - r6,
                -r7,
            ];
            for (power, value) in powers.into_iter().enumerate() {
                polynomial[power * n + i] = value;
            }
        }
        1 + DENSE_STAGES.len()
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;

    #[test]
    fn the_method_and_its_embedded_ones_have_orders_8_5_and_3() {
        assert_eq!(TABLEAU.validate(), Ok(()));
        let fifth = core::array::from_fn(|i| TABLEAU.b[i] - ERROR_5[i]);
        for (weights, order) in [(TABLEAU.b, 8), (fifth, 5), (WEIGHTS_3, 3)] {
            assert_eq!(TABLEAU.order_of(&weights), order);
        }
    }
}
