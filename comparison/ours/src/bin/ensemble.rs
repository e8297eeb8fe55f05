//! Times many Kepler orbits, as an `Ensemble` or as a plain loop over `Solver`.

use feedback_runtime::prelude::*;
use ours::kepler::{Kepler, flatten, system};
use protocol::{Fallible, Reply, Request};

fn main() {
    protocol::serve(ours::VERSIONS, answer);
}

fn answer(request: &Request) -> Fallible<Reply> {
    match ours::method_and_feedback(request).0 {
        "taylor" => time(request, Taylor::tolerance),
        "dop853" => time(request, Dop853::tolerance),
        "rk4" => time(request, Rk4::step),
        other => ours::unknown(other),
    }
}

fn time<M: Method<Kepler> + Sync>(request: &Request, method: fn(f64) -> M) -> Fallible<Reply> {
    let (method, feedback) = (|| method(request.tolerance), ours::method_and_feedback(request).1);
    let save = || match &request.stops[..] {
        [] => Save::End,
        stops => Save::At([stops, &[request.end_time]].concat()),
    };
    let members = || request.start.as_chunks().0.iter().copied().map(system).collect();
    let (seconds, results): (_, Vec<_>) = request.time(members, |members: Vec<Kepler>| {
        if request.cores == 0 {
            let solve = |member| {
                let solver = Solver::new(member).method(method()).feedback(feedback);
                solver.save(save()).solve(0.0, request.end_time)
            };
            return Ok(members.into_iter().map(solve).collect());
        }
        let ensemble = Ensemble::new(members).method(method()).feedback(feedback);
        Ok(ensemble.save(save()).threads(request.cores).solve(0.0, request.end_time))
    })?;
    let solutions: Vec<_> = results.into_iter().collect::<Result<_, _>>()?;
    let steps = solutions.iter().map(|solution| solution.statistics().steps).sum();
    let at = |index| solutions.iter().flat_map(move |solution| flatten(&solution.states()[index]));
    Ok(Reply { seconds, steps, order: 0, end: (0..=request.stops.len()).flat_map(at).collect() })
}
