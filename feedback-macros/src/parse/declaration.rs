//! Reads the macro's attributes off a struct and its fields.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, Error, Expr, Fields, FieldsNamed, Generics, ItemStruct, Meta, Token, Type};

use super::configure::{copies, is_left_out};
use super::entries::{self, Entry};
use super::syntax::is_generic;
use super::tokens::prepare;
use super::uses::{Parcel, Uses, take_uses};
use crate::graph::Precision;

const ATTRIBUTES: [&str; 14] = [
    "define",
    "dynamics",
    "integral",
    "constraint",
    "gain_matrix",
    "lyapunov",
    "metric",
    "track",
    "output",
    "lagrangian",
    "force",
    "holonomic",
    "nonholonomic",
    "sensitivities",
];
/// These are one slip away from the attributes of other crates, such as `trace` and `outputs`.
const COMMON_WORDS: [&str; 3] = ["track", "output", "force"];

/// Everything that the user wrote.
pub struct Declaration {
    pub outline: Outline,
    pub fields: Vec<Field>,
    pub attributes: Attributes,
}

/// What is known of a declaration even when its expressions have errors.
pub struct Outline {
    /// The path of the runtime crate.
    pub runtime: syn::Path,
    /// The user's struct without the macro's own attributes.
    pub item: syn::ItemStruct,
    /// The positions in `item.fields` of the `#[state]` fields.
    pub state_fields: Vec<usize>,
    pub precision: Precision,
    pub uses: Uses,
}

pub struct Field {
    pub name: Ident,
    pub actual: Type,
    /// The type given in `#[shape(..)]`.
    pub stated: Option<Type>,
    pub is_state: bool,
    /// Whether its type depends on the struct's generic parameters.
    pub is_generic: bool,
    /// The gain given in `#[state(gain = ..)]`.
    pub gain: Option<Expr>,
    /// Whether one of its attributes could not be read.
    pub is_broken: bool,
}

#[derive(Default)]
pub struct Attributes {
    pub defines: Vec<Entry>,
    pub dynamics: Vec<Entry>,
    pub quantities: Vec<Quantity>,
    pub outputs: Vec<Entry>,
    pub lagrangian: Option<Expr>,
    pub forces: Vec<Entry>,
    /// The fields to differentiate by.
    pub sensitivities: Vec<Ident>,
    pub gain_matrix: Option<Expr>,
    pub lyapunov: Option<Expr>,
    pub metric: Option<Expr>,
    pub field_metrics: Vec<Entry>,
    /// Whether part of an attribute could not be read, so that what seems to be missing may not be.
    pub is_incomplete: bool,
}

/// The attribute that declares a quantity.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Integral,
    Constraint,
    Tracked,
    Holonomic,
    Nonholonomic,
}

/// Something that feedback holds.
pub struct Quantity {
    pub entry: Entry,
    pub role: Role,
    pub gain: Option<Expr>,
    pub target: Option<Expr>,
}

