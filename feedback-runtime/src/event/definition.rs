//! Events: things to note or do where a function of the solution crosses zero.

use alloc::rc::Rc;
use core::cell::RefCell;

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
    /// Fires wherever `condition` crosses zero, in either sense.
    pub fn when<R: Into<f64>>(condition: impl FnMut(f64, &X) -> R + 'a) -> Self {
        let condition = RefCell::new(condition);
        Self {
            condition: Rc::new(move |t, state| condition.borrow_mut()(t, state).into()),
            action: None,
            rising: None,
            stops: false,
        }
    }

    /// Fires only where the function goes from negative to positive as the run proceeds.
    pub fn rising(mut self) -> Self {
        self.rising = Some(true);
        self
    }

    /// Fires only where the function goes from positive to negative as the run proceeds.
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
