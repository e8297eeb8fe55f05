//! The methods of arrays, ranges and iterators. An iterator holds all its items at once.

use super::Method;
use crate::graph::Id;
use crate::lower::call::Call;
use crate::lower::convert::STATE_A_LENGTH;
use crate::lower::interpreter::{Interpreter, Outcome, Stop, mistake};
use crate::lower::operator::Operator;
use crate::lower::pending::Form;
use crate::lower::place::{Step, member_count};
use crate::lower::shape::Shape;
use crate::lower::value::{List, Operand, Value};

type OnArray =
    for<'a> fn(&mut Interpreter<'a>, &Operand<'a>, &List<'a>, &Call<'a>) -> Outcome<Value<'a>>;
type OnIterator = for<'a> fn(&mut Interpreter<'a>, &Operand<'a>, &Call<'a>) -> Outcome<Value<'a>>;

/// An item, after the condition under which it is there.
type Item<'a> = (Id, Value<'a>);

pub const ARRAYS: &[Method<OnArray>] = &[
    Method("len", 0, |_, _, list, _| Ok(Value::count(list.len()))),
    Method("is_empty", 0, |_, _, list, _| Ok(Value::boolean(list.is_empty()))),
    Method("iter", 0, |_, _, list, _| Ok(Value::iterator(borrowed(list)))),
    Method("into_iter", 0, |s, array, _, _| s.items_of(array).map(iterator)),
    Method("map", 1, |s, _, list, call| {
        let elements = list.iter().map(|element| s.apply(&call[0], [element.clone()]));
        elements.collect::<Outcome<_>>().map(Value::Array)
    }),
    Method("as_slice as_ref", 0, |_, _, list, _| Ok(Value::Array(list.clone()).borrowed())),
    Method("each_ref", 0, |_, _, list, _| Ok(Value::array(borrowed(list)))),
    Method("to_vec", 0, |_, _, list, _| Ok(Value::Array(list.clone()))),
    Method("first", 0, |_, _, list, _| Ok(optional(borrowed(list).next()))),
    Method("last", 0, |_, _, list, _| Ok(optional(borrowed(list).next_back()))),
    Method("get", 1, |s, _, list, call| Ok(optional(borrowed(list).nth(s.count(&call[0])?)))),
    Method("windows", 1, |s, _, list, call| {
        let len = s.positive(&call[0])?;
        s.spend(len.min(list.len()) * list.len())?;
        Ok(slices(list.windows(len)))
    }),
    Method("chunks", 1, |s, _, list, call| Ok(slices(list.chunks(s.positive(&call[0])?)))),
    Method("chunks_exact", 1, |s, _, list, call| {
        Ok(slices(list.chunks_exact(s.positive(&call[0])?)))
    }),
];

