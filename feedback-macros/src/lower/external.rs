//! Values that only the compiler can work out: parameters, constants and the user's own calls.
//!
//! Such a value stays code until its use shows its shape. Then it becomes a parameter of the graph
//! if it only reads, and an external if it runs.

use std::rc::Rc;

use proc_macro2::{Delimiter, Literal, Span};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{BinOp, ExprStruct, Member, Type};

use super::call::Call;
use super::code::{Code, generated};
use super::convert::STATE_A_LENGTH;
use super::interpreter::{Interpreter, Outcome, Stop, mistake};
use super::library;
use super::shape::{Kind, Shape, path_text};
use super::value::{Operand, Value};
use crate::graph::{Id, Input};
use crate::limits;
use crate::model::{External, Parameter};
use crate::parse::Field;

/// A parameter with more numbers than this stays where it is, and is read entry by entry.
const LARGEST_PARAMETER: usize = 4096;

#[derive(Clone)]
pub struct Foreign {
    pub code: Code,
    /// As the user spells it, without arguments.
    pub name: String,
    pub span: Span,
    pub shape: Shape,
    pub origin: Origin,
    /// The condition under which Rust would have evaluated it.
    guard: Id,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Parameter,
    Constant,
    /// A cast to a type that the graph does not hold, or a method's result on one.
    Cast,
    Other,
}

impl Foreign {
    pub fn is_unknown(&self) -> bool {
        self.shape == Shape::Unknown
    }
}

impl<'a> Interpreter<'a> {
    fn foreign(&mut self, code: Code, name: String, span: Span, shape: Shape) -> Outcome<Foreign> {
        self.within(&limits::CHAIN, code.size)?;
        self.spend(code.size)?;
        let (origin, guard) = (Origin::Other, self.guard);
        Ok(Foreign { code, name, span, shape, origin, guard })
    }

    /// Code of unknown type that builds on `base`.
    fn derived(&mut self, base: &Foreign, code: Code, suffix: &str) -> Outcome<Foreign> {
        self.foreign(code, format!("{}{suffix}", base.name), base.span, Shape::Unknown)
    }

