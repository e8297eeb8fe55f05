//! Feedback at the limits of a quantity: its domain, the range of floats, and the absolute tolerance.

use feedback_runtime::prelude::*;

use crate::systems::assert_close;

#[feedback_system]
#[dynamics(x = 0.1 * x - 0.02 * x * y, y = 0.01 * x * y - 3.0 * y)]
#[integral(level = 0.1 * y.ln() - 0.02 * y + 3.0 * x.ln() - 0.01 * x)]
#[derive(Clone)]
struct Predation {
    #[state]
    x: f64,
    #[state]
    y: f64,
}

#[feedback_system]
#[dynamics(s = -28.0 * s * i, i = 28.0 * s * i - i, r = i)]
#[integral(people = s + i + r, exposure = s.ln() + 28.0 * r)]
struct Epidemic {
    #[state]
    s: f64,
    #[state]
    i: f64,
    #[state]
    r: f64,
}

/// A damped spring, whose integral is right if `claimed` is the `friction`.
#[feedback_system]
#[dynamics(x = v, v = -x - friction * v)]
#[integral(action = (claimed * t).exp() * (v * v + claimed * x * v + x * x))]
#[derive(Clone)]
struct Damped {
    #[state]
    x: f64,
    #[state]
    v: f64,
    friction: f64,
    claimed: f64,
}

fn damped(x: f64, friction: f64) -> Damped {
    Damped { x, v: 0.0, friction, claimed: friction }
}

/// y approaches its `limit` exponentially, beside a spring with a quantity of its own.
#[feedback_system]
#[dynamics(y = rate * (limit - y), x = v, v = -x)]
#[integral(age = (y - limit).ln() + rate * t, energy = x * x + v * v)]
struct Decay {
    #[state]
    y: f32,
    #[state]
    x: f32,
    #[state]
    v: f32,
    rate: f32,
    limit: f32,
}

const BOTH: [Feedback; 2] = [Feedback::Auto, Feedback::Projection(1e-10)];

#[test]
fn a_logarithm_keeps_a_population_right_far_below_the_tolerance() {
    let solver = |feedback| Solver::new(Predation { x: 40.0, y: 9.0 }).feedback(feedback);
    for feedback in BOTH {
        let explicit = solver(feedback).method(Dop853::tolerance(1e-9));
        for outcome in [solver(feedback).solve(0.0, 200.0), explicit.solve(0.0, 200.0)] {
            let solution = outcome.unwrap();
            // From SciPy, in the logarithms of both.
            assert_close(solution.end_state().x, 388.84627, 1e-4, &solution);
            assert_close(solution.end_state().y, 4.911e-15, 1e-18, &solution);
            assert_eq!(solution.let_go_at("level"), None);
        }
    }
}

#[test]
fn an_epidemic_ends_with_the_final_size_that_its_integrals_give() {
    for feedback in BOTH {
        let solver = Solver::new(Epidemic { s: 0.999, i: 0.001, r: 0.0 }).feedback(feedback);
        let solution = solver.save(Save::Every(0.1)).solve(0.0, 100.0).unwrap();
        assert_close(solution.end_state().s.ln(), 0.999_f64.ln() - 28.0, 1e-6, &solution);
        assert!(solution.max_drift("exposure").unwrap() < 1e-3, "{solution}");
    }
}

#[test]
fn a_spring_comes_to_rest_though_its_integral_overflows_or_underflows() {
    for (x, friction, end) in
        [(1.0, 0.2, 3000.0), (1.0, 0.2, 5000.0), (1.0, -0.2, -5000.0), (1e-140, 0.2, 3000.0)]
    {
        for feedback in BOTH {
            let solver = Solver::new(damped(x, friction)).feedback(feedback).save(Save::End);
            let solution = solver.solve(0.0, end).unwrap();
            assert_close(solution.end_state().x, 0.0, 1e-8 * x, &solution);
            if end.abs() > 3000.0 {
                let t = solution.let_go_at("action").unwrap();
                assert!(0.2 * t.abs() > 20.0 && 0.2 * t.abs() < 720.0, "{solution}");
                assert!(solution.to_string().contains("action was let go at t = "));
            }
        }
    }
}

#[test]
fn a_factor_that_underflows_does_not_bend_a_growing_solution() {
    let (start, end) = (1e-30, 3900.0);
    let solution = Solver::new(damped(start, -0.2)).save(Save::End).solve(0.0, end).unwrap();
    let frequency = 0.99_f64.sqrt();
    let exact = (frequency * end).cos() - 0.1 / frequency * (frequency * end).sin();
    assert_close(solution.end_state().x / start / (0.1 * end).exp(), exact, 1e-5, &solution);
    assert!(solution.let_go_at("action").is_some(), "{solution}");
}

