//! The methods of arrays, ranges and iterators. An iterator holds all its items at once.

use super::table::Method;
use crate::algebra::Matrix;
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::operations::{
    branch, comparison, concrete, convert, defer, extreme, operate,
};
use crate::interpret::values::{
    Call, Evaluated, Form, Item, List, Operand, Operator, Outcome, Range, STATE_A_LENGTH, Shape,
    Step, Stop, Value, member_count, mistake,
};

type OnArray = for<'a> fn(&mut Context<'a>, &Operand<'a>, &List<'a>, &Call<'a>) -> Evaluated<'a>;
pub type OnIterator = for<'a> fn(&mut Context<'a>, &Operand<'a>, &Call<'a>) -> Evaluated<'a>;

pub const ARRAYS: &[Method<OnArray>] = &[
    Method("len", 0, |_, _, list, _| Ok(Value::count(list.len()))),
    Method("is_empty", 0, |_, _, list, _| Ok(Value::boolean(list.is_empty()))),
    Method("iter", 0, |_, _, list, _| Ok(Value::iterator(borrowed(list)))),
    Method("into_iter", 0, |cx, array, _, _| items_of(cx, array).map(iterator)),
    Method("map", 1, |cx, _, list, call| {
        let elements = list.iter().map(|element| call[0].apply(cx, [element.clone()]));
        elements.collect::<Outcome<_>>().map(Value::Array)
    }),
    Method("as_slice as_ref", 0, |_, _, list, _| Ok(Value::Array(list.clone()).borrowed())),
    Method("each_ref", 0, |_, _, list, _| Ok(Value::array(borrowed(list)))),
    Method("to_vec", 0, |_, _, list, _| Ok(Value::Array(list.clone()))),
    Method("first", 0, |_, _, list, _| Ok(optional(borrowed(list).next()))),
    Method("last", 0, |_, _, list, _| Ok(optional(borrowed(list).next_back()))),
    Method("get", 1, |cx, _, list, call| Ok(optional(borrowed(list).nth(call[0].count(cx)?)))),
    Method("contains", 1, |cx, _, list, call| {
        let any = list.iter().try_fold(Id::ZERO, |any, element| {
            comparison(cx, Operator::Equal, element, &call[0].value).map(|is| cx.graph.or(is, any))
        });
        any.map(Value::Bool)
    }),
    Method("windows", 1, |cx, _, list, call| {
        let len = call[0].positive(cx)?;
        cx.spend(len.min(list.len()) * list.len())?;
        Ok(slices(list.windows(len)))
    }),
    Method("chunks", 1, |cx, _, list, call| Ok(slices(list.chunks(call[0].positive(cx)?)))),
    Method("chunks_exact", 1, |cx, _, list, call| {
        Ok(slices(list.chunks_exact(call[0].positive(cx)?)))
    }),
];

