//! The feedback field in diffsol and in ode_solvers.

use std::f64::consts::TAU;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use feedback_runtime::diffsol::{
    NalgebraLU, NalgebraVec, NonLinearOpJacobian, OdeEquations, OdeSolverMethod,
};
use feedback_runtime::prelude::*;
use nalgebra::DVector;

use crate::pendulum::{self, Pendulum, PendulumState};
use crate::robertson::{self, Robertson, RobertsonState};
use crate::stiff_gains::{self, implicit, orbit};

#[test]
fn the_examples_run() {
    for main in [robertson::main, stiff_gains::main, pendulum::main] {
        main().unwrap();
    }
}

#[test]
fn robertson_agrees_with_radau_and_keeps_its_mass() {
    // SciPy 1.17.1: solve_ivp with Radau, rtol = 1e-12, atol = 1e-22 and the exact Jacobian.
    let reference = [
        (0.4, [9.8517211386e-1, 3.3863953790e-5, 1.4794022185e-2]),
        (40.0, [7.1582706872e-1, 9.1855347646e-6, 2.8416374575e-1]),
        (4e5, [4.9382745210e-3, 1.9849940880e-8, 9.9506170563e-1]),
        (4e8, [5.2077021036e-6, 2.0830915594e-11, 9.9999479228e-1]),
    ];
    let states = robertson::concentrations(&reference.map(|(t, _)| t)).unwrap();
    for (RobertsonState { a, b, c }, (_, expected)) in states.into_iter().zip(reference) {
        assert_relative_eq!([a, b, c][..], expected[..], epsilon = 0.0, max_relative = 1e-6);
        assert_abs_diff_eq!(a + b + c, 1.0, epsilon = 1e-13);
    }
}

#[test]
fn the_jacobian_is_the_one_derived_by_hand_with_and_without_feedback() {
    let (b, c) = (2e-5, 0.3);
    let dynamics = matrix![
        -0.04, 1e4 * c, 1e4 * b;
        0.04, -1e4 * c - 6e7 * b, -1e4 * b;
        0.0, 6e7 * b, 0.0
    ];
    let start = || Robertson { a: 1.0, b: 0.0, c: 0.0 };
    // The Hessian of ½ gain (a + b + c − 1)² has the gain in every entry.
    for (field, gain) in
        [(FeedbackField::plain(start(), 0.0), 0.0), (FeedbackField::new(start(), 0.0), 1e-3)]
    {
        let field = field.unwrap();
        let problem = field.diffsol().unwrap().build().unwrap();
        let x = NalgebraVec::from(DVector::from_vec(vec![0.6, b, c]));
        for column in 0..3 {
            let unit = NalgebraVec::from(DVector::from_fn(3, |row, _| f64::from(row == column)));
            let product = problem.eqn().rhs().jac_mul(&x, 0.0, &unit);
            let expected = dynamics.column(column).add_scalar(-gain);
            assert_relative_eq!(
                product.batch_as_slice(0),
                expected.as_slice(),
                max_relative = 1e-14
            );
        }
    }
}

#[test]
fn the_jacobian_off_the_level_set_agrees_with_central_differences() {
    let field = FeedbackField::new(orbit(3.0), 0.0).unwrap();
    let problem = field.diffsol().unwrap().build().unwrap();
    let x = DVector::from_vec(vec![0.7, -0.4, 0.2, 0.3, 1.1, -0.5]);
    let v = DVector::from_vec(vec![0.9, 0.1, -0.6, 0.4, -0.8, 0.7]);
    let rate = |x: DVector<f64>| {
        let mut rate = Vector6::zeros();
        field.eval_flat(0.0, x.as_slice(), rate.as_mut_slice()).unwrap();
        rate
    };
    let expected = (rate(&x + 1e-6 * &v) - rate(&x - 1e-6 * &v)) / 2e-6;
    let product = problem.eqn().rhs().jac_mul(&x.into(), 0.0, &v.into());
    assert_abs_diff_eq!(product.batch_as_slice(0), expected.as_slice(), epsilon = 1e-7);
}

