//! Solves members as they come, in the lanes of one engine on each thread.

use alloc::{boxed::Box, vec::Vec};

use crate::engine::{Engine, MAX_WIDTH, widest};
use crate::event::Event;
use crate::integrator::{Outcome, Run, Solve};
use crate::method::Method;
use crate::number::lanes_in;
use crate::output::{Callbacks, Saving};
use crate::settings::Settings;
use crate::solution::Error;
use crate::system::{Extent, System};

/// Gives a member its events.
pub type EventsOf<'a, S> = dyn Fn(&S) -> Vec<Event<'a, <S as System>::State>> + 'a;

/// One thread's share of the work.
pub struct Worker<'a, S: System, M> {
    pub method: &'a M,
    pub settings: Settings,
    pub saving: &'a Saving,
    pub span: [f64; 2],
    pub next: &'a (dyn Fn() -> Option<(usize, S)> + Sync),
    pub done: &'a (dyn Fn(usize, Outcome<S>) + Sync),
}

/// A solve, and its number among the members.
type Member<'a, S> = (usize, Box<Solve<'a, S>>);

impl<'a, S: System, M: Method<S>> Worker<'a, S, M> {
    pub fn run(&self, events: &EventsOf<'a, S>) {
        let mut engine = None;
        while let Some(first) = self.next_member(events, Some(&mut engine)) {
            let (Some(mut engine), mut first) = (engine.take(), Some(first)) else { return };
            // Systems sized at run time may differ in size, so each needs an engine of its own.
            let mut next = || {
                first
                    .take()
                    .or_else(|| S::Dimension::LEN.and_then(|_| self.next_member(events, None)))
            };
            fill_lanes(engine.as_mut(), &mut next, self.done);
        }
    }

    /// The next member whose settings are valid, and an engine for it if one is asked for.
    fn next_member(
        &self,
        events: &EventsOf<'a, S>,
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
                    let callbacks = Callbacks { events: events(&system), ..Callbacks::none() };
                    Solve::new(system, run, span, saving, callbacks)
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
pub fn available(threads: usize) -> usize {
    match threads {
        0 => rayon::current_num_threads(),
        1 => 1,
        _ => threads.min(rayon::current_num_threads()),
    }
}

#[cfg(feature = "parallel")]
pub fn in_parallel(threads: usize, work: &(dyn Fn() + Sync)) {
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
pub fn available(_threads: usize) -> usize {
    1
}

#[cfg(not(feature = "parallel"))]
pub fn in_parallel(_threads: usize, work: &(dyn Fn() + Sync)) {
    work();
}
