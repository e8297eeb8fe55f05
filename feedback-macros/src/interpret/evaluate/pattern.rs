//! Patterns: the variables that they bind, and the condition under which they match.

use syn::punctuated::Punctuated;
use syn::{Expr, ExprLet, ExprRange, Pat, PatIdent, Path, RangeLimits, Token};

use super::atom::evaluate_literal;
use super::recursion::{evaluate, evaluate_as, evaluate_operand};
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::operations::{
    branch, comparison, convert, foreign_content, foreign_matches, forwarded_test, out_of_reach,
};
use crate::interpret::values::{
    Evaluated, Foreign, Operator, Outcome, Range, Shape, Step, Stop, Value, mistake,
};
use crate::parse::path_text;

type Patterns = Punctuated<Pat, Token![,]>;

/// Binds a pattern that has to match.
pub fn bind<'a>(cx: &mut Context<'a>, pattern: &'a Pat, value: Value<'a>) -> Outcome<()> {
    cx.is_binding = true;
    let matches = match_pattern(cx, pattern, &value);
    cx.is_binding = false;
    if matches? != Id::ONE && !value.is_poisoned() {
        cx.errors.report(pattern, "this pattern may not match; use `if let` or `match`");
    }
    Ok(())
}

pub fn if_let<'a>(cx: &mut Context<'a>, test: &'a ExprLet) -> Evaluated<'a> {
    let subject = evaluate(cx, &test.expr)?;
    cx.referent(&subject)?;
    match_pattern(cx, &test.pat, &subject).map(Value::Bool)
}

/// Binds a pattern, and gives the condition under which it matches.
pub fn match_pattern<'a>(cx: &mut Context<'a>, pattern: &'a Pat, value: &Value<'a>) -> Outcome<Id> {
    let outcome = try_match(cx, pattern, value);
    match cx.errors.blame(pattern, outcome) {
        Err(Stop::Reported) => Ok(try_match(cx, pattern, &Value::Poison).unwrap_or(Id::ONE)),
        outcome => outcome,
    }
}

fn bind_name<'a>(cx: &mut Context<'a>, name: &'a PatIdent, value: Value<'a>) -> Outcome<Id> {
    let matches = match &name.subpat {
        Some((_, pattern)) => match_pattern(cx, pattern, &value)?,
        None => Id::ONE,
    };
    let is_mutable = name.mutability.is_some() || matches!(value, Value::Unset);
    let value = match (name.by_ref, name.mutability) {
        (Some(_), Some(_)) => {
            cx.errors.report(name, "write `let a = &mut b;` in place of `ref mut`");
            Value::Poison
        }
        (Some(_), None) => value.borrowed(),
        (None, _) => value,
    };
    cx.names.declare(&name.ident, value, is_mutable);
    Ok(matches)
}

