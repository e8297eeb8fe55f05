//! Stepping allocates nothing.

use feedback_runtime::prelude::*;

use crate::dynamic::Chain;
use crate::methods::{FEEDBACKS, Kind, all};
use crate::systems::{Kepler, KeplerState};

fn allocations(work: impl FnOnce()) -> u64 {
    allocation_counter::measure(work).count_total
}

#[test]
fn a_longer_solve_allocates_no_more() {
    for kind in all().filter(|&kind| kind != Kind::Midpoint) {
        for feedback in FEEDBACKS {
            let count = |end| {
                let solver = Solver::new(Kepler::with_eccentricity(0.1))
                    .feedback(feedback)
                    .save(Save::End)
                    .observe(|_, _| ());
                let never = Event::when(|_, state: &KeplerState| state.x.z - 1.0);
                allocations(|| drop(kind.usual(solver.event(never), 0.0, end).unwrap()))
            };
            assert!(count(0.1) > 0);
            assert_eq!(count(0.1), count(50.0), "{kind:?} {feedback:?}");
        }
    }
}

#[test]
fn a_stepper_allocates_nothing() {
    for feedback in FEEDBACKS {
        let mut stepper =
            Solver::new(Kepler::with_eccentricity(0.1)).feedback(feedback).stepper(0.0).unwrap();
        let mut chain =
            Solver::new(Dynamic::new(Chain::new(5))).feedback(feedback).stepper(0.0).unwrap();
        let count = allocations(|| {
            stepper.step().unwrap();
            stepper.change_state(|state| state.v *= 1.01).unwrap();
            stepper.change_parameters(|orbit| orbit.mu = 1.1).unwrap();
            stepper.advance_to(100.0).unwrap();
            chain.advance_to(20.0).unwrap();
        });
        assert_eq!(count, 0, "{feedback:?}");
    }
}

#[test]
fn streaming_and_folding_take_constant_memory() {
    let streamed = |end| {
        let solver = Solver::new(Kepler::with_eccentricity(0.1))
            .method(Euler::step(0.01))
            .stream_csv(std::io::sink());
        allocation_counter::measure(|| drop(solver.solve(0.0, end).unwrap())).bytes_max
    };
    assert_eq!(streamed(1.0), streamed(100.0));

    let folded = |members: u32| {
        let orbits = (0..members).map(|i| Kepler::with_eccentricity(1e-6 * f64::from(i)));
        let ensemble = Ensemble::new(orbits).method(Rk4::step(0.01)).save(Save::End).threads(1);
        allocation_counter::measure(|| {
            assert_eq!(
                ensemble.fold(0.0, 0.02, 0, |count, outcome| count + u32::from(outcome.is_ok())),
                members
            )
        })
        .bytes_max
    };
    assert_eq!(folded(5000), folded(20_000));
}
