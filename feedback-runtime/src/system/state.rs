//! A state as the runtime keeps it, a flat list of `f64`, and as the user sees it.

use super::{FlatState, Sizes, System, Vector};
use crate::fault::{Fault, fault};
use crate::number::{Real, read_lane, write_lane};

/// Converts between the two forms without allocating.
#[derive(Clone)]
pub struct StateBuffer<S: System> {
    /// The flat form in the system's precision.
    pub reals: Vector<S, S::Real>,
    /// The user's form.
    pub state: S::State,
}

impl<S: System> StateBuffer<S> {
    /// It holds the starting state.
    pub fn new(system: &S, sizes: &Sizes) -> Self {
        let mut reals = sizes.vector::<S, _>(S::Real::of(0.0));
        system.start(reals.as_mut());
        Self { state: S::State::unpack(reals.as_ref()), reals }
    }

    /// `x` in the user's form.
    #[inline]
    pub fn load(&mut self, x: &[f64]) -> &mut S::State {
        write_lane(self.reals.as_mut(), 0, x);
        self.state.refill(self.reals.as_ref());
        &mut self.state
    }

    /// Writes the user's form, which the user may have changed, to `x`.
    pub fn store(&mut self, x: &mut [f64]) -> Result<(), Fault> {
        if !self.state.has_len(x.len()) {
            return Err(fault!(InvalidStart, "the new state does not have {} components", x.len()));
        }
        self.state.pack(self.reals.as_mut());
        read_lane(self.reals.as_ref(), 0, x);
        Ok(())
    }
}

/// The flat form of the starting state, with its auxiliary numbers.
pub fn flat_start<S: System>(system: &S, sizes: &Sizes) -> Vector<S, f64> {
    let mut x = sizes.vector::<S, _>(0.0);
    read_lane(StateBuffer::new(system, sizes).reals.as_ref(), 0, x.as_mut());
    x
}

/// The flat form of a state of the right size, with zeros for its auxiliary numbers.
#[cfg(feature = "alloc")]
pub fn flatten<S: System>(state: &S::State, sizes: &Sizes) -> Vector<S, f64> {
    let (mut reals, mut x) = (sizes.vector::<S, _>(S::Real::of(0.0)), sizes.vector::<S, _>(0.0));
    state.pack(reals.as_mut());
    read_lane(reals.as_ref(), 0, x.as_mut());
    x
}
