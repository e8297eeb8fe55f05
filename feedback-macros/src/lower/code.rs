//! The user's own code with holes for numbers, and the tokens that it becomes.

use proc_macro2::{Delimiter, Group, Literal, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::convert::{STATE_A_LENGTH, is_same};
use super::interpreter::{Interpreter, Outcome, mistake};
use super::shape::{Kind, Shape};
use super::value::{Operand, Value};
use crate::graph::Id;
use crate::model::{arguments_ident, system_ident};

/// Code that is larger than this is evaluated before it is passed on, so that it cannot double in
/// each turn of a loop.
const LARGEST_ARGUMENT: usize = 200;

#[derive(Clone, Default)]
pub struct Code {
    pieces: Vec<Piece>,
    /// The number of pieces at all depths.
    pub size: usize,
    /// Whether it does more than read parameters and constants.
    pub runs: bool,
}

#[derive(Clone)]
enum Piece {
    Tokens(TokenStream),
    Group(Delimiter, Span, Code),
    /// The slice of the call's arguments that starts with these numbers.
    Numbers(Vec<Id>, Span),
}

/// A span that errors point to as the user's, and that lints pass over as the macro's.
pub fn generated(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}

impl Code {
    pub fn of(tokens: impl ToTokens) -> Code {
        Code::default().then(tokens)
    }

    pub fn then(mut self, tokens: impl ToTokens) -> Code {
        self.pieces.push(Piece::Tokens(tokens.into_token_stream()));
        self.size += 1;
        self
    }

    pub fn join(mut self, other: Code) -> Code {
        self.pieces.extend(other.pieces);
        self.size += other.size;
        self.runs |= other.runs;
        self
    }

    pub fn group(mut self, delimiter: Delimiter, span: Span, inner: Code) -> Code {
        self.size += inner.size + 1;
        self.runs |= inner.runs;
        self.pieces.push(Piece::Group(delimiter, span, inner));
        self
    }

    pub fn call(self, span: Span, arguments: Code) -> Code {
        self.group(Delimiter::Parenthesis, span, arguments)
    }

    pub fn parenthesised(self, span: Span) -> Code {
        Code::default().call(generated(span), self)
    }

    pub fn running(self) -> Code {
        Code { runs: true, ..self }
    }

    /// The tokens. The numbers that they read from the call's arguments are added to `numbers`.
    pub fn render(&self, numbers: &mut Vec<Id>) -> TokenStream {
        let render = |piece: &Piece| match piece {
            Piece::Tokens(tokens) => tokens.clone(),
            Piece::Group(delimiter, span, inner) => {
                let mut group = Group::new(*delimiter, inner.render(numbers));
                group.set_span(*span);
                group.into_token_stream()
            }
            Piece::Numbers(these, span) => {
                let (arguments, start) = (arguments_ident(), numbers.len());
                numbers.extend(these);
                quote_spanned!(*span=> &#arguments[#start..])
            }
        };
        self.pieces.iter().map(render).collect()
    }
}

impl<'a> Interpreter<'a> {
    /// A path into the runtime's hidden module, located at the user's tokens.
    pub fn private(&self, span: Span) -> TokenStream {
        let runtime = self.outline.runtime.to_token_stream().into_iter();
        let runtime = runtime.map(|mut token| {
            token.set_span(token.span().located_at(span));
            token
        });
        quote_spanned!(generated(span)=> #(#runtime)*::__private)
    }

    pub fn float_type(&self, span: Span) -> TokenStream {
        let float = syn::Ident::new(self.types.float, generated(span));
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

    pub fn field_code(&self, name: &syn::Ident) -> Code {
        let mut system = system_ident();
        system.set_span(system.span().located_at(name.span()));
        Code::of(quote_spanned!(generated(name.span())=> #system.#name))
    }

    pub fn arguments_code(&mut self, arguments: &[Operand<'a>]) -> Outcome<Code> {
        let mut list = Code::default();
        for argument in arguments {
            let code = self.argument_code(argument)?;
            list = list.join(code).then(quote!(,));
        }
        Ok(list)
    }

    /// Code that gives the user's own function this value.
    pub fn argument_code(&mut self, argument: &Operand<'a>) -> Outcome<Code> {
        let outcome = self.value_code(&argument.value, argument.source.span());
        self.blame(argument.source, outcome)
    }

    fn value_code(&mut self, value: &Value<'a>, at: Span) -> Outcome<Code> {
        self.spend(value.extent().0.saturating_add(20))?;
        let span = generated(at);
        if let Some(name) = self.parameter_named(value) {
            let mut name = name.clone();
            name.set_span(name.span().located_at(at));
            return Ok(self.field_code(&name));
        }
        Ok(match value {
            Value::Reference(target) => {
                Code::of(quote_spanned!(span=> &)).join(self.value_code(target, at)?)
            }
            Value::Foreign(foreign) if foreign.code.size <= LARGEST_ARGUMENT => {
                foreign.code.clone()
            }
            Value::Poison | Value::Foreign(_) | Value::Pending(_) => {
                let settled = self.settle(value)?;
                self.value_code(&settled, at)?
            }
            Value::Function(path) => Code::of(path),
            Value::Integer(integer) => {
                let mut literal = Literal::i128_unsuffixed(*integer);
                literal.set_span(span);
                Code::of(literal).parenthesised(at)
            }
            &Value::Whole(whole) => self.whole_code(whole, quote!(_), at),
            &Value::Bool(truth) => (self.load(&Shape::Number, vec![truth], at))
                .then(quote_spanned!(span=> > 0.5))
                .parenthesised(at),
            &Value::Range(start, end) => {
                let (start, end) =
                    (Literal::i128_unsuffixed(start), end.map(Literal::i128_unsuffixed));
                Code::of(quote_spanned!(span=> #start..#end)).parenthesised(at)
            }
            _ if value.shape().flat_len().is_some() => {
                let converted = self.convert(value, &value.shape())?;
                let numbers = self.flatten(&converted)?;
                self.load(&value.shape(), numbers, at)
            }
            Value::Matrix(matrix) => {
                let private = self.private(at);
                let wrap = match matrix.kind {
                    Kind::Unit => quote_spanned!(span=> Unit::new_unchecked),
                    _ => quote_spanned!(span=> Rotation::from_matrix_unchecked),
                };
                let plain = self.load(&matrix.shape().free(), matrix.entries.to_vec(), at);
                Code::of(quote_spanned!(span=> #private::nalgebra::#wrap)).call(span, plain)
            }
            Value::Array(list) | Value::Tuple(list) => {
                let mut members = Code::default();
                for member in list.iter() {
                    members = members.join(self.value_code(member, at)?).then(quote!(,));
                }
                let is_array = matches!(value, Value::Array(_));
                let delimiter = if is_array { Delimiter::Bracket } else { Delimiter::Parenthesis };
                Code::default().group(delimiter, span, members)
            }
            Value::Optional(Id::ZERO, _) => {
                Code::of(quote_spanned!(span=> ::core::option::Option::None))
            }
            Value::Optional(is_some, content) if !content.is_empty() => {
                let content = self.value_code(&content[0], at)?;
                (self.value_code(&Value::Bool(*is_some), at)?)
                    .then(quote_spanned!(span=> .then_some))
                    .call(span, content)
            }
            Value::Closure(_) => mistake!(
                "a closure cannot be passed to code that the macro does not see; move it into a \
                 function of your own or, to iterate here, {STATE_A_LENGTH}"
            ),
            _ => mistake!(
                "{} cannot be passed to your own code; pass values, and return the result",
                value.describe()
            ),
        })
    }

    /// An array that is a parameter is passed as it is, however large it is and whatever it holds.
    fn parameter_named(&self, value: &Value<'a>) -> Option<&'a syn::Ident> {
        let found = self.array_parameters.iter().find(|(_, array)| is_same(array, value));
        found.map(|(name, _)| *name)
    }

    /// A run-time integer as the type `ty`.
    pub fn whole_code(&self, whole: Id, ty: TokenStream, at: Span) -> Code {
        let float = self.load(&Shape::Number, vec![whole], at);
        float.then(quote_spanned!(generated(at)=> as #ty)).parenthesised(at)
    }

    fn load(&self, shape: &Shape, numbers: Vec<Id>, at: Span) -> Code {
        let (private, float, ty) = (self.private(at), self.float_type(at), self.type_of(shape, at));
        let span = generated(at);
        let slice = Code { pieces: vec![Piece::Numbers(numbers, span)], size: 1, runs: true };
        Code::of(quote_spanned!(span=> <#ty as #private::Flat<#float>>::load)).call(span, slice)
    }
}
