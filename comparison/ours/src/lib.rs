//! What the programs that time feedback-runtime share. There is one program per problem, so that
//! a run builds only those it needs.

pub mod kepler;

use feedback_runtime::prelude::*;
use protocol::{Fallible, Request};

pub const VERSIONS: &str = "feedback-runtime in a default release build";

/// Splits a name such as `ours/taylor+feedback` into the method and the feedback.
pub fn method_and_feedback(request: &Request) -> (&str, Feedback) {
    let name = request.method.trim_start_matches("ours/");
    match name.strip_suffix("+feedback") {
        Some(method) => (method, Feedback::Auto),
        None => (name, Feedback::Off),
    }
}

pub fn unknown<T>(method: &str) -> Fallible<T> {
    Err(format!("unknown method {method}").into())
}

/// Serves requests for one system, given functions from a flat start to the system and from its
/// state to a flat end.
#[macro_export]
macro_rules! serve {
    ($system:expr, $flatten:expr) => {
        protocol::serve(
            $crate::VERSIONS,
            |request| match $crate::method_and_feedback(request).0 {
                "taylor" => $crate::serve!(request, Taylor, $system, $flatten),
                "dop853" => $crate::serve!(request, Dop853, $system, $flatten),
                other => $crate::unknown(other),
            },
        )
    };
    ($request:ident, $method:ident, $system:expr, $flatten:expr) => {{
        let start = $request.start[..].try_into()?;
        let input = || ($system(start), $crate::method_and_feedback($request).1);
        let (seconds, solution) = $request.time(input, |(system, feedback)| {
            let solver = Solver::new(system).method($method::tolerance($request.tolerance));
            Ok(solver
                .feedback(feedback)
                .save(Save::End)
                .solve(0.0, $request.end_time)?)
        })?;
        let steps = solution.statistics().steps as u64;
        Ok(protocol::Reply {
            seconds,
            steps,
            order: 0,
            end: $flatten(&solution.end_state()),
        })
    }};
}