#[test]
fn any_units_that_fit_the_float_are_held_alike() {
    for x in [1e-150, 1e-85, 1.0, 1e78, 1e150] {
        let solver = || Solver::new(damped(x, 0.0)).save(Save::Every(0.7));
        let coarse = solver().method(Dop853::tolerance(1e-6).absolute(1e-6 * x));
        for (outcome, error) in
            [(solver().solve(0.0, 100.0), 1e-7), (coarse.solve(0.0, 100.0), 1e-4)]
        {
            let solution = outcome.unwrap();
            assert_close(solution.end_state().x / x, 100.0_f64.cos(), error, &solution);
            assert!(solution.max_drift("action").unwrap() < 1e-10 * x * x, "{solution}");
            assert_eq!(solution.let_go_at("action"), None);
        }
    }
}

#[test]
fn a_quantity_that_underflows_from_the_start_is_let_go() {
    let solution = Solver::new(damped(1e-200, 0.0)).solve(0.0, 100.0).unwrap();
    assert_close(solution.end_state().x / 1e-200, 100.0_f64.cos(), 1e-7, &solution);
    assert!(solution.let_go_at("action").is_some(), "{solution}");
}

#[test]
fn a_wrong_integral_is_an_error_in_any_units() {
    for x in [1e-140, 1e-85, 1.0, 1e78, 1e150] {
        let wrong = Damped { claimed: 0.0, ..damped(x, 0.01) };
        let error = Solver::new(wrong).solve(0.0, 100.0).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NotConserved, "{x}: {error}");
    }
}

#[test]
fn one_quantity_is_let_go_at_the_edge_of_its_domain_and_the_other_is_still_held() {
    for (rate, limit, end) in [(1.0, 0.0, 600.0), (-1.0, 0.0, -600.0), (1.0, 1.0, 600.0)] {
        let solver = || Solver::new(Decay { y: 2.0, x: 1.0, v: 0.0, rate, limit });
        for outcome in [solver().solve(0.0, end), solver().method(Rk4::step(0.2)).solve(0.0, end)] {
            let solution = outcome.unwrap();
            assert_close(solution.end_state().y.into(), limit.into(), 1e-5, &solution);
            assert!(solution.let_go_at("age").is_some_and(|t| t.abs() > 8.0), "{solution}");
            assert!(solution.max_drift("energy").unwrap() < 2e-6, "{solution}");
            assert!(solution.statistics().rejections < 100, "{solution}");
        }
    }
}

#[test]
fn a_step_across_a_pole_does_not_lead_the_correction_away() {
    #[feedback_system]
    #[dynamics(x = -0.5 * x, y = -y)]
    #[integral(inverse = (-0.5 * t).exp() / x, ratio = y / (x * x))]
    struct Poles {
        #[state]
        x: f64,
        #[state]
        y: f64,
    }
    for feedback in BOTH {
        let solution = Solver::new(Poles { x: 1.0, y: 1.0 }).feedback(feedback).solve(0.0, 150.0);
        let solution = solution.unwrap();
        for (t, state) in solution.times().iter().zip(solution.states()) {
            assert_close(state.x, (-0.5 * t).exp(), 1e-8, &solution);
        }
    }
}

#[test]
fn a_stepper_tells_what_it_has_let_go() {
    let mut stepper = Solver::new(damped(1.0, 0.2)).stepper(0.0).unwrap();
    stepper.advance_to(100.0).unwrap();
    assert_eq!(stepper.let_go_at("action"), None);
    stepper.advance_to(5000.0).unwrap();
    assert!(stepper.let_go_at("action").is_some());
}

#[test]
fn members_that_need_care_equal_their_single_runs_beside_those_that_do_not() {
    let members = [(1.0, 0.2), (1.0, 0.0), (1e78, 0.0), (1e-140, 0.3), (2.0, 1.0), (1e-200, 0.0)]
        .map(|(x, friction)| damped(x, friction));
    let outcomes = Ensemble::new(members.clone()).save(Save::End).solve(0.0, 4000.0);
    for (member, outcome) in members.into_iter().zip(outcomes) {
        let single = Solver::new(member).save(Save::End).solve(0.0, 4000.0).unwrap();
        let solution = outcome.unwrap();
        assert_eq!(solution.end_state(), single.end_state());
        assert_eq!(solution.to_string(), single.to_string());
    }
}
