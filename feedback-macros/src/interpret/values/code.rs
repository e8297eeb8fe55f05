//! The user's own code with holes for numbers, and the tokens that it becomes.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;

use super::shape::Shape;
use crate::graph::Id;

/// A value that only the compiler can work out, as code.
#[derive(Clone)]
pub struct Foreign {
    pub code: Code,
    /// The same through a function's site, which may read a private field but gives only the types
    /// that the macro computes with.
    pub site: Option<Code>,
    /// As the user spells it, without arguments.
    pub name: String,
    pub span: Span,
    pub shape: Shape,
    pub origin: Origin,
    /// The condition under which Rust would have evaluated it.
    pub guard: Id,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Parameter,
    Constant,
    /// A cast to a type that the graph does not hold, or a method's result on one.
    Cast,
    /// The result of `try_into`, or of methods on that, whose type its use decides.
    Conversion,
    Other,
}

impl Foreign {
    /// Code of unknown type, under no condition.
    pub fn new(code: Code, name: String, span: Span, origin: Origin) -> Foreign {
        Foreign { code, site: None, name, span, shape: Shape::Unknown, origin, guard: Id::ONE }
    }

    /// A constant or a function in the user's scope.
    pub fn constant(name: String, tokens: &dyn ToTokens) -> Foreign {
        Foreign::new(Code::of(tokens), name, tokens.span(), Origin::Constant)
    }

    /// The code for a use as numbers.
    pub fn numeric_code(&self) -> Code {
        self.site.as_ref().unwrap_or(&self.code).clone()
    }

    pub fn is_unknown(&self) -> bool {
        self.shape == Shape::Unknown
    }
}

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

    pub fn numbers(numbers: Vec<Id>, span: Span) -> Code {
        Code { pieces: vec![Piece::Numbers(numbers, span)], size: 1, runs: true }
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

/// The name of a `&Self` in generated code.
pub fn system_ident() -> Ident {
    Ident::new("feedback_system_self", Span::mixed_site())
}

/// The name, in generated code, of the array of plain floats that an external call receives.
pub fn arguments_ident() -> Ident {
    Ident::new("feedback_system_arguments", Span::mixed_site())
}
