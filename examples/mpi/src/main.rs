//! Spreads an ensemble of Kepler orbits over MPI ranks, and prints every member's end on rank 0.
//!
//! `mpirun -n 2 mpi-ensemble [MEMBERS]`. With `--alone` first, it solves them all without MPI.

use std::error::Error;
use std::f64::consts::TAU;
use std::io::Write;
use std::ops::Range;

use feedback_runtime::prelude::*;
use mpi::traits::{Communicator, Destination, Source};
use serde::{Deserialize, Serialize};

#[feedback_system]
#[define(r = x.norm(), l = x.cross(&v))]
#[dynamics(x = v, v = -x / r.powi(3))]
#[integral(angular_momentum = l)]
#[integral(lenz = v.cross(&l) - x / r)]
#[derive(Serialize, Deserialize)]
struct Kepler {
    #[state]
    x: Vector3<f64>,
    #[state]
    v: Vector3<f64>,
}

/// A member's solution, or why it has none.
type Outcome = Result<Solution<Kepler>, String>;

/// Solves some of `count` orbits of period 2π. Their eccentricity rises towards one.
fn solve(members: Range<usize>, count: usize) -> Vec<Outcome> {
    let orbit = |member: usize| {
        let e = member as f64 / count as f64;
        Kepler { x: Vector3::x() * (1.0 - e), v: Vector3::y() * ((1.0 + e) / (1.0 - e)).sqrt() }
    };
    let ensemble =
        Ensemble::new(members.map(orbit)).method(Dop853::tolerance(1e-10)).save(Save::End);
    let results = ensemble.solve(0.0, 3.0 * TAU);
    results.into_iter().map(|result| result.map_err(|error| error.to_string())).collect()
}

/// Prints every digit, so that equal text means equal results.
fn print(first: usize, outcomes: &[Outcome]) -> std::io::Result<()> {
    let mut out = std::io::stdout().lock();
    for (member, outcome) in (first..).zip(outcomes) {
        match outcome {
            Ok(solution) => {
                writeln!(out, "{member}: {:?} {:?}", solution.end_state(), solution.statistics())
            }
            Err(error) => writeln!(out, "{member} failed: {error}"),
        }?;
    }
    Ok(())
}

/// Each rank solves one stretch of the members, and rank 0 collects the stretches in order.
fn spread(world: &impl Communicator, count: usize) -> Result<(), Box<dyn Error>> {
    let first = |rank: i32| count * rank as usize / world.size() as usize;
    let outcomes = solve(first(world.rank())..first(world.rank() + 1), count);
    if world.rank() != 0 {
        world.process_at_rank(0).send(&postcard::to_allocvec(&outcomes)?[..]);
        return Ok(());
    }
    print(0, &outcomes)?;
    for rank in 1..world.size() {
        let (bytes, _) = world.process_at_rank(rank).receive_vec::<u8>();
        print(first(rank), &postcard::from_bytes::<Vec<Outcome>>(&bytes)?)?;
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1).peekable();
    let alone = arguments.next_if_eq("--alone").is_some();
    let count = arguments.next().map_or(Ok(1000), |count| count.parse::<u32>());
    let count = count.map_err(|_| "usage: mpi-ensemble [--alone] [MEMBERS]")? as usize;
    if alone {
        return Ok(print(0, &solve(0..count, count))?);
    }
    // The ensemble has threads of its own, but only this one calls MPI.
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
        .ok_or("MPI is already initialised")?;
    let world = universe.world();
    if let Err(error) = spread(&world, count) {
        eprintln!("rank {}: {error}", world.rank());
        // Returning would leave the other ranks waiting.
        world.abort(1);
    }
    Ok(())
}
