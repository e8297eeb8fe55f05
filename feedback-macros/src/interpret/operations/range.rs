//! What a range holds.

use super::arithmetic::comparison;
use crate::graph::Id;
use crate::interpret::environment::Context;
use crate::interpret::values::{Operand, Operator, Outcome, Range, Value};

impl<'a> Range<'a> {
    /// The first integer and the one after the last, which have to be known now.
    pub fn integers(&self, cx: &mut Context<'a>) -> Outcome<(i128, Option<i128>)> {
        let [start, end] = [&self.start, &self.end]
            .map(|bound| bound.as_ref().map(|bound| bound.integer(cx)).transpose());
        Ok((start?.unwrap_or(0), end?.map(|end| end.saturating_add(self.is_closed.into()))))
    }

    pub fn contains(&self, cx: &mut Context<'a>, value: &Value<'a>) -> Outcome<Id> {
        let below = if self.is_closed { Operator::LessEqual } else { Operator::Less };
        let mut side = |operator, bound: &Option<Operand<'a>>| {
            bound
                .as_ref()
                .map_or(Ok(Id::ONE), |bound| comparison(cx, operator, value, &bound.value))
        };
        let (from, to) = (side(Operator::GreaterEqual, &self.start)?, side(below, &self.end)?);
        Ok(cx.graph.and(from, to))
    }
}
