//! Particles, their solutions and their steppers through serde.

use feedback_runtime::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{assert_refused, copies};

#[pair_potential(-g * a.mass * b.mass / r)]
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Gravity {
    g: f64,
}

fn system() -> Particles<Gravity> {
    let text = r#"{"potential": {"g": 1}, "particles": [
        {"mass": 1, "position": [0, 0, 0], "velocity": [0, 0, 0]},
        {"mass": 0, "position": [0, 3, 0], "velocity": [-0.5, 0, 0.1]},
        {"mass": 0.01, "charge": 2, "position": [1, 0, 0], "velocity": [0, 1.1, 0]}
    ]}"#;
    serde_json::from_str(text).unwrap()
}

#[test]
fn particles_are_read_from_plain_text() {
    let expected = Particle::new(0.01, Vector3::x(), 1.1 * Vector3::y()).charge(2.0);
    for copy in copies(&system()) {
        assert_eq!((copy.potential().g, copy.particles().len()), (1.0, 3));
        assert_eq!((copy.particles()[0].charge, copy.particles()[2]), (0.0, expected));
    }
    assert_refused::<Particle>(r#"{"mass": 1, "position": [0, 0, 0]}"#, "velocity");
    let uneven = r#"{"position": [[0, 0, 0]], "velocity": []}"#;
    assert_refused::<ParticleState>(uneven, "a velocity for each position");
}

#[test]
fn a_stored_solution_has_the_same_states_and_drifts() {
    let solution = Solver::new(system()).dense().solve(0.0, 3.0).unwrap();
    for copy in copies(&solution) {
        assert_eq!(copy.states(), solution.states());
        assert_eq!(copy.at(1.234), solution.at(1.234));
        assert_eq!(copy.drift("energy"), solution.drift("energy"));
    }
    assert!(copies(solution.end_state()).iter().all(|copy| copy == solution.end_state()));
}

#[test]
fn a_checkpoint_goes_on_with_the_same_bits_and_refuses_another_mass() {
    let mut stepper = Solver::new(system()).stepper(0.0).unwrap();
    stepper.advance_to(2.0).unwrap();
    let (resumed, text) = (copies(&stepper), serde_json::to_string(&stepper).unwrap());
    stepper.advance_to(6.0).unwrap();
    for mut copy in resumed {
        copy.advance_to(6.0).unwrap();
        assert_eq!((copy.state(), copy.statistics()), (stepper.state(), stepper.statistics()));
    }
    let changed = text.replace(r#""mass":0.01"#, r#""mass":0.02"#);
    assert_refused::<Stepper<Particles<Gravity>>>(&changed, "another system");
}

/// A particle without mass goes half way round the unit circle.
#[test]
fn the_stored_solution_gives_the_exact_motion() {
    let text = include_str!("stored/version-3-particles.json");
    let solution: Solution<Particles<Gravity>> = serde_json::from_str(text).unwrap();
    assert_eq!((solution.times().len(), solution.system().particles()[1].charge), (3, 2.0));
    for (t, state) in solution.times().iter().zip(solution.states()) {
        assert!((state.position(1) - vector![t.cos(), t.sin(), 0.0]).norm() < 1e-8);
    }
}
