//! Lowers the metric: the A of X − A∇V.

use quote::ToTokens;
use syn::Expr;

use super::State;
use super::interpreter::{Interpreter, Outcome, mistake};
use super::shape::{Kind, Shape};
use super::value::{Matrix, Value};
use crate::graph::Id;
use crate::parse::Attributes;

impl<'a> Interpreter<'a> {
    /// The entries that are not zero, or nothing for the identity.
    pub(super) fn metric(
        &mut self,
        attributes: &'a Attributes,
        states: &[State<'a>],
        has_potential: bool,
    ) -> Option<Vec<(usize, usize, Id)>> {
        let first: &dyn ToTokens = match (&attributes.metric, attributes.field_metrics.first()) {
            (None, None) => return None,
            (Some(whole), Some(_)) => {
                self.report(
                    whole,
                    "give one metric for the whole state or one for each field, not both",
                );
                return None;
            }
            (Some(whole), None) => whole,
            (None, Some(entry)) => &entry.name,
        };
        if !has_potential && !self.is_incomplete {
            self.report(
                first,
                "a metric is the A of X − A∇V, so it needs a V: give gains, \
                 `#[gain_matrix]` or `#[lyapunov]`",
            );
        }
        let (entries, _) = self.by_field(&attributes.field_metrics, states, "metric");
        if states.iter().any(|state| state.shape == Shape::Unknown) {
            return None;
        }
        let blocks: Vec<(usize, Option<&'a Expr>)> = match &attributes.metric {
            Some(whole) => vec![(self.state.len(), Some(whole))],
            None => (states.iter().zip(entries))
                .map(|(state, entry)| (state.components.len(), entry.map(|entry| &entry.value)))
                .collect(),
        };
        let (mut metric, mut start) = (Vec::new(), 0);
        for (side, block) in blocks {
            let entries = match block {
                Some(block) => {
                    self.attempt(block, |this| this.metric_block(block, side)).unwrap_or_default()
                }
                None => (0..side).map(|k| (k, k, Id::ONE)).collect(),
            };
            metric.extend(entries.into_iter().map(|(i, j, entry)| (start + i, start + j, entry)));
            start += side;
        }
        Some(metric)
    }

    fn metric_block(
        &mut self,
        expression: &'a Expr,
        side: usize,
    ) -> Outcome<Vec<(usize, usize, Id)>> {
        let mut value = self.isolated(expression, |this| this.evaluate(expression))?;
        if let Value::Pending(pending) = &value
            && pending.constructs_a_matrix()
        {
            value = self.convert(&value, &Shape::matrix(Kind::Plain, side, side))?;
        }
        match self.settle(&value)? {
            Value::Number(number) => {
                self.check_definite(&Matrix::column(&[number]), "this metric")?;
                Ok((0..side).map(|k| (k, k, number)).collect())
            }
            Value::Matrix(m) if m.size() == (side, side) => {
                let entries = (0..side * side).map(|k| (k % side, k / side, m.entries[k]));
                Ok(entries.filter(|entry| entry.2 != Id::ZERO).collect())
            }
            other => mistake!(
                "this metric is a number or a {side}×{side} matrix, not {}",
                other.describe()
            ),
        }
    }
}
