//! Finds the inputs that `#[sensitivities]` names.

use super::attribute::attempt;
use crate::graph::{Id, Input, Node};
use crate::interpret::{Context, check_readers, flatten, global_value, mistake, suggestion};
use crate::parse::{Declaration, name_text};

/// `roots` holds all that the dynamics are made of.
pub fn build_variables<'a>(
    cx: &mut Context<'a>,
    declaration: &'a Declaration,
    roots: &[Id],
) -> Vec<(String, Vec<Input>)> {
    let fields: Vec<String> =
        declaration.fields.iter().map(|field| name_text(&field.name)).collect();
    let mut variables: Vec<(String, Vec<Input>)> = Vec::new();
    for ident in &declaration.attributes.sensitivities {
        let name = name_text(ident);
        let inputs = attempt(cx, ident, |cx| {
            // The fields are the first of the global names.
            let Some(index) = fields.iter().position(|field| *field == name) else {
                let advice = suggestion(&name, fields.iter().map(String::as_str));
                mistake!("no field is called `{name}`{}", advice.unwrap_or_default());
            };
            if variables.iter().any(|(known, _)| *known == name) {
                mistake!("`{name}` is given twice");
            }
            let value = global_value(cx, index)?;
            if value.shape().flat_len().is_none() && !value.is_poisoned() {
                mistake!(
                    "a sensitivity is to a number, a vector, a matrix or an array of those, but `{name}` is {}",
                    value.describe()
                );
            }
            let numbers = flatten(cx, &value)?;
            let input = |&number: &Id| match cx.graph.node(number) {
                Node::Input(input) => Some(input),
                _ => None,
            };
            let inputs: Vec<Input> = numbers.iter().filter_map(input).collect();
            check_readers(cx, "a sensitivity", roots, &inputs).map(|()| inputs)
        });
        variables.extend(inputs.map(|inputs| (name, inputs)));
    }
    variables
}