fn try_match<'a>(cx: &mut Context<'a>, pattern: &'a Pat, value: &Value<'a>) -> Outcome<Id> {
    match pattern {
        Pat::Wild(_) | Pat::Rest(_) => Ok(Id::ONE),
        Pat::Ident(name) if name.ident == "None" => {
            let (is_some, _) = option_content(cx, value)?;
            Ok(cx.graph.not(is_some))
        }
        Pat::Ident(name) if is_constant_pattern(cx, name, value) => {
            let constant = Path::from(name.ident.clone());
            match cx.names.variable(&name.ident) {
                Some(local) => {
                    let constant = cx.names.variables[local].value.clone();
                    comparison(cx, Operator::Equal, value, &constant)
                }
                None => match_constant(cx, pattern, &constant, value),
            }
        }
        Pat::Ident(name) => bind_name(cx, name, value.clone()),
        Pat::Paren(inner) => match_pattern(cx, &inner.pat, value),
        Pat::Type(typed) => {
            let value = convert(cx, value, &cx.types.shape(&typed.ty));
            let value = cx.errors.recover(typed, value)?;
            match_pattern(cx, &typed.pat, &value)
        }
        Pat::Reference(inner) => {
            let target = match value {
                Value::Reference(target) => Value::clone(target),
                Value::Mutable(place) => cx.names.read(place),
                _ => value.clone(),
            };
            match_pattern(cx, &inner.pat, &target)
        }
        Pat::Tuple(tuple) => match_members(cx, &tuple.elems, value, true),
        Pat::Slice(slice) => match_members(cx, &slice.elems, value, false),
        Pat::TupleStruct(some) if some.path.is_ident("Some") && some.elems.len() == 1 => {
            let (is_some, content) = option_content(cx, value)?;
            if is_some == Id::ZERO {
                return Ok(is_some);
            }
            let matches = match_pattern(cx, &some.elems[0], &content)?;
            Ok(cx.graph.and(is_some, matches))
        }
        Pat::Lit(literal) => {
            let literal = evaluate_literal(cx, literal)?;
            match cx.referent(value)? {
                Value::Foreign(foreign) if foreign.is_unknown() => {
                    foreign_matches(cx, &foreign, pattern)
                }
                value => comparison(cx, Operator::Equal, &value, &literal),
            }
        }
        Pat::Path(constant) => match_constant(cx, pattern, &constant.path, value),
        Pat::Range(range) => evaluate_range(cx, range)?.contains(cx, value),
        Pat::Or(cases) => {
            let (scope, mut any) = (cx.names.scope, Id::ZERO);
            for case in &cases.cases {
                let matches = match_pattern(cx, case, value)?;
                any = cx.graph.or(any, matches);
            }
            if cx.names.scope != scope {
                mistake!("alternatives cannot bind names here; give each its own arm");
            }
            Ok(any)
        }
        Pat::Guard(guarded) => {
            let matches = match_pattern(cx, &guarded.pat, value)?;
            let guard = |cx: &mut Context<'a>| evaluate_as(cx, &guarded.guard, &Shape::Bool);
            let holds = branch(cx, matches, guard, |_| Ok(Value::boolean(false)))?;
            cx.node_of(&holds).ok_or(Stop::Reported)
        }
        _ => mistake!(
            "a declaration cannot take this pattern apart; read the fields one by one, or do it in \
             a function of your own"
        ),
    }
}

/// Rust tells a constant from a new variable by looking the name up. This goes by its case.
fn is_constant_pattern<'a>(cx: &Context<'a>, name: &PatIdent, value: &Value<'a>) -> bool {
    let is_discrete = matches!(value, Value::Integer(..) | Value::Whole(..) | Value::Foreign(_));
    is_discrete && !cx.is_binding && name.ident.to_string().starts_with(char::is_uppercase)
}

fn match_constant<'a>(
    cx: &mut Context<'a>,
    pattern: &Pat,
    constant: &Path,
    value: &Value<'a>,
) -> Outcome<Id> {
    let constant = match (cx.types.named_length(constant), cx.referent(value)?) {
        (Some(len), _) => Value::count(len),
        (None, subject) if cx.functions.current.is_some() => {
            let named = Foreign::constant(path_text(constant), constant);
            let subject = if let Value::Foreign(foreign) = &subject { foreign } else { &named };
            let test = forwarded_test(cx, pattern, subject)?;
            return test.map_or_else(|| out_of_reach(&named.name), Ok);
        }
        (None, Value::Foreign(foreign)) => return foreign_matches(cx, &foreign, constant),
        (None, _) => Foreign::constant(path_text(constant), constant).into(),
    };
    comparison(cx, Operator::Equal, value, &constant)
}

