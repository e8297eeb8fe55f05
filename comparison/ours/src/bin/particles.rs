//! Any number of bodies under gravity, for `particles.py`. A start lists all masses, then all positions,
//! then all velocities.

use feedback_runtime::prelude::*;
use ours::{VERSIONS, method_and_feedback, unknown};
use protocol::{Fallible, Reply, Request};

#[pair_potential(-g * a.mass * b.mass / r)]
struct Gravity {
    g: f64,
}

fn system(request: &Request) -> Particles<Gravity> {
    let (masses, state) = request.start.split_at(request.start.len() / 7);
    let (positions, velocities) = state.as_chunks::<3>().0.split_at(masses.len());
    let body = |i: usize| Particle::new(masses[i], positions[i].into(), velocities[i].into());
    Particles::new(Gravity { g: 1.0 }, (0..masses.len()).map(body).collect())
}

/// One evaluation of the dynamics. The end state is its result.
fn forces(request: &Request) -> Fallible<Reply> {
    let field = FeedbackField::plain(system(request), 0.0)?;
    let start = &request.start[request.start.len() / 7..];
    // The forces at the last positions are remembered, so each input moves a body by its last bit.
    let mut first = start[0];
    let input = || {
        first = f64::from_bits(first.to_bits() ^ 1);
        ([&[first], &start[1..]].concat(), vec![0.0; start.len()])
    };
    let (seconds, (_, end)) = request.time(input, |(x, mut rate)| {
        field.eval_flat(0.0, &x, &mut rate)?;
        Ok((x, rate))
    })?;
    Ok(Reply { seconds, steps: 0, order: 0, end })
}

fn solve(request: &Request, method: impl Method<Particles<Gravity>> + Copy) -> Fallible<Reply> {
    let run = |()| {
        let solver = Solver::new(system(request)).method(method).save(Save::End);
        let solver = solver.feedback(method_and_feedback(request).1);
        Ok(solver.solve(0.0, request.end_time).map_err(|error| error.to_string())?)
    };
    let (seconds, solution) = request.time(|| (), run)?;
    let mut end = vec![0.0; request.start.len() / 7 * 6];
    solution.end_state().pack(&mut end);
    Ok(Reply { seconds, steps: solution.statistics().steps, order: 0, end })
}

fn main() {
    protocol::serve(VERSIONS, |request| match method_and_feedback(request).0 {
        "forces" => forces(request),
        "dop853" => solve(request, Dop853::tolerance(request.tolerance)),
        other => unknown(other),
    });
}
