//! Keeps or streams the points of a run, within the limit on memory.

use alloc::vec::Vec;

use super::Callbacks;
use super::schedule::{Save, Saving, Schedule};
use crate::fault::{Fault, fault};
use crate::persist::persist;
use crate::solution::{Ending, Epoch, EventRecord, Track};
use crate::system::{Outputs, Sizes};

/// A time with its state, both flat and as the user sees it, and the system. The flat form is read only by a
/// stream, and for its auxiliary numbers.
type Point<'a, X> = (f64, &'a [f64], &'a X, &'a dyn Outputs);

/// What a run saves, and what it has saved so far.
#[derive(Clone)]
pub struct Output<X> {
    pub track: Track<X>,
    pub schedule: Schedule,
    pub saves_steps: bool,
    saves_end: bool,
    /// Whether every step's interpolant is kept.
    pub dense: bool,
    /// The time of the last point.
    latest: f64,
    budget: Budget,
    point_bytes: usize,
    /// How many auxiliary numbers a state has.
    auxiliary: usize,
}

impl<X: Clone> Output<X> {
    /// It saves no point, for a state of `R`s.
    pub fn new<R>(sizes: &Sizes, auxiliary: usize) -> Self {
        Self {
            track: Track::default(),
            schedule: Schedule::List(Vec::new()),
            saves_steps: false,
            saves_end: false,
            dense: false,
            latest: f64::NAN,
            budget: Budget { limit: 0, used: 0 },
            point_bytes: (1 + auxiliary) * size_of::<f64>()
                + size_of::<X>().max((sizes.dimension - auxiliary) * size_of::<R>()),
            auxiliary,
        }
    }

    /// Saves what the user has asked for.
    pub fn configure(&mut self, saving: &Saving, schedule: Schedule) {
        (self.schedule, self.dense) = (schedule, saving.dense);
        self.limit_memory(saving.memory_limit);
        self.saves_steps = saving.save == Save::Steps;
        self.saves_end = !matches!(saving.save, Save::At(_));
    }

    /// Keeps no more than this many bytes.
    pub fn limit_memory(&mut self, bytes: usize) {
        self.budget.limit = bytes;
    }

    /// Whether the end of every step is wanted.
    #[inline]
    pub fn reports_steps(&self, callbacks: &Callbacks<X>) -> bool {
        self.saves_steps || !callbacks.observers.is_empty()
    }

    /// Whether the inside of every step is.
    #[inline]
    pub fn looks_inside_steps(&self, callbacks: &Callbacks<X>) -> bool {
        self.dense || !callbacks.events.is_empty()
    }

    /// Makes room for a run of at least this many steps, or refuses it before any work is done.
    pub fn expect(&mut self, steps: f64) -> Result<(), Fault> {
        let steps = if self.saves_steps { steps } else { 0.0 };
        let points = steps + self.schedule.remaining() + f64::from(self.saves_end);
        self.budget.afford(points * self.point_bytes as f64)?;
        let reserved = self.track.times.try_reserve_exact(points as usize);
        reserved
            .and(self.track.states.try_reserve_exact(points as usize))
            .map_err(|_| Budget::exhausted())
    }

    /// Shows the end of a step to the observers, and saves it if steps are or it is `scheduled`.
    #[inline]
    pub fn report(
        &mut self,
        point @ (t, _, state, _): Point<X>,
        scheduled: bool,
        callbacks: &mut Callbacks<X>,
    ) -> Result<Option<Ending>, Fault> {
        if scheduled || self.saves_steps {
            self.point(point, false, callbacks)?;
        }
        let stops = callbacks.observers.iter_mut().fold(false, |stops, see| see(t, state) | stops);
        Ok(stops.then_some(Ending::Observer))
    }

    /// Saves a point. A second one at the same time is saved only if the state has `changed`.
    #[inline]
    pub fn point(
        &mut self,
        (t, x, state, system): Point<X>,
        changed: bool,
        callbacks: &mut Callbacks<X>,
    ) -> Result<(), Fault> {
        if core::mem::replace(&mut self.latest, t) == t && !changed {
            return Ok(());
        }
        if let Some(sink) = &mut callbacks.sink {
            return sink.point(t, x, system);
        }
        let spare = self.budget.spend(self.point_bytes)?;
        make_room(&mut self.track.times, 1, spare)?;
        make_room(&mut self.track.states, 1, spare)?;
        if self.auxiliary > 0 {
            make_room(&mut self.track.auxiliary, self.auxiliary, spare)?;
            self.track.auxiliary.extend_from_slice(&x[x.len() - self.auxiliary..]);
        }
        self.track.times.push(t);
        self.track.states.push(state.clone());
        Ok(())
    }

    /// Saves the firing of an event.
    pub fn event(&mut self, time: f64, state: &X, index: usize) -> Result<(), Fault> {
        let spare = self.budget.spend(self.point_bytes + size_of::<usize>()).map_err(|_| {
            fault!(
                MemoryLimit,
                "the saved points and events need more than the memory limit of {} bytes; keep fewer points with \
                 `Save::End`, call a stepper's `take_events` now and then, or raise `memory_limit`",
                self.budget.limit
            )
        })?;
        make_room(&mut self.track.events, 1, spare)?;
        self.track.events.push(EventRecord { time, state: state.clone(), index });
        Ok(())
    }

    /// Hands over the firings so far, which are all that a stepper saves.
    #[cfg(feature = "std")]
    pub fn take_events(&mut self) -> Vec<EventRecord<X>> {
        self.budget.used = 0;
        core::mem::take(&mut self.track.events)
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

    /// Saves the end of a run that has started, and ends the stream if there is one.
    pub fn finish(&mut self, end: Point<X>, callbacks: &mut Callbacks<X>) -> Result<(), Fault> {
        let saves = self.saves_end && !self.track.epochs.is_empty();
        let saved = if saves { self.point(end, false, callbacks) } else { Ok(()) };
        saved.and(callbacks.sink.as_mut().map_or(Ok(()), |sink| sink.finish()))
    }
}

/// The memory that saving may use, in bytes.
#[derive(Clone)]
struct Budget {
    limit: usize,
    used: usize,
}

persist!([] Budget { limit });
persist!([X] Output<X> { budget });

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
