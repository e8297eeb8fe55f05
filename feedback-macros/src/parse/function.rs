//! A `#[feedback_function]`, and the form in which it travels to the items that use it.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{Error, FnArg, ItemFn, LitInt, Pat, Path, Safety, Type};

use super::syntax::mentions;
use super::tokens::prepare;

pub struct Function {
    /// Tells it from every other function, whatever their names.
    pub key: u64,
    /// Ready for the interpreter.
    pub item: ItemFn,
    pub uses: Vec<Use>,
    /// As the user wrote it.
    written: TokenStream,
}

/// A function, and the path by which an item knows it.
pub struct Use {
    pub path: Path,
    pub key: u64,
}

impl Function {
    pub fn new(key: u64, uses: Vec<Use>, written: TokenStream) -> syn::Result<Function> {
        let item: ItemFn = syn::parse2(prepare(written.clone())?)?;
        let signature = &item.sig;
        let refusal = if signature.receiver().is_some() {
            "a method cannot be a `#[feedback_function]`; write a function outside the `impl`, \
             and pass it `&self`"
        } else if signature.asyncness.is_some() || matches!(signature.safety, Safety::Unsafe(_)) {
            "a `#[feedback_function]` cannot be `async` or `unsafe`"
        } else if mentions(written.clone(), &|name| name == "macro_rules") {
            "a `#[feedback_function]` cannot define a macro"
        } else {
            return Ok(Function { key, item, uses, written });
        };
        Err(Error::new(signature.ident.span(), refusal))
    }

    /// Reads what `to_tokens` has written for one function after another.
    pub fn read_all(input: ParseStream) -> syn::Result<Vec<Function>> {
        let key = |input: ParseStream| input.parse::<LitInt>()?.base10_parse();
        let mut functions = Vec::new();
        while !input.is_empty() {
            let (own, mut uses) = (key(input)?, Vec::new());
            let (list, written);
            syn::parenthesized!(list in input);
            while !list.is_empty() {
                uses.push(Use { path: Path::parse_mod_style(&list)?, key: key(&list)? });
            }
            syn::braced!(written in input);
            functions.push(Function::new(own, uses, written.parse()?)?);
        }
        Ok(functions)
    }

    /// Whether `vec!` may have been written out as an array.
    pub fn has_vec(&self) -> bool {
        mentions(self.written.clone(), &|name| name == "vec")
    }
}

impl ToTokens for Function {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (key, written) = (Literal::u64_unsuffixed(self.key), &self.written);
        let paths = self.uses.iter().map(|used| &used.path);
        let keys = self.uses.iter().map(|used| Literal::u64_unsuffixed(used.key));
        tokens.extend(quote!(#key (#(#paths #keys)*) { #written }));
    }
}

/// The pattern and the type of each argument.
pub fn typed_inputs(function: &ItemFn) -> impl Iterator<Item = (&Pat, &Type)> {
    function.sig.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some((&*typed.pat, &*typed.ty)),
        FnArg::Receiver(_) => None,
    })
}