    pub fn constant_in_scope(&self, name: String, tokens: &dyn ToTokens) -> Value<'a> {
        Value::from(Foreign {
            code: Code::of(tokens),
            name,
            span: tokens.span(),
            shape: Shape::Unknown,
            origin: Origin::Constant,
            guard: Id::ONE,
        })
    }

    pub fn parameter(&mut self, field: &'a Field) -> Outcome<Value<'a>> {
        if field.is_broken {
            return Ok(Value::Poison);
        }
        let shape = self.types.shape(field.written());
        let foreign = Foreign {
            code: self.field_code(&field.name),
            name: field.name.unraw().to_string(),
            span: field.name.span(),
            shape: shape.clone(),
            origin: Origin::Parameter,
            guard: Id::ONE,
        };
        let value = self.unfold(foreign)?;
        if let Value::Array(_) | Value::Tuple(_) = value {
            self.array_parameters.push((&field.name, value.clone()));
        }
        Ok(value)
    }

    /// As much of a value as its known shape gives. Integers stay code, to keep all their bits.
    fn unfold(&mut self, mut foreign: Foreign) -> Outcome<Value<'a>> {
        let shape = foreign.shape.clone();
        let is_small = |len: usize| len <= LARGEST_PARAMETER || foreign.code.runs;
        match &shape {
            Shape::Reference(target) if **target != Shape::Unknown => {
                foreign.shape = Shape::clone(target);
                foreign.code = Code::of(quote!(*)).join(foreign.code).parenthesised(foreign.span);
                return Ok(self.unfold(foreign)?.borrowed());
            }
            Shape::Reference(_) => foreign.shape = Shape::Unknown,
            _ if shape.flat_len().is_some_and(|len| !is_small(len)) => {}
            Shape::Number | Shape::Tuple(_) | Shape::Matrix(_, Some(_), Some(_)) => {
                return self.foreign_as(&foreign, &shape);
            }
            Shape::Array(_, Some(len)) if is_small(*len) => {
                return self.foreign_as(&foreign, &shape);
            }
            _ => {}
        }
        Ok(foreign.into())
    }

    pub fn settle_foreign(&mut self, foreign: &Foreign) -> Outcome<Value<'a>> {
        if !foreign.is_unknown() {
            return self.foreign_as(foreign, &foreign.shape);
        }
        if !(foreign.name.contains("consts::") || foreign.name == "PI" || foreign.name == "TAU") {
            self.assumed = Some(foreign.name.clone());
        }
        self.foreign_as(foreign, &Shape::Number)
    }

    pub fn foreign_as(&mut self, foreign: &Foreign, shape: &Shape) -> Outcome<Value<'a>> {
        let (code, at) = (foreign.code.clone(), foreign.span);
        let (span, float) = (generated(at), self.float_type(at));
        let copied = |this: &Self, code| {
            Code::of(quote_spanned!(span=> *)).join(this.stated(code, shape, at))
        };
        if let Some(len) = shape.flat_len() {
            let numbers = self.numbers_of(foreign, copied(self, code), len)?;
            return Ok(Value::from_flat(shape, &numbers));
        }
        match shape {
            Shape::Integer => {
                let private = self.private(at);
                let code = Code::of(quote_spanned!(span=> #private::Whole::float))
                    .call(span, Code::of(quote_spanned!(span=> &)).join(code))
                    .then(quote_spanned!(span=> as #float));
                Ok(Value::Whole(self.numbers_of(foreign, code, 1)?[0]))
            }
            Shape::Bool => {
                let code =
                    Code::of(quote_spanned!(span=> #float::from)).call(span, copied(self, code));
                Ok(Value::Bool(self.numbers_of(foreign, code, 1)?[0]))
            }
            Shape::Matrix(Kind::Unit | Kind::Rotation, Some(rows), Some(columns)) => {
                let code = self.stated(code, shape, at).then(quote_spanned!(span=> .into_inner()));
                let numbers = self.numbers_of(foreign, code, rows.saturating_mul(*columns))?;
                Ok(Value::from_flat(shape, &numbers))
            }
            Shape::Array(element, Some(len)) => {
                self.allocate(*len)?;
                let array =
                    self.stated(code, &Shape::Array(Box::new(Shape::Unknown), Some(*len)), at);
                let elements = (0..*len).map(|k| {
                    let index = Code::of(Literal::usize_unsuffixed(k));
                    let code = array.clone().group(Delimiter::Bracket, span, index);
                    self.part(foreign, code, &format!("[{k}]"), element)
                });
                elements.collect::<Outcome<_>>().map(Value::Array)
            }
            Shape::Tuple(members) => {
                let members = members.iter().enumerate().map(|(k, member)| {
                    let index = syn::Index { index: k as u32, span };
                    let code = code.clone().then(quote_spanned!(span=> .#index));
                    self.part(foreign, code, &format!(".{k}"), member)
                });
                members.collect::<Outcome<_>>().map(Value::Tuple)
            }
            _ => mistake!("the size of `{}` is not known; {STATE_A_LENGTH}", foreign.name),
        }
    }

    fn part(
        &mut self,
        whole: &Foreign,
        code: Code,
        suffix: &str,
        shape: &Shape,
    ) -> Outcome<Value<'a>> {
        let part = Foreign {
            shape: shape.clone(),
            guard: whole.guard,
            ..self.derived(whole, code, suffix)?
        };
        self.unfold(part)
    }

    /// The nodes for code that gives `len` floats.
    fn numbers_of(&mut self, foreign: &Foreign, code: Code, len: usize) -> Outcome<Vec<Id>> {
        self.allocate(len)?;
        self.spend(10 * code.size)?;
        let mut arguments = Vec::new();
        let value = code.render(&mut arguments);
        let (text, name, span) = (value.to_string(), foreign.name.clone(), foreign.span);
        if code.runs {
            let externals = &mut self.externals;
            let external = *self.external_indices.entry(text).or_insert_with(|| {
                externals.push(External {
                    advice: library::advice(&name),
                    name,
                    span,
                    value,
                    results: len,
                });
                externals.len() - 1
            });
            return Ok(self.graph.call(external, Some(foreign.guard), &arguments, len));
        }
        if let Some(components) = self.parameter_components.get(&text) {
            return Ok(components.clone());
        }
        let start: usize = self.parameters.iter().map(|parameter| parameter.len).sum();
        let input = |k| self.graph.input(Input::Parameter((start + k) as u32));
        let components: Vec<Id> = (0..len).map(input).collect();
        let value = quote_spanned!(generated(span)=> &{ #value });
        self.parameters.push(Parameter { name, value, len });
        self.parameter_components.insert(text, components.clone());
        Ok(components)
    }

    pub fn foreign_field(&mut self, base: &Foreign, member: &Member) -> Outcome<Value<'a>> {
        let code = base.code.clone().then(quote_spanned!(member.span()=> .#member));
        let suffix = format!(".{}", member.to_token_stream());
        self.derived(base, code, &suffix).map(Value::from)
    }

    pub fn foreign_target(&mut self, base: &Foreign) -> Outcome<Value<'a>> {
        let code = Code::of(quote_spanned!(base.span=> *)).join(base.code.clone());
        self.derived(base, code.parenthesised(base.span), "").map(Value::from)
    }

    pub fn foreign_index(&mut self, base: &Foreign, index: &Operand<'a>) -> Outcome<Value<'a>> {
        let (position, suffix) = match index.value {
            Value::Whole(k) => {
                (self.whole_code(k, quote!(usize), index.source.span()), "[..]".into())
            }
            Value::Integer(k) => (self.argument_code(index)?, format!("[{k}]")),
            _ => (self.argument_code(index)?, "[..]".into()),
        };
        let mut code = base.code.clone().group(Delimiter::Bracket, index.source.span(), position);
        // A position out of range panics, which a branch that is not taken must not do.
        code.runs |= self.guard != Id::ONE;
        let mut element = self.derived(base, code, &suffix)?;
        if let (Shape::Array(shape, _), false) =
            (&base.shape, matches!(index.value, Value::Range(..)))
        {
            element.shape = Shape::clone(shape);
        }
        self.unfold(element)
    }

    /// `callee(arguments)`, for a function in scope or a parameter that is one.
    pub fn foreign_call(&mut self, callee: &Foreign, call: &Call<'a>) -> Outcome<Value<'a>> {
        let function = match callee.origin {
            Origin::Constant => callee.code.clone(),
            _ => callee.code.clone().parenthesised(callee.span),
        };
        let code = function.call(call.span, self.arguments_code(call)?).running();
        let span = call.source.span();
        self.foreign(code, callee.name.clone(), span, Shape::Unknown).map(Value::from)
    }

    pub fn foreign_method(
        &mut self,
        base: &Foreign,
        method: &syn::ExprMethodCall,
        call: &Call<'a>,
    ) -> Outcome<Value<'a>> {
        let (dot, name, turbofish) = (&method.dot_token, &method.method, &method.turbofish);
        let code = base.code.clone().then(quote!(#dot #name #turbofish));
        let code = code.call(call.span, self.arguments_code(call)?).running();
        let mut result = self.derived(base, code, &format!(".{name}"))?;
        result.span = name.span();
        if base.origin == Origin::Cast {
            result.origin = Origin::Cast;
        }
        Ok(result.into())
    }

    pub fn foreign_cast(&mut self, operand: &Operand<'a>, ty: &Type) -> Outcome<Value<'a>> {
        let span = operand.source.span();
        let code = match operand.value {
            Value::Whole(whole) => self.whole_code(whole, quote!(i128), span),
            _ => self.argument_code(operand)?,
        };
        let code = code.then(quote_spanned!(generated(span)=> as #ty)).parenthesised(span);
        let name = match &operand.value {
            Value::Foreign(foreign) => foreign.name.clone(),
            _ => format!("as {}", ty.to_token_stream()),
        };
        let mut cast = self.foreign(code, name, span, self.types.shape(ty))?;
        cast.origin = Origin::Cast;
        self.unfold(cast)
    }

    pub fn foreign_into(&mut self, base: &Foreign, shape: &Shape) -> Outcome<Value<'a>> {
        let (ty, span) = (self.type_of(shape, base.span), generated(base.span));
        let into = Code::of(quote_spanned!(span=> ::core::convert::Into::<#ty>::into));
        self.part(base, into.call(span, base.code.clone()), "", shape)
    }

    pub fn foreign_comparison(
        &mut self,
        left: &Operand<'a>,
        operator: &BinOp,
        right: &Operand<'a>,
    ) -> Outcome<Value<'a>> {
        let Value::Foreign(base) = &left.value else {
            return Err(Stop::Reported);
        };
        let code = base.code.clone().then(operator).join(self.argument_code(right)?);
        let comparison = self.derived(base, code.parenthesised(base.span), "")?;
        self.foreign_as(&comparison, &Shape::Bool)
    }

    /// The condition that a value matches a pattern that binds nothing.
    pub fn foreign_matches(&mut self, base: &Foreign, pattern: &dyn ToTokens) -> Outcome<Id> {
        let span = generated(base.span);
        let subject = base.code.clone().then(quote!(, #pattern));
        let code = Code::of(quote_spanned!(span=> ::core::matches!)).call(span, subject);
        let test = self.derived(base, code, "")?;
        let truth = self.foreign_as(&test, &Shape::Bool)?;
        self.node_of(&truth).ok_or(Stop::Reported)
    }

    /// The condition that an `Option` is `Some`, and code for its content that runs only then.
    pub fn foreign_content(
        &mut self,
        base: &Foreign,
        is_borrowed: bool,
    ) -> Outcome<(Id, Value<'a>)> {
        let is_some = self.foreign_matches(base, &quote!(::core::option::Option::Some(_)))?;
        let borrow = is_borrowed.then(|| quote!(.as_ref()));
        let code = base.code.clone().then(quote_spanned!(generated(base.span)=> #borrow.unwrap()));
        let mut content = self.derived(base, code.running(), "")?;
        content.guard = self.and(content.guard, is_some);
        Ok((is_some, content.into()))
    }

    pub fn struct_literal(&mut self, literal: &'a ExprStruct) -> Outcome<Value<'a>> {
        let mut fields = Code::default();
        for field in &literal.fields {
            let (member, value) = (&field.member, self.operand(&field.expr)?);
            fields =
                fields.then(quote!(#member:)).join(self.argument_code(&value)?).then(quote!(,));
        }
        if let Some(rest) = &literal.rest {
            let rest = self.operand(rest)?;
            fields = fields.then(quote!(..)).join(self.argument_code(&rest)?);
        }
        let span = literal.path.span();
        let code = Code::of(&literal.path).group(Delimiter::Brace, span, fields);
        (self.foreign(code.parenthesised(span), path_text(&literal.path), span, Shape::Unknown))
            .map(Value::from)
    }
}

impl From<Foreign> for Value<'_> {
    fn from(foreign: Foreign) -> Self {
        Value::Foreign(Rc::new(foreign))
    }
}
