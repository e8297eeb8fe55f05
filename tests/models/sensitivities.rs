//! Derivatives of the solution by starting values and parameters.

use std::f64::consts::PI;

use feedback_runtime::prelude::*;

#[feedback_system]
#[dynamics(x = k * x - x * y, y = x * y - 3.0 * y)]
#[integral(level = x - 3.0 * x.ln() + y - k * y.ln(), gain = 1.0)]
#[sensitivities(x, y, k)]
#[derive(Clone, Copy)]
struct Predators {
    #[state]
    x: f64,
    #[state]
    y: f64,
    k: f64,
}

const PREDATORS: Predators = Predators { x: 1.0, y: 1.0, k: 1.5 };

fn joined<S: System>(solution: &Solution<S>, names: &[&str]) -> Vec<f64> {
    names.iter().flat_map(|name| solution.sensitivity(name).unwrap().as_slice().to_vec()).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

/// At t = 10, from heyoka in extended precision.
const EXPECTED: [f64; 6] = [
    1.965_996_054_728_17,
    -2.743_979_155_920_18,
    0.188_568_777_078_059,
    0.211_713_489_146_683,
    2.160_557_523_562_62,
    -6.256_770_517_220_82,
];

#[test]
fn they_are_right_with_every_feedback() {
    for feedback in [Feedback::Off, Feedback::Auto, Feedback::Declared, Feedback::Projection(1e-12)]
    {
        let solver = || Solver::new(PREDATORS).feedback(feedback);
        assert_near(
            &joined(&solver().solve(0.0, 10.0).unwrap(), &["x", "y", "k"]),
            &EXPECTED,
            2e-7,
        );
        let fixed = solver().method(Rk4::step(0.002)).solve(0.0, 10.0).unwrap();
        assert_near(&joined(&fixed, &["x", "y", "k"]), &EXPECTED, 1e-7);
    }
    let implicit = Solver::new(PREDATORS).feedback(Feedback::Auto).method(Radau::tolerance(1e-9));
    assert_near(&joined(&implicit.solve(0.0, 10.0).unwrap(), &["x", "y", "k"]), &EXPECTED, 1e-6);
}

#[test]
fn they_are_saved_with_the_points_of_each_member_of_an_ensemble() {
    let members = [1.0, 1.5, 2.0].map(|k| Predators { k, ..PREDATORS });
    let ensemble = Ensemble::new(members).feedback(Feedback::Auto).save(Save::Every(5.0));
    let solution = ensemble.solve(0.0, 12.0).swap_remove(1).unwrap();
    let by_k = solution.sensitivities("k").unwrap();
    assert_eq!((by_k.len(), by_k[0].as_slice()), (4, &[0.0; 2][..]));
    assert_near(by_k[2].as_slice(), &EXPECTED[4..], 2e-7);
    assert_eq!(solution.sensitivities("y").unwrap()[0].as_slice(), [0.0, 1.0]);
    assert!(solution.sensitivity("level").is_none() && solution.sensitivities("z").is_none());
}

#[test]
fn they_stay_under_error_control_where_the_state_is_at_rest() {
    // About the equilibrium the motion is harmonic, with the frequency √4.5.
    let solver = Solver::new(Predators { x: 3.0, y: 1.5, k: 1.5 }).feedback(Feedback::Auto);
    let (solution, angle) = (solver.solve(0.0, -20.0).unwrap(), -20.0 * 4.5_f64.sqrt());
    assert_near(
        &joined(&solution, &["x"]),
        &[angle.cos(), 1.5 / 4.5_f64.sqrt() * angle.sin()],
        1e-8,
    );
}

#[test]
fn a_change_by_the_users_own_code_is_refused() {
    let cull = Event::when(|t, _: &PredatorsState| t - 1.0).apply(|_, state| state.y *= 0.5);
    let error = Solver::new(PREDATORS).event(cull).solve(0.0, 2.0).unwrap_err();
    assert!(error.to_string().contains("sensitivities cannot follow a change"), "{error}");
    assert!((error.solution().end_time() - 1.0).abs() < 1e-12);

    let mut stepper = Solver::new(PREDATORS).stepper(0.0).unwrap();
    assert!(stepper.change_state(|state| state.x = 2.0).is_err());
    assert!(stepper.change_parameters(|system| system.k = 2.0).is_err());
    stepper.advance_to(10.0).unwrap();
    assert_near(stepper.sensitivity("k").unwrap().as_slice(), &EXPECTED[4..], 2e-7);
}

/// A mass on a spring with dry friction, pushed from a given time on.
#[feedback_system]
#[dynamics(x = v, v = -spring * x - friction * v.signum() + if t >= push[0] { push[1] } else { 0.0 })]
#[sensitivities(x, friction, push)]
#[derive(Clone, Copy)]
struct Block {
    #[state]
    x: f64,
    #[state]
    v: f64,
    spring: f64,
    friction: f64,
    push: [f64; 2],
}

const NAMES: [&str; 3] = ["x", "friction", "push"];

#[test]
fn they_jump_at_switches_in_the_time_and_in_the_state() {
    // It brakes at 0.5 until t = 1, at 2.5 until it turns at t = 1.6, and then gains 1.5 for 1.4.
    let block = Block { x: 0.0, v: 2.0, spring: 0.0, friction: 0.5, push: [1.0, -2.0] };
    let end = |[x, f, start, u]: [f64; 4]| {
        let speed = 2.0 - f * start;
        let rest = 3.0 - start - speed / (f - u);
        let turn = x + 0.5 * (2.0 + speed) * start + 0.5 * speed * speed / (f - u);
        vector![turn + 0.5 * (u + f) * rest * rest, (u + f) * rest]
    };
    let shifted = |j: usize, by: f64| {
        end(std::array::from_fn(|i| [0.0, 0.5, 1.0, -2.0][i] + by * f64::from(i == j)))
    };
    let expected = Matrix2x4::from_fn(|i, j| (shifted(j, 1e-5) - shifted(j, -1e-5))[i] / 2e-5);
    let solution = Solver::new(block).save(Save::At(vec![0.999, 1.001])).solve(0.0, 3.0).unwrap();
    assert_near(&joined(&solution, &NAMES), expected.as_slice(), 1e-8);
    let by_push = solution.sensitivities("push").unwrap();
    assert_near(&[by_push[0][(1, 0)], by_push[1][(1, 0)]], &[0.0, 2.0], 1e-12);
    let fixed = Solver::new(block).method(Rk4::step(7e-4)).solve(0.0, 3.0).unwrap();
    assert_near(&joined(&fixed, &NAMES), expected.as_slice(), 1e-2);
}

#[test]
fn they_hold_while_the_run_slides_and_after_it() {
    // Each half swing takes 2 f off the amplitude, so after five it sticks at 10 f − x₀.
    let block = Block { x: 1.05, v: 0.0, spring: 1.0, friction: 0.1, push: [20.0, 1.0] };
    let stuck = Solver::new(block).solve(0.0, 19.0).unwrap();
    assert_near(&joined(&stuck, &NAMES), &[-1.0, 0.0, 10.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-8);
    // The push then swings it about u − f, for a quarter of a period here.
    let pushed = Solver::new(block).solve(0.0, 20.0 + 0.5 * PI).unwrap();
    assert_near(&joined(&pushed, &NAMES), &[0.0, 1.0, -1.0, -11.0, -0.95, 0.0, 1.0, 1.0], 1e-8);

    let fault = Solver::new(block).method(Rk4::step(0.01)).solve(0.0, 19.0).unwrap_err();
    assert!(fault.to_string().contains("use an adaptive method"), "{fault}");
}

/// A damped pendulum from its Lagrangian, in single precision.
#[feedback_system]
#[dynamics(q = w)]
#[lagrangian(0.5 * inertia * w * w - 0.5 * q * q)]
#[force(q = -damping * w)]
#[sensitivities(w, damping, inertia)]
struct Damped {
    #[state]
    q: f32,
    #[state]
    w: f32,
    inertia: f32,
    damping: f32,
}

#[test]
fn a_mechanism_with_a_tracked_energy_has_them_too() {
    let solution =
        Solver::new(Damped { q: 0.0, w: 1.0, inertia: 1.0, damping: 0.0 }).solve(0.0, 5.0).unwrap();
    // q = e^(−ct/2) √m sin(t/√m), to first order in c.
    let (sin, cos) = 5.0_f64.sin_cos();
    let by_each: Vec<f64> =
        joined(&solution, &["w", "damping", "inertia"]).into_iter().step_by(2).collect();
    assert_near(&by_each, &[sin, -2.5 * sin, 0.5 * sin - 2.5 * cos], 2e-5);
}
