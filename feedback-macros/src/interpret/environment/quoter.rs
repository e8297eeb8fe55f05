//! Writes the types and paths that go around the user's own code.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};

use crate::algebra::Kind;
use crate::graph::Id;
use crate::interpret::values::{Code, IntegerType, Shape, generated, system_ident};
use crate::parse::Outline;

pub struct Quoter<'a>(pub &'a Outline);

impl Quoter<'_> {
    /// A path into the runtime's hidden module, located at the user's tokens.
    pub fn private(&self, span: Span) -> TokenStream {
        let runtime = self.0.runtime.to_token_stream().into_iter();
        let runtime = runtime.map(|mut token| {
            token.set_span(token.span().located_at(span));
            token
        });
        quote_spanned!(generated(span)=> #(#runtime)*::__private)
    }

    pub fn float_type(&self, span: Span) -> TokenStream {
        let float = syn::Ident::new(self.0.precision.name(), generated(span));
        quote_spanned!(generated(span)=> ::core::primitive::#float)
    }

    /// The Rust type of a shape, with `_` for what is not known.
    pub fn type_of(&self, shape: &Shape, span: Span) -> TokenStream {
        let (private, float) = (self.private(span), self.float_type(span));
        let span = generated(span);
        match shape {
            Shape::Number => float,
            Shape::Bool => quote_spanned!(span=> ::core::primitive::bool),
            Shape::Matrix(kind, Some(rows), Some(columns)) => {
                let plain = quote_spanned!(span=> SMatrix<#float, #rows, #columns>);
                let name = match kind {
                    Kind::Plain => plain,
                    Kind::Unit => quote_spanned!(span=> Unit<#private::nalgebra::#plain>),
                    Kind::Quaternion => quote_spanned!(span=> Quaternion<#float>),
                    Kind::UnitQuaternion => quote_spanned!(span=> UnitQuaternion<#float>),
                    Kind::Rotation => quote_spanned!(span=> Rotation<#float, #rows>),
                };
                quote_spanned!(span=> #private::nalgebra::#name)
            }
            Shape::Array(element, Some(len)) => {
                let element = self.type_of(element, span);
                quote_spanned!(span=> [#element; #len])
            }
            _ => quote_spanned!(span=> _),
        }
    }

    /// A reference to what `code` gives, which the compiler checks to have this shape.
    pub fn stated(&self, code: Code, shape: &Shape, span: Span) -> Code {
        let (private, ty) = (self.private(span), self.type_of(shape, span));
        let (borrow, span) = (quote_spanned!(generated(span)=> &), generated(span));
        Code::of(quote_spanned!(span=> #private::stated::<#ty, _>))
            .call(span, Code::of(borrow).join(code))
    }

    /// `code`, from which the compiler is to infer this type.
    pub fn inferred_as(&self, code: Code, ty: IntegerType, span: Span) -> Code {
        let span = generated(span);
        let ty = syn::Ident::new(ty.name(), span);
        Code::of(quote_spanned!(span=> ::core::convert::identity::<::core::primitive::#ty>))
            .call(span, code)
    }

    pub fn field_code(&self, name: &syn::Ident) -> Code {
        let mut system = system_ident();
        system.set_span(system.span().located_at(name.span()));
        Code::of(quote_spanned!(generated(name.span())=> #system.#name))
    }

    /// A run-time integer as the type `ty`.
    pub fn whole_code(&self, whole: Id, ty: TokenStream, at: Span) -> Code {
        let float = self.load(&Shape::Number, vec![whole], at);
        float.then(quote_spanned!(generated(at)=> as #ty)).parenthesised(at)
    }

    pub fn load(&self, shape: &Shape, numbers: Vec<Id>, at: Span) -> Code {
        let (private, float, ty) = (self.private(at), self.float_type(at), self.type_of(shape, at));
        let span = generated(at);
        let slice = Code::numbers(numbers, span);
        Code::of(quote_spanned!(span=> <#ty as #private::Flat<#float>>::load)).call(span, slice)
    }
}
