//! Small questions about expressions, types and paths.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Expr, GenericArgument, Path, PathArguments, PathSegment, Type};

/// An expression without the parentheses and the invisible groups of `macro_rules!` around it.
pub fn peel(mut expression: &Expr) -> &Expr {
    loop {
        expression = match expression {
            Expr::Group(group) => &group.expr,
            Expr::Paren(paren) => &paren.expr,
            _ => return expression,
        };
    }
}

pub fn peel_type(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => peel_type(&group.elem),
        Type::Paren(paren) => peel_type(&paren.elem),
        _ => ty,
    }
}

pub fn type_path(ty: &Type) -> Option<&Path> {
    match peel_type(ty) {
        Type::Path(path) if path.qself.is_none() => Some(&path.path),
        _ => None,
    }
}

/// The last segment of a type that is a path.
pub fn last_segment(ty: &Type) -> Option<&PathSegment> {
    type_path(ty)?.segments.last()
}

pub fn path_text(path: &Path) -> String {
    let names: Vec<String> = path.segments.iter().map(|s| s.ident.to_string()).collect();
    names.join("::")
}

/// Whether two paths are spelt alike, but for their generic arguments.
pub fn is_same_path(a: &Path, b: &Path) -> bool {
    let [first, second] = [a, b].map(|path| path.segments.iter().map(|segment| &segment.ident));
    a.leading_colon.is_some() == b.leading_colon.is_some() && first.eq(second)
}

/// Spans cannot be compared, but two at one location print alike if their hygiene is.
pub fn hygiene(name: &Ident) -> String {
    format!("{:?}", name.span().located_at(Span::call_site()))
}

pub fn generic_arguments(segment: &PathSegment) -> Vec<&GenericArgument> {
    match &segment.arguments {
        PathArguments::AngleBracketed(list) => list.args.iter().collect(),
        _ => Vec::new(),
    }
}

/// A name without its `r#`.
pub fn name_text(name: &Ident) -> String {
    name.unraw().to_string()
}

pub fn is_generic(generics: &syn::Generics, ty: &Type) -> bool {
    mentions(ty.to_token_stream(), &|name| {
        name == "Self"
            || generics.type_params().any(|parameter| parameter.ident == *name)
            || generics.const_params().any(|parameter| parameter.ident == *name)
            || generics.lifetimes().any(|parameter| parameter.lifetime.ident == *name)
    })
}

pub fn mentions(tokens: TokenStream, is_wanted: &dyn Fn(&Ident) -> bool) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(name) => is_wanted(&name),
        TokenTree::Group(group) => mentions(group.stream(), is_wanted),
        _ => false,
    })
}

pub fn is(token: &TokenTree, character: char) -> bool {
    matches!(token, TokenTree::Punct(p) if p.as_char() == character)
}
