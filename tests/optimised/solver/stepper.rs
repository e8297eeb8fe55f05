//! The stepper.

use std::cell::Cell;
use std::f64::consts::FRAC_PI_2;

use feedback_runtime::prelude::*;

use crate::systems::{BALL, Particle, ParticleState, Riccati, SPRING, assert_close};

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

fn position<'a>() -> Event<'a, ParticleState> {
    Event::when(|_, state: &ParticleState| state.x)
}

#[test]
fn its_events_are_those_of_a_solve_bit_for_bit() {
    fn compare<M: Method<Particle> + Copy>(method: M) {
        for end in [20.0, -20.0] {
            let solver = || {
                let kick = position().falling().apply(|_, state| state.v *= 1.1);
                let far = Event::when(|_, state: &ParticleState| state.x - 1.3).stop();
                let solver = Solver::new(SPRING).method(method).feedback(Feedback::Auto);
                solver.event(position()).event(kick).event(far)
            };
            let solution = solver().solve(0.0, end).unwrap();
            assert_eq!((solution.ending(), solution.events().len()), (Ending::Event(2), 10));
            let [mut at_once, mut by_steps] = [(); 2].map(|()| solver().stepper(0.0).unwrap());
            at_once.advance_to(end).unwrap();
            while by_steps.ending().is_none() {
                by_steps.step_towards(end).unwrap();
            }
            for stepper in [at_once, by_steps] {
                assert_eq!(stepper.events(), solution.events());
                assert_eq!(stepper.ending(), Some(solution.ending()));
                assert_eq!(stepper.state(), solution.end_state());
                assert_eq!(stepper.statistics(), solution.statistics());
            }
        }
    }
    compare(AdamsBashforthMoulton::step(0.03));
    compare(VerletA::step(0.1));
    compare(Dopri5::tolerance(1e-8));
    compare(Taylor::tolerance(1e-8));
}

#[test]
fn it_goes_on_after_an_event_has_stopped_it_and_meets_each_root_once() {
    fn tour<M: Method<Particle>>(method: M) {
        let solver = Solver::new(SPRING).method(method).event(position().stop());
        let mut stepper = solver.stepper(0.0).unwrap();
        for (end, root) in [(9.0, 1.0), (9.0, 3.0), (9.0, 5.0), (0.0, 3.0), (0.0, 1.0), (9.0, 3.0)]
        {
            stepper.advance_to(end).unwrap();
            assert_eq!(stepper.ending(), Some(Ending::Event(0)));
            assert_close(stepper.time(), root * FRAC_PI_2, 1e-7, root);
            assert_eq!(stepper.take_events().len(), 1);
        }
        stepper.advance_to(6.0).unwrap();
        assert_eq!((stepper.ending(), stepper.events()), (Some(Ending::Reached), &[][..]));
        assert_close(stepper.state().x, 6.0_f64.cos(), 1e-7, "cos 6");
    }
    tour(Rk4::step(0.01));
    tour(Dop853::tolerance(1e-10));
    tour(Taylor::tolerance(1e-10));
}

#[test]
fn a_ball_bounces_by_an_action_or_by_hand_in_free_steps() {
    let bounce = |state: &mut ParticleState| state.v *= -0.5;
    for event in [position().stop(), position().apply(|_, state| bounce(state))] {
        let mut stepper = Solver::new(BALL)
            .feedback(Feedback::Auto)
            .method(Rk4::step(0.07))
            .event(event)
            .stepper(0.0)
            .unwrap();
        while stepper.time() < 2.8 {
            stepper.step().unwrap();
            if stepper.ending() == Some(Ending::Event(0)) {
                stepper.change_state(bounce).unwrap();
            }
        }
        assert_eq!(stepper.events().len(), 4);
        for (event, time) in stepper.events().iter().zip([1.0, 2.0, 2.5, 2.75]) {
            assert_close(event.time, time, 1e-12, "a bounce");
        }
    }
}

#[test]
fn a_jump_across_a_root_fires_nothing_and_a_control_loop_loses_no_crossing() {
    let level = Cell::new(0.5);
    let event = Event::when(|_, state: &ParticleState| state.x - level.get());
    let mut stepper = Solver::new(SPRING).event(event).stepper(0.0).unwrap();
    stepper.advance_to(0.1).unwrap();
    stepper.change_state(|state| (state.x, state.v) = (-1.0, 0.0)).unwrap();
    stepper.advance_to(0.2).unwrap();
    level.set(-2.0);
    stepper.advance_to(0.3).unwrap();
    level.set(0.0);
    for tick in 1..=40 {
        stepper.change_parameters(|particle| particle.k = 1.0).unwrap();
        stepper.advance_to(0.1 + FRAC_PI_2 * f64::from(tick) / 4.0).unwrap();
    }
    assert_eq!(stepper.events().len(), 5);
    for (event, odd) in stepper.events().iter().zip([1.0, 3.0, 5.0, 7.0, 9.0]) {
        assert_close(event.time, 0.1 + odd * FRAC_PI_2, 1e-8, odd);
    }
}

#[test]
fn on_another_thread_it_asks_for_its_events_again() {
    let mut stepper: Stepper<Particle> =
        Solver::new(SPRING).event(position()).stepper(0.0).unwrap();
    stepper.advance_to(2.0).unwrap();
    let thread = std::thread::spawn(move || {
        assert!(stepper.advance_to(5.0).unwrap_err().to_string().contains("`set_events`"));
        stepper.set_events([position()]);
        stepper.advance_to(5.0).unwrap();
        stepper
    });
    let stepper = thread.join().unwrap();
    assert_eq!(stepper.events().len(), 2);
    assert_close(stepper.events()[1].time, 3.0 * FRAC_PI_2, 1e-8, "the second root");
}

#[test]
fn the_records_of_events_stay_within_the_memory_limit() {
    let solver = Solver::new(SPRING).event(position()).memory_limit(1000);
    let mut stepper = solver.stepper(0.0).unwrap();
    let fault = stepper.advance_to(1000.0).unwrap_err();
    assert!(fault.kind() == ErrorKind::MemoryLimit && fault.to_string().contains("`take_events`"));
    assert_eq!(stepper.ending(), Some(Ending::Failed));
    for _ in 0..10 {
        assert!(stepper.take_events().len() > 10);
        stepper.advance_to(stepper.time() + 50.0).unwrap();
    }
}

#[test]
fn a_clone_goes_on_as_the_original_does_and_apart_from_it() {
    fn compare<M: Method<Particle>>(method: M) {
        let solver = Solver::new(SPRING).method(method).feedback(Feedback::Auto);
        let mut stepper = solver.event(position()).stepper(0.0).unwrap();
        stepper.advance_to(3.0).unwrap();
        let (mut same, mut other) = (stepper.clone(), stepper.clone());
        other.change_state(|state| state.v = 0.0).unwrap();
        for one in [&mut other, &mut same, &mut stepper] {
            one.advance_to(30.0).unwrap();
        }
        assert_eq!((same.state(), same.events()), (stepper.state(), stepper.events()));
        assert_eq!(same.statistics(), stepper.statistics());
        assert_close(other.state().x, 3.0_f64.cos() * 27.0_f64.cos(), 1e-4, "from rest at t = 3");
    }
    compare(AdamsBashforthMoulton::step(0.03));
    compare(Taylor::tolerance(1e-8));
}
