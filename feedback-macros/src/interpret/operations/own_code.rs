//! Passes values to the user's own code.

use proc_macro2::{Delimiter, Literal, Span};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Type};

use super::convert::{concrete, convert, flatten};
use super::foreign::{derived, foreign_as, new_foreign, unfold};
use super::forward::forwarded_test;
use crate::algebra::Kind;
use crate::graph::{Binary, Id};
use crate::interpret::environment::{Context, STEPS_PER_ARGUMENT};
use crate::interpret::values::{
    Call, Code, Evaluated, Foreign, IntegerType, Operand, Origin, Outcome, STATE_A_LENGTH, Shape,
    Typed, Value, generated, mistake,
};

/// Code that is larger than this is evaluated before it is passed on, so that it cannot double in
/// each turn of a loop.
const LARGEST_ARGUMENT: usize = 200;

/// The methods of `Result` and `Option` that keep the type of the content.
const UNWRAPPING: &str = "ok unwrap expect unwrap_or unwrap_or_else unwrap_or_default";

/// `callee(arguments)`, for a function in scope or a parameter that is one.
pub fn foreign_call<'a>(cx: &mut Context<'a>, callee: &Foreign, call: &Call<'a>) -> Evaluated<'a> {
    let function = match callee.origin {
        Origin::Constant => callee.code.clone(),
        _ => callee.code.clone().parenthesised(callee.span),
    };
    let code = function.call(call.span, arguments_code(cx, call)?).running();
    let span = call.source.span();
    new_foreign(cx, code, callee.name.clone(), span).map(Value::from)
}

pub fn foreign_method<'a>(
    cx: &mut Context<'a>,
    base: &Foreign,
    method: &syn::ExprMethodCall,
    call: &Call<'a>,
) -> Evaluated<'a> {
    let (dot, name, turbofish) = (&method.dot_token, &method.method, &method.turbofish);
    let code = base.code.clone().then(quote!(#dot #name #turbofish));
    let mut code = code.call(call.span, arguments_code(cx, call)?).running();
    // Known integers are passed without a type, which here would be that of the conversion.
    if (base.origin, call.name.as_str()) == (Origin::Conversion, "unwrap_or")
        && let Some(ty) = call.first().and_then(|fallback| fallback.value.integer_type())
    {
        code = cx.quoter.inferred_as(code, ty, name.span());
    }
    let result = derived(cx, base, code, &format!(".{name}"))?;
    let origin = match (base.origin, call.name.as_str()) {
        (_, "try_into") => Origin::Conversion,
        (Origin::Conversion, name) if UNWRAPPING.split(' ').any(|known| known == name) => {
            base.origin
        }
        (Origin::Cast, _) => Origin::Cast,
        _ => Origin::Other,
    };
    let shape = match base.shape {
        Shape::Integer(ty) => integer_result(ty, &call.name),
        _ => Shape::Unknown,
    };
    Ok(Foreign { span: name.span(), origin, shape, ..result }.into())
}

/// The shape of what a method gives for an integer of this type.
fn integer_result(ty: Typed, method: &str) -> Shape {
    let is_among = |names: &str| names.split(' ').any(|name| name == method);
    let family = method.split('_').next().unwrap_or_default();
    if is_among("abs signum pow isqrt min max clamp midpoint rem_euclid div_euclid div_ceil")
        || matches!(family, "saturating" | "wrapping" | "next" | "rotate")
    {
        Shape::Integer(ty)
    } else if is_among("abs_diff unsigned_abs") {
        Shape::Integer(ty.and_then(IntegerType::unsigned))
    } else if matches!(family, "count" | "leading" | "trailing" | "ilog" | "ilog2" | "ilog10") {
        Shape::Integer(IntegerType::named("u32"))
    } else {
        Shape::Unknown
    }
}

pub fn foreign_index<'a>(
    cx: &mut Context<'a>,
    base: &Foreign,
    index: &Operand<'a>,
) -> Evaluated<'a> {
    let (position, suffix) = match index.value {
        Value::Whole(k, _) => {
            let is_negative = cx.graph.binary(Binary::Less, k, Id::ZERO);
            cx.panic_if(is_negative);
            (cx.quoter.whole_code(k, quote!(usize), index.source.span()), "[..]".into())
        }
        Value::Integer(k, _) => (argument_code(cx, index)?, format!("[{k}]")),
        _ => (argument_code(cx, index)?, "[..]".into()),
    };
    let mut code = base.code.clone().group(Delimiter::Bracket, index.source.span(), position);
    // A position out of range panics, which a branch that is not taken must not do.
    code.runs |= cx.guard != Id::ONE;
    let mut element = derived(cx, base, code, &suffix)?;
    if let (Shape::Array(shape, _), false) = (&base.shape, matches!(index.value, Value::Range(..)))
    {
        element.shape = Shape::clone(shape);
    }
    unfold(cx, element)
}

