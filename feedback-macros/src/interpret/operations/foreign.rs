//! Values that only the compiler can work out: parameters, constants and the user's own calls.
//!
//! Such a value stays code until its use shows its shape. Then it becomes a parameter of the graph
//! if it only reads, and an external if it runs.

use proc_macro2::{Delimiter, Literal, Span};
use quote::{ToTokens, quote, quote_spanned};
use syn::Member;

use syn::spanned::Spanned;

use crate::algebra::Kind;
use crate::graph::Id;
use crate::interpret::environment::{Context, External, Parameter, STEPS_PER_PIECE};
use crate::interpret::values::{
    Code, Evaluated, Foreign, Origin, Outcome, STATE_A_LENGTH, Shape, Stop, Value, generated,
    mistake,
};
use crate::limits;
use crate::parse::{Field, name_text};

/// A parameter with more numbers than this stays where it is, and is read entry by entry.
const LARGEST_PARAMETER: usize = 4096;

/// Code of unknown type, under the current condition.
pub fn new_foreign(cx: &mut Context, code: Code, name: String, span: Span) -> Outcome<Foreign> {
    cx.budget.within(&limits::CHAIN, code.size)?;
    cx.spend(code.size)?;
    Ok(Foreign { guard: cx.guard, ..Foreign::new(code, name, span, Origin::Other) })
}

/// Code of unknown type that builds on `base`.
pub fn derived(cx: &mut Context, base: &Foreign, code: Code, suffix: &str) -> Outcome<Foreign> {
    new_foreign(cx, code, format!("{}{suffix}", base.name), base.span)
}

pub fn read_parameter<'a>(cx: &mut Context<'a>, field: &'a Field) -> Evaluated<'a> {
    if field.is_broken {
        return Ok(Value::Poison);
    }
    let (code, name) = (cx.quoter.field_code(&field.name), name_text(&field.name));
    let foreign = Foreign::new(code, name, field.name.span(), Origin::Parameter);
    let start = cx.foreign.components();
    let value = unfold(cx, Foreign { shape: cx.types.shape(field.written()), ..foreign })?;
    cx.foreign.fields.push((&field.name, start..cx.foreign.components()));
    if let Value::Array(_) | Value::Tuple(_) = value {
        cx.foreign.arrays.push((&field.name, value.clone()));
    }
    Ok(value)
}

/// As much of a value as its known shape gives. Integers stay code, to keep all their bits.
pub fn unfold<'a>(cx: &mut Context<'a>, mut foreign: Foreign) -> Evaluated<'a> {
    let shape = foreign.shape.clone();
    let is_small = |len: usize| len <= LARGEST_PARAMETER || foreign.code.runs;
    match &shape {
        Shape::Reference(target) if **target != Shape::Unknown => {
            foreign.shape = Shape::clone(target);
            foreign.code = Code::of(quote!(*)).join(foreign.code).parenthesised(foreign.span);
            return Ok(unfold(cx, foreign)?.borrowed());
        }
        Shape::Reference(_) => foreign.shape = Shape::Unknown,
        _ if shape.flat_len().is_some_and(|len| !is_small(len)) => {}
        Shape::Number | Shape::Tuple(_) | Shape::Matrix(_, Some(_), Some(_)) => {
            return foreign_as(cx, &foreign, &shape);
        }
        Shape::Array(_, Some(len)) if is_small(*len) => return foreign_as(cx, &foreign, &shape),
        _ => {}
    }
    Ok(foreign.into())
}

pub fn concrete_foreign<'a>(cx: &mut Context<'a>, foreign: &Foreign) -> Evaluated<'a> {
    if !foreign.is_unknown() {
        return foreign_as(cx, foreign, &foreign.shape);
    }
    if !(foreign.name.contains("consts::") || foreign.name == "PI" || foreign.name == "TAU") {
        cx.errors.assumed = Some(foreign.name.clone());
    }
    foreign_as(cx, foreign, &Shape::Number)
}

