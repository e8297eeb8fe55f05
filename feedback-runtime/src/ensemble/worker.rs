//! Solves members as they come, in the lanes of one engine on each thread.

use alloc::{boxed::Box, vec::Vec};

use crate::engine::{Engine, MAX_WIDTH, widest};
use crate::event::Event;
use crate::integrator::{Integrator, Outcome, Run, Solve};
use crate::method::Method;
use crate::number::lanes_in;
use crate::output::{Callbacks, Saving};
use crate::settings::Settings;
use crate::solution::Error;
use crate::system::{Extent, System, share_tables};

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
        let mut members = core::iter::from_fn(|| self.next_member(events)).peekable();
        while let Some(first) = members.next() {
            // Kernels in lanes read one member's tables, so those that differ in them run alone.
            let is_alone = S::TABLES > 0
                && !members.peek().is_some_and(|next| share_tables(system(&first), system(next)));
            let mut engine = self.engine(&first.1.integrator, is_alone);
            // Systems sized at run time may differ in size, so each needs an engine of its own.
            let (mut first, is_shared) = (Some(first), S::Dimension::LEN.is_some() && !is_alone);
            let mut next = |busy: Option<&S>| {
                let fits = |next: &Member<S>| {
                    busy.map_or(S::TABLES == 0, |busy| share_tables(busy, system(next)))
                };
                first.take().or_else(|| is_shared.then(|| members.next_if(fits)).flatten())
            };
            fill_lanes(engine.as_mut(), &mut next, self.done);
        }
    }

    /// An engine for a run, and for others like it unless it `is_alone`.
    fn engine(
        &self,
        Integrator { system, run, .. }: &Integrator<S>,
        is_alone: bool,
    ) -> Box<dyn Engine<S> + 'a> {
        let (setup, arithmetic) = (run.setup(system), self.settings.arithmetic);
        widest(self.method, &setup, (&run.timeline.stepping, arithmetic), is_alone)
    }

    /// The next member whose settings are valid.
    fn next_member(&self, events: &EventsOf<'a, S>) -> Option<Member<'a, S>> {
        let Self { method, settings, saving, span, .. } = *self;
        loop {
            let (number, system) = (self.next)()?;
            let solve = match Run::plan(&system, method, settings, span[0]) {
                Ok((_, run)) => {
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

fn system<'m, S: System>((_, solve): &'m Member<'_, S>) -> &'m S {
    &solve.integrator.system
}

/// Solves members in the lanes of `engine`, and refills each lane from `next` as it comes free. That
/// is shown a member that is under way, if there is one.
fn fill_lanes<'a, S: System>(
    engine: &mut dyn Engine<S>,
    next: &mut dyn FnMut(Option<&S>) -> Option<Member<'a, S>>,
    done: &dyn Fn(usize, Outcome<S>),
) {
    let mut lanes: [Option<Member<S>>; MAX_WIDTH] = Default::default();
    let mut attention = (1 << engine.width()) - 1;
    loop {
        for index in lanes_in(attention) {
            while let Some((number, mut solve)) =
                lanes[index].take().or_else(|| next(lanes.iter().flatten().next().map(system)))
            {
                let Some(ending) = solve.advance(engine, index).transpose() else {
                    lanes[index] = Some((number, solve));
                    break;
                };
                done(number, solve.finish(ending));
                engine.retire(index);
            }
        }
        // Kernels that run in lanes look only at tables, which the members share, so any member's will do.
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
