//! Dormand and Prince's method of order 5, with its error estimate and dense output.
//!
//! Hairer, Nørsett and Wanner, *Solving Ordinary Differential Equations I*, sections II.5 and II.6.

use super::embedded::{EmbeddedPair, embedded_pair};
use super::tableau::{add_weighted, weighted};
use super::{LastStep, MethodInfo, Tableau};
use crate::number::Lanes;

/// Without the seventh stage, which is the slope at the end of the step.
const TABLEAU: Tableau<6> = Tableau::from_rows(
    [
        &[],
        &[1.0 / 5.0],
        &[3.0 / 40.0, 9.0 / 40.0],
        &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
        &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
        &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    ],
    [35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
    [0.0, 1.0 / 5.0, 3.0 / 10.0, 4.0 / 5.0, 8.0 / 9.0, 1.0],
);
/// The weights minus those of the embedded method of order 4.
const ERROR: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];
/// The weights of θ²(1−θ)², which dense output adds to the cubic Hermite interpolant.
const BUMP: [f64; 7] = [
    -12715105075.0 / 11282082432.0,
    0.0,
    87487479700.0 / 32700410799.0,
    -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0,
    -1453857185.0 / 822651844.0,
    69997945.0 / 29380423.0,
];

embedded_pair!(
    /// The adaptive Dormand–Prince method of order 5, with dense output of order 4.
    Dopri5, 6, 7
);

impl EmbeddedPair<6> for Dopri5 {
    const TABLEAU: Tableau<6> = TABLEAU;
    const INFO: MethodInfo = MethodInfo::new(3.3, 4, Some(5));

    #[cfg_attr(optimized, inline(always))]
    fn error<T: Lanes>(k: &[impl AsRef<[T]>], zero: T, scale: impl Fn(usize, T) -> T) -> T::Wide {
        let (n, mut square) = (k[0].as_ref().len(), zero);
        for i in 0..n {
            let error = scale(i, weighted(&ERROR, k, i).unwrap_or(zero));
            square = error.mul_add(error, square);
        }
        (square * zero.constant(1.0 / n as f64)).widen()
    }

    fn interpolate(step: LastStep<'_>, polynomial: &mut [f64]) -> usize {
        let (n, h, k) = (step.start.len(), step.interval.length, step.scratch);
        polynomial.fill(0.0);
        add_weighted(h, &TABLEAU.b, k, &mut polynomial[n..2 * n]);
        add_weighted(h, &BUMP, k, &mut polynomial[4 * n..]);
        for (i, &x) in step.start.iter().enumerate() {
            let (change, bump) = (polynomial[n + i], polynomial[4 * n + i]);
            let (first, last) = (h * k[i], h * k[6 * n + i]);
            polynomial[i] = x;
            polynomial[n + i] = first;
            polynomial[2 * n + i] = 3.0 * change - 2.0 * first - last + bump;
            polynomial[3 * n + i] = first + last - 2.0 * (change + bump);
        }
        0
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;

    #[test]
    fn the_method_and_its_embedded_one_have_orders_5_and_4() {
        let Tableau { a, b, c } = TABLEAU;
        let weights = core::array::from_fn(|i| b.get(i).copied().unwrap_or(0.0));
        let rows = core::array::from_fn(|i| a.get(i).unwrap_or(&b).as_slice());
        let full = Tableau::<7>::from_rows(rows, weights, core::array::from_fn(|i| c[i.min(5)]));
        assert_eq!(full.validate(), Ok(()));
        assert_eq!(full.order_of(&weights), 5);
        assert_eq!(full.order_of(&core::array::from_fn::<_, 7, _>(|i| weights[i] - ERROR[i])), 4);
    }
}
