//! Calls: of closures, of the library's functions and methods, and of the user's own.

use syn::punctuated::Punctuated;
use syn::{Expr, ExprCall, ExprMethodCall, ExprPath, Token};

use super::atom::look_up;
use super::control::evaluate_block;
use super::function::{at_home, used_function};
use super::lookup::{look_up_at, table_of, without_widening};
use super::pattern::bind;
use super::pending::convert_into;
use super::place::target_of;
use super::recursion::{evaluate, evaluate_operand, nested};
use crate::graph::Id;
use crate::interpret::environment::{COPIES_PER_STEP, Context, Jump};
use crate::interpret::library::{
    call_method, construct, ends_in_function, grad, is_method, is_number_method, matrix_macro,
    mutates,
};
use crate::interpret::operations::{
    convert, defer, fits, foreign_call, foreign_method, forwarded, jump_target, store,
};
use crate::interpret::sites::is_known_call;
use crate::interpret::values::{
    Body, Call, Closure, Evaluated, Foreign, Form, Operand, Origin, Outcome, Shape, Stop, Value,
    mistake,
};
use crate::parse::{MACRO_PREFIX, generic_arguments, last_segment, path_text, peel};

/// `expected` is the shape that the call's place asks for, if that is known.
pub fn evaluate_call<'a>(
    cx: &mut Context<'a>,
    call: &'a ExprCall,
    source: &'a Expr,
    expected: &Shape,
) -> Evaluated<'a> {
    let (callee, ends_in_function) = match peel(&call.func) {
        Expr::Path(path) => {
            let is_from_fn = path.path.segments.last().is_some_and(|last| last.ident == "from_fn");
            (look_up_function(cx, path)?, is_from_fn)
        }
        other => (Some(evaluate(cx, other)?), false),
    };
    let is_callable =
        |value: &Value| !matches!(value, Value::Number(_) | Value::Matrix(_) | Value::Array(_));
    let callee = match (callee, peel(&call.func)) {
        (Some(callee), _) if is_callable(&callee) => callee,
        (_, Expr::Path(path)) => Value::Function(path),
        (callee, _) => callee.unwrap_or(Value::Poison),
    };
    let arguments = evaluate_arguments(cx, &call.args, ends_in_function)?;
    let call = Call::new(arguments, source, call.paren_token.span.join());
    invoke(cx, &callee, Call { expected: expected.clone(), ..call })
}

/// A function in `#[uses]` comes before a field, a define or a quantity of its name.
fn look_up_function<'a>(cx: &mut Context<'a>, path: &'a ExprPath) -> Outcome<Option<Value<'a>>> {
    used_function(cx, path)?.map_or_else(|| look_up(cx, path), |function| Ok(Some(function)))
}

/// An argument in the place of a function may name one that the declaration does not.
fn evaluate_arguments<'a>(
    cx: &mut Context<'a>,
    list: &'a Punctuated<Expr, Token![,]>,
    ends_in_function: bool,
) -> Outcome<Vec<Operand<'a>>> {
    let argument = |(position, source): (usize, &'a Expr)| match peel(source) {
        Expr::Path(path) if ends_in_function && position + 1 == list.len() => {
            let known = look_up_function(cx, path);
            let value = match cx.errors.blame(source, known)? {
                Some(value) => value,
                // It may be called later, outside the function whose module knows it.
                None if cx.functions.current.is_some() && !is_known_call(&cx.types, path) => {
                    evaluate(cx, source)?
                }
                None => Value::Function(path),
            };
            Ok(Operand { value, source })
        }
        _ => evaluate_operand(cx, source),
    };
    list.iter().enumerate().map(argument).collect()
}

pub fn invoke<'a>(cx: &mut Context<'a>, callee: &Value<'a>, call: Call<'a>) -> Evaluated<'a> {
    match cx.referent(callee)? {
        Value::Closure(closure) => at_home(cx, &closure, call, inline),
        Value::Function(path) => call_path(cx, path, call),
        Value::Foreign(foreign) => foreign_call(cx, &foreign, &call),
        other => mistake!("cannot call {}; a product needs a `*`", other.describe()),
    }
}

