//! Checks a declaration's shapes and lowers its expressions to a scalar graph.
//!
//! An interpreter runs each expression with graph nodes in place of floats. This file gives it the
//! fields and the dynamics, `feedback` and `metric` the other attributes; the rest is the language.

mod algebra;
mod call;
mod code;
mod control;
mod convert;
mod expression;
mod external;
mod feedback;
mod grad;
mod interpreter;
mod library;
mod metric;
mod names;
mod operator;
mod pattern;
mod pending;
mod place;
mod shape;
mod value;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Error, Expr};

use self::interpreter::{Interpreter, Outcome, Stop, mistake, suggestion};
use self::names::Meaning;
use self::shape::{Kind, Shape};
use self::value::Value;
use crate::graph::{Id, Input};
use crate::limits;
use crate::model::{Element, Model, StateField};
use crate::parse::{Declaration, Entry, Field};

/// A `#[state]` field.
struct State<'a> {
    field: &'a Field,
    /// Unknown after a mistake.
    shape: Shape,
    components: Vec<Id>,
}

/// The lowered system, unless there are errors, and items that make the compiler check the types
/// that the macro has gone by.
pub fn system(declaration: &Declaration, errors: &mut Vec<Error>) -> (Option<Model>, TokenStream) {
    let mut this = Interpreter::new(&declaration.outline);
    let attributes = &declaration.attributes;
    this.is_incomplete = attributes.is_incomplete || declaration.fields.iter().any(|f| f.is_broken);
    let checks = this.learn_types(&declaration.fields);
    let states = this.fields(&declaration.fields);
    let defines = this.defines(declaration);
    this.add_time();
    let quantities =
        this.name_entries(attributes.quantities.iter().map(|quantity| &quantity.entry));
    for (entry, global) in attributes.defines.iter().zip(defines) {
        this.attempt(&entry.name, |this| this.global(global));
    }
    let dynamics = this.dynamics(declaration, &states);
    let feedback = this.feedback(declaration, &states, &quantities);
    errors.append(&mut this.errors);
    if !errors.is_empty() {
        return (None, checks);
    }
    let lowered = Model {
        graph: this.graph,
        fields: states.iter().map(State::outline).collect(),
        parameters: this.parameters,
        externals: this.externals,
        dynamics,
        quantities: feedback.quantities,
        residuals: Vec::new(),
        potential: feedback.potential,
        metric: feedback.metric,
    };
    (Some(lowered), checks)
}

impl State<'_> {
    /// The lengths of the arrays around the element, and the element.
    fn layers(&self) -> (Vec<usize>, &Shape) {
        let (mut arrays, mut element) = (Vec::new(), &self.shape);
        while let Shape::Array(inner, len) = element {
            arrays.extend(len);
            element = inner;
        }
        (arrays, element)
    }

    fn outline(&self) -> StateField {
        let (arrays, element) = self.layers();
        let element = match *element {
            Shape::Matrix(Kind::Quaternion | Kind::UnitQuaternion, ..) => Element::Quaternion,
            Shape::Matrix(_, Some(rows), Some(columns)) => Element::Matrix { rows, columns },
            _ => Element::Scalar,
        };
        let name = self.field.name.clone();
        StateField { name, arrays, element }
    }
}

/// A product of rotations has the shape of a rotation's rate, but cannot be one.
fn is_rate(value: &Value) -> Outcome<()> {
    match value {
        Value::Matrix(matrix) if matrix.kind == Kind::UnitQuaternion => mistake!(
            "a `UnitQuaternion` is not a rate; write kinematics such as \
             `q.quaternion() * Quaternion::from_imag(w) * 0.5`"
        ),
        Value::Matrix(matrix) if matrix.kind == Kind::Rotation => {
            mistake!("a rotation is not a rate; write kinematics such as `r * w.cross_matrix()`")
        }
        Value::Array(list) => list.iter().try_for_each(is_rate),
        _ => Ok(()),
    }
}

fn text(name: &Ident) -> String {
    name.unraw().to_string()
}

fn mentions(tokens: TokenStream, is_wanted: &dyn Fn(&Ident) -> bool) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(name) => is_wanted(&name),
        TokenTree::Group(group) => mentions(group.stream(), is_wanted),
        _ => false,
    })
}

