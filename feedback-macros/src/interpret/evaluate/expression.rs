//! Evaluates an expression, by handing each kind of syntax to the code that knows it.

use proc_macro2::Delimiter;
use quote::quote;
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprBinary, ExprCast, ExprStruct, UnOp};

use super::atom::{evaluate_literal, evaluate_path};
use super::call::{evaluate_call, invoke, method_call};
use super::control::{
    evaluate_block, evaluate_closure, evaluate_jump, for_loop, if_else, labelled_block, macro_call,
    match_arms, while_loop,
};
use super::pattern::{evaluate_range, if_let};
use super::pending::{convert_into, resolve};
use super::place::{assign_with, evaluate_assignment, evaluate_field, evaluate_index, target_of};
use super::recursion::{evaluate, evaluate_as, evaluate_operand};
use crate::graph::{Binary, Id, Transcript, Unary};
use crate::interpret::environment::{Callbacks, Context, Jump};
use crate::interpret::operations::{
    argument_code, branch, concrete, defer, foreign_cast, foreign_comparison, foreign_target,
    forwarded, negate, new_foreign, operate,
};
use crate::interpret::values::{
    Code, Evaluated, Form, IntegerType, Operand, Operator, Outcome, Shape, Stop, Value, mistake,
};
use crate::parse::{Outline, last_segment, path_text, peel};

/// A context in which expressions can be evaluated into `graph`.
pub fn context<'a>(outline: &'a Outline, graph: &'a mut Transcript) -> Context<'a> {
    Context::new(outline, graph, Callbacks { evaluate: dispatch, invoke, resolve })
}

/// `expected` is the shape that the expression's place asks for, if that is known.
fn dispatch<'a>(cx: &mut Context<'a>, source: &'a Expr, expected: &Shape) -> Evaluated<'a> {
    let source = peel(source);
    match source {
        Expr::Array(array) => evaluate_array(cx, array),
        Expr::Assign(assign) => evaluate_assignment(cx, assign),
        Expr::Binary(binary) => evaluate_binary(cx, binary),
        Expr::Block(block) => labelled_block(cx, block),
        Expr::Break(e) => evaluate_jump(cx, Jump::Break, e.label.as_ref(), e.expr.as_deref()),
        Expr::Call(call) => evaluate_call(cx, call, source, expected),
        Expr::Cast(cast) => evaluate_cast(cx, cast),
        Expr::Closure(closure) => Ok(evaluate_closure(cx, closure)),
        Expr::Const(constant) => evaluate_block(cx, &constant.block),
        Expr::Continue(e) => evaluate_jump(cx, Jump::Continue, e.label.as_ref(), None),
        Expr::Field(field) => evaluate_field(cx, field),
        Expr::ForLoop(each) => for_loop(cx, each),
        Expr::If(choice) => if_else(cx, choice),
        Expr::Index(index) => evaluate_index(cx, index),
        Expr::Let(test) => if_let(cx, test),
        Expr::Lit(literal) => evaluate_literal(cx, literal),
        Expr::Loop(e) => while_loop(cx, e.label.as_ref(), None, &e.body),
        Expr::Macro(call) => macro_call(cx, &call.mac),
        Expr::Match(choice) => match_arms(cx, choice),
        Expr::MethodCall(call) => method_call(cx, call, source),
        Expr::Path(path) => evaluate_path(cx, path),
        Expr::Range(range) => evaluate_range(cx, range).map(|range| Value::Range(range.into())),
        Expr::Reference(e) if e.mutability.is_some() => target_of(cx, &e.expr).map(Value::Mutable),
        Expr::Reference(e) => borrow(cx, &e.expr),
        Expr::Repeat(repeat) => evaluate_repeat(cx, repeat),
        Expr::Return(e) => evaluate_jump(cx, Jump::Return, None, e.expr.as_deref()),
        Expr::Struct(literal) => struct_literal(cx, literal),
        Expr::Tuple(tuple) => evaluate_tuple(cx, tuple),
        Expr::Unary(unary) => evaluate_unary(cx, unary),
        Expr::While(e) => while_loop(cx, e.label.as_ref(), Some(&e.cond), &e.body),
        _ => unsupported(source),
    }
}

