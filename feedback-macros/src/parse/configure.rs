//! Obeys `#[cfg(..)]` and `cfg!(..)` inside a declaration.
//!
//! Only the compiler knows whether a predicate holds. So the macro hands the declaration back in two
//! copies, one for each answer, and runs again on the copy that the compiler keeps.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use syn::parse::discouraged::Speculative;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Arm, Attribute, Expr, FieldValue, Meta, Pat, Stmt, Token, Type};

use super::syntax::is;
use crate::limits;

/// The two copies, if `item` has a predicate that is still open.
pub fn copies(runtime: &syn::Path, item: &TokenStream) -> Option<TokenStream> {
    let (predicate, [holds, fails]) = answers(item)?;
    Some(quote! {
        #[cfg(#predicate)]
        #[#runtime::feedback_system(crate = #runtime)]
        #holds
        #[cfg(not(#predicate))]
        #[#runtime::feedback_system(crate = #runtime)]
        #fails
    })
}

/// The first predicate that is open, and `item` as it is if that holds and if it fails.
pub fn answers(item: &TokenStream) -> Option<(TokenStream, [TokenStream; 2])> {
    let mut open = None;
    let copies = [true, false].map(|answer| settle(item.clone(), answer, &mut open, 0));
    Some((open?, copies))
}

/// Puts `answer` in place of the first predicate that is open, wherever that occurs.
fn settle(
    tokens: TokenStream,
    answer: bool,
    open: &mut Option<TokenStream>,
    depth: usize,
) -> TokenStream {
    if depth > limits::BRACKETS.most {
        return tokens;
    }
    let is_settled = |predicate: TokenStream, open: &mut Option<TokenStream>| {
        let text = predicate.to_string();
        text != "true" && text != "false" && open.get_or_insert(predicate).to_string() == text
    };
    let mut output: Vec<TokenTree> = Vec::new();
    for token in tokens {
        let TokenTree::Group(group) = &token else {
            output.push(token);
            continue;
        };
        let inner = match (&output[..], predicate_of(group)) {
            ([.., hash], Some(predicate))
                if is(hash, '#') && is_settled(predicate.clone(), open) =>
            {
                quote!(cfg(#answer))
            }
            ([.., TokenTree::Ident(name), bang], _)
                if name == "cfg" && is(bang, '!') && is_settled(group.stream(), open) =>
            {
                quote!(#answer)
            }
            _ => settle(group.stream(), answer, open, depth + 1),
        };
        output.push(regroup(group, inner));
    }
    output.into_iter().collect()
}

/// The predicate in `[cfg(..)]`.
fn predicate_of(group: &Group) -> Option<TokenStream> {
    let mut tokens = group.stream().into_iter();
    match (group.delimiter(), tokens.next()?, tokens.next()?) {
        (Delimiter::Bracket, TokenTree::Ident(name), TokenTree::Group(predicate))
            if name == "cfg" =>
        {
            Some(predicate.stream())
        }
        _ => None,
    }
}

/// Whether one of these is `#[cfg(false)]`.
pub fn is_left_out(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| {
        matches!(&attribute.meta, Meta::List(list) if list.path.is_ident("cfg") && list.tokens.to_string() == "false")
    })
}

/// Whether this is `#[cfg_attr(.., cfg(..))]`.
fn hides_cfg(attribute: &Attribute) -> bool {
    let is_cfg = |token| matches!(token, TokenTree::Ident(name) if name == "cfg");
    matches!(&attribute.meta, Meta::List(list) if list.path.is_ident("cfg_attr") && list.tokens.clone().into_iter().any(is_cfg))
}

/// The contents of one pair of brackets, without what `#[cfg(false)]` stands on.
pub fn without_left_out(
    tokens: Vec<TokenTree>,
    delimiter: Delimiter,
) -> syn::Result<Vec<TokenTree>> {
    if !tokens.iter().any(|token| is(token, '#')) {
        return Ok(tokens);
    }
    let keep = |input: ParseStream| {
        let mut kept = Vec::new();
        while !input.is_empty() {
            let ahead = input.fork();
            match Attribute::parse_outer(&ahead) {
                Ok(attributes) if is_left_out(&attributes) => {
                    input.advance_to(&ahead);
                    skip_element(input, delimiter)?;
                }
                Ok(attributes) if attributes.iter().any(hides_cfg) => {
                    return Err(input.error(
                        "the macro cannot obey a `cfg` inside `cfg_attr`; write one `#[cfg(..)]`",
                    ));
                }
                _ => kept.push(input.parse()?),
            }
        }
        Ok(kept)
    };
    keep.parse2(tokens.into_iter().collect())
}

/// Skips an arm, a statement, a field's value, an element, an argument or a parameter.
fn skip_element(input: ParseStream, delimiter: Delimiter) -> syn::Result<()> {
    type Skip = fn(ParseStream) -> syn::Result<()>;
    let in_braces: [Skip; 3] = [skip::<Arm>, skip::<Stmt>, skip_listed::<FieldValue>];
    let anywhere: [Skip; 2] = [skip_listed::<Expr>, skip_parameter];
    let ways = in_braces.into_iter().filter(|_| delimiter == Delimiter::Brace).chain(anywhere);
    for way in ways {
        let attempt = input.fork();
        if way(&attempt).is_ok() {
            input.advance_to(&attempt);
            return Ok(());
        }
    }
    Err(input.error("expected something for `#[cfg(..)]` to leave out"))
}

fn skip<T: Parse>(input: ParseStream) -> syn::Result<()> {
    input.parse::<T>().map(drop)
}

fn skip_listed<T: Parse>(input: ParseStream) -> syn::Result<()> {
    skip::<T>(input)?;
    if input.is_empty() { Ok(()) } else { skip::<Token![,]>(input) }
}

fn skip_parameter(input: ParseStream) -> syn::Result<()> {
    Pat::parse_single(input)?;
    if input.parse::<Option<Token![:]>>()?.is_some() {
        skip::<Type>(input)?;
    }
    skip::<Option<Token![,]>>(input)
}

fn regroup(group: &Group, inner: TokenStream) -> TokenTree {
    let mut copy = Group::new(group.delimiter(), inner);
    copy.set_span(group.span());
    copy.into()
}
