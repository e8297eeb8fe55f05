//! Observers, CSV and the summary.

use std::ops::ControlFlow;

use feedback_runtime::prelude::*;

use crate::methods::{Kind, all};
use crate::systems::{ParticleState, RigidBody, SPRING};

#[test]
fn an_observer_sees_the_start_and_every_step() {
    for kind in all() {
        let mut seen = Vec::new();
        let observed = Solver::new(SPRING)
            .save(Save::End)
            .observe(|t: f64, state: &ParticleState| seen.push((t, state.clone())));
        assert_eq!(kind.usual(observed, 0.0, 2.0).unwrap().times(), [2.0]);
        let saved = kind.usual(Solver::new(SPRING), 0.0, 2.0).unwrap();
        assert_eq!(
            seen,
            saved.times().iter().copied().zip(saved.states().iter().cloned()).collect::<Vec<_>>()
        );
    }
}

#[test]
fn an_observer_can_stop_a_run_with_no_end_in_sight() {
    for kind in all() {
        let stop = |_, state: &ParticleState| {
            if state.x < 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let solution = kind.usual(Solver::new(SPRING).observe(stop), 0.0, 1e12).unwrap();
        assert_eq!(solution.ending(), Ending::Observer);
        assert_eq!(
            solution.states().iter().position(|state| state.x < 0.0),
            Some(solution.times().len() - 1)
        );
    }
}

#[test]
fn csv_has_named_columns_and_reads_back_exactly() {
    let solver = || Solver::new(RigidBody::default()).save(Save::Every(0.01));
    let (solution, mut bytes, mut streamed) =
        (solver().solve(0.0, 0.05).unwrap(), Vec::new(), Vec::new());
    solution.write_csv(&mut bytes).unwrap();
    let text = String::from_utf8(bytes).unwrap();
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        (rows.len(), &rows[0][..3], rows[0][12]),
        (7, &["t", "r[0][0]", "r[1][0]"][..], "omega[2]")
    );
    assert_eq!(rows[6][2].parse::<f64>().unwrap(), solution.end_state().r[(1, 0)]);

    assert!(solver().stream_csv(&mut streamed).solve(0.0, 0.05).unwrap().times().is_empty());
    assert_eq!(streamed, text.as_bytes());
}

#[test]
fn a_full_disk_is_an_error() {
    let mut room = [0; 100];
    let error =
        Kind::Rk4.usual(Solver::new(SPRING).stream_csv(&mut room[..]), 0.0, 1.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Output);
    let written = Kind::Rk4.usual(Solver::new(SPRING), 0.0, 1.0).unwrap().write_csv(&mut room[..]);
    assert_eq!(written.unwrap_err().kind(), std::io::ErrorKind::WriteZero);
}

#[test]
fn the_summary_is_short_and_names_the_drift() {
    let solution = Kind::Euler.solve(1e-4, Solver::new(SPRING), 0.0, 10.0).unwrap();
    let summary = solution.to_string();
    assert!(
        summary.lines().count() < 10
            && summary.contains("steps: 100000")
            && summary.contains("drift of energy"),
        "{summary}"
    );
    assert!(format!("{solution:?}").len() < 400);
    assert_eq!(solution.max_drift("no such quantity"), None);
}

/// Runs this test again in a child whose standard error is a pipe.
#[test]
fn a_progress_bar_is_silent_off_a_terminal() {
    const CHILD: &str = "PROGRESS_TEST_CHILD";
    if std::env::var_os(CHILD).is_some() {
        let run = Solver::new(SPRING).save(Save::End).progress();
        assert_eq!(Kind::Euler.solve(1e-6, run, 0.0, 5.0).unwrap().end_time(), 5.0);
        let ensemble = Ensemble::new(vec![SPRING; 100]).method(Rk4::step(0.01)).progress();
        return assert_eq!(ensemble.solve(0.0, 1.0).len(), 100);
    }
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    let output =
        command.args(["a_progress_bar_is_silent", "--nocapture"]).env(CHILD, "1").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}
