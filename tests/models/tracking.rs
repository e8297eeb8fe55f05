//! Quantities that change, held at targets that follow their rates.

use feedback_runtime::prelude::*;

/// ẍ = −k x − c ẋ + u, where u is `thrust` for 50 ≤ t < 53, and k becomes `stiffer` at t = 200.
#[feedback_system]
#[define(k = if t < 200.0 { 1.0 } else { stiffer })]
#[dynamics(x = v, v = -k * x - damping * v + if (50.0..53.0).contains(&t) { thrust } else { 0.0 })]
#[track(energy = 0.5 * (v * v + k * x * x), gain = 1.0)]
#[output(amplitude = x.hypot(v))]
#[derive(Clone, Copy)]
struct Oscillator {
    #[state]
    x: f64,
    #[state]
    v: f64,
    damping: f64,
    thrust: f64,
    stiffer: f64,
}

const FREE: Oscillator = Oscillator { x: 1.0, v: 0.0, damping: 0.0, thrust: 0.0, stiffer: 1.0 };

/// The position without damping, piece by piece.
fn undamped(Oscillator { thrust, stiffer, .. }: Oscillator, t: f64) -> f64 {
    let burn = |from: f64, t: f64| {
        if t > from { vector![1.0 - (t - from).cos(), (t - from).sin()] } else { Vector2::zeros() }
    };
    let state = |t: f64| vector![t.cos(), -t.sin()] + thrust * (burn(50.0, t) - burn(53.0, t));
    let (last, frequency, since) = (state(t.min(200.0)), stiffer.sqrt(), (t - 200.0).max(0.0));
    last.x * (frequency * since).cos() + last.y / frequency * (frequency * since).sin()
}

fn damped(damping: f64, t: f64) -> f64 {
    let (decay, frequency) = (0.5 * damping, (1.0 - 0.25 * damping * damping).sqrt());
    (-decay * t).exp() * ((frequency * t).cos() + decay / frequency * (frequency * t).sin())
}

fn auto(system: Oscillator) -> Solver<'static, Oscillator> {
    Solver::new(system).feedback(Feedback::Auto)
}

#[test]
fn a_burn_and_a_jump_of_the_quantity_itself_are_followed_with_every_feedback() {
    let system = Oscillator { thrust: 0.3, stiffer: 4.0, ..FREE };
    for feedback in [Feedback::Auto, Feedback::Declared, Feedback::Projection(1e-12), Feedback::Off]
    {
        let solver = Solver::new(system).feedback(feedback).save(Save::Every(0.7)).dense();
        let solution = solver.solve(0.0, 230.0).unwrap();
        for (&t, state) in solution.times().iter().zip(solution.states()) {
            assert!((state.x - undamped(system, t)).abs() < 2e-7, "{feedback:?} at {t}");
        }
        assert!((solution.at(199.99).unwrap().x - undamped(system, 199.99)).abs() < 2e-7);
        assert!(solution.max_drift("energy").unwrap() < 1e-7, "{feedback:?}");

        let solver = Solver::new(system).feedback(feedback).method(Rk4::step(1.0 / 64.0));
        let end = solver.solve(0.0, 230.0).unwrap().end_state().x;
        assert!((end - undamped(system, 230.0)).abs() < 0.02, "{feedback:?}");
    }
}

#[test]
fn the_drift_is_from_the_moving_target_in_either_direction_of_time() {
    let system = Oscillator { damping: 0.01, ..FREE };
    for end in [40.0, -40.0] {
        let solution = auto(system).solve(0.0, end).unwrap();
        assert!((solution.end_state().x - damped(0.01, end)).abs() < 1e-10);
        assert!((system.amplitude(end, solution.end_state()) - 1.0).abs() > 0.15);
        assert!(solution.max_drift("energy").unwrap() < 1e-14);
    }
}

