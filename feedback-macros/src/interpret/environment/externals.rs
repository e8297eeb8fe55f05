//! The user's own code that the graph reads as parameters, or calls.

use proc_macro2::{Ident, Span, TokenStream};

use crate::graph::{Id, Input, Map, Transcript};
use crate::interpret::values::{Value, is_same};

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
        self.arrays.iter().find(|(_, array)| is_same(array, value)).map(|(name, _)| *name)
    }
}
