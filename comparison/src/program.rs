//! Builds the solvers' programs, and talks to them as child processes.

use crate::entry::Entry;
use crate::problem::Problem;
use anyhow::{Context, Result, anyhow, ensure};
use protocol::{Fallible, Reply, Request};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The solvers that one program holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Ours,
    Heyoka,
    Odeint,
    Rust,
    Rebound,
}

impl Family {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ours => "feedback-runtime",
            Self::Heyoka => "heyoka",
            Self::Odeint => "Boost.Odeint",
            Self::Rust => "Rust peers",
            Self::Rebound => "REBOUND",
        }
    }

    fn build(self, ours: &[&str]) -> Result<()> {
        match self {
            Self::Ours => {
                let programs = ours.iter().flat_map(|program| ["--bin", program]);
                run(cargo("build", "ours", "").arg("--release").args(programs))
            }
            Self::Rust => {
                // Unrolling the loops over stages saves about 15% on Kepler.
                let options = ["--profile=tuned", "--", "-Cllvm-args=-unroll-threshold=3000"];
                run(cargo("rustc", "rust-peers", "-C target-cpu=native").args(options))
            }
            Self::Odeint => {
                let (source, program) = (path("peers/odeint/main.cpp"), path("target/odeint"));
                let modified = |file: &Path| file.metadata().and_then(|data| data.modified()).ok();
                if modified(&program) > modified(&source) {
                    return Ok(());
                }
                std::fs::create_dir_all(path("target"))?;
                let flags = ["-std=gnu++17", "-O3", "-march=native", "-fno-math-errno", "-DNDEBUG"];
                run(Command::new("g++").args(flags).arg(source).arg("-o").arg(program))
            }
            Self::Heyoka | Self::Rebound => Ok(()),
        }
    }

    fn command(self, ours: &str) -> Command {
        match self {
            Self::Ours => Command::new(path("target/ours/release").join(ours)),
            Self::Rust => Command::new(path("target/rust-peers/tuned/rust-peers")),
            Self::Odeint => Command::new(path("target/odeint")),
            Self::Heyoka => python("peers/heyoka/main.py"),
            Self::Rebound => python("peers/rebound/main.py"),
        }
    }
}

fn python(script: &str) -> Command {
    let mut python = Command::new("python3");
    python.arg(path(script)).env("PYTHONPATH", path("protocol"));
    python
}

pub fn path(relative: &str) -> PathBuf {
    Path::new(ROOT).join(relative)
}

/// Builds `package` with exactly these flags, in a target directory of its own.
fn cargo(action: &str, package: &str, flags: &str) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(ROOT).env_remove("CARGO_ENCODED_RUSTFLAGS").env("RUSTFLAGS", flags);
    cargo.args([action, "--package", package, "--target-dir"]).arg(path("target").join(package));
    cargo
}

fn run(command: &mut Command) -> Result<()> {
    let name = command.get_program().display().to_string();
    let status = command.status().with_context(|| format!("cannot run {name}"))?;
    ensure!(status.success(), "{name} could not build it");
    Ok(())
}

/// The programs that were asked for, with the versions they report or the reason they are missing.
pub struct Programs {
    pub versions: BTreeMap<Family, String>,
    pub missing: BTreeMap<Family, String>,
}

impl Programs {
    /// Builds the programs of these families, and of ours only those named.
    pub fn build(families: impl IntoIterator<Item = Family>, ours: &[&str]) -> Result<Self> {
        let mut programs = Self { versions: BTreeMap::new(), missing: BTreeMap::new() };
        for family in BTreeSet::from_iter(families) {
            programs.unless_missing(family, family.build(ours))?;
        }
        Ok(programs)
    }

    pub fn for_problems(problems: &[Problem], entries: &[Entry]) -> Result<Self> {
        let wanted = entries.iter().filter(|entry| problems.iter().any(|one| entry.solves(one)));
        let ours: Vec<_> = problems.iter().map(Problem::program).collect();
        Self::build(wanted.map(|entry| entry.family), &ours)
    }

    /// Starts a family's program, unless it is missing. Ours has several, and `ours` names one.
    pub fn start(&mut self, family: Family, ours: &str) -> Result<Option<Process>> {
        if self.missing.contains_key(&family) {
            return Ok(None);
        }
        let started = self.unless_missing(family, Process::start(family.command(ours)))?;
        Ok(started.map(|(process, versions)| {
            self.versions.insert(family, versions);
            process
        }))
    }

    /// A peer's failure marks it as missing; ours ends the benchmark.
    fn unless_missing<T>(&mut self, family: Family, result: Result<T>) -> Result<Option<T>> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(error) if family == Family::Ours => Err(error.context(family.name())),
            Err(error) => {
                self.missing.insert(family, format!("{error:#}"));
                Ok(None)
            }
        }
    }
}

pub struct Process {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Process {
    fn start(mut command: Command) -> Result<(Self, String)> {
        let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let name = command.get_program().display();
        let mut child = spawned.with_context(|| format!("cannot run {name}"))?;
        let output = BufReader::new(child.stdout.take().context("no pipe")?);
        let mut process = Self { child, output };
        let greeting = process.read_line()?;
        let versions = greeting.strip_prefix("ready ").ok_or_else(|| anyhow!("{greeting}"))?;
        Ok((process, versions.into()))
    }

    fn read_line(&mut self) -> Result<String> {
        let mut line = String::new();
        ensure!(self.output.read_line(&mut line)? > 0, "the program ended without an answer");
        Ok(line.trim_end().into())
    }

    /// The outer error is a broken program; the inner one is a run that the solver gave up.
    pub fn ask(&mut self, request: &Request) -> Result<Fallible<Reply>> {
        let input = self.child.stdin.as_mut().context("no pipe")?;
        input.write_all(format!("{request}\n").as_bytes())?;
        Ok(self.read_line()?.parse())
    }
}

impl Drop for Process {
    /// Waiting closes the program's input, which ends it.
    fn drop(&mut self) {
        let _ = self.child.wait();
    }
}