pub const ITERATORS: &[Method<OnIterator>] = &[
    Method("map", 1, |s, items, call| {
        s.each(items, |s, item| s.apply(&call[0], [item])).map(iterator)
    }),
    Method("sum", 0, |s, items, call| s.accumulate(Operator::Add, items, call)),
    Method("product", 0, |s, items, call| s.accumulate(Operator::Mul, items, call)),
    Method("filter", 1, |s, items, call| {
        let mut kept = Vec::new();
        for (is_there, item) in s.items_of(items)? {
            let borrowed = item.clone().borrowed();
            let passes = s.branch(
                is_there,
                |s| s.out_of_order(|s| s.predicate(&call[0], borrowed)),
                |_| Ok(Value::boolean(false)),
            )?;
            kept.push((s.node_of(&passes).ok_or(Stop::Reported)?, item));
        }
        Ok(iterator(kept))
    }),
    Method("enumerate", 0, |s, items, _| {
        let pair = |(k, item)| Value::tuple([Value::count(k), item]);
        Ok(Value::iterator(s.certain_items(items)?.into_iter().enumerate().map(pair)))
    }),
    Method("zip", 1, |s, items, call| {
        let (left, right) = if let Value::Range(_, None) = items.value {
            let right = s.certain_items(&call[0])?;
            (s.first_items(items, right.len())?, right)
        } else {
            let left = s.certain_items(items)?;
            let right = s.first_items(&call[0], left.len())?;
            (left, right)
        };
        Ok(Value::iterator(left.into_iter().zip(right).map(|(a, b)| Value::tuple([a, b]))))
    }),
    Method("into_iter", 0, |_, items, _| Ok(items.value.clone())),
    Method("copied cloned", 0, |s, items, _| s.each(items, |s, item| s.plain(&item)).map(iterator)),
    Method("rev", 0, |s, items, _| Ok(iterator(s.items_of(items)?.into_iter().rev().collect()))),
    Method("chain", 1, |s, items, call| {
        Ok(iterator([s.items_of(items)?, s.items_of(&call[0])?].concat()))
    }),
    Method("take", 1, |s, items, call| {
        let count = s.count(&call[0])?;
        s.first_items(items, count).map(Value::iterator)
    }),
    Method("skip", 1, |s, items, call| {
        Ok(Value::iterator(s.certain_items(items)?.into_iter().skip(s.count(&call[0])?)))
    }),
    Method("step_by", 1, |s, items, call| {
        Ok(Value::iterator(s.certain_items(items)?.into_iter().step_by(s.positive(&call[0])?)))
    }),
    Method("flatten", 0, |s, items, _| {
        s.items_of(items).and_then(|nested| s.flattened(items, nested))
    }),
    Method("flat_map filter_map", 1, |s, items, call| {
        let nested = s.each(items, |s, item| s.apply(&call[0], [item]))?;
        s.flattened(&call[0], nested)
    }),
    Method("fold", 2, |s, items, call| {
        let items = s.items_of(items)?;
        s.fold(items, call[0].value.clone(), |s, sum, item| s.apply(&call[1], [sum, item]))
    }),
    Method("reduce", 1, |s, items, call| {
        s.reduce_items(items, |s, a, b| s.apply(&call[0], [a, b]))
    }),
    Method("min", 0, |s, items, _| {
        s.reduce_items(items, |s, a, b| s.extreme(Operator::LessEqual, &a, &b))
    }),
    Method("max", 0, |s, items, _| {
        s.reduce_items(items, |s, a, b| s.extreme(Operator::Greater, &a, &b))
    }),
    Method("for_each", 1, |s, items, call| {
        let items = s.items_of(items)?;
        s.fold(items, Value::unit(), |s, _, item| s.apply(&call[0], [item]))
    }),
    Method("count len", 0, |s, items, _| {
        let items = s.items_of(items)?;
        s.fold(items, Value::Integer(0), |s, count, _| {
            s.operate(Operator::Add, &count, &Value::Integer(1))
        })
    }),
    Method("any", 1, |s, items, call| s.search(items, &call[0], true)),
    Method("all", 1, |s, items, call| s.search(items, &call[0], false)),
    Method("last", 0, |s, items, _| Ok(optional(s.certain_items(items)?.pop()))),
    Method("collect", 0, |s, items, _| s.certain_items(items).map(Value::array)),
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

fn iterator(mut items: Vec<Item>) -> Value {
    items.retain(|(is_there, _)| *is_there != Id::ZERO);
    let conditions = items.iter().map(|(is_there, _)| *is_there).collect();
    Value::Iterator(items.into_iter().map(|(_, item)| item).collect(), conditions)
}

impl<'a> Interpreter<'a> {
    /// What a `for` loop over this would see.
    pub fn items_of(&mut self, sequence: &Operand<'a>) -> Outcome<Vec<Item<'a>>> {
        let outcome = self.try_items_of(&sequence.value);
        self.blame(sequence.source, outcome)
    }

    fn try_items_of(&mut self, sequence: &Value<'a>) -> Outcome<Vec<Item<'a>>> {
        let whole = match self.plain(sequence)? {
            Value::Foreign(foreign) => {
                mistake!("the length of `{}` is not known; {STATE_A_LENGTH}", foreign.name)
            }
            whole => self.settle(&whole)?,
        };
        self.spend(member_count(&whole))?;
        Ok(match &whole {
            &Value::Range(start, end) => {
                let end = end.unwrap_or(i128::MAX).max(start);
                self.turn(end.saturating_sub(start).try_into().unwrap_or(usize::MAX))?;
                (start..end).map(|k| (Id::ONE, Value::Integer(k))).collect()
            }
            Value::Iterator(items, conditions) => {
                conditions.iter().copied().zip(items.iter().cloned()).collect()
            }
            Value::Optional(is_some, content) => {
                content.iter().map(|item| (*is_some, item.clone())).collect()
            }
            Value::Array(_) | Value::Matrix(_) => {
                let member = |k| match sequence {
                    Value::Mutable(place) => Value::Mutable(place.then(Step::Member(k))),
                    Value::Reference(_) => Step::Member(k).of(&whole).borrowed(),
                    _ => Step::Member(k).of(&whole),
                };
                (0..member_count(&whole)).map(|k| (Id::ONE, member(k))).collect()
            }
            _ => mistake!("cannot iterate over {}", whole.describe()),
        })
    }

    /// The items of a sequence in which their positions are known.
    pub(super) fn certain_items(&mut self, sequence: &Operand<'a>) -> Outcome<Vec<Value<'a>>> {
        let certain = |(is_there, item): Item<'a>| match is_there {
            Id::ONE => Ok(item),
            _ => mistake!(
                "positions are not known after a `filter` on values; do this before the `filter`"
            ),
        };
        self.items_of(sequence)?.into_iter().map(certain).collect()
    }

    fn first_items(&mut self, sequence: &Operand<'a>, count: usize) -> Outcome<Vec<Value<'a>>> {
        let mut sequence = sequence.clone();
        if let Value::Range(start, end) = &mut sequence.value {
            *end = Some(end.unwrap_or(i128::MAX).min(start.saturating_add(count as i128)));
        }
        let mut items = self.certain_items(&sequence)?;
        items.truncate(count);
        Ok(items)
    }

    fn positive(&mut self, count: &Operand<'a>) -> Outcome<usize> {
        match self.count(count)? {
            0 => mistake!("this needs a length above zero"),
            count => Ok(count),
        }
    }

    fn predicate(&mut self, function: &Operand<'a>, item: Value<'a>) -> Outcome<Value<'a>> {
        let truth = self.apply(function, [item])?;
        self.expect(&function.with(truth), &Shape::Bool)
    }

    /// Maps each item, under the condition that it is there.
    fn each(
        &mut self,
        sequence: &Operand<'a>,
        mut map: impl FnMut(&mut Self, Value<'a>) -> Outcome<Value<'a>>,
    ) -> Outcome<Vec<Item<'a>>> {
        let (items, guard) = (self.items_of(sequence)?, self.guard);
        let mapped = items.into_iter().map(|(is_there, item)| {
            self.guard = self.and(guard, is_there);
            Ok((is_there, self.out_of_order(|this| map(this, item))?))
        });
        let mapped = mapped.collect();
        self.guard = guard;
        mapped
    }

    fn flattened(&mut self, source: &Operand<'a>, nested: Vec<Item<'a>>) -> Outcome<Value<'a>> {
        let mut items = Vec::new();
        for (outer, sequence) in nested {
            for (inner, item) in self.items_of(&source.with(sequence))? {
                items.push((self.and(outer, inner), item));
            }
        }
        Ok(iterator(items))
    }

    fn fold(
        &mut self,
        items: Vec<Item<'a>>,
        start: Value<'a>,
        mut step: impl FnMut(&mut Self, Value<'a>, Value<'a>) -> Outcome<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        items.into_iter().try_fold(start, |sum, (is_there, item)| {
            self.spend(1)?;
            let skipped = sum.clone();
            self.branch(is_there, |this| step(this, sum, item), |_| Ok(skipped))
        })
    }

    fn reduce_items(
        &mut self,
        sequence: &Operand<'a>,
        mut step: impl FnMut(&mut Self, Value<'a>, Value<'a>) -> Outcome<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let mut items = self.certain_items(sequence)?.into_iter();
        let result = items.next().map(|first| items.try_fold(first, |a, b| step(self, a, b)));
        result.transpose().map(optional)
    }

    /// Whether some item gives `wanted`, or for `false` whether none does.
    fn search(
        &mut self,
        sequence: &Operand<'a>,
        test: &Operand<'a>,
        wanted: bool,
    ) -> Outcome<Value<'a>> {
        let items = self.items_of(sequence)?;
        self.fold(items, Value::boolean(!wanted), |this, so_far, item| {
            let is_decided = this.holds(Operator::Equal, &so_far, &Value::boolean(wanted))?;
            this.branch(
                is_decided,
                |_| Ok(Value::boolean(wanted)),
                |this| this.predicate(test, item),
            )
        })
    }

    /// `sum` or `product`.
    fn accumulate(
        &mut self,
        operator: Operator,
        sequence: &Operand<'a>,
        call: &Call<'a>,
    ) -> Outcome<Value<'a>> {
        let mut items = self.items_of(sequence)?;
        let mut shape = match call.generics.first() {
            Some(syn::GenericArgument::Type(ty)) => self.types.shape(ty),
            _ => Shape::Unknown,
        };
        for (_, item) in &mut items {
            *item = self.plain(item).and_then(|item| self.convert(&item, &shape))?;
            if shape == Shape::Unknown {
                shape = item.shape();
            }
        }
        let start = match (operator, &shape) {
            (Operator::Add, _) => self.defer(Form::Default)?,
            (_, Shape::Integer) => Value::Integer(1),
            (_, &Shape::Matrix(kind, Some(rows), Some(columns))) => {
                super::identity(kind, rows, columns).into()
            }
            (_, Shape::Unknown) if items.is_empty() => self.defer(Form::Into(Value::Integer(1)))?,
            _ => Value::Number(Id::ONE),
        };
        let start = self.convert(&start, &shape)?;
        self.fold(items, start, |this, sum, item| this.operate(operator, &sum, &item))
    }
}
