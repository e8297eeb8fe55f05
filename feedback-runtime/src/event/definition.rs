//! Events: things to note or do where a function of the solution crosses zero.

use alloc::rc::Rc;
use core::{any::type_name, cell::RefCell};

type Condition<'a, X> = Rc<dyn Fn(f64, &X) -> f64 + 'a>;
type Action<'a, X> = Rc<dyn Fn(f64, &mut X) + 'a>;

/// A zero crossing to watch for, on states of type `X`.
///
/// Roots are located on the dense output to near rounding. Several within one step are all found,
/// down to about 10⁻⁵ of the step apart, provided that nine samples per step show the function to
/// be doing something there; a narrow spike needs `max_step`. No event fires at the start, or twice
/// at one root. Simultaneous events all fire, in the order in which they were added.
///
/// A clone shares the closures, and so anything that they change.
#[must_use]
pub struct Event<'a, X> {
    pub(crate) condition: Condition<'a, X>,
    pub(crate) action: Option<Action<'a, X>>,
    pub(crate) rising: Option<bool>,
    pub(crate) stops: bool,
}

impl<'a, X> Event<'a, X> {
    /// Fires wherever a number crosses zero, in either sense, or where a `bool` becomes true.
    ///
    /// A number that rests at exactly zero, as `(x - 1.0).max(0.0)` does, fires both where it comes
    /// to rest and where it leaves. Such a number and a `bool` give no warning of a change, so a spell
    /// that falls between two samples is missed. Prefer `x - 1.0`.
    pub fn when<R: Into<f64>>(condition: impl FnMut(f64, &X) -> R + 'a) -> Self {
        let condition = RefCell::new(condition);
        let value = move |t, state: &X| condition.borrow_mut()(t, state).into();
        // `TypeId` would ask that `R` borrow nothing. Other types' names have a path.
        let (condition, rising): (Condition<'a, X>, _) = if type_name::<R>() == type_name::<bool>()
        {
            (Rc::new(move |t, state| 2.0 * value(t, state) - 1.0), Some(true))
        } else {
            (Rc::new(value), None)
        };
        Self { condition, action: None, rising, stops: false }
    }

    /// Fires only where the function rises, or becomes true, as the run proceeds.
    pub fn rising(mut self) -> Self {
        self.rising = Some(true);
        self
    }

    /// Fires only where the function falls, or becomes false, as the run proceeds.
    pub fn falling(mut self) -> Self {
        self.rising = Some(false);
        self
    }

    /// Ends the run when it fires.
    pub fn stop(mut self) -> Self {
        self.stops = true;
        self
    }

    /// Changes the state when it fires. Integrals then take their new values as targets;
    /// constraints and declared targets stay.
    ///
    /// An action that stops the crossing or turns it back makes the surface a barrier. If the dynamics
    /// then push the state through, as gravity does a ball that has lost its speed, that is an error.
    pub fn apply(mut self, action: impl FnMut(f64, &mut X) + 'a) -> Self {
        let action = RefCell::new(action);
        self.action = Some(Rc::new(move |t, state| action.borrow_mut()(t, state)));
        self
    }
}

impl<X> Clone for Event<'_, X> {
    fn clone(&self) -> Self {
        Self { condition: self.condition.clone(), action: self.action.clone(), ..*self }
    }
}

impl<X> Event<'_, X> {
    /// Whether it stops the run or changes its state somewhere between two points that are close together.
    pub(crate) fn acts_between(&self, from: (f64, &X), to: (f64, &X)) -> bool {
        let [before, after] = [from, to].map(|(t, state)| (self.condition)(t, state));
        let crosses = before != 0.0 && before.signum() * after <= 0.0;
        crosses
            && self.rising.is_none_or(|rising| rising == (before < 0.0))
            && (self.stops || self.action.is_some())
    }
}
