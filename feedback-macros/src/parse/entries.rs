//! Lists of `name = expression`, read so that a mistake in one entry spares the others.

use proc_macro2::{Ident, TokenStream, TokenTree};
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Expr, Token, Type};

/// `name = value` or `name: Type = value`.
pub struct Entry {
    pub name: Ident,
    pub stated: Option<Type>,
    /// An empty `Expr::Verbatim` if it could not be read.
    pub value: Expr,
}

pub fn list(tokens: TokenStream, errors: &mut Vec<Error>) -> Vec<Entry> {
    let mut entries = Vec::new();
    let read = |input: ParseStream| {
        while !input.is_empty() {
            let attempt = input.fork();
            match entry(&attempt, &mut entries) {
                Ok(()) => input.advance_to(&attempt),
                Err(error) => {
                    errors.push(error);
                    skip_entry(input)?;
                }
            }
        }
        Ok(())
    };
    let outcome = read.parse2(tokens);
    errors.extend(outcome.err());
    entries
}

/// One expression, with an optional comma after it.
pub fn expression(input: ParseStream) -> syn::Result<Expr> {
    let value = input.parse()?;
    input.parse::<Option<Token![,]>>()?;
    Ok(value)
}

pub fn starts_with_name(tokens: &TokenStream) -> bool {
    let look = |input: ParseStream| {
        let found = at_name(input);
        input.parse::<TokenStream>().map(|_| found)
    };
    look.parse2(tokens.clone()).unwrap_or(false)
}

fn at_name(input: ParseStream) -> bool {
    let rest = input.fork();
    rest.parse::<Ident>().is_ok()
        && (rest.peek(Token![=]) && !rest.peek(Token![==])
            || rest.peek(Token![:]) && !rest.peek(Token![::]))
}

fn entry(input: ParseStream, entries: &mut Vec<Entry>) -> syn::Result<()> {
    if !at_name(input) {
        return Err(input.error("expected `name = expression`"));
    }
    let mut entry =
        Entry { name: input.parse()?, stated: None, value: Expr::Verbatim(TokenStream::new()) };
    let outcome = after_name(input, &mut entry);
    entries.push(entry);
    outcome
}

fn after_name(input: ParseStream, entry: &mut Entry) -> syn::Result<()> {
    if input.parse::<Option<Token![:]>>()?.is_some() {
        entry.stated = Some(input.parse()?);
    }
    let equals: Token![=] = input.parse()?;
    if input.is_empty() {
        return Err(Error::new(equals.span, "expected an expression after `=`"));
    }
    let value = input.parse()?;
    if !input.is_empty() {
        input.parse::<Token![,]>()?;
    }
    entry.value = value;
    Ok(())
}

/// Moves on to the next `, name =`.
fn skip_entry(input: ParseStream) -> syn::Result<()> {
    while !input.is_empty() {
        let token = input.parse()?;
        if matches!(token, TokenTree::Punct(p) if p.as_char() == ',') && at_name(input) {
            break;
        }
    }
    Ok(())
}
