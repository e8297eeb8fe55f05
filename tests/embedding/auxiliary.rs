//! Tables, targets and sensitivities through serde.

use approx::assert_abs_diff_eq;
use feedback_runtime::prelude::*;
use serde::{Deserialize, Serialize};

use crate::checkpoints::assert_resumes;
use crate::{assert_refused, copies};

/// The spline through five points of x³ − x. It follows the specification and was not written by the library.
const TABLE: &str = include_str!("stored/version-4.json");

#[test]
fn the_stored_table_gives_its_cubic_and_damage_is_refused() {
    let table: Table = serde_json::from_str(TABLE).unwrap();
    for copy in copies(&table) {
        assert_abs_diff_eq!(copy.at(3.0), 24.0, epsilon = 1e-13);
    }
    assert_refused::<Table>(&TABLE.replace("2.5,", "2.6,"), "checksum");
    assert_refused::<Table>(&TABLE.replace("cubic", "linear"), "checksum");
    assert_refused::<Table>(&TABLE.replace("2.5,", "0.5,"), "ascend");
    assert_refused::<Table>(&TABLE.replace("\"format\": 4", "\"format\": 99"), "99");
}

#[feedback_system]
#[dynamics(x = v, v = push.at(t) - x)]
#[track(energy = 0.5 * (v * v + x * x))]
#[sensitivities(v)]
#[derive(Clone, Serialize, Deserialize)]
struct Pushed {
    #[state]
    x: f64,
    #[state]
    v: f64,
    push: Table,
}

/// At rest until t = 1. From then on x = 1 − cos(t − 1).
fn pushed() -> Solver<'static, Pushed> {
    let push = Table::steps(vec![0.0, 1.0], vec![0.0, 1.0]).unwrap();
    Solver::new(Pushed { x: 0.0, v: 0.0, push })
}

#[test]
fn a_solution_keeps_its_targets_and_sensitivities() {
    let stored = serde_json::from_str(include_str!("stored/version-3-auxiliary.json")).unwrap();
    let fresh = pushed().save(Save::Every(1.0)).dense().solve(0.0, 3.0).unwrap();
    for solution in copies(&fresh).into_iter().chain([stored]) {
        assert_abs_diff_eq!(solution.at(2.5).unwrap().x, 1.0 - 1.5_f64.cos(), epsilon = 1e-8);
        assert_abs_diff_eq!(
            solution.sensitivities("v").unwrap()[2][0],
            2.0_f64.sin(),
            epsilon = 1e-8
        );
        assert!(solution.max_drift("energy").unwrap() < 1e-12);
    }
}

#[feedback_system]
#[dynamics(x = v, v = -damping.at(t) * v - x)]
#[track(energy = 0.5 * (v * v + x * x))]
#[derive(Clone, Serialize, Deserialize)]
struct Damped {
    #[state]
    x: f64,
    #[state]
    v: f64,
    damping: Table,
}

#[test]
fn a_checkpoint_goes_on_with_its_target() {
    let damping = Table::linear(vec![0.0, 2.0, 7.0], vec![0.0, 0.1, 0.02]).unwrap();
    let stepper = Solver::new(Damped { x: 1.0, v: 0.0, damping }).stepper(0.0).unwrap();
    assert_resumes(stepper, &[], |state| state.v += 0.5);
}
