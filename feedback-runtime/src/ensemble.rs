//! Many runs of one system, in SIMD lanes and on all cores.

use alloc::{boxed::Box, vec::Vec};
use std::sync::{Mutex, PoisonError};

use crate::engine::{Engine, MAX_WIDTH, widest};
use crate::integrator::{Outcome, Run, Solve};
use crate::method::{Automatic, Method};
use crate::number::lanes_in;
use crate::output::{Callbacks, Save, Saving};
use crate::settings::{Settings, shared_settings};
use crate::solution::{Error, Solution};
use crate::system::{Extent, System};

/// How many members `fold` takes from its iterator at a time, for each thread.
const BATCH: usize = 2048;

/// Solves many members, each with its own starting state and parameters.
///
/// Each member has its own steps and outcome, and a failure touches no other. Its result is, bit for
/// bit, what [`Solver`](crate::Solver) gives for it alone, whatever the number of threads.
///
/// Members share the lanes of a SIMD register, four with AVX2 and eight with AVX-512, unless the system
/// is very large or calls the user's own functions.
#[must_use = "an ensemble does nothing until `solve` or `fold` is called"]
pub struct Ensemble<I, M = Automatic> {
    members: I,
    method: M,
    settings: Settings,
    saving: Saving,
    threads: usize,
    progress: bool,
}

impl<I: IntoIterator<Item: System>> Ensemble<I> {
    /// An ensemble of the members in a `Vec`, or in any other collection or iterator.
    pub fn new(members: I) -> Self {
        Self {
            members,
            method: Automatic,
            settings: Settings::default(),
            saving: Saving::default(),
            threads: 0,
            progress: false,
        }
    }
}

impl<S: System + Send, I: IntoIterator<Item = S>, M: Method<S> + Sync> Ensemble<I, M> {
    /// Chooses the method. The default is [`Automatic`].
    pub fn method<N: Method<S> + Sync>(self, method: N) -> Ensemble<I, N> {
        let Self { members, settings, saving, threads, progress, .. } = self;
        Ensemble { members, method, settings, saving, threads, progress }
    }

    shared_settings!();

    /// Chooses which points each member keeps. The default is [`Save::Steps`].
    pub fn save(mut self, save: Save) -> Self {
        self.saving.save = save;
        self
    }

    /// Limits the memory for each member's saved points. The default is 1 GiB.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.saving.memory_limit = bytes;
        self
    }

    /// Uses at most this many threads of rayon's current pool; zero, the default, means all.
    /// Without the `parallel` feature there is only the calling thread.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Shows a progress bar on standard error, if that is a terminal.
    #[cfg(feature = "progress")]
    pub fn progress(mut self) -> Self {
        self.progress = true;
        self
    }

    /// Integrates every member from `t0` to `t1`. The results are in the order of the members.
    pub fn solve(self, t0: f64, t1: f64) -> Vec<Result<Solution<S>, Error<S>>> {
        self.fold_batches(usize::MAX, [t0, t1], Vec::new(), |mut results, result| {
            results.push(result);
            results
        })
    }

    /// Integrates every member from `t0` to `t1`, and folds the results in the order of the members.
    ///
    /// Only a few thousand members exist at a time, so memory does not grow with their number.
    pub fn fold<A>(
        self,
        t0: f64,
        t1: f64,
        initial: A,
        fold: impl FnMut(A, Result<Solution<S>, Error<S>>) -> A,
    ) -> A {
        self.fold_batches(BATCH, [t0, t1], initial, fold)
    }

    fn fold_batches<A>(
        self,
        batch: usize,
        span: [f64; 2],
        mut total: A,
        mut fold: impl FnMut(A, Outcome<S>) -> A,
    ) -> A {
        let Self { members, method, settings, saving, threads, .. } = self;
        let (mut members, threads) = (members.into_iter().fuse(), available(threads));
        #[cfg(feature = "progress")]
        let progress =
            self.progress.then(|| crate::output::Progress::of_members(members.size_hint().1));
        loop {
            let batch: Vec<S> = members.by_ref().take(batch.saturating_mul(threads)).collect();
            if batch.is_empty() {
                return total;
            }
            let results: Vec<_> = batch.iter().map(|_| Mutex::new(None)).collect();
            let queue = Mutex::new(batch.into_iter().enumerate());
            let worker = Worker {
                method: &method,
                settings,
                saving: &saving,
                span,
                next: &|| queue.lock().unwrap_or_else(PoisonError::into_inner).next(),
                done: &|number, outcome| {
                    *results[number].lock().unwrap_or_else(PoisonError::into_inner) = Some(outcome);
                    #[cfg(feature = "progress")]
                    progress.iter().for_each(crate::output::Progress::count);
                },
            };
            in_parallel(threads.min(results.len()), &|| worker.run());
            let results = results
                .into_iter()
                .filter_map(|result| result.into_inner().unwrap_or_else(PoisonError::into_inner));
            total = results.fold(total, &mut fold);
        }
    }
}