fn borrow<'a>(cx: &mut Context<'a>, target: &'a Expr) -> Evaluated<'a> {
    Ok(match evaluate(cx, target)? {
        value @ Value::Mutable(_) => cx.referent(&value)?.borrowed(),
        value => value.borrowed(),
    })
}

fn evaluate_tuple<'a>(cx: &mut Context<'a>, tuple: &'a syn::ExprTuple) -> Evaluated<'a> {
    let members = tuple.elems.iter().map(|member| evaluate(cx, member));
    members.collect::<Outcome<_>>().map(Value::Tuple)
}

fn evaluate_array<'a>(cx: &mut Context<'a>, array: &'a syn::ExprArray) -> Evaluated<'a> {
    let elements = array.elems.iter().map(|element| evaluate_operand(cx, element));
    let elements: Vec<Operand> = elements.collect::<Outcome<_>>()?;
    let mut shapes = elements.iter().map(|element| element.value.shape());
    let shape = shapes.find(|shape| *shape != Shape::Unknown);
    let shape = shape.filter(|shape| shape.flat_len().is_some()).unwrap_or(Shape::Unknown);
    elements
        .iter()
        .map(|element| element.convert(cx, &shape))
        .collect::<Outcome<_>>()
        .map(Value::Array)
}

fn evaluate_repeat<'a>(cx: &mut Context<'a>, repeat: &'a syn::ExprRepeat) -> Evaluated<'a> {
    let (element, len) = (evaluate(cx, &repeat.expr)?, evaluate_operand(cx, &repeat.len)?);
    let len = len.count(cx)?;
    cx.allocate(len)?;
    Ok(Value::array(vec![element; len]))
}

fn struct_literal<'a>(cx: &mut Context<'a>, literal: &'a ExprStruct) -> Evaluated<'a> {
    let mut fields = Code::default();
    for field in &literal.fields {
        let (member, value) = (&field.member, evaluate_operand(cx, &field.expr)?);
        fields = fields.then(quote!(#member:)).join(argument_code(cx, &value)?).then(quote!(,));
    }
    if let Some(rest) = &literal.rest {
        let rest = evaluate_operand(cx, rest)?;
        fields = fields.then(quote!(..)).join(argument_code(cx, &rest)?);
    }
    let span = literal.path.span();
    let code = Code::of(&literal.path).group(Delimiter::Brace, span, fields);
    let value = new_foreign(cx, code.parenthesised(span), path_text(&literal.path), span)?;
    forwarded(cx, literal, value.into())
}

fn evaluate_unary<'a>(cx: &mut Context<'a>, unary: &'a syn::ExprUnary) -> Evaluated<'a> {
    let operand = evaluate_operand(cx, &unary.expr)?;
    match (unary.op, &operand.value) {
        (UnOp::Neg(_), value) => negate(cx, value),
        (UnOp::Not(_), _) => {
            let condition = operand.condition(cx)?;
            Ok(Value::Bool(cx.graph.not(condition)))
        }
        (_, Value::Reference(target)) => Ok(Value::clone(target)),
        (_, Value::Mutable(place)) => Ok(cx.names.read(place)),
        (_, Value::Matrix(matrix)) => Ok(matrix.of_kind(matrix.kind.free()).into()),
        (_, Value::Foreign(foreign)) if operand.value.is_open() => foreign_target(cx, foreign),
        (_, value) => Ok(value.clone()),
    }
}

/// A long sum is a deep tree, so its left side is walked in a loop.
fn evaluate_binary<'a>(cx: &mut Context<'a>, outermost: &'a ExprBinary) -> Evaluated<'a> {
    if let Some((operator, true)) = Operator::of(&outermost.op) {
        return assign_with(cx, operator, outermost);
    }
    let (mut innermost, mut chain) = (outermost, vec![outermost]);
    while let Expr::Binary(inner) = &*innermost.left {
        chain.push(inner);
        innermost = inner;
    }
    let mut value = evaluate(cx, &innermost.left)?;
    for link in chain.into_iter().rev() {
        let outcome = evaluate_link(cx, link, value);
        value = cx.errors.recover(link, outcome)?;
    }
    Ok(value)
}

fn evaluate_link<'a>(
    cx: &mut Context<'a>,
    link: &'a ExprBinary,
    value: Value<'a>,
) -> Evaluated<'a> {
    let left = Operand { value, source: &link.left };
    let Some((operator, _)) = Operator::of(&link.op) else {
        let condition = left.condition(cx)?;
        let right = |cx: &mut Context<'a>| evaluate_as(cx, &link.right, &Shape::Bool);
        return match link.op {
            BinOp::And(_) => branch(cx, condition, right, |_| Ok(Value::boolean(false))),
            _ => branch(cx, condition, |_| Ok(Value::boolean(true)), right),
        };
    };
    let right = evaluate_operand(cx, &link.right)?;
    match (&left.value, &right.value) {
        (Value::Foreign(a), Value::Foreign(b))
            if operator.compares() && a.is_unknown() && b.is_unknown() =>
        {
            foreign_comparison(cx, a, &link.op, &right)
        }
        (a, b) => operate(cx, operator, a, b),
    }
}