pub const ITERATORS: &[Method<OnIterator>] = &[
    Method("map", 1, |cx, items, call| {
        map_items(cx, items, |cx, item| call[0].apply(cx, [item])).map(iterator)
    }),
    Method("sum", 0, |cx, items, call| accumulate(cx, Operator::Add, items, call)),
    Method("product", 0, |cx, items, call| accumulate(cx, Operator::Mul, items, call)),
    Method("filter", 1, |cx, items, call| {
        let mut items = items_of(cx, items)?;
        for item in &mut items {
            let test = |cx: &mut _| predicate(cx, &call[0], item.value.clone().borrowed());
            let fails = |_: &mut _| Ok(Value::boolean(false));
            let (passes, panics) =
                cx.catch_panics(|cx| branch(cx, item.is_there, |cx| cx.out_of_order(test), fails));
            item.is_there = cx.node_of(&passes?).ok_or(Stop::Reported)?;
            item.panics = cx.graph.or(item.panics, panics);
        }
        Ok(iterator(items))
    }),
    Method("enumerate", 0, |cx, items, _| {
        let pairs = (certain_items(cx, items)?.into_iter().enumerate())
            .map(|(k, item)| Item { value: Value::tuple([Value::count(k), item.value]), ..item });
        Ok(iterator(pairs.collect()))
    }),
    Method("zip", 1, |cx, items, call| {
        let (left, right) = if matches!(&items.value, Value::Range(range) if range.end.is_none()) {
            let right = certain_items(cx, &call[0])?;
            (take(cx, items, right.len())?, right)
        } else {
            let left = certain_items(cx, items)?;
            let right = take(cx, &call[0], left.len())?;
            (left, right)
        };
        let pairs = left.into_iter().zip(right).map(|(a, b)| Item {
            panics: cx.graph.or(a.panics, b.panics),
            ..Item::certain(Value::tuple([a.value, b.value]))
        });
        Ok(iterator(pairs.collect()))
    }),
    Method("into_iter", 0, |_, items, _| Ok(items.value.clone())),
    Method("copied cloned", 0, |cx, items, _| {
        map_items(cx, items, |cx, item| cx.referent(&item)).map(iterator)
    }),
    Method("rev", 0, |cx, items, _| Ok(iterator(items_of(cx, items)?.into_iter().rev().collect()))),
    Method("chain", 1, |cx, items, call| {
        Ok(iterator([items_of(cx, items)?, items_of(cx, &call[0])?].concat()))
    }),
    Method("take", 1, |cx, items, call| {
        let count = call[0].count(cx)?;
        take(cx, items, count).map(iterator)
    }),
    Method("skip", 1, |cx, items, call| {
        Ok(iterator(certain_items(cx, items)?.into_iter().skip(call[0].count(cx)?).collect()))
    }),
    Method("step_by", 1, |cx, items, call| {
        Ok(iterator(certain_items(cx, items)?.into_iter().step_by(call[0].positive(cx)?).collect()))
    }),
    Method("flatten", 0, |cx, items, _| {
        items_of(cx, items).and_then(|nested| flattened(cx, items, nested))
    }),
    Method("flat_map filter_map", 1, |cx, items, call| {
        let nested = map_items(cx, items, |cx, item| call[0].apply(cx, [item]))?;
        flattened(cx, &call[0], nested)
    }),
    Method("fold", 2, |cx, items, call| {
        let items = items_of(cx, items)?;
        fold(cx, items, call[0].value.clone(), |cx, sum, item| call[1].apply(cx, [sum, item]))
    }),
    Method("reduce", 1, |cx, items, call| {
        reduce_items(cx, items, |cx, a, b| call[0].apply(cx, [a, b]))
    }),
    Method("min", 0, |cx, items, _| {
        reduce_items(cx, items, |cx, a, b| extreme(cx, Operator::LessEqual, &a, &b))
    }),
    Method("max", 0, |cx, items, _| {
        reduce_items(cx, items, |cx, a, b| extreme(cx, Operator::Greater, &a, &b))
    }),
    Method("for_each", 1, |cx, items, call| {
        let items = items_of(cx, items)?;
        fold(cx, items, Value::unit(), |cx, _, item| call[0].apply(cx, [item]))
    }),
    Method("count len", 0, |cx, items, _| {
        let items = items_of(cx, items)?;
        fold(cx, items, Value::integer(0), |cx, count, _| {
            operate(cx, Operator::Add, &count, &Value::integer(1))
        })
    }),
    Method("any", 1, |cx, items, call| any_or_all(cx, items, &call[0], true)),
    Method("all", 1, |cx, items, call| any_or_all(cx, items, &call[0], false)),
    Method("last", 0, |cx, items, _| Ok(optional(values_of(cx, items)?.pop()))),
    Method("collect", 0, |cx, items, _| values_of(cx, items).map(Value::array)),
];

fn borrowed<'a>(list: &List<'a>) -> impl DoubleEndedIterator<Item = Value<'a>> {
    list.iter().cloned().map(Value::borrowed)
}

fn optional(content: Option<Value>) -> Value {
    content.map_or_else(Value::none, |content| content.some_if(Id::ONE))
}