/// One thread's share of the work.
struct Worker<'a, S: System, M> {
    method: &'a M,
    settings: Settings,
    saving: &'a Saving,
    span: [f64; 2],
    next: &'a (dyn Fn() -> Option<(usize, S)> + Sync),
    done: &'a (dyn Fn(usize, Outcome<S>) + Sync),
}

/// A solve, and its number among the members.
type Member<'a, S> = (usize, Box<Solve<'a, S>>);

impl<'a, S: System, M: Method<S>> Worker<'a, S, M> {
    fn run(&self) {
        let mut engine = None;
        while let Some(first) = self.next_member(Some(&mut engine)) {
            let (Some(mut engine), mut first) = (engine.take(), Some(first)) else { return };
            // Systems sized at run time may differ in size, so each needs an engine of its own.
            let mut next =
                || first.take().or_else(|| S::Dimension::LEN.and_then(|_| self.next_member(None)));
            fill_lanes(engine.as_mut(), &mut next, self.done);
        }
    }

    /// The next member whose settings are valid, and an engine for it if one is asked for.
    fn next_member(
        &self,
        mut engine: Option<&mut Option<Box<dyn Engine<S> + 'a>>>,
    ) -> Option<Member<'a, S>> {
        let Self { method, settings, saving, span, .. } = *self;
        loop {
            let (number, system) = (self.next)()?;
            let solve = match Run::plan(&system, method, settings, span[0]) {
                Ok((setup, run)) => {
                    if let Some(engine) = &mut engine {
                        **engine = Some(widest(
                            method,
                            &setup,
                            &run.timeline.stepping,
                            settings.arithmetic,
                        ));
                    }
                    Solve::new(system, run, span, saving, Callbacks::none())
                }
                Err(fault) => Err(Error::unstarted(fault, system, span[0])),
            };
            match solve {
                Ok(solve) => return Some((number, solve)),
                Err(error) => (self.done)(number, Err(error)),
            }
        }
    }
}

/// Solves members in the lanes of `engine`, and refills each lane from `next` as it comes free.
fn fill_lanes<'a, S: System>(
    engine: &mut dyn Engine<S>,
    next: &mut dyn FnMut() -> Option<Member<'a, S>>,
    done: &dyn Fn(usize, Outcome<S>),
) {
    let mut lanes: [Option<Member<S>>; MAX_WIDTH] = Default::default();
    let mut attention = (1 << engine.width()) - 1;
    loop {
        for index in lanes_in(attention) {
            while let Some((number, mut solve)) = lanes[index].take().or_else(&mut *next) {
                let Some(ending) = solve.advance(engine, index).transpose() else {
                    lanes[index] = Some((number, solve));
                    break;
                };
                done(number, solve.finish(ending));
                engine.retire(index);
            }
        }
        // Kernels that run in lanes do not look at the system, so any member's will do.
        let Some((_, solve)) = lanes.iter().flatten().next() else { return };
        attention = engine.run(&solve.integrator.system, None);
    }
}

#[cfg(feature = "parallel")]
fn available(threads: usize) -> usize {
    match threads {
        0 => rayon::current_num_threads(),
        1 => 1,
        _ => threads.min(rayon::current_num_threads()),
    }
}

#[cfg(feature = "parallel")]
fn in_parallel(threads: usize, work: &(dyn Fn() + Sync)) {
    if threads == 1 {
        return work();
    }
    rayon::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| work());
        }
        work();
    });
}

#[cfg(not(feature = "parallel"))]
fn available(_threads: usize) -> usize {
    1
}

#[cfg(not(feature = "parallel"))]
fn in_parallel(_threads: usize, work: &(dyn Fn() + Sync)) {
    work();
}