impl<'a> Interpreter<'a> {
    /// Does one attribute entry's work, and reports a mistake or a refusal on `tokens`.
    fn attempt<T>(
        &mut self,
        tokens: &dyn ToTokens,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Option<T> {
        if self.refusal.is_some() {
            return None;
        }
        self.assumed = None;
        let errors = self.errors.len();
        let outcome = work(self).and_then(|result| self.spend(0).map(|()| result));
        let outcome = self.blame(tokens, outcome);
        if let Some(refusal) = &self.refusal {
            self.errors.push(Error::new_spanned(tokens, refusal));
        } else if outcome.is_err() && errors == 0 && self.errors.is_empty() && !self.is_incomplete {
            self.report(tokens, "the macro cannot give this a value");
        }
        outcome.ok()
    }

    /// The components of an attribute's expression, which has to have this shape.
    fn components(
        &mut self,
        expression: &'a Expr,
        shape: &Shape,
        role: &str,
        check: fn(&Value) -> Outcome<()>,
    ) -> Outcome<Vec<Id>> {
        let value = self.isolated(expression, |this| match value::peel(expression) {
            source @ Expr::Call(call) => this.call(call, source, shape),
            _ => this.evaluate(expression),
        })?;
        let outcome = (self.convert(&value, shape)).and_then(|value| self.flatten(&value));
        let outcome = outcome.and_then(|components| check(&value).map(|()| components));
        let outcome = outcome.map_err(|stop| match stop {
            Stop::Mistake(message) => Stop::Mistake(format!("{role}: {message}")),
            stop => stop,
        });
        self.blame(expression, outcome)
    }

    fn is_generic(&self, ty: &syn::Type) -> bool {
        let generics = &self.outline.item.generics;
        mentions(ty.to_token_stream(), &|name| {
            name == "Self"
                || generics.type_params().any(|parameter| parameter.ident == *name)
                || generics.const_params().any(|parameter| parameter.ident == *name)
                || generics.lifetimes().any(|parameter| parameter.lifetime.ident == *name)
        })
    }

    /// A parameter is checked where it is used. State fields and stated shapes are checked here.
    fn learn_types(&mut self, fields: &[Field]) -> TokenStream {
        let mut checks = TokenStream::new();
        for field in fields.iter().filter(|field| field.stated.is_some()) {
            if !self.is_generic(&field.actual) {
                let stated = self.types.shape(field.written());
                self.types.learn(&field.actual, &stated);
            }
        }
        for field in fields {
            let (actual, at) = (&field.actual, field.name.span());
            let stated = match &field.stated {
                _ if self.is_generic(actual) => continue,
                Some(stated) => stated.to_token_stream(),
                None if field.is_state => self.type_of(&self.types.shape(actual), at),
                None => continue,
            };
            let private = self.private(at);
            checks.extend(quote_spanned! {code::generated(at)=>
                const _: () = {
                    let _ = #private::stated::<#stated, #actual>;
                };
            });
        }
        checks
    }

    fn fields(&mut self, fields: &'a [Field]) -> Vec<State<'a>> {
        let mut states = Vec::new();
        for field in fields {
            let mut meaning = Meaning::Parameter(field);
            if field.is_state {
                let state = self.attempt(field.written(), |this| this.state_field(field));
                let (shape, components) = state.unwrap_or((Shape::Unknown, Vec::new()));
                meaning = Meaning::Known(Value::from_flat(&shape, &components));
                states.push(State { field, shape, components });
            }
            self.names.add_global(text(&field.name), meaning);
        }
        let name = &self.outline.item.ident;
        if states.is_empty() {
            self.report(
                name,
                format!("`{name}` has no state; mark the fields that evolve with `#[state]`"),
            );
        }
        states
    }

    fn state_field(&mut self, field: &Field) -> Outcome<(Shape, Vec<Id>)> {
        let (shape, float) = (self.types.shape(field.written()), self.types.float);
        let other = if float == "f32" { "f64" } else { "f32" };
        let message = match shape.flat_len() {
            _ if self.is_generic(&field.actual) => {
                "the type of a `#[state]` field cannot be generic; for a size that \
                 varies, implement the run-time trait `Equations`"
                    .into()
            }
            Some(0) => "this `#[state]` field holds no numbers".into(),
            Some(len) => {
                let start = self.state.len();
                self.within(&limits::STATE, start.saturating_add(len))?;
                let positions = start as u32..(start + len) as u32;
                let components: Vec<Id> =
                    positions.clone().map(|k| self.graph.input(Input::State(k))).collect();
                self.state.extend(components.iter().copied().zip(positions));
                return Ok((shape, components));
            }
            None if field.is_broken => return Err(Stop::Reported),
            None if mentions(field.written().to_token_stream(), &|name| name == other) => {
                format!(
                    "all `#[state]` fields have one precision, and an earlier one has \
                     `{float}`"
                )
            }
            None if mentions(field.written().to_token_stream(), &|name| {
                ["Vec", "DVector", "DMatrix", "Dyn"].iter().any(|sized| name == sized)
            }) =>
            {
                "the macro needs a fixed size, such as an array's; for a size that \
                     is known only at run time, implement the trait `Equations`"
                    .into()
            }
            None => format!(
                "a `#[state]` field is `{float}`, a fixed-size vector or matrix, a `Quaternion`, \
                 `UnitQuaternion` or `Rotation3`, or an array of those; if an alias or a named \
                 length hides that, spell it out above the field, as in \
                 `#[shape([Vector3<{float}>; 6])]`"
            ),
        };
        Err(Stop::Mistake(message))
    }

    fn defines(&mut self, declaration: &'a Declaration) -> Vec<usize> {
        let defines = &declaration.attributes.defines;
        for define in defines {
            let name = text(&define.name);
            if declaration.fields.iter().any(|field| text(&field.name) == name) {
                self.report(&define.name, format!("`{name}` is already a field"));
            }
        }
        self.name_entries(defines.iter())
    }

    /// Makes entries visible by name, and gives the index of each.
    fn name_entries(&mut self, entries: impl Iterator<Item = &'a Entry>) -> Vec<usize> {
        let mut seen = std::collections::HashSet::new();
        let add = |entry: &'a Entry| {
            let name = text(&entry.name);
            if !seen.insert(name.clone()) {
                self.report(&entry.name, format!("`{name}` is declared twice"));
            }
            self.names.add_global(name, Meaning::Entry(entry))
        };
        entries.map(add).collect()
    }

    /// For each state field its entry, and whether every entry has found its field.
    fn by_field(
        &mut self,
        entries: &'a [Entry],
        states: &[State<'a>],
        what: &str,
    ) -> (Vec<Option<&'a Entry>>, bool) {
        let names: Vec<String> = states.iter().map(|state| text(&state.field.name)).collect();
        let (mut found, mut all_found) = (vec![None; states.len()], true);
        for entry in entries {
            let name = text(&entry.name);
            match names.iter().position(|known| *known == name) {
                Some(k) if found[k].is_none() => found[k] = Some(entry),
                Some(_) => {
                    self.report(&entry.name, format!("the {what} of `{name}` is given twice"))
                }
                None if states.is_empty() => {}
                None => {
                    all_found = false;
                    let is_field = self
                        .outline
                        .item
                        .fields
                        .iter()
                        .any(|field| field.ident.as_ref().map(text).as_ref() == Some(&name));
                    let message = if is_field {
                        format!("`{name}` is a parameter; mark it `#[state]` to give it a {what}")
                    } else {
                        let advice = suggestion(&name, names.iter().map(String::as_str));
                        format!(
                            "no `#[state]` field is called `{name}`{}",
                            advice.unwrap_or_default()
                        )
                    };
                    self.report(&entry.name, message);
                }
            }
        }
        (found, all_found)
    }

    fn dynamics(&mut self, declaration: &'a Declaration, states: &[State<'a>]) -> Vec<Id> {
        let (entries, all_found) = self.by_field(&declaration.attributes.dynamics, states, "rate");
        let mut rates = Vec::new();
        for (state, entry) in states.iter().zip(entries) {
            let name = &state.field.name;
            let Some(entry) = entry else {
                if all_found && !self.is_incomplete {
                    self.report(
                        name,
                        format!(
                            "the state `{name}` has no dynamics; add `#[dynamics({name} = ..)]`"
                        ),
                    );
                }
                continue;
            };
            if let Some(stated) = &entry.stated {
                self.errors.push(Error::new(stated.span(), "a rate takes its type from its field"));
            }
            let rate = self.attempt(&entry.name, |this| match state.shape {
                Shape::Unknown => this.entry(entry).map(|_| Vec::new()),
                _ => this.components(
                    &entry.value,
                    &state.shape.free(),
                    &format!("the rate of `{name}`"),
                    is_rate,
                ),
            });
            rates.extend(rate.unwrap_or_default());
        }
        rates
    }
}
