//! The dense output of a step whose method has none, or none that is finite.

use super::LastStep;

/// A slope that rises more than this in a step would overflow in the cubic's coefficients.
const STEEPEST: f64 = 1e300;

/// The cubic through both ends with the field's slopes; where one is not finite, with the chord's.
pub fn hermite(step: LastStep<'_>, end: &[f64], polynomial: &mut [f64]) {
    let LastStep { interval, start, field, scratch } = step;
    let n = end.len();
    let (first, last) = scratch[..2 * n].split_at_mut(n);
    field(interval.from, start, first);
    field(interval.to, end, last);
    polynomial.fill(0.0);
    for i in 0..n {
        let change = end[i] - start[i];
        let [first, last] = [first[i], last[i]].map(|slope| {
            Some(slope * interval.length).filter(|rise| rise.abs() < STEEPEST).unwrap_or(change)
        });
        polynomial[i] = start[i];
        polynomial[n + i] = first;
        polynomial[2 * n + i] = 3.0 * change - 2.0 * first - last;
        polynomial[3 * n + i] = first + last - 2.0 * change;
    }
}
