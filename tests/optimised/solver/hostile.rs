//! No setting or state, however odd, gives a panic, a hang, or an `Ok` that holds a NaN.

use std::ops::ControlFlow;

use feedback_runtime::prelude::*;

use crate::methods::{FEEDBACKS, Kind, all};
use crate::systems::{Kepler, Particle};

const ODD: [f64; 14] = [
    0.0,
    -0.0,
    -1.0,
    1e-320,
    1e-300,
    1e-160,
    1e-17,
    1e-9,
    1e9,
    1e17,
    1e160,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

fn number(random: &mut fastrand::Rng, usual: f64) -> f64 {
    match random.u8(..10) {
        0 => ODD[random.usize(..ODD.len())] * if random.u8(..4) == 0 { -1.0 } else { 1.0 },
        1 => usual * 10.0_f64.powi(random.i32(-4..=4)),
        _ => usual * (0.5 + random.f64()),
    }
}

/// Returns whether the solve succeeded.
fn attempt<S: System<Real = f64>>(random: &mut fastrand::Rng, kind: Kind, system: S) -> bool {
    let flat = |state: &S::State| {
        let mut x = [0.0; 6];
        state.pack(&mut x);
        x
    };
    let (t0, length) = (number(random, 0.5), number(random, 3.0));
    let t1 = if random.u8(..4) == 0 { t0 - length } else { t0 + length };
    let save = match random.u8(..4) {
        0 => Save::Steps,
        1 => Save::End,
        2 => Save::Every(number(random, 0.3)),
        _ => Save::At((0..3).map(|_| t0 + (t1 - t0) * number(random, 0.4)).collect()),
    };
    let projection = Feedback::Projection(number(random, 1e-9));
    let feedback = FEEDBACKS[..3].get(random.usize(..4)).copied().unwrap_or(projection);
    // A billion steps that the settings ask for are no hang, so each run has a budget.
    let mut steps = 0;
    let mut solver =
        Solver::new(system).feedback(feedback).save(save).memory_limit(1 << 20).observe(|_, _| {
            steps += 1;
            if steps < 1000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
    if random.bool() {
        let (level, factor) = (number(random, 0.5), number(random, -0.7));
        solver = solver.dense().event(Event::when(move |_, state| flat(state)[0] - level).apply(
            move |_, state: &mut S::State| {
                *state = S::State::unpack(&flat(state).map(|x| x * factor));
            },
        ));
    }
    let setting = number(random, if kind.is_adaptive() { 1e-7 } else { 0.02 });
    let outcome = kind.solve(setting, solver, t0, t1);
    let solution = outcome.as_ref().unwrap_or_else(|error| error.solution());
    assert!(!solution.to_string().is_empty() && solution.times().len() == solution.states().len());
    assert!(solution.times().is_sorted_by(|a, b| if t1 < t0 { a >= b } else { a <= b }));
    if outcome.is_ok() {
        let middle = solution.at(0.5 * t0 + 0.5 * solution.end_time());
        let states = solution
            .states()
            .iter()
            .chain([solution.end_state()])
            .chain(&middle)
            .chain(solution.events().iter().map(|event| &event.state));
        assert!(
            states.flat_map(flat).chain(solution.times().iter().copied()).all(f64::is_finite),
            "{kind:?}: {solution}"
        );
        assert!(solution.ending() != Ending::Reached || solution.end_time() == t1);
    }
    outcome.is_ok()
}

#[test]
fn hostile_settings_and_states_end_cleanly() {
    for kind in all() {
        let mut successes = 0;
        for seed in 0..400 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let [a, b, c, d, e, f] =
                [1.0, 1.0, 0.3, 1.0, 0.1, 1.0].map(|usual| number(random, usual));
            successes += u32::from(if seed % 2 == 0 {
                attempt(random, kind, Particle { x: a, v: b, g: c, k: d, c: e, gain: f })
            } else {
                attempt(
                    random,
                    kind,
                    Kepler { x: Vector3::new(a, c, e), v: Vector3::new(0.0, b, 0.1 * f), mu: d },
                )
            });
        }
        assert!((67..367).contains(&successes), "{kind:?}: {successes} of 400 succeeded");
    }
}