fn inline<'a>(cx: &mut Context<'a>, closure: &Closure<'a>, call: Call<'a>) -> Evaluated<'a> {
    call.takes(closure.inputs.len())?;
    let result = jump_target(cx, Jump::Return, None, |cx| {
        cx.names.scope = closure.scope;
        for (&(pattern, ty), argument) in closure.inputs.iter().zip(call.iter()) {
            let (pattern, ty) = match pattern {
                syn::Pat::Type(typed) => (&*typed.pat, Some(&*typed.ty)),
                _ => (pattern, ty),
            };
            let value = argument.convert(cx, &ty.map_or(Shape::Unknown, |ty| cx.types.shape(ty)));
            let value = cx.errors.recover(argument.source, value)?;
            bind(cx, pattern, value)?;
        }
        match closure.body {
            Body::Expression(body) => evaluate(cx, body),
            Body::Block(body) => nested(cx, call.source, |cx| evaluate_block(cx, body)),
        }
    })?;
    let Some(output) = closure.output else {
        return Ok(result);
    };
    let result = convert(cx, &result, &cx.types.shape(output));
    cx.errors.blame(output, result)
}

fn call_path<'a>(cx: &mut Context<'a>, path: &'a ExprPath, mut call: Call<'a>) -> Evaluated<'a> {
    let mut segments = path.path.segments.iter().rev();
    let Some(last) = segments.next() else {
        return Err(Stop::Reported);
    };
    (call.name, call.generics) = (last.ident.to_string(), generic_arguments(last));
    let owner = match &path.qself {
        Some(qself) => last_segment(&qself.ty),
        None => segments.next(),
    };
    let shape = match (&path.qself, owner) {
        (Some(qself), None) => cx.types.shape(&qself.ty),
        (_, owner) => owner.map_or(Shape::Unknown, |owner| cx.types.named(owner)),
    };
    let owner = owner.map_or_else(String::new, |owner| owner.ident.to_string());
    match (owner.as_str(), call.name.as_str()) {
        (_, name) if name.starts_with(MACRO_PREFIX) => matrix_macro(cx, &call),
        ("", "grad") if cx.functions.current.is_none() => grad(cx, &call),
        ("" | "Option", "Some") => call.takes(1).map(|()| call[0].value.clone().some_if(Id::ONE)),
        ("" | "array", "from_fn") => {
            let len = call.generics.get(1).and_then(|len| cx.types.dimension(len));
            construct(cx, &Shape::Array(Box::new(Shape::Unknown), len), call)
        }
        ("Vec", "new" | "with_capacity") => Ok(Value::array([])),
        ("Default", "default") => defer(cx, Form::Default),
        ("iter", "zip") | ("cmp", "min" | "max") => method_on_first(cx, call),
        _ if shape != Shape::Unknown => associated(cx, &shape, call),
        _ => foreign_call(cx, &Foreign::constant(path_text(&path.path), path), &call)
            .and_then(|result| forwarded(cx, call.source, result)),
    }
}

/// `Type::name(..)`.
fn associated<'a>(cx: &mut Context<'a>, owner: &Shape, mut call: Call<'a>) -> Evaluated<'a> {
    match call.name.as_str() {
        "from" => call.takes(1).and_then(|()| convert_into(cx, &call[0].value, owner)),
        "try_from" if let &Shape::Integer(ty) = owner => {
            call.takes(1)?;
            let integer = call[0].convert(cx, owner)?;
            fits(cx, &integer, ty).map(|fits| integer.some_if(fits))
        }
        "default" | "zero" => defer(cx, Form::Default).and_then(|zero| convert(cx, &zero, owner)),
        name if !call.is_empty() && is_method(owner, name) => {
            call.arguments[0].value = call[0].convert(cx, owner)?;
            method_on_first(cx, call)
        }
        _ => construct(cx, owner, call),
    }
}

fn method_on_first<'a>(cx: &mut Context<'a>, mut call: Call<'a>) -> Evaluated<'a> {
    if call.is_empty() {
        call.takes(2)?;
    }
    let receiver = call.arguments.remove(0);
    call_method(cx, &receiver, &call)
}

