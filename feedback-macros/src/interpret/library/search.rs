//! The methods of iterators that look for an item, or that stop at one.

use super::option::parts;
use super::sequence::{OnIterator, certain_items, fold, items_of, iterator, predicate, values_of};
use super::table::Method;
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::operations::{branch, comparison, operate};
use crate::interpret::values::{
    Call, Evaluated, IntegerType, Item, Operand, Operator, Outcome, Place, Stop, Value, mistake,
};
use crate::parse::peel;

pub const METHODS: &[Method<OnIterator>] =
    &[
        Method("next", 0, |cx, items, call| {
            first(cx, items, call, |_, _, item| Ok(item.some_if(Id::ONE)))
        }),
        Method("nth", 1, |cx, items, call| {
            first(cx, items, call, |cx, position, item| {
                Ok(item.some_if(comparison(cx, Operator::Equal, &position, &call[0].value)?))
            })
        }),
        Method("find", 1, |cx, items, call| {
            first(cx, items, call, |cx, _, item| {
                Ok(item.clone().some_if(holds(cx, &call[0], item.borrowed())?))
            })
        }),
        Method("find_map", 1, |cx, items, call| {
            first(cx, items, call, |cx, _, item| call[0].apply(cx, [item]))
        }),
        Method("position", 1, |cx, items, call| {
            first(cx, items, call, |cx, position, item| {
                Ok(position.some_if(holds(cx, &call[0], item)?))
            })
        }),
        Method("rposition", 1, |cx, items, call| {
            let reversed: Vec<Item> = certain_items(cx, items)?.into_iter().rev().collect();
            let last = Value::integer(reversed.len() as i128 - 1);
            first(cx, &items.with(iterator(reversed)), call, |cx, back, item| {
                Ok(operate(cx, Operator::Sub, &last, &back)?.some_if(holds(cx, &call[0], item)?))
            })
        }),
        Method("take_while", 1, |cx, items, call| {
            while_some(cx, items, |cx, item| {
                Ok(item.clone().some_if(holds(cx, &call[0], item.borrowed())?))
            })
        }),
        Method("map_while", 1, |cx, items, call| {
            while_some(cx, items, |cx, item| call[0].apply(cx, [item]))
        }),
        Method("scan", 2, |cx, items, call| {
            let (items, start) = (items_of(cx, items)?, call[0].value.clone());
            cx.out_of_order(|cx| {
                cx.scoped(|cx| {
                    let state =
                        Place { variable: cx.names.declare_temporary(start), steps: vec![] };
                    until_none(cx, items, |cx, item| {
                        call[1].apply(cx, [Value::Mutable(state.clone()), item])
                    })
                })
            })
        }),
        Method("skip_while", 1, skip_while),
        Method("min_by max_by", 1, |cx, items, call| {
            best(cx, items, call, |cx, a, b| Ok([call[0].apply(cx, [a, b])?, Value::integer(0)]))
        }),
        Method("min_by_key max_by_key", 1, |cx, items, call| {
            best(cx, items, call, |cx, a, b| {
                cx.out_of_order(|cx| Ok([call[0].apply(cx, [a])?, call[0].apply(cx, [b])?]))
            })
        }),
        Method("unzip", 0, |cx, items, _| {
            let pairs = values_of(cx, items)?;
            let split = |pair| match cx.referent(&pair)? {
                Value::Tuple(pair) if pair.len() == 2 => Ok((pair[0].clone(), pair[1].clone())),
                other => mistake!("`unzip` is for pairs, not for {}", other.describe()),
            };
            let (left, right): (Vec<_>, Vec<_>) =
                pairs.into_iter().map(split).collect::<Outcome<_>>()?;
            Ok(Value::tuple([Value::array(left), Value::array(right)]))
        }),
    ];

fn holds<'a>(cx: &mut Context<'a>, test: &Operand<'a>, item: Value<'a>) -> Outcome<Id> {
    let truth = predicate(cx, test, item)?;
    cx.node_of(&truth).ok_or(Stop::Reported)
}