pub fn evaluate_range<'a>(cx: &mut Context<'a>, range: &'a ExprRange) -> Outcome<Range<'a>> {
    let mut bound = |source: &'a Expr| {
        let bound = evaluate_operand(cx, source)?;
        match cx.referent(&bound.value)? {
            value
                if value.is_open()
                    || matches!(value.shape(), Shape::Number | Shape::Integer(_)) =>
            {
                Ok(bound.with(value))
            }
            _ => bound.convert(cx, &Shape::INTEGER).map(|value| bound.with(value)),
        }
    };
    let [start, end] = [&range.start, &range.end].map(|end| end.as_deref().map(&mut bound));
    let is_closed = matches!(range.limits, RangeLimits::Closed(_));
    Ok(Range { start: start.transpose()?, end: end.transpose()?, is_closed })
}

/// The condition that an `Option` is `Some`, and what it then holds.
fn option_content<'a>(cx: &mut Context<'a>, value: &Value<'a>) -> Outcome<(Id, Value<'a>)> {
    if let Value::Poison = value {
        return Ok((Id::ONE, Value::Poison));
    }
    match cx.referent(value)? {
        Value::Optional(is_some, content) => {
            Ok((is_some, content.first().cloned().unwrap_or(Value::Poison)))
        }
        Value::Foreign(foreign) => {
            foreign_content(cx, &foreign, matches!(value, Value::Reference(_)))
        }
        other => mistake!("expected an `Option`, found {}", other.describe()),
    }
}

fn match_members<'a>(
    cx: &mut Context<'a>,
    patterns: &'a Patterns,
    value: &Value<'a>,
    is_tuple: bool,
) -> Outcome<Id> {
    let members = members_of(cx, value, patterns.len(), is_tuple)?;
    let is_rest = |pattern: &Pat| match pattern {
        Pat::Ident(name) => {
            matches!(&name.subpat, Some((_, inner)) if matches!(**inner, Pat::Rest(_)))
        }
        _ => matches!(pattern, Pat::Rest(_)),
    };
    let rest = patterns.iter().position(is_rest);
    if rest.is_some() && matches!(cx.referent(value), Ok(Value::Foreign(_))) {
        mistake!("state this value's type, so that `..` has a length");
    }
    let Some(skipped) =
        (members.len() + 1).checked_sub(patterns.len()).filter(|&n| n == 1 || rest.is_some())
    else {
        mistake!("this pattern takes {}, but the value is {}", patterns.len(), value.describe());
    };
    let (mut members, mut all) = (members.into_iter(), Id::ONE);
    for (position, pattern) in patterns.iter().enumerate() {
        let member = if rest == Some(position) {
            Value::array(members.by_ref().take(skipped))
        } else {
            members.next().unwrap_or(Value::Poison)
        };
        let matches = match_pattern(cx, pattern, &member)?;
        all = cx.graph.and(all, matches);
    }
    Ok(all)
}

/// The members of a tuple or an array, borrowed as it is. `len` serves if it has no length.
pub fn members_of<'a>(
    cx: &mut Context<'a>,
    value: &Value<'a>,
    len: usize,
    is_tuple: bool,
) -> Outcome<Vec<Value<'a>>> {
    if let Value::Poison | Value::Unset = value {
        return Ok(vec![value.clone(); len]);
    }
    let mut whole = cx.referent(value)?;
    if whole.is_open() {
        let shape = if is_tuple {
            Shape::Tuple(vec![Shape::Unknown; len])
        } else {
            Shape::Array(Box::new(Shape::Unknown), Some(len))
        };
        whole = convert(cx, &whole, &shape)?;
    }
    let ((Value::Tuple(list), true) | (Value::Array(list), false)) = (&whole, is_tuple) else {
        let wanted = if is_tuple { "a tuple" } else { "an array" };
        mistake!("expected {wanted}, found {}", whole.describe());
    };
    let member = |(position, member): (usize, &Value<'a>)| match value {
        Value::Mutable(place) => Value::Mutable(place.then(Step::Member(position))),
        Value::Reference(_) => member.clone().borrowed(),
        _ => member.clone(),
    };
    Ok(list.iter().enumerate().map(member).collect())
}
