//! Ensembles give what solving each member alone gives.

use feedback_runtime::prelude::*;

use crate::methods::{FEEDBACKS, Outcome};
use crate::systems::{Kepler, Particle, ParticleState, SPRING, assert_close};

/// What must agree: the saved points and the work, and the error if there is one.
pub fn essence<S: System>(outcome: &Outcome<S>) -> String {
    let solution = outcome.as_ref().unwrap_or_else(|error| error.solution());
    format!(
        "{:?} {solution:?} {:?} {:?} {:?}",
        outcome.as_ref().err(),
        solution.times(),
        solution.states(),
        solution.events()
    )
}

/// More members than lanes, with unequal work; some fail at once and some on the way.
fn particles() -> Vec<Particle> {
    let member = |i: i32| match i {
        3 => Particle { x: f64::NAN, ..SPRING },
        5 | 17 => Particle { c: 9.0, v: f64::from(i), gain: 1e-9, ..SPRING },
        _ => Particle { k: 1.0 + f64::from(i * i % 7), c: 0.01 * f64::from(i), ..SPRING },
    };
    (0..21).map(member).collect()
}

fn compare<M: Method<Particle> + Copy + Sync>(method: M) {
    let saves = [Save::End, Save::Steps, Save::Every(0.37), Save::At(vec![-1.0])];
    for ((feedback, save), end) in FEEDBACKS.into_iter().zip(saves).zip([3.005, 3.0, 4.0, -3.0]) {
        for (arithmetic, threads) in
            [(Arithmetic::Fastest, 0), (Arithmetic::NoAvx512, 1), (Arithmetic::Portable, 2)]
        {
            let ensemble =
                Ensemble::new(particles()).method(method).feedback(feedback).save(save.clone());
            let outcomes = ensemble.arithmetic(arithmetic).threads(threads).solve(0.0, end);
            assert_eq!(outcomes.len(), 21);
            assert!(outcomes[3].is_err() && outcomes[4].is_ok());
            for (member, outcome) in particles().into_iter().zip(&outcomes) {
                let alone = Solver::new(member)
                    .method(method)
                    .feedback(feedback)
                    .save(save.clone())
                    .arithmetic(arithmetic);
                assert_eq!(
                    essence(outcome),
                    essence(&alone.solve(0.0, end)),
                    "{feedback:?} {arithmetic:?}"
                );
            }
        }
    }
}

/// A section, a bounce, and a stop that depends on the member and counts for it alone.
fn event(index: usize, member: &Particle) -> Event<'static, ParticleState> {
    let (k, mut bounces) = (member.k, 0);
    match index {
        0 => Event::when(|_, state: &ParticleState| state.v).rising(),
        1 => Event::when(|_, state: &ParticleState| state.x + 0.5).apply(move |_, state| {
            bounces += 1;
            state.v *= -1.0 - 0.1 * f64::from(bounces);
        }),
        _ => Event::when(move |_, state: &ParticleState| state.x - 1.0 - 0.1 * k).stop(),
    }
}

fn compare_events<M: Method<Particle> + Copy + Sync>(method: M) {
    for (feedback, end) in FEEDBACKS.into_iter().zip([4.0, -4.0, 4.0, -4.0]) {
        let ensemble = Ensemble::new(particles()).method(method).feedback(feedback);
        let section = event(0, &SPRING);
        let mut endings = Vec::new();
        for ensemble in [ensemble.clone().event(section), ensemble.event_for(|one| event(0, one))] {
            let ensemble = ensemble.event_for(|one| event(1, one)).event_for(|one| event(2, one));
            for (member, outcome) in particles().into_iter().zip(ensemble.solve(0.0, end)) {
                let alone = Solver::new(member.clone()).method(method).feedback(feedback);
                let alone = (0..3).fold(alone, |alone, index| alone.event(event(index, &member)));
                assert_eq!(essence(&outcome), essence(&alone.solve(0.0, end)), "{feedback:?}");
                endings.extend(outcome.map(|solution| solution.ending()));
            }
        }
        assert!(endings.contains(&Ending::Reached) && endings.contains(&Ending::Event(2)));
    }
}

#[test]
fn members_with_events_match_single_solves_bit_for_bit() {
    compare_events(Rk4::step(0.01));
    compare_events(AdamsBashforthMoulton::step(0.01));
    compare_events(VerletA::step(0.01));
    compare_events(Dop853::tolerance(1e-9));
    compare_events(Taylor::tolerance(1e-9));
}

#[test]
fn each_member_stops_at_its_own_root() {
    let springs = (1..=20).map(|i| Particle { k: f64::from(i * i), ..SPRING });
    let root = Event::when(|_, state: &ParticleState| state.x).stop();
    let outcomes = Ensemble::new(springs).event(root).method(Taylor::tolerance(1e-12));
    for (outcome, i) in outcomes.feedback(Feedback::Auto).solve(0.0, 9.0).into_iter().zip(1..) {
        let quarter = std::f64::consts::FRAC_PI_2 / f64::from(i);
        assert_close(outcome.unwrap().end_time(), quarter, 1e-12, i);
    }
}

#[test]
fn fixed_step_members_match_single_solves_bit_for_bit() {
    compare(Rk4::step(0.01));
    compare(AdamsBashforthMoulton::step(0.01));
    compare(VerletA::step(0.01));
}

#[test]
fn adaptive_members_match_single_solves_bit_for_bit() {
    compare(Dopri5::tolerance(1e-7));
    compare(Dop853::tolerance(1e-9));
    compare(Taylor::tolerance(1e-9));
}

#[test]
fn members_from_an_iterator_are_folded_in_order_to_the_right_answers() {
    let eccentricity = |i: u32| 0.9 * f64::from(i) / 5000.0;
    let orbits = (0..5000).map(|i| Kepler::with_eccentricity(eccentricity(i)));
    let ensemble =
        Ensemble::new(orbits).method(Rk4::step(0.01)).feedback(Feedback::Auto).save(Save::End);
    let count = ensemble.fold(0.0, 1.0, 0, |i, outcome| {
        assert!(
            (outcome.unwrap().end_state().x - Kepler::position(eccentricity(i), 1.0)).norm() < 1e-9
        );
        i + 1
    });
    assert_eq!(count, 5000);
}

#[test]
fn an_empty_ensemble_is_empty_and_a_bad_setting_fails_every_member() {
    assert!(
        Ensemble::new(Vec::<Particle>::new()).method(Rk4::step(0.1)).solve(0.0, 1.0).is_empty()
    );
    let outcomes = Ensemble::new(particles()).method(Rk4::step(0.0)).solve(0.0, 1.0);
    assert_eq!(outcomes.iter().filter(|outcome| outcome.is_err()).count(), 21);
    assert_eq!(essence(&outcomes[0].clone()), essence(&outcomes[0]));
}