/// The target is then the small difference of the starting energy and all that has been lost.
#[test]
fn a_motion_that_dies_out_is_not_kept_going_by_the_rounding_of_its_target() {
    let system = Oscillator { damping: 0.05, ..FREE };
    let fixed = auto(system).method(Rk4::step(0.05)).save(Save::End).solve(0.0, 1200.0).unwrap();
    assert!((fixed.end_state().x - damped(0.05, 1200.0)).abs() < 1e-16);
    let adaptive = auto(system).solve(0.0, 1200.0).unwrap();
    // A hundredth of the tolerance. An energy of one rounding would be an amplitude of 1e-8.
    assert!((adaptive.end_state().x - damped(0.05, 1200.0)).abs() < 1e-11);
}

#[test]
fn an_event_that_changes_the_state_gives_the_target_a_new_start() {
    let stop = Event::when(|t, _: &OscillatorState| t - 10.0)
        .apply(|_, state| (state.x, state.v) = (2.0, 0.0));
    let solution = auto(Oscillator { damping: 0.1, ..FREE }).event(stop).solve(0.0, 30.0).unwrap();
    assert!((solution.end_state().x - 2.0 * damped(0.1, 20.0)).abs() < 1e-9);
    assert!(solution.max_drift("energy").unwrap() < 1e-12);
}

#[test]
fn members_of_an_ensemble_and_steppers_end_where_a_solve_does() {
    let members =
        (0..10).map(|i| Oscillator { damping: 0.002 * f64::from(i), thrust: 0.1, ..FREE });
    let solutions = Ensemble::new(members.clone()).feedback(Feedback::Auto).solve(0.0, 60.0);
    for (member, solution) in members.zip(solutions) {
        let mut stepper = auto(member).stepper(0.0).unwrap();
        stepper.advance_to(60.0).unwrap();
        assert_eq!(solution.unwrap().end_state(), stepper.state());
    }
}

#[test]
fn outputs_follow_the_state_in_csv_and_the_targets_do_not() {
    let (mut kept, mut streamed) = (Vec::new(), Vec::new());
    let system = Oscillator { x: 3.0, v: 4.0, damping: 0.1, ..FREE };
    auto(system).solve(0.0, 1.0).unwrap().write_csv(&mut kept).unwrap();
    auto(system).stream_csv(&mut streamed).solve(0.0, 1.0).unwrap();
    assert!(kept.starts_with(b"t,x,v,amplitude\n0.0,3.0,4.0,5.0\n"));
    assert_eq!(kept, streamed);
}

#[test]
fn an_output_serves_as_the_function_of_an_event() {
    let system = Oscillator { x: 0.0, thrust: 1.0, ..FREE };
    let event = Event::when(|t, state| system.amplitude(t, state) - 1.0).stop();
    let solution = auto(system).event(event).solve(0.0, 100.0).unwrap();
    // From rest, a constant push gives the amplitude 2 sin(t/2).
    assert!((solution.end_time() - 50.0 - std::f64::consts::FRAC_PI_3).abs() < 1e-8);
}

/// Kepler's problem in a plane with a slowly turning push, and three quantities of which `weights` choose.
#[feedback_system]
#[dynamics(x = v, v = -x / x.norm().powi(3) + push * vector![(0.1 * t).cos(), (0.1 * t).sin()])]
#[track(chosen = weights.dot(&vector![0.5 * v.norm_squared() - 1.0 / x.norm(), v.x * v.x, x.norm()]))]
struct Pushed {
    #[state]
    x: Vector2<f64>,
    #[state]
    v: Vector2<f64>,
    push: f64,
    weights: Vector3<f64>,
}

