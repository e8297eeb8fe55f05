//! Merges the paths of branches and jumps.
//!
//! A branch on a value runs both sides and merges what they assign. A jump under such a branch is
//! recorded with its condition, and merged in where it lands.

use syn::Label;

use super::convert::{convert, defer};
use crate::graph::Id;
use crate::interpret::environment::{Context, Exit, Frame, Jump};
use crate::interpret::values::{
    Evaluated, Form, List, Outcome, Snapshot, Stop, Value, is_same, mistake,
};

/// The value of a path, unless it has jumped away.
fn unless_jumped<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Err(Stop::Jump) => Ok(None),
        outcome => outcome.map(Some),
    }
}

pub fn branch<'a>(
    cx: &mut Context<'a>,
    condition: Id,
    then: impl FnOnce(&mut Context<'a>) -> Evaluated<'a>,
    otherwise: impl FnOnce(&mut Context<'a>) -> Evaluated<'a>,
) -> Evaluated<'a> {
    if condition == Id::ONE {
        return then(cx);
    } else if condition == Id::ZERO {
        return otherwise(cx);
    }
    let (guard, exits, before) = (cx.guard, cx.exits.len(), cx.names.snapshot());
    cx.spend(before.len())?;
    cx.guard = cx.graph.and(guard, condition);
    let first = unless_jumped(then(cx))?;
    let (first_guard, assigned) = (cx.guard, cx.names.swap(before));
    let opposite = cx.graph.not(condition);
    cx.guard = cx.graph.and(guard, opposite);
    match (first, unless_jumped(otherwise(cx))?) {
        (None, second) => second.ok_or(Stop::Jump),
        (Some(first), None) => {
            cx.names.swap(assigned);
            cx.guard = first_guard;
            Ok(first)
        }
        (Some(first), Some(second)) => {
            cx.guard =
                if cx.exits.len() == exits { guard } else { cx.graph.or(first_guard, cx.guard) };
            merge_variables(cx, condition, &assigned)?;
            merge(cx, condition, &first, &second)
        }
    }
}

/// Runs `body`, and merges in the jumps that land at its end.
pub fn jump_target<'a>(
    cx: &mut Context<'a>,
    jump: Jump,
    label: Option<&Label>,
    body: impl FnOnce(&mut Context<'a>) -> Evaluated<'a>,
) -> Evaluated<'a> {
    let (guard, known) = (cx.guard, cx.exits.len());
    let label = label.map(|label| label.name.ident.to_string());
    cx.frames.push(Frame { jump, label });
    let outcome = cx.scoped(body);
    cx.frames.pop();
    if cx.exits.len() == known {
        return outcome;
    }
    let mut landed = cx.exits.split_off(known);
    let frame = cx.frames.len();
    (cx.exits).extend(landed.extract_if(.., |exit| exit.frame != frame));
    let mut current = unless_jumped(outcome)?;
    for mut exit in landed.into_iter().rev() {
        exit.variables.truncate(cx.names.mutable.len());
        current = Some(match current {
            None => {
                cx.names.swap(exit.variables);
                cx.guard = exit.guard;
                exit.value
            }
            Some(value) => {
                merge_variables(cx, exit.guard, &exit.variables)?;
                cx.guard = cx.graph.or(exit.guard, cx.guard);
                merge(cx, exit.guard, &exit.value, &value)?
            }
        });
    }
    if cx.exits.len() == known {
        cx.guard = guard;
    }
    current.ok_or(Stop::Jump)
}

pub fn record_jump<'a>(
    cx: &mut Context<'a>,
    jump: Jump,
    label: Option<String>,
    value: Value<'a>,
) -> Evaluated<'a> {
    let is_target = |frame: &Frame| match (frame.jump, &label) {
        (Jump::Leave, Some(_)) => jump == Jump::Break && frame.label == label,
        (kind, Some(_)) => kind == jump && frame.label == label,
        (kind, None) => kind == jump,
    };
    let nearest =
        (cx.frames.iter()).rposition(|frame| frame.jump == Jump::Return || is_target(frame));
    let Some(frame) = nearest.filter(|&frame| is_target(&cx.frames[frame])) else {
        mistake!("there is no loop here for this to leave");
    };
    let (guard, variables) = (cx.guard, cx.names.snapshot());
    cx.spend(variables.len())?;
    cx.exits.push(Exit { frame, guard, variables, value });
    Err(Stop::Jump)
}

