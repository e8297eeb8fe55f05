//! The vectorised exponential, sine and cosine against the platform's.

use std::f64::consts::FRAC_PI_2;

use feedback_runtime::prelude::*;

/// One Euler step of length one from zero leaves the values of the functions. Of five calls, four
/// share a register and one is alone.
#[feedback_system]
#[dynamics(power = [0.0; 5], angle = [0.0; 5], exp = power.map(|x| x.exp().min(1e307)))]
#[dynamics(sin = angle.map(|x| x.sin()), cos = angle.map(|x| x.cos()))]
#[derive(Clone, Default)]
struct Functions {
    #[state]
    power: [f64; 5],
    #[state]
    angle: [f64; 5],
    #[state]
    exp: [f64; 5],
    #[state]
    sin: [f64; 5],
    #[state]
    cos: [f64; 5],
}

/// Checks each value to a unit in the last place, and returns the mean of their errors in such units.
fn mean_error(members: Vec<Functions>) -> f64 {
    let (method, mut errors) = (Euler::step(1.0), Vec::new());
    let together = Ensemble::new(members.clone()).method(method).solve(0.0, 1.0);
    for (member, together) in members.into_iter().zip(together) {
        let alone = Solver::new(member).method(method).solve(0.0, 1.0).unwrap();
        let end = alone.end_state();
        assert_eq!(end, together.unwrap().end_state());
        for i in 0..5 {
            let (exp, (sin, cos)) = (end.power[i].exp().min(1e307), end.angle[i].sin_cos());
            for (value, expected) in [(end.exp[i], exp), (end.sin[i], sin), (end.cos[i], cos)] {
                let error = value.to_bits().wrapping_sub(expected.to_bits()) as i64;
                assert!(error.abs() <= 1, "{value:e} against {expected:e} in {end:?}");
                errors.push(error as f64);
            }
        }
    }
    errors.iter().sum::<f64>() / errors.len() as f64
}

#[test]
fn functions_are_right_to_the_last_place_and_without_bias() {
    let mut random = fastrand::Rng::with_seed(15);
    let mut draw =
        |decades: f64| [(); 5].map(|()| (random.f64() - 0.5) * 10f64.powf(decades * random.f64()));
    let member = |_| Functions { power: draw(3.1), angle: draw(10.0), ..Functions::default() };
    assert!(mean_error((0..4000).map(member).collect()).abs() < 0.005);
}

#[test]
fn functions_are_right_at_the_ends_of_their_ranges_and_at_their_zeros() {
    let powers = [[706.5, 709.79, 1e300, 0.0, 1e-300], [-708.5, -740.0, -745.1, -746.0, -1e300]];
    let turns = [1.0, 2.0, -3.0, 29.0, 204_551.0].map(|n| n * FRAC_PI_2);
    let angles = [turns, [0.0, 1e-300, 1e9, -1.1e9, 1e300]];
    let member = |(power, angle)| Functions { power, angle, ..Functions::default() };
    assert!(mean_error(powers.into_iter().zip(angles).map(member).collect()).abs() < 0.2);
}
