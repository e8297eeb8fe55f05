//! Nodes that are numbered as they are first asked for.

use super::{Id, Map};

/// Nodes of the system's graph that one kernel computes for another.
#[derive(Default)]
pub struct Table {
    pub values: Vec<Id>,
    positions: Map<Id, usize>,
}

impl Table {
    pub fn position(&mut self, value: Id) -> usize {
        *self.positions.entry(value).or_insert_with(|| {
            self.values.push(value);
            self.values.len() - 1
        })
    }
}
