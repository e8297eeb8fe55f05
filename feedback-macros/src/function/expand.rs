//! Emits the function, fetches those that it uses, and defines the macro that relays them all.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Path, Visibility};

use super::scope::scope;
use crate::parse::{
    Function, Parcel, Uses, answers, is, relay_rules, resend, runtime_path, take_uses,
};

/// The function is emitted at once, so that it exists even if what it uses cannot be found.
pub fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let is_first = !Parcel::is_in(&arguments);
    let (parcel, mut errors) = (Parcel::open(arguments, item), Vec::new());
    let runtime = runtime_path(parcel.arguments.clone(), &mut errors);
    let (paths, plain) = take_uses(&parcel.item, &mut errors);
    // A system that uses the function has its formula, and never calls it.
    let mut output = if is_first { quote!(#[allow(dead_code)] #plain) } else { quote!() };
    if errors.is_empty() {
        output.extend(export(&parcel, &runtime, paths).unwrap_or_else(Error::into_compile_error));
    }
    output.extend(errors.into_iter().map(Error::into_compile_error));
    output
}

fn export(parcel: &Parcel, runtime: &Path, mut paths: Vec<Path>) -> syn::Result<TokenStream> {
    let attribute = quote!(#runtime::feedback_function);
    if let Some((predicate, copies)) = answers(&parcel.item) {
        let [holds, fails] = copies.map(|copy| resend(&attribute, &parcel.arguments, &copy));
        return Ok(quote!(#[cfg(#predicate)] #holds #[cfg(not(#predicate))] #fails));
    }
    let written = without_attributes.parse2(parcel.item.clone())?;
    let mut function = Function::new(key(&written), Vec::new(), written)?;
    let (own, body) = (&function.item.sig.ident, function.item.block.to_token_stream());
    paths.retain(|path| !path.is_ident(own));
    // A bare name means what it means to Rust, which need not be the function in `#[uses]`.
    let names: Vec<Ident> = paths.iter().filter_map(last_name).collect();
    for name in names {
        if name != *own && !paths.iter().any(|path| path.is_ident(&name)) && calls(&body, &name) {
            paths.push(name.into());
        }
    }
    let Uses { named, functions } = match parcel.fetch(&attribute, paths) {
        Ok(uses) => uses,
        Err(trip) => return Ok(trip),
    };
    function.uses = named;
    let (relay, scope) = (relay(&function, &functions), scope(&function, runtime));
    Ok(quote!(#relay #scope))
}

fn without_attributes(input: ParseStream) -> syn::Result<TokenStream> {
    Attribute::parse_outer(input)?;
    let rest: TokenStream = input.parse()?;
    let has_fn = |token| match token {
        TokenTree::Ident(word) => word == "fn",
        TokenTree::Group(group) => group.delimiter() == proc_macro2::Delimiter::None,
        _ => false,
    };
    if !rest.clone().into_iter().any(has_fn) {
        return Err(Error::new(Span::call_site(), "`#[feedback_function]` goes on a function"));
    }
    Ok(rest)
}

fn last_name(path: &Path) -> Option<Ident> {
    Some(path.segments.last()?.ident.clone())
}

/// Whether these tokens hold `name(..)` with no path or receiver before it.
fn calls(tokens: &TokenStream, name: &Ident) -> bool {
    let tokens: Vec<TokenTree> = tokens.clone().into_iter().collect();
    (0..tokens.len()).any(|k| match (&tokens[..k], &tokens[k..]) {
        (_, [TokenTree::Group(group), ..]) => calls(&group.stream(), name),
        ([.., before], _) if is(before, '.') || is(before, ':') => false,
        (_, [TokenTree::Ident(word), TokenTree::Group(_), ..]) => word == name,
        _ => false,
    })
}

/// A span prints the number of its expansion, so equal tokens in two places get two keys. Should
/// two keys still be equal, the compiler cannot infer the scope, and says so.
fn key(written: &TokenStream) -> u64 {
    let mut hasher = DefaultHasher::new();
    let package = ["CARGO_PKG_NAME", "CARGO_PKG_VERSION", "CARGO_CRATE_NAME", "CARGO_BIN_NAME"];
    package.map(|name| std::env::var(name).ok()).hash(&mut hasher);
    format!("{:?} {written}", Span::mixed_site()).hash(&mut hasher);
    hasher.finish()
}

/// Macros have a namespace of their own, so each `use` of the function takes this one along.
fn relay(function: &Function, used: &[Function]) -> TokenStream {
    let (visibility, name) = (&function.item.vis, &function.item.sig.ident);
    let unique = format_ident!("__feedback_{}_{:x}", name.unraw(), function.key);
    let export = matches!(visibility, Visibility::Public(_)).then(|| quote!(#[macro_export]));
    let rules = relay_rules(&quote!(#function #(#used)*));
    quote! {
        #[doc(hidden)]
        #[allow(unused_macros, non_local_definitions, clippy::crate_in_macro_def)]
        #export
        macro_rules! #unique { #rules }
        #[doc(hidden)]
        #[allow(unused_imports, unreachable_pub)]
        #visibility use #unique as #name;
    }
}
