//! What the programs that time feedback-runtime share. There is one program per problem, so that
//! a run builds only those it needs.

pub mod kepler;

use feedback_runtime::prelude::*;
use protocol::{Fallible, Reply, Request};

pub const VERSIONS: &str = "feedback-runtime in a default release build";

/// Splits a name such as `ours/taylor+feedback` or `ours/taylor+tracking` into the method and the feedback.
pub fn method_and_feedback(request: &Request) -> (&str, Feedback) {
    let name = request.method.trim_start_matches("ours/");
    match name.split_once('+') {
        Some((method, _)) => (method, Feedback::Auto),
        None => (name, Feedback::Off),
    }
}

pub fn unknown<T>(method: &str) -> Fallible<T> {
    Err(format!("unknown method {method}").into())
}

/// Answers requests for single runs of one system, which `system` makes from a flat start.
pub fn serve<S: System, const N: usize>(
    system: fn([f64; N]) -> S,
    flatten: fn(&S::State) -> Vec<f64>,
) where
    Taylor: Method<S>,
    Dop853: Method<S>,
{
    protocol::serve(VERSIONS, |request| answer(request, system, |run| flatten(run.end_state())));
}

/// Whether a request is for the system that tracks its quantities. That is a type of its own, so
/// that the other runs do not pay for its targets.
pub fn tracks(request: &Request) -> bool {
    request.method.ends_with("+tracking")
}

/// Times one run, and answers with what `read` takes from its solution.
pub fn answer<S: System, const N: usize>(
    request: &Request,
    system: fn([f64; N]) -> S,
    read: impl Fn(&Solution<S>) -> Vec<f64>,
) -> Fallible<Reply>
where
    Taylor: Method<S>,
    Dop853: Method<S>,
{
    let start = request.start[..].try_into()?;
    let (seconds, solution) = match method_and_feedback(request).0 {
        "taylor" => time(request, || (system(start), Taylor::tolerance(request.tolerance))),
        "dop853" => time(request, || (system(start), Dop853::tolerance(request.tolerance))),
        other => unknown(other),
    }?;
    Ok(Reply { seconds, steps: solution.statistics().steps, order: 0, end: read(&solution) })
}

fn time<S: System, M: Method<S>>(
    request: &Request,
    input: impl Fn() -> (S, M),
) -> Fallible<(f64, Solution<S>)> {
    let feedback = method_and_feedback(request).1;
    request.time(input, |(system, method)| {
        let solver = Solver::new(system).method(method).feedback(feedback).save(Save::End);
        Ok(solver.solve(0.0, request.end_time).map_err(|error| error.to_string())?)
    })
}