/// The declaration, or what to emit in its place: an item that is not a struct with named fields, or
/// the copies from which the compiler is to choose, or the request for the functions that it uses.
pub fn declaration(
    arguments: TokenStream,
    item: TokenStream,
    errors: &mut Vec<Error>,
) -> Result<Declaration, TokenStream> {
    let parcel = Parcel::open(arguments, item);
    let runtime = runtime_path(parcel.arguments.clone(), errors);
    if let Some(copies) = copies(&runtime, &parcel.item) {
        return Err(copies);
    }
    let (paths, item) = take_uses(&parcel.item, errors);
    let uses = parcel.fetch(&quote!(#runtime::feedback_system), paths)?;
    let mut item = match syn::parse2::<ItemStruct>(item.clone()) {
        Ok(item) if matches!(item.fields, Fields::Named(_)) => item,
        _ => {
            let message = "`#[feedback_system]` goes on a struct with named fields";
            errors.push(Error::new(Span::call_site(), message));
            return Err(without_attributes(item));
        }
    };

    if let Fields::Named(FieldsNamed { named, .. }) = &mut item.fields {
        *named = std::mem::take(named).into_iter().filter(|f| !is_left_out(&f.attrs)).collect();
    }
    let mut attributes = Attributes::default();
    item.attrs.retain(|attribute| !attributes.read(attribute, errors));
    let read = |field| Field::read(field, &item.generics, errors);
    let fields: Vec<Field> = item.fields.iter_mut().filter_map(read).collect();
    let state_fields: Vec<usize> = (0..fields.len()).filter(|&i| fields[i].is_state).collect();
    let precision = (state_fields.iter().map(|&i| &fields[i]))
        .find_map(|field| precision(field.written().to_token_stream()))
        .unwrap_or(Precision::Double);
    let outline = Outline { runtime, item, state_fields, precision, uses };
    Ok(Declaration { outline, fields, attributes })
}

/// The path of the runtime crate, from the arguments of an attribute.
pub fn runtime_path(arguments: TokenStream, errors: &mut Vec<Error>) -> syn::Path {
    runtime.parse2(arguments).unwrap_or_else(|error| {
        errors.push(error);
        syn::parse_quote!(::feedback_runtime)
    })
}

fn runtime(input: ParseStream) -> syn::Result<syn::Path> {
    if input.is_empty() {
        return Ok(syn::parse_quote!(::feedback_runtime));
    }
    if !(input.peek(Token![crate]) && input.peek2(Token![=])) {
        return Err(input.error("the only argument is `crate = path`, for a renamed dependency"));
    }
    input.parse::<Token![crate]>()?;
    input.parse::<Token![=]>()?;
    let path = match input.parse::<Option<syn::LitStr>>()? {
        Some(text) => text.parse()?,
        None => input.parse()?,
    };
    input.parse::<Option<Token![,]>>()?;
    Ok(path)
}

/// The first float type among these tokens.
fn precision(tokens: TokenStream) -> Option<Precision> {
    tokens.into_iter().find_map(|token| match token {
        TokenTree::Ident(name) if name == "f32" => Some(Precision::Single),
        TokenTree::Ident(name) if name == "f64" => Some(Precision::Double),
        TokenTree::Group(group) => precision(group.stream()),
        _ => None,
    })
}

/// An item that cannot be a system, without the attributes that the compiler would not know.
fn without_attributes(item: TokenStream) -> TokenStream {
    let strip = |attributes: &mut Vec<Attribute>| {
        attributes.retain(|attribute| {
            let is = |name: &&str| attribute.path().is_ident(name);
            !ATTRIBUTES.iter().chain(&["state", "shape"]).any(is)
        });
    };
    if let Ok(mut item) = syn::parse2::<ItemStruct>(item.clone()) {
        strip(&mut item.attrs);
        item.fields.iter_mut().for_each(|f| strip(&mut f.attrs));
        return item.into_token_stream();
    }
    let outer = |input: ParseStream| {
        let mut attributes = Attribute::parse_outer(input)?;
        strip(&mut attributes);
        let rest: TokenStream = input.parse()?;
        Ok(quote!(#(#attributes)* #rest))
    };
    outer.parse2(item.clone()).unwrap_or(item)
}

impl Attributes {
    /// Takes in an attribute of the struct, and says whether it is one of the macro's.
    fn read(&mut self, attribute: &Attribute, errors: &mut Vec<Error>) -> bool {
        let Some(name) = attribute.path().get_ident().map(Ident::to_string) else {
            return false;
        };
        let known = errors.len();
        if ATTRIBUTES.contains(&name.as_str()) {
            let outcome = self.read_arguments(&name, attribute, errors);
            errors.extend(outcome.err());
        } else if let Some(meant) = misspelt(&name) {
            let message = format!("unknown attribute `{name}`; did you mean `{meant}`?");
            errors.push(Error::new_spanned(attribute.path(), message));
        } else if name == "state" || name == "shape" {
            errors.push(Error::new_spanned(attribute, format!("`#[{name}]` goes on a field")));
        } else {
            return false;
        }
        self.is_incomplete |= errors.len() > known;
        true
    }

    fn read_arguments(
        &mut self,
        name: &str,
        attribute: &Attribute,
        errors: &mut Vec<Error>,
    ) -> syn::Result<()> {
        let tokens = match &attribute.meta {
            Meta::List(list) if !list.tokens.is_empty() => prepare(list.tokens.clone())?,
            _ => {
                let form = match name {
                    "gain_matrix" | "lyapunov" | "lagrangian" => "expression",
                    "sensitivities" => "field, ..",
                    _ => "name = expression",
                };
                return Err(Error::new_spanned(attribute, format!("expected `#[{name}({form})]`")));
            }
        };
        let single = match name {
            "gain_matrix" => &mut self.gain_matrix,
            "lyapunov" => &mut self.lyapunov,
            "lagrangian" => &mut self.lagrangian,
            "sensitivities" => {
                let names = Punctuated::<Ident, Token![,]>::parse_terminated.parse2(tokens);
                let expected =
                    |error: Error| Error::new(error.span(), "expected the names of fields");
                self.sensitivities.extend(names.map_err(expected)?);
                return Ok(());
            }
            "metric" if !entries::starts_with_name(&tokens) => &mut self.metric,
            _ => {
                let entries = entries::list(tokens, errors);
                match name {
                    "define" => self.defines.extend(entries),
                    "dynamics" => self.dynamics.extend(entries),
                    "metric" => self.field_metrics.extend(entries),
                    "output" => self.outputs.extend(entries),
                    "force" => self.forces.extend(entries),
                    "holonomic" => self.read_quantities(entries, Role::Holonomic, errors),
                    "nonholonomic" => self.read_quantities(entries, Role::Nonholonomic, errors),
                    "integral" => self.read_quantities(entries, Role::Integral, errors),
                    "track" => self.read_quantities(entries, Role::Tracked, errors),
                    _ => self.read_quantities(entries, Role::Constraint, errors),
                }
                return Ok(());
            }
        };
        if single.is_some() {
            return Err(Error::new_spanned(attribute, format!("`#[{name}]` is given twice")));
        }
        *single = Some(entries::expression.parse2(tokens)?);
        Ok(())
    }

    /// An attribute's first entry is always a quantity, so that one can be called `gain`.
    fn read_quantities(&mut self, list: Vec<Entry>, role: Role, errors: &mut Vec<Error>) {
        let mut read: Vec<Quantity> = Vec::new();
        for entry in list {
            let name = &entry.name;
            let option = match read.last_mut() {
                Some(quantity) if name == "gain" => &mut quantity.gain,
                Some(_) if name == "target" && role == Role::Tracked => {
                    let message = "the target of a tracked quantity follows the dynamics from its starting value";
                    errors.push(Error::new(name.span(), message));
                    continue;
                }
                Some(_) if name == "target" && role != Role::Integral => {
                    let message = "a constraint is held at zero; subtract the target from it, \
                                   or declare an `integral` with this `target`";
                    errors.push(Error::new(name.span(), message));
                    continue;
                }
                Some(quantity) if name == "target" => &mut quantity.target,
                _ => {
                    read.push(Quantity { entry, role, gain: None, target: None });
                    continue;
                }
            };
            if option.is_some() {
                let message = format!(
                    "`{name}` is given twice; a quantity that is called `{name}` goes first in \
                     an attribute of its own"
                );
                errors.push(Error::new(name.span(), message));
            }
            *option = Some(entry.value);
        }
        self.quantities.extend(read);
    }
}

/// The attribute that `name` is one slip away from. `metrics` belongs to other crates' derives.
fn misspelt(name: &str) -> Option<&'static str> {
    let is_near =
        |known: &&str| strsim::osa_distance(name, known) == 1 && !COMMON_WORDS.contains(known);
    (ATTRIBUTES.into_iter().find(is_near)).filter(|_| name != "metrics")
}

impl Field {
    /// Takes the macro's attributes off a field.
    fn read(field: &mut syn::Field, generics: &Generics, errors: &mut Vec<Error>) -> Option<Field> {
        let mut read = Field {
            name: field.ident.clone()?,
            actual: field.ty.clone(),
            stated: None,
            is_state: false,
            is_generic: is_generic(generics, &field.ty),
            gain: None,
            is_broken: false,
        };
        field.attrs.retain(|attribute| {
            let path = attribute.path();
            let outcome = if path.is_ident("state") {
                read.read_state(attribute)
            } else if path.is_ident("shape") {
                read.read_shape(attribute)
            } else if let Some(name) = ATTRIBUTES.iter().find(|name| path.is_ident(name)) {
                let message = format!("`#[{name}]` goes on the struct, below `#[feedback_system]`");
                Err(Error::new_spanned(path, message))
            } else {
                return true;
            };
            read.is_broken |= outcome.is_err();
            errors.extend(outcome.err());
            false
        });
        Some(read)
    }

    fn read_state(&mut self, attribute: &Attribute) -> syn::Result<()> {
        if std::mem::replace(&mut self.is_state, true) {
            return Err(Error::new_spanned(attribute, "`#[state]` is given twice"));
        }
        let expected =
            || Error::new_spanned(attribute, "expected `#[state]` or `#[state(gain = ..)]`");
        let tokens = match &attribute.meta {
            Meta::Path(_) => return Ok(()),
            Meta::List(list) => prepare(list.tokens.clone())?,
            Meta::NameValue(_) => return Err(expected()),
        };
        let mut errors = Vec::new();
        match <[Entry; 1]>::try_from(entries::list(tokens, &mut errors)) {
            Ok([entry]) if entry.name == "gain" && errors.is_empty() => {
                self.gain = Some(entry.value);
                Ok(())
            }
            _ => Err(expected()),
        }
    }

    fn read_shape(&mut self, attribute: &Attribute) -> syn::Result<()> {
        if self.stated.is_some() {
            return Err(Error::new_spanned(attribute, "`#[shape]` is given twice"));
        }
        let message = "expected a type, as in `#[shape([Vector3<f64>; 6])]`";
        let stated = attribute.parse_args();
        self.stated = Some(stated.map_err(|_| Error::new_spanned(attribute, message))?);
        Ok(())
    }

    /// The type that the macro goes by.
    pub fn written(&self) -> &Type {
        self.stated.as_ref().unwrap_or(&self.actual)
    }
}
