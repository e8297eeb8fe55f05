//! Answers the benchmark's timing requests with the Rust peers.

mod solvers;
mod systems;

use protocol::{Fallible, Reply, Request};
use solvers::Run;
use systems::{
    Arenstorf, HenonHeiles, Kepler, Pendulums, RigidBody, Satellite, SolarSystem, System, Toda,
};

fn main() {
    protocol::serve(&versions(), |request| match request.system.as_str() {
        "kepler" => time(Kepler, request),
        "rigid-body" => time(RigidBody, request),
        "henon-heiles" => time(HenonHeiles, request),
        "arenstorf" => time(Arenstorf, request),
        "solar-system" => time(SolarSystem, request),
        "satellite" => time(Satellite, request),
        "toda" => time(Toda, request),
        "pendulums" => time(Pendulums, request),
        other => Err(format!("unknown system {other}").into()),
    });
}

fn versions() -> String {
    let version = |name| {
        let heading = format!("name = \"{name}\"\nversion = \"");
        let (_, rest) = include_str!("../../../Cargo.lock").split_once(&heading)?;
        Some(format!("{name} {}", rest.split_once('"')?.0))
    };
    let crates = ["ode_solvers", "differential-equations", "diffsol"];
    crates.into_iter().filter_map(version).collect::<Vec<_>>().join(", ")
}

fn time<const N: usize>(system: impl System<N>, request: &Request) -> Fallible<Reply> {
    let run = Run {
        system,
        start: request.start[..].try_into()?,
        end_time: request.end_time,
        tolerance: request.tolerance,
    };
    let (seconds, (end, steps)) = request.time(|| run, |run| run.solve(&request.method))?;
    Ok(Reply { seconds, steps: steps as u64, order: 0, end: end.to_vec() })
}
