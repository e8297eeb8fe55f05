//! `table.at(x)`.
//!
//! The macro knows a table only by the name of its type, and the user may have a `Table` with an `at` of
//! their own. So the value is a sum of two terms, of which the type makes one zero: the interpolant of the
//! runtime's rows, and a call of the user's method.

use quote::quote_spanned;
use syn::{Expr, ExprMethodCall};

use crate::graph::Id;
use crate::interpret::environment::{Context, External};
use crate::interpret::operations::concrete;
use crate::interpret::values::{Code, Foreign, Operand, Outcome, Shape, Value, generated};
use crate::parse::{last_segment, peel};

/// The table, if this is a look-up in one that stays the same throughout a run.
pub fn table_of<'a>(
    cx: &Context<'a>,
    receiver: &Value<'a>,
    method: &ExprMethodCall,
) -> Option<Foreign> {
    let Ok(Value::Foreign(table)) = cx.referent(receiver) else { return None };
    let mut numbers = Vec::new();
    (table.shape == Shape::Table && method.method == "at" && method.args.len() == 1)
        .then(|| table.code.render(&mut numbers))
        .filter(|_| numbers.is_empty())
        .map(|_| Foreign::clone(&table))
}

/// The x in `x as f64` or `f64::from(x)`, by which a system in single precision reads a table.
pub fn without_widening(argument: &Expr) -> &Expr {
    match peel(argument) {
        Expr::Cast(cast) if last_segment(&cast.ty).is_some_and(|ty| ty.ident == "f64") => {
            &cast.expr
        }
        Expr::Call(call)
            if call.args.len() == 1
                && matches!(&*call.func, Expr::Path(path) if crate::parse::path_text(&path.path) == "f64::from") =>
        {
            &call.args[0]
        }
        _ => argument,
    }
}

/// The value at `argument`, if that is a number.
pub fn look_up_at<'a>(
    cx: &mut Context<'a>,
    table: &Foreign,
    argument: &Operand<'a>,
) -> Outcome<Option<Id>> {
    let argument = match &argument.value {
        pending @ Value::Pending(_) => concrete(cx, pending)?,
        other => other.clone(),
    };
    let Value::Number(x) = argument else { return Ok(None) };
    let (span, place) = (generated(table.span), table.code.render(&mut Vec::new()));
    let (private, float) = (cx.quoter.private(table.span), cx.quoter.float_type(table.span));
    let index = cx.foreign.table(quote_spanned!(span=> &#place));
    let interpolant = cx.graph.interpolate(index, x);

    let own = Code::numbers(vec![x], span).render(&mut Vec::new());
    let value = quote_spanned! {span=> {
        use #private::OtherTable as _;
        if #place.__rows().is_empty() { #place.at((#own)[0] as _) as #float } else { 0.0 }
    }};
    let name = format!("{}.at", table.name);
    let external = External { name, span: table.span, value, results: 1, is_for_other_table: true };
    let external = cx.foreign.external(external.value.to_string(), external);
    let called = cx.graph.call(external, cx.guard, &[x], 1)[0];
    let called = cx.graph.frozen(called);
    Ok(Some(cx.graph.graph_mut().add(interpolant, called)))
}