fn slices<'s, 'a: 's>(slices: impl Iterator<Item = &'s [Value<'a>]>) -> Value<'a> {
    Value::iterator(slices.map(|slice| Value::array(slice.iter().cloned()).borrowed()))
}

pub fn iterator(mut items: Vec<Item>) -> Value {
    items.retain(|item| item.is_there != Id::ZERO);
    let conditions = items.iter().map(|item| (item.is_there, item.panics)).collect();
    Value::Iterator(items.into_iter().map(|item| item.value).collect(), conditions)
}

/// What a `for` loop over this would see.
pub fn items_of<'a>(cx: &mut Context<'a>, sequence: &Operand<'a>) -> Outcome<Vec<Item<'a>>> {
    let outcome = try_items_of(cx, &sequence.value);
    cx.errors.blame(sequence.source, outcome)
}

fn try_items_of<'a>(cx: &mut Context<'a>, sequence: &Value<'a>) -> Outcome<Vec<Item<'a>>> {
    let whole = match cx.referent(sequence)? {
        Value::Foreign(foreign) => {
            mistake!("the length of `{}` is not known; {STATE_A_LENGTH}", foreign.name)
        }
        whole => concrete(cx, &whole)?,
    };
    cx.spend(member_count(&whole))?;
    Ok(match &whole {
        Value::Range(range) => counted_items(cx, range, i128::MAX)?,
        Value::Iterator(values, conditions) => (values.iter().cloned().zip(conditions.iter()))
            .map(|(value, &(is_there, panics))| Item { value, is_there, panics })
            .collect(),
        &Value::Optional(is_some, ref content) => (content.iter().cloned())
            .map(|value| Item { is_there: is_some, ..Item::certain(value) })
            .collect(),
        Value::Array(_) | Value::Matrix(_) => {
            let member = |k| match sequence {
                Value::Mutable(place) => Value::Mutable(place.then(Step::Member(k))),
                Value::Reference(_) => Step::Member(k).of(&whole).borrowed(),
                _ => Step::Member(k).of(&whole),
            };
            (0..member_count(&whole)).map(|k| Item::certain(member(k))).collect()
        }
        _ => mistake!("cannot iterate over {}", whole.describe()),
    })
}

/// The first integers of a range, up to `most` of them.
fn counted_items<'a>(
    cx: &mut Context<'a>,
    range: &Range<'a>,
    most: i128,
) -> Outcome<Vec<Item<'a>>> {
    let (start, end) = range.integers(cx)?;
    let ty = range.start.iter().chain(&range.end).find_map(|bound| bound.value.integer_type());
    let end = end.unwrap_or(i128::MAX).clamp(start, start.saturating_add(most));
    cx.budget.iterate(end.saturating_sub(start).try_into().unwrap_or(usize::MAX))?;
    Ok((start..end).map(|k| Item::certain(Value::Integer(k, ty))).collect())
}

/// The items of a sequence in which their positions are known.
pub fn certain_items<'a>(cx: &mut Context<'a>, sequence: &Operand<'a>) -> Outcome<Vec<Item<'a>>> {
    let items = items_of(cx, sequence)?;
    if items.iter().any(|item| item.is_there != Id::ONE) {
        mistake!("positions are not known after a `filter` on values; do this before the `filter`");
    }
    Ok(items)
}

/// Runs through such a sequence to its end.
pub fn values_of<'a>(cx: &mut Context<'a>, sequence: &Operand<'a>) -> Outcome<Vec<Value<'a>>> {
    let items = certain_items(cx, sequence)?;
    items.iter().for_each(|item| cx.panic_if(item.panics));
    Ok(items.into_iter().map(|item| item.value).collect())
}

/// The numbers in a sequence.
pub fn numbers_in<'a>(cx: &mut Context<'a>, sequence: &Operand<'a>) -> Outcome<Vec<Id>> {
    let values = values_of(cx, sequence)?;
    values.into_iter().map(|value| sequence.with(value).number(cx)).collect()
}

fn take<'a>(cx: &mut Context<'a>, sequence: &Operand<'a>, count: usize) -> Outcome<Vec<Item<'a>>> {
    match &sequence.value {
        Value::Range(range) => counted_items(cx, range, count as i128),
        _ => Ok(certain_items(cx, sequence)?.into_iter().take(count).collect()),
    }
}

pub fn predicate<'a>(
    cx: &mut Context<'a>,
    function: &Operand<'a>,
    item: Value<'a>,
) -> Evaluated<'a> {
    let truth = function.apply(cx, [item])?;
    function.with(truth).convert(cx, &Shape::Bool)
}

