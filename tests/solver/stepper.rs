//! The stepper.

use feedback_runtime::prelude::*;

use crate::systems::{Particle, Riccati, SPRING, assert_close};

#[test]
fn single_steps_are_those_of_a_solve() {
    fn compare<M: Method<Particle> + Copy>(method: M) {
        let solver = || Solver::new(SPRING).method(method).feedback(Feedback::Auto);
        let (solution, mut stepper) =
            (solver().solve(0.0, 20.0).unwrap(), solver().stepper(0.0).unwrap());
        for (t, state) in solution.times().iter().zip(solution.states()) {
            assert_eq!((stepper.time(), stepper.state()), (*t, state));
            stepper.step_towards(20.0).unwrap();
        }
        assert_eq!(stepper.statistics(), solution.statistics());
    }
    compare(AdamsBashforthMoulton::step(0.03));
    compare(VerletA::step(0.1));
    compare(Dopri5::tolerance(1e-8));
    compare(Taylor::tolerance(1e-8));
}

#[test]
fn it_lands_on_each_time_asked_for_in_either_direction() {
    fn tour<M: Method<Particle>>(method: M) {
        let mut stepper = Solver::new(SPRING).method(method).stepper(0.0).unwrap();
        for t in [0.0, 0.1, 0.2, 0.2, 0.2345, 0.2345 + 1e-14, 3.0, -1.0, -1.005, 0.5] {
            stepper.advance_to(t).unwrap();
            assert_eq!(stepper.time(), t);
            assert_close(stepper.state().v, -t.sin(), 1e-7, t);
        }
        stepper.step().unwrap();
        assert!(stepper.time() > 0.5);
        assert_close(stepper.state().x, stepper.time().cos(), 1e-7, "a free step");
    }
    tour(Rk4::step(0.01));
    tour(AdamsBashforthMoulton::step(0.01));
    tour(Dop853::tolerance(1e-10));
    tour(Taylor::tolerance(1e-10));
}

#[test]
fn it_goes_on_from_a_new_state_and_new_parameters_in_another_thread() {
    struct Simulation {
        stepper: Stepper<Particle>,
    }
    let mut simulation =
        Simulation { stepper: Solver::new(SPRING).feedback(Feedback::Auto).stepper(0.0).unwrap() };
    let thread = std::thread::spawn(move || {
        let stepper = &mut simulation.stepper;
        stepper.advance_to(1.0).unwrap();
        stepper.change_state(|state| (state.x, state.v) = (3.0, 0.0)).unwrap();
        stepper.change_parameters(|particle| particle.k = 4.0).unwrap();
        stepper.advance_to(2.0).unwrap();
        stepper.state().x
    });
    assert_close(thread.join().unwrap(), 3.0 * 2.0_f64.cos(), 1e-8, "3 cos 2(t − 1)");
}

#[test]
fn a_refused_change_loses_nothing() {
    let mut stepper = Solver::new(SPRING).stepper(0.0).unwrap();
    stepper.advance_to(1.0).unwrap();
    assert_eq!(stepper.change_state(|state| state.x = f64::NAN).unwrap_err().name(), Some("x"));
    assert_eq!(
        stepper.change_parameters(|particle| particle.k = f64::NAN).unwrap_err().name(),
        Some("k")
    );
    assert_eq!(stepper.step().unwrap_err().name(), Some("k"));
    stepper.change_parameters(|particle| particle.k = 1.0).unwrap();
    assert_eq!(stepper.advance_to(f64::NAN).unwrap_err().kind(), ErrorKind::InvalidSetting);
    stepper.advance_to(2.0).unwrap();
    assert_close(stepper.state().x, 2.0_f64.cos(), 1e-8, "cos 2");
}

#[test]
fn after_a_blow_up_it_goes_on_from_a_new_state() {
    fn recover<M: Method<Riccati>>(method: M) {
        let mut stepper = Solver::new(Riccati { y: 1.0, c: 1.0, ..Riccati::default() })
            .method(method)
            .stepper(0.0)
            .unwrap();
        assert!(stepper.advance_to(2.0).is_err() && stepper.advance_to(2.0).is_err());
        assert!(stepper.state().y.is_finite());
        stepper.change_state(|state| state.y = -1.0).unwrap();
        stepper.advance_to(stepper.time() + 1.0).unwrap();
        assert_close(stepper.state().y, -0.5, 1e-8, "−1/(1 + t)");
    }
    recover(Rk4::step(0.01));
    recover(Dop853::tolerance(1e-10));
}

#[test]
fn settings_that_a_stepper_would_ignore_are_refused() {
    assert!(Solver::new(SPRING).observe(|_, _| ()).stepper(0.0).is_err());
    assert!(Solver::new(SPRING).save(Save::Every(1.0)).stepper(0.0).is_err());
}