pub fn foreign_as<'a>(cx: &mut Context<'a>, foreign: &Foreign, shape: &Shape) -> Evaluated<'a> {
    let (code, at) = (foreign.numeric_code(), foreign.span);
    let (span, float) = (generated(at), cx.quoter.float_type(at));
    let copied = |cx: &Context, code| {
        Code::of(quote_spanned!(span=> *)).join(cx.quoter.stated(code, shape, at))
    };
    if let Some(len) = shape.flat_len() {
        let numbers = numbers_of(cx, foreign, copied(cx, code), len)?;
        return Ok(Value::from_flat(shape, &numbers));
    }
    match shape {
        &Shape::Integer(ty) => {
            let private = cx.quoter.private(at);
            let code = match ty {
                Some(ty) if foreign.origin == Origin::Conversion => {
                    cx.quoter.inferred_as(code, ty, at)
                }
                _ => code,
            };
            let own = if let Shape::Integer(own) = foreign.shape { own } else { None };
            let code = Code::of(quote_spanned!(span=> #private::Whole::float))
                .call(span, Code::of(quote_spanned!(span=> &)).join(code))
                .then(quote_spanned!(span=> as #float));
            Ok(Value::Whole(numbers_of(cx, foreign, code, 1)?[0], ty.or(own)))
        }
        Shape::Table => Ok(Foreign { shape: Shape::Table, ..foreign.clone() }.into()),
        Shape::Bool => {
            let code = Code::of(quote_spanned!(span=> #float::from)).call(span, copied(cx, code));
            Ok(Value::Bool(numbers_of(cx, foreign, code, 1)?[0]))
        }
        Shape::Matrix(Kind::Unit | Kind::Rotation, Some(rows), Some(columns)) => {
            let code = cx.quoter.stated(code, shape, at).then(quote_spanned!(span=> .into_inner()));
            let numbers = numbers_of(cx, foreign, code, rows.saturating_mul(*columns))?;
            Ok(Value::from_flat(shape, &numbers))
        }
        Shape::Array(element, Some(len)) => {
            cx.allocate(*len)?;
            let array =
                cx.quoter.stated(code, &Shape::Array(Box::new(Shape::Unknown), Some(*len)), at);
            let elements = (0..*len).map(|k| {
                let index = Code::of(Literal::usize_unsuffixed(k));
                let code = array.clone().group(Delimiter::Bracket, span, index);
                foreign_part(cx, foreign, code, &format!("[{k}]"), element)
            });
            elements.collect::<Outcome<_>>().map(Value::Array)
        }
        Shape::Tuple(members) => {
            let members = members.iter().enumerate().map(|(k, member)| {
                let index = syn::Index { index: k as u32, span };
                let code = code.clone().then(quote_spanned!(span=> .#index));
                foreign_part(cx, foreign, code, &format!(".{k}"), member)
            });
            members.collect::<Outcome<_>>().map(Value::Tuple)
        }
        _ => mistake!("the size of `{}` is not known; {STATE_A_LENGTH}", foreign.name),
    }
}

fn foreign_part<'a>(
    cx: &mut Context<'a>,
    whole: &Foreign,
    code: Code,
    suffix: &str,
    shape: &Shape,
) -> Evaluated<'a> {
    let part =
        Foreign { shape: shape.clone(), guard: whole.guard, ..derived(cx, whole, code, suffix)? };
    unfold(cx, part)
}

/// The nodes for code that gives `len` floats.
fn numbers_of(cx: &mut Context, foreign: &Foreign, code: Code, len: usize) -> Outcome<Vec<Id>> {
    cx.allocate(len)?;
    cx.spend(STEPS_PER_PIECE * code.size)?;
    let mut arguments = Vec::new();
    let value = code.render(&mut arguments);
    let (text, name, span) = (value.to_string(), foreign.name.clone(), foreign.span);
    if code.runs {
        let external = cx.foreign.external(
            text,
            External { name, span, value, results: len, is_for_other_table: false },
        );
        return Ok(cx.graph.call(external, foreign.guard, &arguments, len));
    }
    let value = quote_spanned!(generated(span)=> &{ #value });
    Ok(cx.foreign.parameter(cx.graph, text, Parameter { name, value, len }))
}

pub fn foreign_field<'a>(cx: &mut Context<'a>, base: &Foreign, member: &Member) -> Evaluated<'a> {
    let code = base.code.clone().then(quote_spanned!(member.span()=> .#member));
    let suffix = format!(".{}", member.to_token_stream());
    derived(cx, base, code, &suffix).map(Value::from)
}

pub fn foreign_target<'a>(cx: &mut Context<'a>, base: &Foreign) -> Evaluated<'a> {
    let code = Code::of(quote_spanned!(base.span=> *)).join(base.code.clone());
    derived(cx, base, code.parenthesised(base.span), "").map(Value::from)
}

pub fn foreign_into<'a>(cx: &mut Context<'a>, base: &Foreign, shape: &Shape) -> Evaluated<'a> {
    let (ty, span) = (cx.quoter.type_of(shape, base.span), generated(base.span));
    let into = Code::of(quote_spanned!(span=> ::core::convert::Into::<#ty>::into));
    foreign_part(cx, base, into.call(span, base.code.clone()), "", shape)
}

/// The condition that a value matches a pattern that binds nothing.
pub fn foreign_matches(cx: &mut Context, base: &Foreign, pattern: &dyn ToTokens) -> Outcome<Id> {
    let span = generated(base.span);
    let subject = base.code.clone().then(quote!(, #pattern));
    let code = Code::of(quote_spanned!(span=> ::core::matches!)).call(span, subject);
    let test = derived(cx, base, code, "")?;
    let truth = foreign_as(cx, &test, &Shape::Bool)?;
    cx.node_of(&truth).ok_or(Stop::Reported)
}

/// The condition that an `Option` is `Some`, and code for its content that runs only then.
pub fn foreign_content<'a>(
    cx: &mut Context<'a>,
    base: &Foreign,
    is_borrowed: bool,
) -> Outcome<(Id, Value<'a>)> {
    let is_some = foreign_matches(cx, base, &quote!(::core::option::Option::Some(_)))?;
    let borrow = is_borrowed.then(|| quote!(.as_ref()));
    let code = base.code.clone().then(quote_spanned!(generated(base.span)=> #borrow.unwrap()));
    let mut content = derived(cx, base, code.running(), "")?;
    content.guard = cx.graph.and(content.guard, is_some);
    Ok((is_some, content.into()))
}
