//! Ranges, and the items of iterators.

use super::value::{Operand, Value};
use crate::graph::Id;

/// `start..end` or `start..=end`, of integers or of floats.
pub struct Range<'a> {
    pub start: Option<Operand<'a>>,
    pub end: Option<Operand<'a>>,
    pub is_closed: bool,
}

impl Range<'_> {
    /// The start and the end, which is left out, if the bounds are integers that are known now.
    pub fn known(&self) -> Option<(Option<i128>, Option<i128>)> {
        let known = |bound: &Option<Operand>| match bound {
            None => Some(None),
            Some(Operand { value: Value::Integer(integer, _), .. }) => Some(Some(*integer)),
            Some(_) => None,
        };
        let end = known(&self.end)?.map(|end| end.saturating_add(self.is_closed.into()));
        Some((known(&self.start)?, end))
    }
}

/// An iterator computes all its items at once, so each keeps what would come of asking for it.
#[derive(Clone)]
pub struct Item<'a> {
    pub value: Value<'a>,
    /// The condition under which `filter` has kept it.
    pub is_there: Id,
    /// The condition under which computing it panics.
    pub panics: Id,
}

impl<'a> Item<'a> {
    pub fn certain(value: Value<'a>) -> Self {
        Item { value, is_there: Id::ONE, panics: Id::ZERO }
    }
}