pub fn method_call<'a>(
    cx: &mut Context<'a>,
    method: &'a ExprMethodCall,
    source: &'a Expr,
) -> Evaluated<'a> {
    let name = method.method.to_string();
    let receiver = evaluate_receiver(cx, &method.receiver, &name)?;
    let table = table_of(cx, &receiver, method);
    let arguments = match table {
        Some(_) if cx.types.float == "f32" => {
            vec![evaluate_operand(cx, without_widening(&method.args[0]))?]
        }
        _ => evaluate_arguments(cx, &method.args, ends_in_function(&name))?,
    };
    if let Some(table) = table
        && let Some(value) = look_up_at(cx, &table, &arguments[0])?
    {
        return Ok(value.into());
    }
    let generics = method.turbofish.iter().flat_map(|list| &list.args).collect();
    let call =
        Call { name, generics, ..Call::new(arguments, source, method.paren_token.span.join()) };
    let mut receiver = Operand { value: receiver, source: &method.receiver };
    match cx.referent(&receiver.value)? {
        Value::Foreign(foreign) => match receiver_shape(cx, &foreign, &call) {
            Some(shape) => receiver.value = receiver.convert(cx, &shape)?,
            None => {
                let result = foreign_method(cx, &foreign, method, &call)?;
                return forwarded(cx, source, result);
            }
        },
        Value::Array(list)
            if let (Value::Mutable(place), "push") = (&receiver.value, &*call.name) =>
        {
            call.takes(1)?;
            cx.spend(list.len() / COPIES_PER_STEP)?;
            let longer = Value::array(list.iter().chain([&call[0].value]).cloned());
            return store(cx, place, longer).map(|()| Value::unit());
        }
        _ => {}
    }
    let outcome = call_method(cx, &receiver, &call);
    cx.errors.blame(&method.method, outcome)
}

/// The receiver of a method, as a mutable reference if the method changes it.
fn evaluate_receiver<'a>(cx: &mut Context<'a>, source: &'a Expr, method: &str) -> Evaluated<'a> {
    if !mutates(method) && method != "push" {
        return evaluate(cx, source);
    }
    let (variables, guard, exits) = (cx.names.snapshot(), cx.guard, cx.exits.len());
    let value = evaluate(cx, source)?;
    let is_changed = match cx.referent(&value) {
        Ok(Value::Foreign(_)) | Err(_) => false,
        // A `Vec` grows in place, whereas a vector's `push` gives a longer one.
        Ok(referent) => method != "push" || matches!(referent, Value::Array(_)),
    };
    if !is_changed || matches!(value, Value::Mutable(_)) {
        return Ok(value);
    }
    // Finding the place evaluates the receiver again, so the first time must leave no trace.
    cx.names.swap(variables);
    cx.guard = guard;
    cx.exits.truncate(exits);
    let place = target_of(cx, source).map(Value::Mutable);
    cx.errors.recover(source, place)
}

/// The shape that a method shows its receiver to have. Otherwise the compiler finds it.
fn receiver_shape<'a>(cx: &mut Context<'a>, receiver: &Foreign, call: &Call<'a>) -> Option<Shape> {
    let first = call.first().and_then(|first| Some(cx.referent(&first.value).ok()?.shape()));
    match (&receiver.shape, receiver.origin, call.name.as_str()) {
        (Shape::Bool, ..) => Some(Shape::Bool),
        (Shape::Unknown, Origin::Constant, "dot" | "cross" | "component_mul" | "component_div") => {
            first.filter(|shape| matches!(shape, Shape::Matrix(..))).map(|shape| shape.free())
        }
        (Shape::Unknown, Origin::Constant | Origin::Conversion | Origin::Other, name) => {
            let is_float = name != "abs"
                && name != "signum"
                && (name == "powi" || !matches!(first, Some(Shape::Integer(_))));
            (is_float && is_number_method(name, call.len())).then_some(Shape::Number)
        }
        _ => None,
    }
}