/// The geometric mean of the errors without tracking over those with it.
fn gain<M: Method<Pushed> + Copy>(
    weights: Vector3<f64>,
    methods: [M; 3],
    feedback: Feedback,
) -> f64 {
    let system = || Pushed { x: Vector2::x(), v: vector![0.0, 1.2], push: 1e-5, weights };
    let exact = Solver::new(system()).method(Dop853::tolerance(1e-14)).feedback(Feedback::Off);
    let exact = exact.solve(0.0, 300.0).unwrap().end_state().x;
    let gains = methods.map(|method| {
        let error = |solver: Solver<'_, Pushed, _>| {
            (solver.save(Save::End).solve(0.0, 300.0).unwrap().end_state().x - exact).norm()
        };
        let solver = |feedback| Solver::new(system()).feedback(feedback).method(method);
        error(solver(Feedback::Off)) / error(solver(feedback))
    });
    gains.iter().product::<f64>().cbrt()
}

#[test]
fn a_well_chosen_quantity_gains_much_and_a_badly_chosen_one_loses_little() {
    let adaptive = [1e-7, 1e-8, 1e-9].map(Dop853::tolerance);
    let fixed = [0.01, 0.015, 0.02].map(VerletA::step);
    assert!(gain(Vector3::x(), adaptive, Feedback::Auto) > 30.0);
    assert!(gain(Vector3::x(), fixed, Feedback::Auto) > 1.5);
    for weights in [Vector3::y(), Vector3::z()] {
        assert!(gain(weights, adaptive, Feedback::Auto) > 0.5);
        assert!(gain(weights, adaptive, Feedback::Projection(1e-13)) > 0.5);
        assert!(gain(weights, fixed, Feedback::Auto) > 0.5);
    }
}

/// A gyrostat with a damper about its axis, in single precision.
#[feedback_system]
#[dynamics(q = q.quaternion() * Quaternion::from_imag(w) * 0.5, w = vector![-w.y * w.z, w.x * w.z, -0.01 * w.z])]
#[integral(across = w.xy().norm_squared())]
#[track(spin = [w.z * w.z, w.norm_squared()])]
struct Top {
    #[state]
    q: UnitQuaternion<f32>,
    #[state]
    w: Vector3<f32>,
}

#[test]
fn tracking_works_beside_integrals_and_constraints_in_single_precision() {
    let top = Top { q: UnitQuaternion::identity(), w: vector![1.0, 0.0, 2.0] };
    let solution = Solver::new(top).solve(0.0, 50.0).unwrap();
    let (spin, angle) = (2.0 * (-0.5_f32).exp(), 200.0 * (1.0 - (-0.5_f32).exp()));
    assert!((solution.end_state().w - vector![angle.cos(), angle.sin(), spin]).norm() < 2e-4);
    for name in ["q", "across", "spin"] {
        assert!(solution.max_drift(name).unwrap() < 1e-5, "{name}");
    }
}

#[feedback_system]
#[dynamics(x = v, v = -x - 0.01 * v)]
#[integral(energy = x * x + v * v)]
struct Mistaken {
    #[state]
    x: f64,
    #[state]
    v: f64,
}

#[test]
fn a_quantity_that_is_not_conserved_is_pointed_to_tracking() {
    let fault = Solver::new(Mistaken { x: 1.0, v: 1.0 }).solve(0.0, 10.0).unwrap_err();
    assert_eq!(fault.kind(), ErrorKind::NotConserved);
    assert!(fault.to_string().contains("#[track"), "{fault}");
}

#[feedback_system]
#[define(lenz = x.perp(&v) * vector![v.y, -v.x] - x.normalize())]
#[dynamics(x = v, v = -x / x.norm().powi(3) + 0.01 * v.normalize())]
#[track(eccentricity = lenz.norm())]
struct Spiral {
    #[state]
    x: Vector2<f64>,
    #[state]
    v: Vector2<f64>,
}

/// The expected value is from SciPy 1.17's DOP853 at 1e-13.
#[test]
fn a_norm_that_starts_at_zero_has_no_rate_there_and_does_no_harm() {
    let solution =
        Solver::new(Spiral { x: Vector2::x(), v: Vector2::y() }).solve(0.0, 150.0).unwrap();
    let error = solution.end_state().x - vector![0.91818379, 59.53985178];
    assert!(error.norm() < 3e-6, "{error}");
}
