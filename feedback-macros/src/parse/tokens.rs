//! Readies tokens for the parser: bounds their nesting, and writes out the macros that it knows.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use syn::Error;

use super::configure::without_left_out;
use super::syntax::is;
use crate::limits::{self, Limit};

/// `vector![a, b]` and `matrix![a, b; c, d]` become calls of a function with this prefix, which
/// takes one array per row.
pub const MACRO_PREFIX: &str = "__feedback_";

/// Keywords that an expression follows without brackets.
const OPENING_WORDS: [&str; 7] = ["return", "break", "if", "match", "while", "in", "mut"];

pub fn prepare(tokens: TokenStream) -> syn::Result<TokenStream> {
    prepare_at(tokens, 0, 0).map(TokenStream::from_iter)
}

/// The parser recurses on brackets and on operators that group to the right, and the tree that it
/// builds is as deep as a chain of operators is long.
fn prepare_at(tokens: TokenStream, depth: usize, chain: usize) -> syn::Result<Vec<TokenTree>> {
    let mut output: Vec<TokenTree> = Vec::new();
    let (mut links, mut prefixes, mut openers) = (chain, 0, 0);
    for token in tokens {
        match &token {
            TokenTree::Punct(p) if matches!(p.as_char(), ',' | ';') => {
                (links, prefixes, openers) = (chain, 0, 0);
            }
            TokenTree::Punct(p) => {
                links += 1;
                prefixes += 1;
                openers += usize::from(matches!(p.as_char(), '=' | '|' | '<'));
            }
            TokenTree::Group(group) => {
                links += 1;
                if group.delimiter() == Delimiter::Brace {
                    openers = 0;
                }
            }
            TokenTree::Ident(word) if OPENING_WORDS.iter().any(|opening| word == opening) => {
                openers += 1;
            }
            _ => prefixes = 0,
        }
        let depth = depth + prefixes.max(1) - 1;
        within(&limits::CHAIN, links, token.span())?;
        within(&limits::BRACKETS, depth + openers, token.span())?;
        let TokenTree::Group(group) = token else {
            output.push(token);
            continue;
        };
        prefixes = 0;
        let inner = prepare_at(group.stream(), depth + 1, links)?;
        let inner = without_left_out(inner, group.delimiter())?;
        let enclose = |delimiter, tokens: &[TokenTree]| {
            let mut enclosed = Group::new(delimiter, tokens.iter().cloned().collect());
            enclosed.set_span(group.span());
            TokenTree::Group(enclosed)
        };
        match output.as_mut_slice() {
            [.., TokenTree::Ident(name), bang]
                if is(bang, '!') && (name == "vector" || name == "matrix") =>
            {
                *name = Ident::new(&format!("{MACRO_PREFIX}{name}"), name.span());
                let comma = proc_macro2::Punct::new(',', proc_macro2::Spacing::Alone);
                let rows: Vec<TokenTree> = (inner.split(|token| is(token, ';')))
                    .filter(|row| !row.is_empty())
                    .flat_map(|row| [enclose(Delimiter::Bracket, row), comma.clone().into()])
                    .collect();
                *bang = enclose(Delimiter::Parenthesis, &rows);
            }
            [.., TokenTree::Ident(name), bang] if is(bang, '!') && name == "vec" => {
                output.truncate(output.len() - 2);
                output.push(enclose(Delimiter::Bracket, &inner));
            }
            [.., TokenTree::Ident(name), bang] if is(bang, '!') && name == "cfg" => {
                output.truncate(output.len() - 2);
                output.extend(inner);
            }
            _ => output.push(enclose(group.delimiter(), &inner)),
        }
    }
    Ok(output)
}

fn within(limit: &Limit, count: usize, span: Span) -> syn::Result<()> {
    if count > limit.most {
        return Err(Error::new(span, limit.refusal()));
    }
    Ok(())
}
