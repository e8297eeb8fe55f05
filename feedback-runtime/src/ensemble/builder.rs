//! An ensemble's settings, and the order of its results.

use alloc::{rc::Rc, vec::Vec};
use std::sync::{Mutex, PoisonError};

use super::events::{MemberEvents, Source};
use super::worker::{Worker, available, in_parallel};
use crate::event::Event;
use crate::integrator::Outcome;
use crate::method::{Automatic, Method};
use crate::output::{Save, Saving};
use crate::settings::{Settings, shared_settings};
use crate::solution::{Error, Solution};
use crate::system::System;

/// How many members `fold` takes from its iterator at a time, for each thread.
const BATCH: usize = 2048;

/// A place for the result of each member of a batch.
type Slots<S> = Vec<Mutex<Option<Outcome<S>>>>;

fn outcomes<S: System>(slots: Slots<S>) -> impl Iterator<Item = Outcome<S>> {
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// Solves many members, each with its own starting state and parameters.
///
/// Each member has its own steps and outcome, and a failure touches no other. Its result is, bit for
/// bit, what [`Solver`](crate::Solver) gives for it alone, whatever the number of threads.
///
/// Members share the lanes of a SIMD register, four with AVX2 and eight with AVX-512, unless the system
/// is very large or calls the user's own functions.
#[must_use = "an ensemble does nothing until `solve` or `fold` is called"]
#[derive(Clone)]
pub struct Ensemble<I, M = Automatic, E = ()> {
    members: I,
    method: M,
    events: E,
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
            events: (),
            settings: Settings::default(),
            saving: Saving::default(),
            threads: 0,
            progress: false,
        }
    }
}

impl<'a, S, I, M, E> Ensemble<I, M, E>
where
    S: System + Send,
    I: IntoIterator<Item = S>,
    M: Method<S> + Sync,
    E: Into<MemberEvents<'a, S>>,
{
    /// Chooses the method. The default is [`Automatic`].
    pub fn method<N: Method<S> + Sync>(self, method: N) -> Ensemble<I, N, E> {
        let Self { members, events, settings, saving, threads, progress, .. } = self;
        Ensemble { members, method, events, settings, saving, threads, progress }
    }

    /// Has every member watch for this event. Several can be added.
    ///
    /// The members share its closures, and so run in the lanes of the calling thread alone.
    /// [`event_for`](Self::event_for) uses all cores.
    pub fn event(self, event: Event<'a, S::State>) -> Ensemble<I, M, MemberEvents<'a, S>> {
        self.with_source(Source::Shared(event))
    }

    /// Has every member watch for an event of its own, which `make` gives at the member's start.
    ///
    /// The event can depend on the member's parameters, and can count or remember for it alone.
    pub fn event_for(
        self,
        make: impl Fn(&S) -> Event<'a, S::State> + Sync + 'a,
    ) -> Ensemble<I, M, MemberEvents<'a, S>> {
        self.with_source(Source::Each(Rc::new(make)))
    }

    fn with_source(self, source: Source<'a, S>) -> Ensemble<I, M, MemberEvents<'a, S>> {
        let Self { members, method, events, settings, saving, threads, progress } = self;
        let mut events = events.into();
        events.0.push(source);
        Ensemble { members, method, events, settings, saving, threads, progress }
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
        self.fold_batches(usize::MAX, [t0, t1], Vec::new(), |_, all| outcomes(all).collect())
    }

    /// Integrates every member from `t0` to `t1`, and folds the results in the order of the members.
    ///
    /// Only a few thousand members exist at a time, so memory does not grow with their number.
    pub fn fold<A>(
        self,
        t0: f64,
        t1: f64,
        initial: A,
        mut fold: impl FnMut(A, Result<Solution<S>, Error<S>>) -> A,
    ) -> A {
        self.fold_batches(BATCH, [t0, t1], initial, |total, batch| {
            outcomes(batch).fold(total, &mut fold)
        })
    }

    fn fold_batches<A>(
        self,
        batch: usize,
        span: [f64; 2],
        mut total: A,
        mut fold: impl FnMut(A, Slots<S>) -> A,
    ) -> A {
        let Self { members, method, settings, saving, threads, .. } = self;
        let (mut members, events) = (members.into_iter().fuse(), self.events.into());
        let makers = events.makers();
        let threads = if makers.is_some() { available(threads) } else { 1 };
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
            match &makers {
                Some(makers) => in_parallel(threads.min(results.len()), &|| {
                    worker.run(&|member| makers.iter().map(|make| make(member)).collect());
                }),
                None => worker.run(&|member| events.of(member)),
            }
            total = fold(total, results);
        }
    }
}
