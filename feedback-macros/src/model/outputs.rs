//! Builds the values that the user can read at any state.

use proc_macro2::Ident;

use super::attribute::{attempt, results};
use super::definition::{Output, StateField};
use super::fields::State;
use super::quantities::fully_concrete;
use crate::interpret::{Context, Outcome, Shape, Value, flatten, global_value, mistake};
use crate::limits;
use crate::parse::{Entry, name_text};

/// `globals` has the index of each entry's name.
pub fn build_outputs<'a>(
    cx: &mut Context<'a>,
    entries: &'a [Entry],
    states: &[State],
    globals: &[usize],
) -> Vec<Output> {
    let build = |(entry, &global): (&'a Entry, &usize)| {
        attempt(cx, &entry.name, |cx| {
            let name = name_text(&entry.name);
            if states.iter().any(|state| name_text(&state.field.name) == name) {
                mistake!("`{name}` is a state field, which can be read as it is");
            }
            let value = global_value(cx, global)?;
            let outcome = output(cx, &entry.name, &value);
            cx.errors.blame(&entry.value, outcome)
        })
    };
    entries.iter().zip(globals).filter_map(build).collect()
}

/// A tuple of like values, such as Euler's angles, becomes an array.
pub fn output<'a>(cx: &mut Context<'a>, name: &Ident, value: &Value<'a>) -> Outcome<Output> {
    let value = match fully_concrete(cx, value)? {
        Value::Tuple(list) if list.iter().all(|member| member.shape() == list[0].shape()) => {
            Value::Array(list)
        }
        value => value,
    };
    let components = flatten(cx, &value)?;
    cx.budget.within(&limits::COMPONENTS, components.len())?;
    let is_flat =
        |shape: &Shape| shape.flat_len().is_some_and(|len| len > 0 && len == components.len());
    let Some(shape) = [value.shape(), value.shape().free()].into_iter().find(is_flat) else {
        mistake!(
            "an output is a number, a vector, a matrix or an array of those, not {}",
            value.describe()
        );
    };
    let (field, ty) = (StateField::of(name, &shape), cx.quoter.type_of(&shape, name.span()));
    Ok(Output { field, ty, components: results(cx, &components) })
}
