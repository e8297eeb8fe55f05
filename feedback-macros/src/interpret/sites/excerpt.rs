//! Cuts a site out of its function, together with the variables that it needs.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Item, Local, Type};

use crate::graph::Map;
use crate::parse::{Function, MACRO_PREFIX, is, mentions};

/// Words that mean nothing, or something else, outside the function.
const BOUND_TO_THE_FUNCTION: [&str; 5] = ["return", "break", "continue", "impl", "Self"];

#[derive(Default)]
pub struct Sites<'a> {
    /// By the address and the size of their syntax, since a node and its first child may share the one.
    by_syntax: Map<(usize, usize), Site<'a>>,
    /// The position and the type of each argument that has an alias or a named length in its type.
    pub unread_arguments: Vec<(usize, TokenStream)>,
}

pub struct Site<'a> {
    /// Made from its tokens, so that equal sites share it.
    pub method: Ident,
    pub inputs: Vec<Input<'a>>,
    /// The type of the result, where the function states it.
    pub stated: Option<TokenStream>,
    /// What comes before the expression, each part in the scope of the last.
    statements: Vec<TokenStream>,
    expression: TokenStream,
}

/// A variable that the caller passes to a site.
pub struct Input<'a> {
    /// Where it is declared.
    pub name: &'a Ident,
    pub ty: TokenStream,
}

/// What a site may need from the code before it.
pub enum Source<'a> {
    /// A variable of a stated type, which is passed in.
    Typed { name: &'a Ident, ty: &'a Type, is_mutable: bool },
    /// A `let` that is run again, after the sources at these positions.
    Repeated(&'a Local, BTreeSet<usize>),
    /// The items of a block.
    Items(Vec<&'a Item>),
    /// A variable that is out of reach.
    Untyped,
}

/// The method through which the compiler checks the type of an argument.
pub fn argument_check(position: usize) -> Ident {
    format_ident!("argument_{position}")
}

impl<'a> Sites<'a> {
    pub fn at<T>(&self, syntax: &T) -> Option<&Site<'a>> {
        self.by_syntax.get(&identity(syntax))
    }

    pub fn all(&self) -> impl Iterator<Item = &Site<'a>> {
        self.by_syntax.values()
    }

    pub(super) fn insert<T>(&mut self, syntax: &T, site: Option<Site<'a>>) {
        self.by_syntax.extend(site.map(|site| (identity(syntax), site)));
    }
}

fn identity<T>(syntax: &T) -> (usize, usize) {
    (std::ptr::from_ref(syntax).addr(), size_of::<T>())
}

impl<'a> Site<'a> {
    /// `expression` after these sources, unless that would not compile apart from the function.
    pub(super) fn new(
        function: &Function,
        sources: &[&Source<'a>],
        expression: TokenStream,
        stated: Option<&Type>,
    ) -> Option<Site<'a>> {
        let (mut inputs, mut statements) = (Vec::new(), Vec::new());
        let mut needed = expression.clone();
        for source in sources.iter().rev() {
            let statement = match source {
                Source::Typed { name, ty, is_mutable } => {
                    let (input, ty) = (Site::input_name(inputs.len()), detached(function, ty)?);
                    let mutability = is_mutable.then(|| quote!(mut));
                    inputs.push(Input { name, ty });
                    statements.push(quote!(let #mutability #name = #input;));
                    continue;
                }
                Source::Repeated(local, _) => local.to_token_stream(),
                Source::Items(items) => {
                    let is_needed = |item: &&Item| match item {
                        Item::Const(item) => mentions(needed.clone(), &|name| *name == item.ident),
                        Item::Fn(item) => mentions(needed.clone(), &|name| *name == item.sig.ident),
                        _ => false,
                    };
                    let takes_all = items.iter().any(is_needed);
                    let kept =
                        items.iter().filter(|item| takes_all || matches!(item, Item::Use(_)));
                    quote!(#(#kept)*)
                }
                Source::Untyped => return None,
            };
            needed.extend(statement.clone());
            statements.push(statement);
        }
        if !is_movable(function, needed, function.has_vec()) {
            return None;
        }
        statements.reverse();
        let is_borrowed = |ty: &TokenStream| ty.to_string().contains(['&', '\'']);
        let stated = stated.and_then(|ty| detached(function, ty)).filter(|ty| !is_borrowed(ty));
        let (types, mut hasher) = (inputs.iter().map(|input| &input.ty), DefaultHasher::new());
        quote!(#(#types,)* #stated #(#statements)* #expression).to_string().hash(&mut hasher);
        let method = format_ident!("site_{:x}", hasher.finish());
        Some(Site { method, inputs, stated, statements, expression })
    }

    pub fn input_name(position: usize) -> Ident {
        format_ident!("__input{position}")
    }

    /// A block that gives what `finish` makes of the expression.
    pub fn body(&self, finish: impl FnOnce(TokenStream) -> TokenStream) -> TokenStream {
        let value = finish(self.expression.clone());
        let last = quote!({ let __value = #value; __value });
        self.statements.iter().rev().fold(last, |rest, statement| quote!({ #statement #rest }))
    }
}

/// A type as it can be written outside the function, if it can.
pub(super) fn detached(function: &Function, ty: &Type) -> Option<TokenStream> {
    fn elided(tokens: TokenStream) -> TokenStream {
        let mut output: Vec<TokenTree> = Vec::new();
        for token in tokens {
            let is_lifetime = output.last().is_some_and(|last| is(last, '\''));
            output.push(match token {
                TokenTree::Ident(name) if is_lifetime && name != "static" => {
                    Ident::new("_", name.span()).into()
                }
                TokenTree::Group(group) => {
                    Group::new(group.delimiter(), elided(group.stream())).into()
                }
                other => other,
            });
        }
        output.into_iter().collect()
    }
    let tokens = ty.to_token_stream();
    let is_incomplete = tokens
        .to_string()
        .replace("'_", "")
        .split(is_not_a_letter)
        .any(|word| word == "_" || word == "for");
    let tokens = elided(tokens);
    (!is_incomplete && is_movable(function, tokens.clone(), false)).then_some(tokens)
}

fn is_not_a_letter(character: char) -> bool {
    !character.is_alphanumeric() && character != '_'
}

/// Whether these tokens are as the user wrote them, and mean the same outside the function.
fn is_movable(function: &Function, tokens: TokenStream, has_vec: bool) -> bool {
    let is_generic = |name: &Ident| {
        function.item.sig.generics.params.iter().any(|parameter| match parameter {
            GenericParam::Type(parameter) => parameter.ident == *name,
            GenericParam::Const(parameter) => parameter.ident == *name,
            GenericParam::Lifetime(_) => false,
        })
    };
    let is_lifetime = |name: &Ident| {
        function.item.sig.generics.lifetimes().any(|parameter| parameter.lifetime.ident == *name)
    };
    let mut follows_apostrophe = false;
    tokens.into_iter().all(|token| {
        match (std::mem::replace(&mut follows_apostrophe, is(&token, '\'')), &token) {
            (true, TokenTree::Ident(name)) => !is_lifetime(name),
            (_, TokenTree::Ident(name)) => {
                let word = name.to_string();
                !is_generic(name)
                    && !word.starts_with(MACRO_PREFIX)
                    && !BOUND_TO_THE_FUNCTION.contains(&word.as_str())
            }
            (_, TokenTree::Group(group)) => {
                !(has_vec && group.delimiter() == Delimiter::Bracket)
                    && is_movable(function, group.stream(), has_vec)
            }
            _ => !is(&token, '?'),
        }
    })
}
