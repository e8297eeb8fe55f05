//! Collects the messages for a declaration's mistakes.

use std::fmt::Display;

use quote::ToTokens;
use syn::Error;

use crate::graph::Map;
use crate::interpret::values::{Evaluated, Outcome, Stop, Value};

#[derive(Default)]
pub struct Diagnostics {
    pub list: Vec<Error>,
    /// Whether a name that seems to be missing may be in an attribute that could not be read.
    pub is_incomplete: bool,
    /// The user's own code that this attribute entry last took to be a number, for want of a type.
    pub assumed: Option<String>,
    /// The addresses of the syntax that has a message, since a loop meets one mistake many times.
    blamed: Map<usize, ()>,
}

impl Diagnostics {
    pub fn report(&mut self, tokens: &dyn ToTokens, message: impl Display) {
        let address = std::ptr::from_ref(tokens).addr();
        if self.blamed.insert(address, ()).is_none() {
            self.list.push(Error::new_spanned(tokens, message));
        }
    }

    /// Reports a mistake, and stops.
    pub fn fail<T>(&mut self, tokens: &dyn ToTokens, message: impl Display) -> Outcome<T> {
        self.report(tokens, message);
        Err(Stop::Reported)
    }

    /// Reports a mistake in `outcome` on `tokens`.
    pub fn blame<T>(&mut self, tokens: &dyn ToTokens, outcome: Outcome<T>) -> Outcome<T> {
        let Err(Stop::Mistake(message)) = outcome else {
            return outcome;
        };
        self.fail(tokens, message)
    }

    /// `blame`, which carries on with poison.
    pub fn recover<'a>(&mut self, tokens: &dyn ToTokens, outcome: Evaluated<'a>) -> Evaluated<'a> {
        match self.blame(tokens, outcome) {
            Err(Stop::Reported) => Ok(Value::Poison),
            outcome => outcome,
        }
    }

    /// Advice for a mismatch that a guess at a type may have caused.
    pub fn assumption(&self) -> String {
        self.assumed.as_ref().map_or_else(String::new, |name| {
            format!(
                "; `{name}` is taken to be a number: state another type as in \
                 `{{ let f: Vector3<f64> = ..; f }}`, or for a field `#[shape(Vector3<f64>)]`"
            )
        })
    }
}