/// The first `Some` that `test` gives for a position and its item. No later item is looked at.
fn first<'a>(
    cx: &mut Context<'a>,
    sequence: &Operand<'a>,
    call: &Call<'a>,
    mut test: impl FnMut(&mut Context<'a>, Value<'a>, Value<'a>) -> Evaluated<'a>,
) -> Evaluated<'a> {
    use syn::Expr::{Call, MethodCall, Path, Range};
    let is_fresh = match peel(sequence.source) {
        Path(path) => path.path.get_ident().is_none_or(|name| cx.names.variable(name).is_none()),
        source => matches!(source, Call(_) | MethodCall(_) | Range(_)),
    };
    if !is_fresh {
        let name = &call.name;
        mistake!("the macro cannot advance an iterator in a variable; write `.clone().{name}(..)`");
    }
    let (mut found, mut position) = (Value::none(), Value::Integer(0, Some(IntegerType::INDEX)));
    for item in items_of(cx, sequence)? {
        let (is_found, is_there) = (parts(cx, &found)?.0, item.is_there);
        let look = |cx: &mut _| {
            fold(cx, vec![item], Value::none(), |cx, _, item| test(cx, position.clone(), item))
        };
        found = branch(cx, is_found, |_| Ok(found), look)?;
        let next = |cx: &mut _| operate(cx, Operator::Add, &position, &Value::integer(1));
        position = branch(cx, is_there, next, |_| Ok(position.clone()))?;
    }
    Ok(found)
}

fn while_some<'a>(
    cx: &mut Context<'a>,
    sequence: &Operand<'a>,
    map: impl FnMut(&mut Context<'a>, Value<'a>) -> Evaluated<'a>,
) -> Evaluated<'a> {
    let items = items_of(cx, sequence)?;
    cx.out_of_order(|cx| until_none(cx, items, map))
}

/// The contents of what `map` gives, up to its first `None`.
fn until_none<'a>(
    cx: &mut Context<'a>,
    items: Vec<Item<'a>>,
    mut map: impl FnMut(&mut Context<'a>, Value<'a>) -> Evaluated<'a>,
) -> Evaluated<'a> {
    let (mut goes_on, mut kept) = (Id::ONE, Vec::new());
    for item in items {
        let is_asked = cx.graph.and(goes_on, item.is_there);
        let earlier = cx.graph.and(goes_on, item.panics);
        let (mapped, panics) = cx.catch_panics(|cx| {
            branch(cx, is_asked, |cx| map(cx, item.value), |_| Ok(Value::none()))
        });
        let (is_there, content) = parts(cx, &mapped?)?;
        let panics = cx.graph.or(earlier, panics);
        kept.extend(content.map(|value| Item { value, is_there, panics }));
        goes_on = cx.graph.graph_mut().select(is_asked, is_there, goes_on);
    }
    Ok(iterator(kept))
}

fn skip_while<'a>(cx: &mut Context<'a>, sequence: &Operand<'a>, call: &Call<'a>) -> Evaluated<'a> {
    let (mut items, mut skips) = (items_of(cx, sequence)?, Id::ONE);
    for item in &mut items {
        let is_asked = cx.graph.and(skips, item.is_there);
        let test = |cx: &mut _| predicate(cx, &call[0], item.value.clone().borrowed());
        let (still, panics) = cx.catch_panics(|cx| {
            branch(cx, is_asked, |cx| cx.out_of_order(test), |_| Ok(Value::Bool(skips)))
        });
        skips = cx.node_of(&still?).ok_or(Stop::Reported)?;
        let is_kept = cx.graph.not(skips);
        item.is_there = cx.graph.and(item.is_there, is_kept);
        item.panics = cx.graph.or(item.panics, panics);
    }
    Ok(iterator(items))
}

/// The first of the least items, or the last of the greatest. For two items, `sides` gives two
/// values that compare as they do.
fn best<'a>(
    cx: &mut Context<'a>,
    sequence: &Operand<'a>,
    call: &Call<'a>,
    sides: impl Fn(&mut Context<'a>, Value<'a>, Value<'a>) -> Outcome<[Value<'a>; 2]>,
) -> Evaluated<'a> {
    let keeps = if call.name.starts_with("min") { Operator::LessEqual } else { Operator::Greater };
    let items = items_of(cx, sequence)?;
    fold(cx, items, Value::none(), |cx, so_far, item| {
        let (is_some, Some(held)) = parts(cx, &so_far)? else {
            return Ok(item.some_if(Id::ONE));
        };
        let choose = |cx: &mut Context<'a>| {
            let [a, b] = sides(cx, held.clone().borrowed(), item.clone().borrowed())?;
            let is_kept = comparison(cx, keeps, &a, &b)?;
            branch(cx, is_kept, |_| Ok(held), |_| Ok(item.clone()))
        };
        Ok(branch(cx, is_some, choose, |_| Ok(item.clone()))?.some_if(Id::ONE))
    })
}
