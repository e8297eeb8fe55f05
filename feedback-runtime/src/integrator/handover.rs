//! When a run goes over to the implicit method, and when it comes back.
//!
//! It goes where the solution is smooth over a step that an eigenvalue limits, and stays while the
//! implicit steps are longer by more than they are dearer. Costs are counted and not timed, so every
//! run of a problem decides alike.

use alloc::boxed::Box;
use core::fmt::Arguments;

use crate::fault::Fault;
use crate::method::{Collocation, Implicit, LARGEST_DIMENSION};
use crate::monitor::explicit_cost;
use crate::persist::{Persist, Reader, Writer, persist};

/// A step is smooth if its end is within this share of its length from the tangent, beside the second
/// number of tolerances. Where accuracy limits an explicit method, its steps bend ten times as much.
pub const SMOOTH: (f64, f64) = (0.01, 100.0);
/// An eigenvalue limits such a step from this product of the two on.
const LIMITING: f64 = 0.5;
/// The cosine of an eigenvalue whose mode grows. The implicit method would damp it.
const GROWING: f64 = 0.01;
/// A trial must have room for this many implicit steps.
const WORTHWHILE: f64 = 4.0;
/// The run comes back after this many steps in a row that have not paid.
const UNPAID: u32 = 4;
/// It then looks again after this many steps. If the stay was shorter than the second number it waits
/// twice as long as last time.
const RETURN: (f64, f64) = (8.0, 12.0);
/// Each further look comes after this share of the steps since it came back.
const GROWTH: f64 = 0.5;

/// Up to this many components the matrices take under a megabyte, which a stepper sets aside.
const RESERVED_DIMENSION: usize = 150;

/// Like `explicit_cost`, for an implicit step. One in five renews the Jacobian and the factors.
fn implicit_cost(operations: f64, n: f64) -> f64 {
    400.0 + 4.0 * operations + 60.0 * n + 5.0 * n * n + 0.2 * n * (0.5 * operations + n * n)
}

#[derive(Clone)]
pub struct Handover {
    /// The implicit method, once it has been needed, and whether it runs.
    method: Option<Box<Collocation>>,
    pub is_implicit: bool,
    memory: Memory,
    /// The number of components, the spacing of floats, and the relative tolerance.
    settings: (usize, f64, f64),
    /// How many explicit steps cost as much as an implicit one.
    price: f64,
}

#[derive(Clone, Copy, Default)]
struct Memory {
    /// The step count at the last change, and that before which there is no other.
    since: f64,
    barred: f64,
    /// The step count of the next look, beside those at the run's checks; zero for none.
    due: f64,
    /// How long the last return has waited.
    patience: f64,
    /// The explicit step times the eigenvalue, when the run went over.
    reach: f64,
    unpaid: u32,
}

persist!([] Memory { since, barred, due, patience, reach, unpaid });

impl Handover {
    pub fn new(operations: f64, settings: (usize, f64, f64)) -> Self {
        let price = implicit_cost(operations, settings.0 as f64)
            / explicit_cost(operations, settings.0 as f64);
        Self { method: None, is_implicit: false, memory: Memory::default(), settings, price }
    }

    /// Whether a run with a method of this kind can go over.
    pub fn is_possible(&self, implicit: Implicit) -> bool {
        implicit != Implicit::Never && self.settings.0 <= LARGEST_DIMENSION
    }

    /// The state or the parameters have changed.
    pub fn restart(&mut self, implicit: Implicit) {
        if self.is_implicit || implicit == Implicit::Always {
            self.begin();
        }
    }

    fn begin(&mut self) {
        self.is_implicit = true;
        self.allocate().forget();
    }

    fn allocate(&mut self) -> &mut Collocation {
        let (n, epsilon, tolerance) = self.settings;
        self.method.get_or_insert_with(|| Box::new(Collocation::new(n, epsilon, tolerance)))
    }

    /// Allocates now what a small system with a method of this kind might allocate later.
    pub fn reserve(&mut self, implicit: Implicit) {
        if implicit != Implicit::Never && self.settings.0 <= RESERVED_DIMENSION {
            self.allocate();
        }
    }

    /// The implicit method, if it runs.
    pub fn running(&mut self) -> Option<&mut Collocation> {
        self.method.as_deref_mut().filter(|_| self.is_implicit)
    }

    /// The step count at which an explicit run is next looked at.
    pub fn due(&self) -> f64 {
        if self.memory.due > 0.0 { self.memory.due } else { f64::INFINITY }
    }

    /// Notes a look at an explicit run that has this many steps behind it and ahead of it. Returns whether
    /// going over could pay.
    pub fn look(&mut self, steps: f64, ahead: f64) -> bool {
        let memory = &mut self.memory;
        if steps < memory.barred {
            return false;
        } else if steps >= memory.due && memory.due > 0.0 {
            memory.due = steps + (GROWTH * (steps - memory.since)).max(RETURN.0);
        }
        ahead >= WORTHWHILE * self.price
    }

    /// Goes over if an eigenvalue with this product with the step, and this cosine, limits the step.
    pub fn enter(&mut self, steps: f64, reach: f64, cosine: f64) -> bool {
        let is_stiff = reach >= LIMITING && cosine < GROWING;
        if is_stiff {
            (self.memory.since, self.memory.reach, self.memory.unpaid) = (steps, reach, 0);
            self.begin();
        }
        is_stiff
    }

    /// Notes an implicit step, which proposes the `next`. If the run comes back to a method of this
    /// `stability`, that becomes a step which suits it.
    pub fn review(&mut self, steps: f64, next: &mut f64, stability: f64) {
        let Some(radius) = self.running().map(|method| method.radius()) else { return };
        let explicit = self.memory.reach.min(stability) / radius;
        self.memory.unpaid = if *next < self.price * explicit { self.memory.unpaid + 1 } else { 0 };
        if self.memory.unpaid >= UNPAID {
            *next = next.min(explicit);
            self.leave(steps);
        }
    }

    /// Comes back.
    pub fn leave(&mut self, steps: f64) {
        let was_short = steps - self.memory.since < RETURN.1;
        let patience = if was_short { 2.0 * self.memory.patience } else { 0.0 }.max(RETURN.0);
        let due = steps + patience;
        (self.is_implicit, self.memory) =
            (false, Memory { since: steps, barred: due, due, patience, ..self.memory });
    }

    /// Whether the implicit method has just been left, and so has nothing to offer to a run that fails.
    pub fn has_just_left(&self, steps: f64) -> bool {
        self.memory.due > 0.0 && steps <= self.memory.since
    }
}

impl Persist for Handover {
    fn save(&self, name: Arguments<'_>, writer: &mut Writer<'_>) {
        self.memory.save(name, writer);
        self.is_implicit.save(format_args!("{name}.is_implicit"), writer);
        self.method
            .iter()
            .filter(|_| self.is_implicit)
            .for_each(|method| method.save(format_args!("{name}.method"), writer));
    }

    fn load(&mut self, name: Arguments<'_>, reader: &dyn Reader) -> Result<(), Fault> {
        self.memory.load(name, reader)?;
        if reader.list(format_args!("{name}.is_implicit"), 1)? != [0.0]
            && self.settings.0 <= LARGEST_DIMENSION
        {
            self.begin();
        }
        self.method
            .iter_mut()
            .try_for_each(|method| method.load(format_args!("{name}.method"), reader))
    }
}
