//! Sparse symmetric systems, by L D Lᵀ without exchanges of rows.
//!
//! Entries stay lists of terms until they are needed, so that each is added up in the quickest order.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::graph::{Graph, Id};

/// The upper triangle of a matrix, with each entry as the terms that add up to it.
pub type Triangle = BTreeMap<(usize, usize), Vec<Id>>;

/// A system whose rows are eliminated one by one.
pub struct Symmetric {
    matrix: Triangle,
    right: Vec<Vec<Id>>,
    eliminated: Vec<Eliminated>,
    /// How many more entries may be updated.
    budget: usize,
}

struct Eliminated {
    row: usize,
    /// Its right-hand side, and the reciprocal of its pivot.
    own: (Id, Id),
    /// The rest of its column: the row, the entry, and that of L.
    column: Vec<(usize, Id, Id)>,
}

impl Symmetric {
    /// Every row must have a diagonal entry, if only one without terms.
    pub fn new(matrix: Triangle, right: Vec<Vec<Id>>, budget: usize) -> Symmetric {
        Symmetric { matrix, right, eliminated: Vec::new(), budget }
    }

    /// The diagonal entry of a row as it stands now.
    pub fn diagonal(&mut self, graph: &mut Graph, row: usize) -> Id {
        let terms = self.matrix.entry((row, row)).or_default();
        *terms = vec![graph.sum(std::mem::take(terms))];
        terms[0]
    }

    /// Eliminates these rows, unless that is beyond the budget. `invert` gives the reciprocal of a row's
    /// pivot; with zero, that row's equation is left out and its unknown is zero.
    pub fn eliminate(
        &mut self,
        graph: &mut Graph,
        rows: Range<usize>,
        mut invert: impl FnMut(&mut Graph, usize, Id) -> Id,
    ) -> Option<()> {
        while let Some(pivot) = self.next_pivot(graph, rows.clone()) {
            let diagonal = graph.sum(self.matrix.remove(&(pivot, pivot))?);
            let reciprocal = invert(graph, pivot, diagonal);
            let value = graph.sum(std::mem::take(&mut self.right[pivot]));
            let mut column = Vec::new();
            for row in 0..self.right.len() {
                if let Some(terms) = self.matrix.remove(&(row.min(pivot), row.max(pivot))) {
                    let entry = graph.sum(terms);
                    column.push((row, entry, graph.mul(entry, reciprocal)));
                }
            }
            self.budget = self.budget.checked_sub(column.len() * (column.len() + 1) / 2)?;
            for (position, &(i, _, factor)) in column.iter().enumerate() {
                self.right[i].push(-graph.mul(factor, value));
                for &(j, entry, _) in &column[position..] {
                    self.matrix.entry((i, j)).or_default().push(-graph.mul(factor, entry));
                }
            }
            self.eliminated.push(Eliminated { row: pivot, own: (value, reciprocal), column });
        }
        Some(())
    }

    /// The unknowns, once all rows are eliminated.
    pub fn solution(self, graph: &mut Graph) -> Vec<Id> {
        let mut solution = vec![Id::ZERO; self.right.len()];
        for Eliminated { row, own, column } in self.eliminated.into_iter().rev() {
            let others = column.iter().map(|&(other, _, l)| (-l, solution[other]));
            solution[row] = graph.dot(others.chain([own]));
        }
        solution
    }

    /// The row that is ready first and has few neighbours, whose pairs each cost an update.
    fn next_pivot(&self, graph: &Graph, rows: Range<usize>) -> Option<usize> {
        let (mut neighbours, mut ready) = (vec![0; self.right.len()], vec![None; self.right.len()]);
        for (&(i, j), terms) in &self.matrix {
            if i == j {
                ready[i] = Some(terms.iter().map(|&term| graph.depth(term)).max().unwrap_or(0));
            } else {
                neighbours[i] += 1;
                neighbours[j] += 1;
            }
        }
        let score = |row: usize| Some((ready[row]? + neighbours[row] * neighbours[row], row));
        rows.filter_map(score).min().map(|(_, row)| row)
    }
}
