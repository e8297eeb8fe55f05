//! Reads the struct's fields: the shape of the state, and the types for the compiler to check.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};

use super::attribute::attempt;
use crate::graph::{Id, Input};
use crate::interpret::{
    Context, Meaning, Outcome, Shape, Stop, Value, generated, mistake, suggestion,
};
use crate::limits;
use crate::parse::{Declaration, Entry, Field, mentions, name_text};

/// A `#[state]` field.
pub struct State<'a> {
    pub field: &'a Field,
    /// Unknown after a mistake.
    pub shape: Shape,
    pub components: Vec<Id>,
}

/// A parameter is checked where it is used. State fields and stated shapes are checked here.
pub fn learn_types(cx: &mut Context, fields: &[Field]) -> TokenStream {
    let (fields, mut checks) =
        (fields.iter().filter(|field| !field.is_generic), TokenStream::new());
    for field in fields.clone().filter(|field| field.stated.is_some()) {
        let stated = cx.types.shape(field.written());
        cx.types.learn(&field.actual, &stated);
    }
    for field in fields {
        let (actual, at) = (&field.actual, field.name.span());
        let stated = match &field.stated {
            Some(stated) => stated.to_token_stream(),
            None if field.is_state => cx.quoter.type_of(&cx.types.shape(actual), at),
            None => continue,
        };
        let private = cx.quoter.private(at);
        checks.extend(quote_spanned! {generated(at)=>
            const _: () = {
                let _ = #private::stated::<#stated, #actual>;
            };
        });
    }
    checks
}

pub fn declare_fields<'a>(cx: &mut Context<'a>, declaration: &'a Declaration) -> Vec<State<'a>> {
    let (name, mut states, mut start) = (&declaration.outline.item.ident, Vec::new(), 0);
    for field in &declaration.fields {
        let mut meaning = Meaning::Parameter(field);
        if field.is_state {
            let state = attempt(cx, field.written(), |cx| state_field(cx, field, start));
            let state = state.unwrap_or(State { field, shape: Shape::Unknown, components: vec![] });
            meaning = Meaning::Known(Value::from_flat(&state.shape, &state.components), Id::ZERO);
            start += state.components.len();
            states.push(state);
        }
        cx.names.add_global(name_text(&field.name), meaning);
    }

    if states.is_empty() {
        let message = format!("`{name}` has no state; mark the fields that evolve with `#[state]`");
        cx.errors.report(name, message);
    }
    states
}

fn state_field<'a>(cx: &mut Context, field: &'a Field, start: usize) -> Outcome<State<'a>> {
    let (shape, float) = (cx.types.shape(field.written()), cx.types.float);
    let other = if float == "f32" { "f64" } else { "f32" };
    let names = |wanted: &[&str]| {
        mentions(field.written().to_token_stream(), &|name| wanted.iter().any(|w| name == w))
    };
    match shape.flat_len() {
        _ if field.is_generic => mistake!(
            "the type of a `#[state]` field cannot be generic; for a size that varies, \
             implement the run-time trait `Equations`"
        ),
        Some(0) => mistake!("this `#[state]` field holds no numbers"),
        Some(len) => {
            cx.budget.within(&limits::STATE, start.saturating_add(len))?;
            let input = |k| cx.graph.input(Input::State(k as u32));
            Ok(State { field, shape, components: (start..start + len).map(input).collect() })
        }
        None if field.is_broken => Err(Stop::Reported),
        None if names(&[other]) => {
            mistake!("all `#[state]` fields have one precision, and an earlier one has `{float}`")
        }
        None if names(&["Vec", "DVector", "DMatrix", "Dyn"]) => mistake!(
            "the macro needs a fixed size, such as an array's; for a size that is known only at \
             run time, implement the trait `Equations`"
        ),
        None => mistake!(
            "a `#[state]` field is `{float}`, a fixed-size vector or matrix, a `Quaternion`, \
             `UnitQuaternion` or `Rotation3`, or an array of those; if an alias or a named \
             length hides that, spell it out above the field, as in \
             `#[shape([Vector3<{float}>; 6])]`"
        ),
    }
}

/// For each state field its entry, and whether every entry has found its field.
pub fn by_field<'a>(
    cx: &mut Context<'a>,
    declaration: &Declaration,
    entries: &'a [Entry],
    states: &[State],
    what: &str,
) -> (Vec<Option<&'a Entry>>, bool) {
    let names: Vec<String> = states.iter().map(|state| name_text(&state.field.name)).collect();
    let (mut found, mut all_found) = (vec![None; states.len()], true);
    for entry in entries {
        let name = name_text(&entry.name);
        match names.iter().position(|known| *known == name) {
            Some(k) if found[k].is_none() => found[k] = Some(entry),
            Some(_) => {
                cx.errors.report(&entry.name, format!("the {what} of `{name}` is given twice"))
            }
            None if states.is_empty() => {}
            None => {
                all_found = false;
                let is_field = declaration.fields.iter().any(|f| name_text(&f.name) == name);
                let message = if is_field {
                    format!("`{name}` is a parameter; mark it `#[state]` to give it a {what}")
                } else {
                    let advice = suggestion(&name, names.iter().map(String::as_str));
                    format!("no `#[state]` field is called `{name}`{}", advice.unwrap_or_default())
                };
                cx.errors.report(&entry.name, message);
            }
        }
    }
    (found, all_found)
}
