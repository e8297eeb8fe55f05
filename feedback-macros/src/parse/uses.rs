//! Fetches the functions that an item names in `#[uses(..)]`.
//!
//! One macro cannot read another item. So each function leaves a `macro_rules!` of its own name,
//! which adds its tokens to a *parcel* and passes that on. The last one hands the parcel back to the
//! attribute that sent it, as its arguments: `@ (arguments) { item } { functions } { functions } ..`.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, Error, Path, Token};

use super::function::{Function, Use};
use super::syntax::is;

/// What an attribute macro is run on.
pub struct Parcel {
    pub arguments: TokenStream,
    pub item: TokenStream,
    /// For each path that has been fetched, its function and then those that this one uses.
    fetched: Vec<TokenStream>,
}

/// The functions that an item can call.
#[derive(Default)]
pub struct Uses {
    /// Those that it names.
    pub named: Vec<Use>,
    /// Those and all that they use, each once.
    pub functions: Vec<Function>,
}

impl Parcel {
    /// Whether these arguments are a parcel that has come back.
    pub fn is_in(arguments: &TokenStream) -> bool {
        arguments.clone().into_iter().next().is_some_and(|first| is(&first, '@'))
    }

    /// The arguments and the item as the user wrote them, whether or not they have made the trip.
    pub fn open(arguments: TokenStream, item: TokenStream) -> Parcel {
        if !Parcel::is_in(&arguments) {
            return Parcel { arguments, item, fetched: Vec::new() };
        }
        let mut parts = arguments.into_iter().skip(1).map(|token| match token {
            TokenTree::Group(group) => group.stream(),
            other => other.into(),
        });
        let (arguments, item) = (parts.next().unwrap_or_default(), parts.next().unwrap_or(item));
        Parcel { arguments, item, fetched: parts.collect() }
    }

    /// The functions at `paths`, or what to emit so that `attribute` runs again and has them.
    pub fn fetch(&self, attribute: &TokenStream, paths: Vec<Path>) -> Result<Uses, TokenStream> {
        let Parcel { arguments, item, fetched } = self;
        if let ([first, rest @ ..], []) = (&paths[..], &fetched[..]) {
            return Err(quote!(#first! { #({ #rest })* [#attribute] (#arguments) { #item } }));
        }
        let mut uses = Uses::default();
        for (path, tokens) in paths.into_iter().zip(fetched) {
            let functions = Function::read_all.parse2(tokens.clone());
            let functions = functions.map_err(Error::into_compile_error)?;
            uses.named.extend(functions.first().map(|first| Use { path, key: first.key }));
            for function in functions {
                if uses.functions.iter().all(|known| known.key != function.key) {
                    uses.functions.push(function);
                }
            }
        }
        Ok(uses)
    }
}

/// Runs `attribute` on an item that is not itself emitted.
pub fn resend(attribute: &TokenStream, arguments: &TokenStream, item: &TokenStream) -> TokenStream {
    quote!(#[#attribute(@ (#arguments) { #item })] const _: () = ();)
}

/// The rules of the macro that adds these functions to a parcel.
pub fn relay_rules(functions: &TokenStream) -> TokenStream {
    let [next, rest] = ["next", "rest"].map(|name| Ident::new(name, Span::mixed_site()));
    quote! {
        ({ $($#next:tt)* } $($#rest:tt)*) => { $($#next)*! { $($#rest)* { #functions } } };
        ([$($#next:tt)*] $($#rest:tt)*) => {
            #[$($#next)*(@ $($#rest)* { #functions })]
            const _: () = ();
        };
    }
}

/// The paths in an item's `#[uses(..)]`, and the item without these attributes.
pub fn take_uses(item: &TokenStream, errors: &mut Vec<Error>) -> (Vec<Path>, TokenStream) {
    let split = |input: ParseStream| Ok((Attribute::parse_outer(input)?, input.parse()?));
    let Ok::<(_, TokenStream), _>((attributes, rest)) = split.parse2(item.clone()) else {
        return (Vec::new(), item.clone());
    };
    let (uses, others): (Vec<_>, Vec<_>) =
        attributes.into_iter().partition(|attribute| attribute.path().is_ident("uses"));
    if uses.is_empty() {
        return (Vec::new(), item.clone());
    }
    let mut paths = Vec::new();
    for attribute in uses {
        let list = |input: ParseStream| {
            Punctuated::<Path, Token![,]>::parse_terminated_with(input, Path::parse_mod_style)
        };
        match attribute.meta.require_list().and_then(|given| list.parse2(bare(&given.tokens))) {
            Ok(list) => paths.extend(list),
            Err(_) => {
                let message = "expected the paths of functions, as in `#[uses(drag, forces::j2)]`";
                errors.push(Error::new_spanned(attribute, message));
            }
        }
    }
    (paths, quote!(#(#others)* #rest))
}

/// Without the invisible groups of `macro_rules!`.
fn bare(tokens: &TokenStream) -> TokenStream {
    let open = |token| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => bare(&group.stream()),
        other => other.into_token_stream(),
    };
    tokens.clone().into_iter().flat_map(open).collect()
}
