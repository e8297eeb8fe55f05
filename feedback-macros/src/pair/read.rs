//! Reads the attribute's expression and the struct of parameters.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Error, Expr, Fields, ItemStruct, Token};

use crate::parse::{Declaration, Parcel, declaration, is, name_text, prepare, take_uses};

/// The names that stand for `a.mass`, `a.charge`, `b.mass` and `b.charge`. Each is one name, so that a
/// parameter may be called `a`, as it is in Morse's potential.
pub const PROPERTIES: [&str; 4] = ["__a_mass", "__a_charge", "__b_mass", "__b_charge"];

/// Everything that the user wrote.
pub struct Source {
    /// The struct, without `#[shape]` and `#[uses]`.
    pub item: ItemStruct,
    /// The struct as the interpreter knows it: a system that has only parameters.
    pub declaration: Declaration,
    /// The attribute's arguments, which a mistake in the whole is reported on.
    pub written: TokenStream,
    /// `None` if it could not be read.
    pub energy: Option<Expr>,
}

/// The source, or what to emit in its place: an item that is no such struct, or the request for the
/// functions that it uses.
pub fn source(
    written: TokenStream,
    item: TokenStream,
    errors: &mut Vec<Error>,
) -> Result<Source, TokenStream> {
    let parcel = Parcel::open(written, item);
    let (written, (paths, item)) = (parcel.arguments.clone(), take_uses(&parcel.item, errors));
    let parsed = syn::parse2::<ItemStruct>(item.clone()).ok();
    let Some(mut item) = parsed.filter(|item| !matches!(item.fields, Fields::Unnamed(_))) else {
        let message = "`#[pair_potential]` goes on a struct with named fields, or with none";
        errors.push(Error::new(Span::call_site(), message));
        return Err(item);
    };
    let mut fields = Vec::new();
    for field in &mut item.fields {
        let shapes: Vec<_> = field.attrs.extract_if(.., |a| a.path().is_ident("shape")).collect();
        let (name, ty) = (&field.ident, &field.ty);
        fields.push(quote!(#(#shapes)* #name: #ty));
        if let Some(name) = name.as_ref().filter(|name| name_text(name) == "r") {
            errors.push(Error::new(name.span(), "`r` is the distance; rename this parameter"));
        }
    }
    let (energy, runtime) = match arguments(written.clone()) {
        Ok((energy, runtime)) => (Some(energy), runtime),
        Err(error) => {
            errors.push(error);
            (None, TokenStream::new())
        }
    };
    let (name, generics) = (&item.ident, &item.generics);
    let mut declaration =
        declaration(runtime, quote!(struct #name #generics { #(#fields),* }), errors)
            .map_err(|_| item.to_token_stream())?;
    let runtime = &declaration.outline.runtime;
    declaration.outline.uses = parcel.fetch(&quote!(#runtime::pair_potential), paths)?;
    Ok(Source { item, declaration, written, energy })
}

/// The expression, and what follows it.
fn arguments(tokens: TokenStream) -> syn::Result<(Expr, TokenStream)> {
    if tokens.is_empty() {
        let example = "`#[pair_potential(-g * a.mass * b.mass / r)]`";
        let message = format!("expected the energy of two particles, as in {example}");
        return Err(Error::new(Span::call_site(), message));
    }
    let prepared = prepare(tokens.clone())?;
    if has_cfg(tokens.clone()) {
        let message =
            "a pair potential cannot hold `cfg`; put that on the struct, or on a constant";
        return Err(Error::new_spanned(tokens, message));
    }
    let read = |input: ParseStream| {
        let energy = input.parse()?;
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
        Ok((energy, input.parse()?))
    };
    read.parse2(name_properties(prepared))
}

/// Whether there is a `cfg(..)` or a `cfg!`, which only the compiler can decide.
fn has_cfg(tokens: TokenStream) -> bool {
    let mut follows_cfg = false;
    tokens.into_iter().any(|token| {
        let is_cfg = matches!(&token, TokenTree::Ident(name) if name == "cfg");
        let follows_cfg = std::mem::replace(&mut follows_cfg, is_cfg);
        match &token {
            TokenTree::Group(group) => follows_cfg || has_cfg(group.stream()),
            _ => follows_cfg && is(&token, '!'),
        }
    })
}

/// Puts the `PROPERTIES` in place of what they stand for.
fn name_properties(tokens: TokenStream) -> TokenStream {
    let mut output: Vec<TokenTree> = Vec::new();
    for token in tokens {
        match (&output[..], token) {
            (_, TokenTree::Group(group)) => {
                let mut copy = Group::new(group.delimiter(), name_properties(group.stream()));
                copy.set_span(group.span());
                output.push(copy.into());
            }
            ([before @ .., TokenTree::Ident(particle), dot], TokenTree::Ident(property))
                if is(dot, '.')
                    && !before.last().is_some_and(|token| is(token, '.'))
                    && PROPERTIES.contains(&format!("__{particle}_{property}").as_str()) =>
            {
                let name = Ident::new(&format!("__{particle}_{property}"), property.span());
                output.truncate(before.len());
                output.push(name.into());
            }
            (_, token) => output.push(token),
        }
    }
    output.into_iter().collect()
}
