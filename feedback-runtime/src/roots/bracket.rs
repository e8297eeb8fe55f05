//! Narrows an interval around one root, by the secant method with the safeguard of Brent,
//! *Algorithms for Minimization without Derivatives* (1973), chapter 4.

/// The factor by which the shortest move grows each time that it is made. Near a root a function
/// may be rounded to one value over very many floats of the time.
const NUDGE_GROWTH: f64 = 4.0;

/// Roots are located to this share of the step, where the floats near t = 0 are finer than that.
pub const RESOLUTION: f64 = 1e-3 * f64::EPSILON;

/// A time and the value there.
pub type Point = (f64, f64);

/// Brings `low`, where `function` is positive, and `high`, where it is not, to neighbouring floats
/// or within `resolution` of each other. Returns their times. It tries `guess` first, if that lies between.
pub fn narrow<E>(
    mut function: impl FnMut(f64) -> Result<f64, E>,
    [mut low, mut high]: [Point; 2],
    guess: f64,
    resolution: f64,
) -> Result<[f64; 2], E> {
    let (mut newest, mut older) = if low.1 < -high.1 { (low, high) } else { (high, low) };
    let (mut moves, mut nudge) = ([f64::INFINITY; 2], resolution);
    let mut guess = Some(guess).filter(|guess| (low.0..=high.0).contains(guess));
    loop {
        let first = low.0.next_up().max(low.0 + resolution);
        let last = high.0.next_down().min(high.0 - resolution);
        if first > last {
            return Ok([low.0, high.0]);
        }
        let (width, (way, far)) =
            (high.0 - low.0, if newest.1 > 0.0 { (1.0, high) } else { (-1.0, low) });
        let secant = |other: Point| way * (other.0 - newest.0) * (newest.1 / (newest.1 - other.1));
        let mut length = secant(older);
        if !(0.0..width).contains(&length) {
            length = secant(far);
        }
        nudge = nudge.max(newest.0.abs().next_up() - newest.0.abs());
        if length < nudge {
            (length, nudge) = (nudge.min(0.5 * width), nudge * NUDGE_GROWTH);
        } else if length.is_nan() || length >= 0.5 * moves[0] {
            length = 0.5 * width;
        }
        moves = [moves[1], length];
        let time = guess.take().unwrap_or(newest.0 + way * length).max(first).min(last);
        (older, newest) = (newest, (time, function(time)?));
        *if newest.1 > 0.0 { &mut low } else { &mut high } = newest;
    }
}

#[cfg(test)]
mod tests {
    use super::narrow;

    #[test]
    fn a_smooth_root_takes_few_evaluations_and_no_root_takes_very_many() {
        type Case = (fn(f64) -> f64, f64, u32);
        let cases: [Case; 5] = [
            (|t| 2.0 - t * t, core::f64::consts::SQRT_2, 9),
            (|t| (1.3 - t) * (1.3 - t) * (1.3 - t), 1.3, 200),
            (|t| if t < 1.7 { 1e-9 } else { -1e9 }, 1.7, 200),
            (|t| (1.1 - t).max(0.0), 1.1, 200),
            (|t| (1e6 + 1.25) - (1e6 + t), 1.25, 60),
        ];
        for (function, root, most) in cases {
            let mut count = 0;
            let counted = |t| {
                count += 1;
                Ok::<_, ()>(function(t))
            };
            let [low, high] =
                narrow(counted, [1.0, 2.0].map(|t| (t, function(t))), f64::NAN, 0.0).unwrap();
            assert!(low.next_up() == high && function(low) > 0.0 && function(high) <= 0.0);
            assert!((high - root).abs() < 1e-9 && count <= most, "{high} after {count}");
        }
    }
}