fn evaluate_cast<'a>(cx: &mut Context<'a>, cast: &'a ExprCast) -> Evaluated<'a> {
    let operand = evaluate_operand(cx, &cast.expr)?;
    let mut value = cx.referent(&operand.value)?;
    if let Value::Pending(_) = value {
        value = concrete(cx, &value)?;
    }
    let target = last_segment(&cast.ty).and_then(|ty| IntegerType::named(&ty.ident.to_string()));
    Ok(match (&value, cx.types.shape(&cast.ty), target) {
        (Value::Foreign(_), ..) => foreign_cast(cx, &operand.with(value), &cast.ty)?,
        (Value::Number(_) | Value::Integer(..) | Value::Whole(..) | Value::Bool(_), shape, _) => {
            let node = cx.node_of(&value).unwrap_or(Id::ZERO);
            match (shape, target) {
                (Shape::Number, _) => convert_into(cx, &value, &Shape::Number)?,
                (_, Some(target)) => {
                    cast_to_integer(cx.graph, &value, node, target).with_type(Some(target))
                }
                _ if matches!(*cast.ty, syn::Type::Infer(_)) => defer(cx, Form::Into(value))?,
                _ => foreign_cast(cx, &operand.with(value), &cast.ty)?,
            }
        }
        _ => mistake!("cannot cast {}", value.describe()),
    })
}

/// Floats saturate, with NaN as zero, and integers wrap.
fn cast_to_integer<'a>(
    graph: &mut Transcript,
    value: &Value,
    node: Id,
    ty: IntegerType,
) -> Value<'a> {
    let (least, most) = ty.bounds();
    let span = most - least + 1;
    match (value, graph.as_constant(node)) {
        (Value::Integer(n, _), _) => Value::integer(n.wrapping_sub(least).rem_euclid(span) + least),
        (_, Some(number)) => Value::integer((number as i128).clamp(least, most)),
        (Value::Number(_), _) => {
            let [least, most] = [least, most].map(|n| graph.constant(n as f64));
            let whole = graph.unary(Unary::Trunc, node);
            let clamped = graph.clamp(whole, least, most);
            let is_number = graph.binary(Binary::Equal, node, node);
            Value::Whole(graph.select(is_number, clamped, Id::ZERO), None)
        }
        (Value::Whole(..), _) => {
            let [least, span] = [least, span].map(|n| graph.constant(n as f64));
            let turns = graph.div(node, span);
            let offset = graph.div(least, span);
            let turns = graph.sub(turns, offset);
            let turns = graph.unary(Unary::Floor, turns);
            let excess = graph.mul(turns, span);
            Value::Whole(graph.sub(node, excess), None)
        }
        _ => Value::Whole(node, None),
    }
}

fn unsupported<T>(source: &Expr) -> Outcome<T> {
    match source {
        Expr::Verbatim(tokens) if tokens.is_empty() => Err(Stop::Reported),
        Expr::Try(_) => {
            mistake!("`?` has nowhere to return to; write `.unwrap()` or `.unwrap_or(..)`")
        }
        _ => mistake!(
            "a declaration cannot hold this kind of expression; move it into a function of your own"
        ),
    }
}