pub fn foreign_cast<'a>(cx: &mut Context<'a>, operand: &Operand<'a>, ty: &Type) -> Evaluated<'a> {
    let span = operand.source.span();
    let code = match operand.value {
        Value::Whole(whole, _) => cx.quoter.whole_code(whole, quote!(i128), span),
        Value::Foreign(ref foreign) if foreign.site.is_some() => foreign.numeric_code(),
        _ => argument_code(cx, operand)?,
    };
    if cx.functions.current.is_some() && !is_primitive(ty) {
        mistake!("in a `#[feedback_function]`, name the type of a cast itself, as in `as f64`");
    }
    let code = code.then(quote_spanned!(generated(span)=> as #ty)).parenthesised(span);
    let name = match &operand.value {
        Value::Foreign(foreign) => foreign.name.clone(),
        _ => format!("as {}", ty.to_token_stream()),
    };
    let cast = new_foreign(cx, code, name, span)?;
    unfold(cx, Foreign { shape: cx.types.shape(ty), origin: Origin::Cast, ..cast })
}

fn is_primitive(ty: &Type) -> bool {
    let name = ty.to_token_stream().to_string();
    matches!(name.as_str(), "f32" | "f64" | "_") || IntegerType::named(&name).is_some()
}

pub fn foreign_comparison<'a>(
    cx: &mut Context<'a>,
    base: &Foreign,
    operator: &BinOp,
    right: &Operand<'a>,
) -> Evaluated<'a> {
    let mut subject = base.clone();
    subject.code.runs |= matches!(&right.value, Value::Foreign(right) if right.code.runs);
    if let Some(truth) = forwarded_test(cx, operator, &subject)? {
        return Ok(Value::Bool(truth));
    }
    let code = base.code.clone().then(operator).join(argument_code(cx, right)?);
    let comparison = derived(cx, base, code.parenthesised(base.span), "")?;
    foreign_as(cx, &comparison, &Shape::Bool)
}

fn arguments_code<'a>(cx: &mut Context<'a>, arguments: &[Operand<'a>]) -> Outcome<Code> {
    let append = |list: Code, argument| Ok(list.join(argument_code(cx, argument)?).then(quote!(,)));
    arguments.iter().try_fold(Code::default(), append)
}

/// Code that gives the user's own function this value.
pub fn argument_code<'a>(cx: &mut Context<'a>, argument: &Operand<'a>) -> Outcome<Code> {
    let outcome = value_code(cx, &argument.value, argument.source.span());
    cx.errors.blame(argument.source, outcome)
}

pub(super) fn value_code<'a>(cx: &mut Context<'a>, value: &Value<'a>, at: Span) -> Outcome<Code> {
    cx.spend(value.extent().0.saturating_add(STEPS_PER_ARGUMENT))?;
    let span = generated(at);
    if let Some(name) = cx.foreign.array_named(value) {
        let mut name = name.clone();
        name.set_span(name.span().located_at(at));
        return Ok(cx.quoter.field_code(&name));
    }
    Ok(match value {
        Value::Reference(target) => {
            Code::of(quote_spanned!(span=> &)).join(value_code(cx, target, at)?)
        }
        Value::Foreign(foreign) if foreign.code.size <= LARGEST_ARGUMENT => foreign.code.clone(),
        Value::Poison | Value::Foreign(_) | Value::Pending(_) => {
            let value = concrete(cx, value)?;
            value_code(cx, &value, at)?
        }
        Value::Function(path) => Code::of(path),
        Value::Integer(integer, _) => {
            let mut literal = Literal::i128_unsuffixed(*integer);
            literal.set_span(span);
            Code::of(literal).parenthesised(at)
        }
        &Value::Whole(whole, _) => cx.quoter.whole_code(whole, quote!(_), at),
        &Value::Bool(truth) => (cx.quoter.load(&Shape::Number, vec![truth], at))
            .then(quote_spanned!(span=> > 0.5))
            .parenthesised(at),
        Value::Range(range) => {
            let (start, end) = range.integers(cx)?;
            let (start, end) = (Literal::i128_unsuffixed(start), end.map(Literal::i128_unsuffixed));
            Code::of(quote_spanned!(span=> #start..#end)).parenthesised(at)
        }
        _ if value.shape().flat_len().is_some() => {
            let converted = convert(cx, value, &value.shape())?;
            let numbers = flatten(cx, &converted)?;
            cx.quoter.load(&value.shape(), numbers, at)
        }
        Value::Matrix(matrix) => {
            let private = cx.quoter.private(at);
            let wrap = match matrix.kind {
                Kind::Unit => quote_spanned!(span=> Unit::new_unchecked),
                _ => quote_spanned!(span=> Rotation::from_matrix_unchecked),
            };
            let plain = cx.quoter.load(&matrix.shape().free(), matrix.entries.to_vec(), at);
            Code::of(quote_spanned!(span=> #private::nalgebra::#wrap)).call(span, plain)
        }
        Value::Array(list) | Value::Tuple(list) => {
            let mut members = Code::default();
            for member in list.iter() {
                members = members.join(value_code(cx, member, at)?).then(quote!(,));
            }
            let is_array = matches!(value, Value::Array(_));
            let delimiter = if is_array { Delimiter::Bracket } else { Delimiter::Parenthesis };
            Code::default().group(delimiter, span, members)
        }
        Value::Optional(Id::ZERO, _) => {
            Code::of(quote_spanned!(span=> ::core::option::Option::None))
        }
        Value::Optional(is_some, content) if !content.is_empty() => {
            let content = value_code(cx, &content[0], at)?;
            (value_code(cx, &Value::Bool(*is_some), at)?)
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