/// After a mistake in code that may have assigned to them, variables mean nothing.
pub fn poison_variables<T>(cx: &mut Context, outcome: Outcome<T>) -> Outcome<T> {
    if let Err(Stop::Reported | Stop::Mistake(_)) = outcome {
        for &variable in &cx.names.mutable {
            cx.names.variables[variable].value = Value::Poison;
        }
    }
    outcome
}

fn merge_variables<'a>(
    cx: &mut Context<'a>,
    condition: Id,
    assigned: &Snapshot<'a>,
) -> Outcome<()> {
    for (variable, value) in assigned {
        let other = cx.names.variables[*variable].value.clone();
        cx.names.variables[*variable].value = merge(cx, condition, value, &other)?;
    }
    Ok(())
}

/// `then` where `condition` holds, else `otherwise`.
pub fn merge<'a>(
    cx: &mut Context<'a>,
    condition: Id,
    then: &Value<'a>,
    otherwise: &Value<'a>,
) -> Evaluated<'a> {
    use Value::*;
    cx.spend(1)?;
    let merge_each = |cx: &mut Context<'a>, a: &List<'a>, b: &List<'a>| {
        (a.iter().zip(b.iter())).map(|(a, b)| merge(cx, condition, a, b)).collect::<Outcome<_>>()
    };
    Ok(match (then, otherwise) {
        _ if is_same(then, otherwise) => then.clone(),
        (Poison, _) | (_, Poison) => Poison,
        (Unset, _) | (_, Unset) => Unset,
        (Number(a), Number(b)) => Number(cx.graph.select(condition, *a, *b)),
        (Bool(a), Bool(b)) => Bool(cx.graph.select(condition, *a, *b)),
        (Integer(..) | Whole(..), Integer(..) | Whole(..)) => {
            let [a, b] = [then, otherwise].map(|n| cx.node_of(n).unwrap_or(Id::ZERO));
            Whole(
                cx.graph.select(condition, a, b),
                then.integer_type().or(otherwise.integer_type()),
            )
        }
        (Matrix(a), Matrix(b)) if a.shape().free() == b.shape().free() => {
            cx.spend(a.entries.len())?;
            let merged = a.zip(b, |a, b| cx.graph.select(condition, a, b));
            Matrix(merged.of_kind(if a.kind == b.kind { a.kind } else { merged.kind }))
        }
        (Array(a), Array(b)) if a.len() == b.len() => Array(merge_each(cx, a, b)?),
        (Tuple(a), Tuple(b)) if a.len() == b.len() => Tuple(merge_each(cx, a, b)?),
        (Optional(p, a), Optional(q, b)) => {
            let content = match (a.is_empty(), b.is_empty()) {
                (true, _) => b.clone(),
                (_, true) => a.clone(),
                _ => merge_each(cx, a, b)?,
            };
            Optional(cx.graph.select(condition, *p, *q), content)
        }
        (Reference(a), Reference(b)) => merge(cx, condition, a, b)?.borrowed(),
        (Reference(a), _) => merge(cx, condition, a, otherwise)?,
        (_, Reference(b)) => merge(cx, condition, then, b)?,
        (Foreign(_) | Pending(_), _) | (_, Foreign(_) | Pending(_)) => {
            let shape = if then.is_open() { otherwise } else { then }.shape();
            let choice = Form::Choice(condition, then.clone(), otherwise.clone());
            let choice = defer(cx, choice)?;
            convert(cx, &choice, &shape)?
        }
        _ => {
            mistake!("one branch gives {} and the other {}", then.describe(), otherwise.describe())
        }
    })
}
