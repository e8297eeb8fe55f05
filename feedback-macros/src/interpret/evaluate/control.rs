//! Blocks, branches, loops and jumps.

use std::rc::Rc;

use syn::{
    Block, Expr, ExprBlock, ExprClosure, ExprForLoop, ExprIf, ExprMatch, ItemFn, Label, Lifetime,
    Local, Macro, Pat, ReturnType, Stmt, Type,
};

use super::function::is_harmless_import;
use super::pattern::{bind, match_pattern};
use super::recursion::{evaluate, evaluate_as, evaluate_operand, nested};
use crate::graph::Id;
use crate::interpret::environment::{Context, Jump};
use crate::interpret::library::items_of;
use crate::interpret::operations::{branch, defer, jump_target, poison_variables, record_jump};
use crate::interpret::values::{
    Body, Closure, Evaluated, Form, Item, Outcome, Shape, Stop, Value, mistake,
};
use crate::parse::{path_text, typed_inputs};

pub fn evaluate_block<'a>(cx: &mut Context<'a>, block: &'a Block) -> Evaluated<'a> {
    cx.scoped(|cx| {
        declare_items(cx, block)?;
        let (mut last, mut has_failed) = (Value::unit(), false);
        for statement in &block.stmts {
            last = run_statement(cx, statement)?;
            has_failed |= matches!(last, Value::Poison);
        }
        Ok(if has_failed { Value::Poison } else { last })
    })
}

/// A block's constants and functions are visible throughout it.
fn declare_items<'a>(cx: &mut Context<'a>, block: &'a Block) -> Outcome<()> {
    let mut functions = Vec::new();
    for statement in &block.stmts {
        let Stmt::Item(item) = statement else {
            continue;
        };
        match item {
            syn::Item::Const(constant) => {
                let value = evaluate_as(cx, &constant.expr, &cx.types.shape(&constant.ty))?;
                cx.names.declare_item(constant.ident.to_string(), value);
            }
            syn::Item::Fn(function) => {
                let name = function.sig.ident.to_string();
                functions.push((cx.names.declare_item(name, Value::Unset), function));
            }
            _ if is_harmless_import(cx, item) => {}
            _ => cx.errors.report(
                item,
                "only a `const` or a `fn` can be declared here; move this outside \
                 the attribute",
            ),
        }
    }
    for (variable, function) in functions {
        cx.names.variables[variable].value = local_function(cx, function);
    }
    Ok(())
}

fn run_statement<'a>(cx: &mut Context<'a>, statement: &'a Stmt) -> Evaluated<'a> {
    match statement {
        Stmt::Expr(expression, None) => return evaluate(cx, expression),
        Stmt::Expr(expression, Some(_)) => match evaluate(cx, expression)? {
            Value::Foreign(_) => {
                let message = "this result is not used, and a declaration calls your code \
                               only for its results";
                cx.errors.report(expression, message);
                return Ok(Value::Poison);
            }
            Value::Poison => return Ok(Value::Poison),
            _ => {}
        },
        Stmt::Local(local) => run_let(cx, local)?,
        Stmt::Item(_) => {}
        Stmt::Macro(call) => {
            let outcome = macro_call(cx, &call.mac);
            let value = cx.errors.recover(call, outcome)?;
            if call.semi_token.is_none() {
                return Ok(value);
            }
            if let Value::Pending(_) = value {
                return record_jump(cx, Jump::Return, None, value);
            }
        }
    }
    Ok(Value::unit())
}

fn run_let<'a>(cx: &mut Context<'a>, local: &'a Local) -> Outcome<()> {
    let (pattern, shape) = match &local.pat {
        Pat::Type(typed) => (&*typed.pat, cx.types.shape(&typed.ty)),
        pattern => (pattern, Shape::Unknown),
    };
    let Some(init) = &local.init else {
        return bind(cx, pattern, Value::Unset);
    };
    let value = evaluate_as(cx, &init.expr, &shape)?;
    let Some((_, otherwise)) = &init.diverge else {
        return bind(cx, pattern, value);
    };
    let outer = cx.names.scope;
    let matches = match_pattern(cx, pattern, &value)?;
    let inner = std::mem::replace(&mut cx.names.scope, outer);
    let outcome = branch(cx, matches, |_| Ok(Value::unit()), |cx| evaluate(cx, otherwise));
    cx.names.scope = inner;
    outcome.map(drop)
}

pub fn labelled_block<'a>(cx: &mut Context<'a>, block: &'a ExprBlock) -> Evaluated<'a> {
    match &block.label {
        None => evaluate_block(cx, &block.block),
        label => {
            jump_target(cx, Jump::Leave, label.as_ref(), |cx| evaluate_block(cx, &block.block))
        }
    }
}

fn test_condition<'a>(cx: &mut Context<'a>, condition: &'a Expr) -> Outcome<Id> {
    let condition = evaluate_operand(cx, condition)?;
    let outcome = condition.condition(cx);
    poison_variables(cx, outcome)
}

pub fn if_else<'a>(cx: &mut Context<'a>, choice: &'a ExprIf) -> Evaluated<'a> {
    cx.scoped(|cx| {
        let outer = cx.names.scope;
        let condition = test_condition(cx, &choice.cond)?;
        let otherwise = |cx: &mut Context<'a>| {
            cx.names.scope = outer;
            match &choice.else_branch {
                Some((_, otherwise)) => evaluate(cx, otherwise),
                None => Ok(Value::unit()),
            }
        };
        branch(cx, condition, |cx| evaluate_block(cx, &choice.then_branch), otherwise)
    })
}

