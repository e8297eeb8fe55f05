//! The sparse Jacobian of the quantities.

use super::error::{INSTRUCTION_LIMIT, KernelError};
use crate::differentiate::{Derivative, Scaling, Sparse};
use crate::graph::{Graph, Id, Input, Level};
use crate::program::{Buffer, Program, stores};

/// Up to this many nodes with a tangent, trying every way to form a kernel takes little time.
const SMALL: usize = 400;

/// Not every node becomes an instruction, so the graph may grow this much more than a kernel.
const NODES_PER_INSTRUCTION: usize = 4;

/// The derivative of the quantities. The column after the state's is the time's.
pub struct Jacobians {
    pub derivative: Derivative,
    /// Equal matrices, by rows, that were formed in different ways.
    pub candidates: Vec<Vec<Sparse>>,
    pub dimension: u32,
}

impl Jacobians {
    pub fn new(graph: &mut Graph, values: &[Id], dimension: u32) -> Result<Self, KernelError> {
        let mut derivative = Derivative::new(graph, values, |input| match input {
            Input::State(component) => Some(component),
            Input::Time => Some(dimension),
            _ => None,
        })
        .map_err(KernelError::External)?;
        let limit = graph.len() + NODES_PER_INSTRUCTION * INSTRUCTION_LIMIT;
        let mut transposed = Vec::new();
        for &value in values {
            transposed.push(derivative.row(graph, value, Scaling::Shared));
            if graph.len() > limit {
                return Err(KernelError::Size);
            }
        }
        let mut jacobians = Jacobians { derivative, candidates: vec![transposed], dimension };
        if jacobians.is_small() {
            let forward = jacobians.derivative.rows(graph, values, Scaling::Shared);
            jacobians.candidates.push(forward);
            jacobians.candidates.dedup();
        }
        Ok(jacobians)
    }

    pub fn is_small(&self) -> bool {
        self.derivative.len() <= SMALL
    }

    /// The kernel for values, entries and rates, and the columns of each row's entries.
    pub fn kernel(&self, graph: &mut Graph, values: &[Id]) -> (Program, Vec<Vec<u32>>) {
        let kernel = |rows: &Vec<Sparse>| {
            let mut pattern = vec![Vec::new(); rows.len()];
            let (mut entries, mut rates) = (Vec::new(), vec![Id::ZERO; rows.len()]);
            for (index, row) in rows.iter().enumerate() {
                for &(column, term) in row {
                    let entry = term.value(graph, Scaling::Shared);
                    if column == self.dimension {
                        rates[index] = entry;
                    } else {
                        pattern[index].push(column);
                        entries.push(entry);
                    }
                }
            }
            let stores = [
                stores(Buffer::Out, values),
                stores(Buffer::Entries, &entries),
                stores(Buffer::Rates, &rates),
            ];
            (Program::new(graph, stores.concat(), Level::Point), pattern)
        };
        let shortest = self.candidates.iter().map(kernel).min_by_key(|kernel| kernel.0.steps.len());
        shortest.expect("there is always the transposed candidate")
    }
}
