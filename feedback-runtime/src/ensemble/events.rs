//! The events of an ensemble's members.

use alloc::{rc::Rc, vec::Vec};

use crate::event::Event;
use crate::system::System;

/// Makes an event for a member, on any thread.
type Maker<'a, S> = dyn Fn(&S) -> Event<'a, <S as System>::State> + Sync + 'a;

/// Where the members get one of their events.
pub(super) enum Source<'a, S: System> {
    /// All have this one, whose closures need not be `Send`.
    Shared(Event<'a, S::State>),
    Each(Rc<Maker<'a, S>>),
}

/// The last parameter of an [`Ensemble`](crate::Ensemble) that has events.
pub struct MemberEvents<'a, S: System>(pub(super) Vec<Source<'a, S>>);

impl<'a, S: System> MemberEvents<'a, S> {
    /// The events of `member`.
    pub(super) fn of(&self, member: &S) -> Vec<Event<'a, S::State>> {
        let event = |source: &Source<'a, S>| match source {
            Source::Shared(event) => event.clone(),
            Source::Each(make) => make(member),
        };
        self.0.iter().map(event).collect()
    }

    /// What makes them, if any thread can.
    pub(super) fn makers(&self) -> Option<Vec<&Maker<'a, S>>> {
        let makers = self.0.iter().map(|source| match source {
            Source::Shared(_) => None,
            Source::Each(make) => Some(&**make),
        });
        makers.collect()
    }
}

/// An ensemble without events has `()` in their place, which is `Send`.
impl<S: System> From<()> for MemberEvents<'_, S> {
    fn from((): ()) -> Self {
        Self(Vec::new())
    }
}

impl<S: System> Clone for MemberEvents<'_, S> {
    fn clone(&self) -> Self {
        let sources = self.0.iter().map(|source| match source {
            Source::Shared(event) => Source::Shared(event.clone()),
            Source::Each(make) => Source::Each(make.clone()),
        });
        Self(sources.collect())
    }
}