pub fn match_arms<'a>(cx: &mut Context<'a>, choice: &'a ExprMatch) -> Evaluated<'a> {
    let subject = evaluate(cx, &choice.expr)?;
    let outcome = (cx.referent(&subject)).and_then(|_| try_arms(cx, &subject, &choice.arms, false));
    poison_variables(cx, outcome)
}

fn try_arms<'a>(
    cx: &mut Context<'a>,
    subject: &Value<'a>,
    mut arms: &'a [syn::Arm],
    may_have_matched: bool,
) -> Evaluated<'a> {
    cx.scoped(|cx| {
        let outer = cx.names.scope;
        while let Some((arm, rest)) = arms.split_first() {
            let matches = match_pattern(cx, &arm.pat, subject)?;
            if matches != Id::ZERO {
                let otherwise = |cx: &mut Context<'a>| {
                    cx.names.scope = outer;
                    nested(cx, &arm.body, |cx| try_arms(cx, subject, rest, true))
                };
                return branch(cx, matches, |cx| evaluate(cx, &arm.body), otherwise);
            }
            (cx.names.scope, arms) = (outer, rest);
        }
        if !may_have_matched {
            mistake!("no arm of this `match` applies");
        }
        defer(cx, Form::Undefined)
    })
}

pub fn for_loop<'a>(cx: &mut Context<'a>, each: &'a ExprForLoop) -> Evaluated<'a> {
    let sequence = evaluate_operand(cx, &each.expr)?;
    let items = match items_of(cx, &sequence) {
        Err(Stop::Reported) => vec![Item::certain(Value::Poison)],
        items => items?,
    };
    let label = each.label.as_ref();
    jump_target(cx, Jump::Break, label, |cx| {
        let mut result = Value::unit();
        for item in items {
            cx.panic_if(item.panics);
            let turn = |cx: &mut Context<'a>| {
                jump_target(cx, Jump::Continue, label, |cx| {
                    bind(cx, &each.pat, item.value)?;
                    evaluate_block(cx, &each.body)
                })
            };
            if let Value::Poison = branch(cx, item.is_there, turn, |_| Ok(Value::unit()))? {
                result = Value::Poison;
            }
        }
        Ok(result)
    })
}

pub fn while_loop<'a>(
    cx: &mut Context<'a>,
    label: Option<&'a Label>,
    condition: Option<&'a Expr>,
    body: &'a Block,
) -> Evaluated<'a> {
    jump_target(cx, Jump::Break, label, |cx| {
        loop {
            cx.budget.iterate(1)?;
            let goes_on = condition.map_or(Ok(Id::ONE), |c| test_condition(cx, c))?;
            if goes_on == Id::ZERO {
                return Ok(Value::unit());
            }
            if let Some(condition) = condition.filter(|_| goes_on != Id::ONE) {
                let message = "a loop is unrolled, so its length cannot depend on a value; \
                               write `for _ in 0..20` with a `break`, or move it into a \
                               function of your own";
                return cx.errors.fail(condition, message);
            }
            let turn = jump_target(cx, Jump::Continue, label, |cx| evaluate_block(cx, body))?;
            cx.referent(&turn)?;
        }
    })
}

pub fn evaluate_jump<'a>(
    cx: &mut Context<'a>,
    jump: Jump,
    label: Option<&Lifetime>,
    value: Option<&'a Expr>,
) -> Evaluated<'a> {
    let value = value.map_or(Ok(Value::unit()), |value| evaluate(cx, value))?;
    record_jump(cx, jump, label.map(|label| label.ident.to_string()), value)
}

pub fn macro_call<'a>(cx: &mut Context<'a>, call: &Macro) -> Evaluated<'a> {
    let name = path_text(&call.path);
    match name.as_str() {
        "unreachable" | "panic" if cx.guard != Id::ONE => {
            cx.panic_if(Id::ONE);
            defer(cx, Form::Undefined)
        }
        "unreachable" | "panic" => mistake!("this `{name}!` is always reached"),
        _ => mistake!(
            "`{name}!` cannot be expanded here; the macros that can are `vector!` and \
             `matrix!`, and others can go in a function of your own"
        ),
    }
}

pub fn evaluate_closure<'a>(cx: &mut Context<'a>, closure: &'a ExprClosure) -> Value<'a> {
    Value::Closure(Rc::new(Closure {
        inputs: closure.inputs.iter().map(|input| (input, None)).collect(),
        output: output_type(&closure.output),
        body: Body::Expression(&closure.body),
        scope: match closure.capture {
            Some(_) => cx.names.copied_scope(),
            None => cx.names.scope,
        },
    }))
}

fn local_function<'a>(cx: &mut Context<'a>, function: &'a ItemFn) -> Value<'a> {
    Value::Closure(Rc::new(Closure {
        inputs: typed_inputs(function).map(|(pattern, ty)| (pattern, Some(ty))).collect(),
        output: output_type(&function.sig.output),
        body: Body::Block(&function.block),
        scope: cx.names.scope,
    }))
}

fn output_type(output: &ReturnType) -> Option<&Type> {
    match output {
        ReturnType::Default => None,
        ReturnType::Type(_, ty) => Some(ty),
    }
}
