//! Keeps or streams the points of a run, within the limit on memory.

use alloc::vec::Vec;

use super::Saving;
use crate::event::EventRecord;
use crate::fault::{Fault, fault};
use crate::model::{Sizes, System};
use crate::solution::{Epoch, Track};

/// Where points go if they are not kept.
pub trait Sink {
    /// Takes a point.
    fn point(&mut self, t: f64, x: &[f64]) -> Result<(), Fault>;
    /// Takes the end of the run.
    fn finish(&mut self) -> Result<(), Fault>;
}

/// The output of a run so far.
pub struct Recorder<'a, S: System> {
    /// What is kept.
    pub track: Track<S::State>,
    sink: Option<alloc::boxed::Box<dyn Sink + 'a>>,
    /// The time of the last point.
    latest: f64,
    budget: Budget,
    point_bytes: usize,
}

impl<'a, S: System> Recorder<'a, S> {
    /// An empty record.
    pub fn new(
        saving: &Saving,
        sizes: &Sizes,
        sink: Option<alloc::boxed::Box<dyn Sink + 'a>>,
    ) -> Self {
        let point_bytes =
            size_of::<f64>() + size_of::<S::State>().max(sizes.dimension * size_of::<S::Real>());
        let budget = Budget { limit: saving.memory_limit, used: 0 };
        Self { track: Track::default(), sink, latest: f64::NAN, budget, point_bytes }
    }

    /// Makes room for a known number of points, or refuses them before any work is done.
    pub fn expect(&mut self, points: f64) -> Result<(), Fault> {
        if self.sink.is_some() {
            return Ok(());
        }
        self.budget.afford(points * self.point_bytes as f64)?;
        let reserved = self.track.times.try_reserve_exact(points as usize);
        reserved
            .and(self.track.states.try_reserve_exact(points as usize))
            .map_err(|_| Budget::exhausted())
    }

    /// Whether points are written out, and not kept.
    pub fn streams(&self) -> bool {
        self.sink.is_some()
    }

    /// Saves a point. A second one at the same time is saved only if the state has `changed`.
    #[inline]
    pub fn point(
        &mut self,
        t: f64,
        x: &[f64],
        state: &S::State,
        changed: bool,
    ) -> Result<(), Fault> {
        if core::mem::replace(&mut self.latest, t) == t && !changed {
            return Ok(());
        }
        if let Some(sink) = &mut self.sink {
            return sink.point(t, x);
        }
        let spare = self.budget.spend(self.point_bytes)?;
        make_room(&mut self.track.times, 1, spare)?;
        make_room(&mut self.track.states, 1, spare)?;
        self.track.times.push(t);
        self.track.states.push(state.clone());
        Ok(())
    }

    /// Saves the firing of an event.
    pub fn event(&mut self, time: f64, state: &S::State, index: usize) -> Result<(), Fault> {
        let spare = self.budget.spend(self.point_bytes + size_of::<usize>())?;
        make_room(&mut self.track.events, 1, spare)?;
        self.track.events.push(EventRecord { time, state: state.clone(), index });
        Ok(())
    }

    /// Saves the interpolant of a step.
    pub fn segment(&mut self, record: &[f64]) -> Result<(), Fault> {
        let spare = self.budget.spend(size_of_val(record))?;
        make_room(&mut self.track.segments, record.len(), spare)?;
        self.track.segments.extend_from_slice(record);
        Ok(())
    }

    /// Notes the targets that hold for the points and steps from here on.
    pub fn retarget(&mut self, targets: &[f64]) {
        let (point, segment) = (self.track.times.len(), self.track.segments.len());
        let epochs = &mut self.track.epochs;
        if epochs.last().is_some_and(|last| last.targets == targets) {
            return;
        }
        epochs.pop_if(|last| (last.point, last.segment) == (point, segment));
        epochs.push(Epoch { point, segment, targets: targets.into() });
    }

    /// Ends the stream, if there is one.
    pub fn finish(&mut self) -> Result<(), Fault> {
        self.sink.as_mut().map_or(Ok(()), |sink| sink.finish())
    }
}

struct Budget {
    limit: usize,
    used: usize,
}

impl Budget {
    fn afford(&self, bytes: f64) -> Result<(), Fault> {
        if bytes <= self.limit as f64 {
            return Ok(());
        }
        Err(fault!(
            MemoryLimit,
            "the saved points need more than the memory limit of {} bytes; keep fewer with `Save::Every(dt)` or `Save::End`, \
             write them out with `stream_csv`, or raise `memory_limit`",
            self.limit
        ))
    }

    /// Pays for one item, and returns how many more of its size would fit.
    #[inline]
    fn spend(&mut self, bytes: usize) -> Result<impl Fn() -> usize + Copy + use<>, Fault> {
        self.used += bytes;
        if self.used > self.limit {
            self.afford(f64::INFINITY)?;
        }
        let left = self.limit - self.used;
        Ok(move || left / bytes)
    }

    fn exhausted() -> Fault {
        fault!(
            MemoryLimit,
            "the memory for saved points has run out; keep fewer with `Save::Every(dt)` or `Save::End`"
        )
    }
}

/// Doubles a full list for an item of `len` entries, but never beyond the `spare` items that fit.
#[inline]
fn make_room<T>(list: &mut Vec<T>, len: usize, spare: impl Fn() -> usize) -> Result<(), Fault> {
    if list.capacity() - list.len() >= len {
        return Ok(());
    }
    list.try_reserve_exact(len + list.len().min(spare().saturating_mul(len)))
        .map_err(|_| Budget::exhausted())
}
