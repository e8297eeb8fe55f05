//! The lines that pass between the benchmark and the programs it times.
//!
//! A program prints `ready <versions>`, and then answers each line of its input with one line:
//!
//! ```text
//! <system> <method> <tolerance> <cores> <budget> [<stop>,]...<end time> <start>...
//! ok <seconds> <steps> <order> <end state>...
//! failed <reason>
//! ```
//!
//! `protocol.py` is the same for the programs in Python.

pub mod solar;

use std::error::Error;
use std::fmt;
use std::hint::black_box;
use std::str::FromStr;
use std::time::Instant;

/// A result whose error goes into a `failed` line.
pub type Fallible<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// A run to time, from time zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub system: String,
    pub method: String,
    /// Relative and absolute alike; for a fixed-step method, the step.
    pub tolerance: f64,
    /// The cores of an ensemble, where zero asks for a plain loop over its members.
    pub cores: usize,
    /// The run is repeated until this many seconds have passed.
    pub budget: f64,
    /// Earlier times at which the state is wanted too. Only the solvers of Brouwer's law get any.
    pub stops: Vec<f64>,
    pub end_time: f64,
    /// Positions, then velocities; in an ensemble, member after member.
    pub start: Vec<f64>,
}

/// What a run gave.
#[derive(Clone, Debug, PartialEq)]
pub struct Reply {
    /// The least time of the repeats.
    pub seconds: f64,
    /// Accepted steps, or zero if they are not counted.
    pub steps: u64,
    /// The order that the solver chose, or zero if it reports none.
    pub order: u32,
    /// Laid out like the start. The states at the stops, if any, come before it.
    pub end: Vec<f64>,
}

impl Request {
    /// Times `run` within the budget and at least once. Gives the least time and the last result.
    /// Neither making an input nor dropping a result is timed.
    pub fn time<I, T>(
        &self,
        mut input: impl FnMut() -> I,
        mut run: impl FnMut(I) -> Fallible<T>,
    ) -> Fallible<(f64, T)> {
        let began = Instant::now();
        let mut least = f64::INFINITY;
        loop {
            let input = input();
            let clock = Instant::now();
            let result = black_box(run(black_box(input)))?;
            least = least.min(clock.elapsed().as_secs_f64());
            if began.elapsed().as_secs_f64() >= self.budget {
                return Ok((least, result));
            }
        }
    }
}

/// Answers the requests on standard input until it closes.
pub fn serve(versions: &str, answer: impl Fn(&Request) -> Fallible<Reply>) {
    println!("ready {versions}");
    for line in std::io::stdin().lines().map_while(Result::ok) {
        match line.parse().and_then(|request| answer(&request)) {
            Ok(reply) => println!("{reply}"),
            Err(error) => println!("failed {}", error.to_string().replace('\n', " ")),
        }
    }
}

fn next<'a, T>(words: &mut impl Iterator<Item = &'a str>) -> Fallible<T>
where
    T: FromStr<Err: Error + Send + Sync + 'static>,
{
    Ok(words.next().ok_or("the line is too short")?.parse()?)
}

fn write_state(f: &mut fmt::Formatter, state: &[f64]) -> fmt::Result {
    state.iter().try_for_each(|value| write!(f, " {value:e}"))
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {} {:e} ", self.system, self.method, self.tolerance)?;
        write!(f, "{} {} ", self.cores, self.budget)?;
        self.stops.iter().try_for_each(|stop| write!(f, "{stop},"))?;
        write!(f, "{}", self.end_time)?;
        write_state(f, &self.start)
    }
}

impl FromStr for Request {
    type Err = Box<dyn Error + Send + Sync>;

    fn from_str(line: &str) -> Fallible<Self> {
        let words = &mut line.split_whitespace();
        let (system, method, tolerance) = (next(words)?, next(words)?, next(words)?);
        let (cores, budget, times) = (next(words)?, next(words)?, next::<String>(words)?);
        let mut stops: Vec<f64> = times.split(',').map(str::parse).collect::<Result<_, _>>()?;
        let end_time = stops.pop().ok_or("there is no end time")?;
        let start = words.map(str::parse).collect::<Result<_, _>>()?;
        Ok(Self { system, method, tolerance, cores, budget, stops, end_time, start })
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "ok {:e} {} {}", self.seconds, self.steps, self.order)?;
        write_state(f, &self.end)
    }
}

impl FromStr for Reply {
    type Err = Box<dyn Error + Send + Sync>;

    fn from_str(line: &str) -> Fallible<Self> {
        let reason = || line.trim_start_matches("failed ").trim();
        let words = &mut line.strip_prefix("ok ").ok_or_else(reason)?.split_whitespace();
        Ok(Self {
            seconds: next(words)?,
            steps: next(words)?,
            order: next(words)?,
            end: words.map(str::parse).collect::<Result<_, _>>()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_of_the_times_is_the_end_and_the_others_are_stops() {
        for (times, stops) in [("30", vec![]), ("1.5,20,30", vec![1.5, 20.0])] {
            let line = format!("kepler ours/taylor 1e-9 1 0 {times} 1e0 2e0");
            let request: Request = line.parse().unwrap();
            assert_eq!((&request.stops, request.end_time), (&stops, 30.0));
            assert_eq!(request.to_string(), line);
        }
    }
}
