//! The user's own code that the graph reads as parameters, or calls.

use std::ops::Range;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};

use crate::graph::{Graph, Id, Input, Map, Node, Transcript};
use crate::interpret::values::{Value, is_same, system_ident};
use crate::parse::name_text;

/// A parameter field, or a constant from the user's scope.
pub struct Parameter {
    /// As the user spells it.
    pub name: String,
    /// An expression, which may use `system_ident()`, for a reference to a `Flat` value.
    pub value: TokenStream,
    pub len: usize,
}

/// A call of the user's own Rust code.
pub struct External {
    /// As the user spells it.
    pub name: String,
    pub span: Span,
    /// An expression, which may use `system_ident()` and `arguments_ident()`, for a `Flat` value.
    pub value: TokenStream,
    pub results: usize,
    /// Whether it gives zero unless a table turns out to be of the user's own type.
    pub is_for_other_table: bool,
}

#[derive(Default)]
pub struct Registry<'a> {
    pub parameters: Vec<Parameter>,
    pub externals: Vec<External>,
    /// For each table an expression, which may use `system_ident()`, for a reference to it.
    pub tables: Vec<TokenStream>,
    /// Whether a derivative has been taken through one.
    pub differentiates_table: bool,
    /// The parameters in use that are arrays or tuples.
    pub arrays: Vec<(&'a Ident, Value<'a>)>,
    /// The parameter fields in use, and the components that the macro holds of each.
    pub fields: Vec<(&'a Ident, Range<usize>)>,
    /// The components of each parameter, and the index of each external, by the text of its code.
    components: Map<String, Vec<Id>>,
    indices: Map<String, usize>,
}

impl<'a> Registry<'a> {
    pub fn parameter(&mut self, graph: &mut Transcript, text: String, new: Parameter) -> Vec<Id> {
        let register = || {
            let start: usize = self.parameters.iter().map(|parameter| parameter.len).sum();
            let positions = start..start + new.len;
            self.parameters.push(new);
            positions.map(|k| graph.input(Input::Parameter(k as u32))).collect()
        };
        self.components.entry(text).or_insert_with(register).clone()
    }

    /// The number of components in all parameters so far.
    pub fn components(&self) -> usize {
        self.parameters.iter().map(|parameter| parameter.len).sum()
    }

    /// The parameter field of which this is a component.
    pub fn field_of(&self, input: Input) -> Option<&'a Ident> {
        let Input::Parameter(component) = input else { return None };
        let found = self.fields.iter().find(|(_, range)| range.contains(&(component as usize)));
        found.map(|(name, _)| *name)
    }

    pub fn external(&mut self, text: String, new: External) -> usize {
        *self.indices.entry(text).or_insert_with(|| {
            self.externals.push(new);
            self.externals.len() - 1
        })
    }

    pub fn table(&mut self, value: TokenStream) -> u32 {
        let next = self.tables.len();
        let index = self.tables.iter().position(|known| known.to_string() == value.to_string());
        self.tables.extend(index.is_none().then_some(value));
        index.unwrap_or(next) as u32
    }

    /// An array that is a parameter is passed as it is, however large it is and whatever it holds.
    pub fn array_named(&self, value: &Value<'a>) -> Option<&'a Ident> {
        let is_it = |array: &Value<'a>| match (array, value) {
            (Value::Array(a), Value::Array(b)) if matches!(a.first(), Some(Value::Foreign(_))) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| is_same(a, b))
            }
            _ => is_same(array, value),
        };
        self.arrays.iter().find(|(_, array)| is_it(array)).map(|(name, _)| *name)
    }
}

/// The name of some code that `roots` need and that reads the parameter `field` from the system
/// itself. The graph does not show that dependence, so a derivative by the field would miss it.
pub fn hidden_reader<'n>(
    graph: &Graph,
    parameters: &'n [Parameter],
    externals: &'n [External],
    roots: &[Id],
    field: &Ident,
) -> Option<&'n str> {
    let own = name_text(field);
    let is_part = |name: &str| name.split(['.', '[']).next() == Some(&own);
    let hides = |parameter: &Parameter| !is_part(&parameter.name) && reads(&parameter.value, field);
    let by_component: Vec<Option<&str>> = (parameters.iter())
        .flat_map(|parameter| vec![hides(parameter).then_some(&*parameter.name); parameter.len])
        .collect();
    graph.cone(roots, |_| true).into_iter().find_map(|id| match graph.node(id) {
        Node::Input(Input::Parameter(component)) => by_component[component as usize],
        Node::Call(index) => {
            let external = &externals[graph.call_at(index).external];
            reads(&external.value, field).then_some(&*external.name)
        }
        _ => None,
    })
}

/// Whether generated code holds `system.field`.
fn reads(code: &TokenStream, field: &Ident) -> bool {
    let tokens: Vec<TokenTree> = code.clone().into_iter().collect();
    (0..tokens.len()).any(|k| match &tokens[k..] {
        [TokenTree::Group(group), ..] => reads(&group.stream(), field),
        [TokenTree::Ident(base), _, TokenTree::Ident(name), ..] => {
            name == field && *base == system_ident()
        }
        _ => false,
    })
}