#[test]
fn an_explicit_method_refuses_huge_gains_and_suggests_the_same_stable_one_for_all() {
    let solve = |gain| Solver::new(orbit(gain)).method(Rk4::step(0.001)).solve(0.0, TAU);
    let suggestions = [1e3, 1e4, 1e6, 1e9].map(|gain| {
        let refusal = solve(gain).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::GainTooLarge, "{refusal}");
        let text = refusal.to_string();
        text.split_once("A gain of ").unwrap().1.split(' ').next().unwrap().parse::<f64>().unwrap()
    });
    // The rate of decay is in proportion to the gain, so the stable gain does not depend on it.
    assert_relative_eq!(suggestions[..], [suggestions[0]; 4][..], max_relative = 0.05);
    assert!(solve(suggestions[3]).is_ok());
}

#[test]
fn gains_that_defeat_an_explicit_method_cost_bdf_few_steps_and_hold_the_orbit() {
    let (gain, span) = (1e6, TAU);
    let field = FeedbackField::new(orbit(gain), 0.0).unwrap();
    let (end, steps) = implicit(&field, span).unwrap();
    // An explicit method would need at least gain × span steps.
    assert!(steps < 20_000, "{steps} steps");
    assert_abs_diff_eq!(end.x, field.start().x, epsilon = 1e-6);
    assert_abs_diff_eq!(end.x.cross(&end.v).z, 0.75f64.sqrt(), epsilon = 1e-12);
}

#[test]
fn diffsol_starts_at_the_fields_time_and_runs_in_single_precision() {
    #[feedback_system]
    #[dynamics(y = -t * y)]
    struct Bell {
        #[state]
        y: f32,
    }
    let field = FeedbackField::plain(Bell { y: 1.0 }, 1.0).unwrap();
    let problem = field.diffsol().unwrap().rtol(1e-5).build().unwrap();
    let mut solver = problem.bdf::<NalgebraLU<f32>>().unwrap();
    solver.solve(2.0).unwrap();
    assert_abs_diff_eq!(solver.state().y[0], (-1.5f32).exp(), epsilon = 1e-4);
}

#[test]
fn a_call_without_a_derivative_is_refused_by_name() {
    fn drag(speed: f64) -> f64 {
        speed * speed
    }
    #[feedback_system]
    #[dynamics(speed = 1.0 - drag(speed))]
    struct Fall {
        #[state]
        speed: f64,
    }
    let field = FeedbackField::plain(Fall { speed: 0.0 }, 0.0).unwrap();
    let fault = field.diffsol().err().unwrap();
    assert_eq!((fault.kind(), fault.name()), (ErrorKind::UnsuitableMethod, Some("drag")));
}

#[test]
fn dynamics_that_are_not_finite_at_the_start_are_refused_by_name() {
    let field = FeedbackField::plain(Robertson { a: 1.0, b: 1e200, c: 0.0 }, 0.0).unwrap();
    let fault = field.diffsol().err().unwrap();
    assert_eq!((fault.kind(), fault.name()), (ErrorKind::InvalidStart, Some("b")));
}

#[test]
fn ode_solvers_swings_the_pendulum_in_its_period() {
    // 4 K(sin² 1), from SciPy's ellipk.
    let period = 8.349752926918494;
    let field = FeedbackField::new(Pendulum { angle: 2.0, speed: 0.0 }, 0.0).unwrap();
    let end = pendulum::swing(field, period, period / 1024.0).unwrap();
    assert_abs_diff_eq!(vector![end.angle, end.speed], vector![2.0, 0.0], epsilon = 1e-8);
}

#[test]
fn feedback_stops_the_loss_of_energy_in_ode_solvers() {
    let released = || Pendulum { angle: 2.0, speed: 0.0 };
    let [held, plain] =
        [FeedbackField::new(released(), 0.0), FeedbackField::plain(released(), 0.0)].map(|field| {
            let PendulumState { angle, speed } =
                pendulum::swing(field.unwrap(), 2000.0, 0.125).unwrap();
            (0.5 * speed * speed - angle.cos() + 2f64.cos()).abs()
        });
    assert!(held < plain / 20.0, "{held:e} against {plain:e}");
}