/// Maps each item, under the condition that it is there.
fn map_items<'a>(
    cx: &mut Context<'a>,
    sequence: &Operand<'a>,
    mut map: impl FnMut(&mut Context<'a>, Value<'a>) -> Evaluated<'a>,
) -> Outcome<Vec<Item<'a>>> {
    let (items, guard) = (items_of(cx, sequence)?, cx.guard);
    let mapped = items.into_iter().map(|item| {
        cx.guard = cx.graph.and(guard, item.is_there);
        let (value, panics) = cx.catch_panics(|cx| cx.out_of_order(|cx| map(cx, item.value)));
        Ok(Item { value: value?, panics: cx.graph.or(item.panics, panics), ..item })
    });
    let mapped = mapped.collect();
    cx.guard = guard;
    mapped
}

fn flattened<'a>(
    cx: &mut Context<'a>,
    source: &Operand<'a>,
    nested: Vec<Item<'a>>,
) -> Evaluated<'a> {
    let mut items = Vec::new();
    for outer in nested {
        for inner in items_of(cx, &source.with(outer.value))? {
            let is_there = cx.graph.and(outer.is_there, inner.is_there);
            let panics = cx.graph.and(outer.is_there, inner.panics);
            items.push(Item { is_there, panics: cx.graph.or(outer.panics, panics), ..inner });
        }
    }
    Ok(iterator(items))
}

pub fn fold<'a>(
    cx: &mut Context<'a>,
    items: Vec<Item<'a>>,
    start: Value<'a>,
    mut step: impl FnMut(&mut Context<'a>, Value<'a>, Value<'a>) -> Evaluated<'a>,
) -> Evaluated<'a> {
    items.into_iter().try_fold(start, |sum, item| {
        cx.spend(1)?;
        cx.panic_if(item.panics);
        let skipped = sum.clone();
        branch(cx, item.is_there, |cx| step(cx, sum, item.value), |_| Ok(skipped))
    })
}

fn reduce_items<'a>(
    cx: &mut Context<'a>,
    sequence: &Operand<'a>,
    mut step: impl FnMut(&mut Context<'a>, Value<'a>, Value<'a>) -> Evaluated<'a>,
) -> Evaluated<'a> {
    let mut items = values_of(cx, sequence)?.into_iter();
    let result = items.next().map(|first| items.try_fold(first, |a, b| step(cx, a, b)));
    result.transpose().map(optional)
}

/// Whether some item gives `wanted`, or for `false` whether none does.
fn any_or_all<'a>(
    cx: &mut Context<'a>,
    sequence: &Operand<'a>,
    test: &Operand<'a>,
    wanted: bool,
) -> Evaluated<'a> {
    items_of(cx, sequence)?.into_iter().try_fold(Value::boolean(!wanted), |so_far, item| {
        let is_decided = comparison(cx, Operator::Equal, &so_far, &Value::boolean(wanted))?;
        let go_on = |cx: &mut _| {
            fold(cx, vec![item], Value::boolean(!wanted), |cx, _, value| predicate(cx, test, value))
        };
        branch(cx, is_decided, |_| Ok(Value::boolean(wanted)), go_on)
    })
}

/// `sum` or `product`.
fn accumulate<'a>(
    cx: &mut Context<'a>,
    operator: Operator,
    sequence: &Operand<'a>,
    call: &Call<'a>,
) -> Evaluated<'a> {
    let mut items = items_of(cx, sequence)?;
    let mut shape = match call.generics.first() {
        Some(syn::GenericArgument::Type(ty)) => cx.types.shape(ty),
        _ => Shape::Unknown,
    };
    for Item { value: item, .. } in &mut items {
        *item = cx.referent(item).and_then(|item| convert(cx, &item, &shape))?;
        if shape == Shape::Unknown {
            shape = item.shape();
        }
    }
    let start = match (operator, &shape) {
        (Operator::Add, Shape::Number) => Value::Number(Id::NEGATIVE_ZERO),
        (Operator::Add, _) => defer(cx, Form::Default)?,
        (_, Shape::Integer(_)) => Value::integer(1),
        (_, &Shape::Matrix(kind, Some(rows), Some(columns))) => {
            Matrix::identity(kind, rows, columns).into()
        }
        (_, Shape::Unknown) if items.is_empty() => defer(cx, Form::Into(Value::integer(1)))?,
        _ => Value::Number(Id::ONE),
    };
    let start = convert(cx, &start, &shape)?;
    fold(cx, items, start, |cx, sum, item| operate(cx, operator, &sum, &item))
}
