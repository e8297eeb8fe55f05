//! One order of a series as the machine will run it, and what that costs.

use super::linear::Factor;

/// A value times a weight or one, and a sign. Both are results of instructions, by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Product {
    pub weight: Option<usize>,
    pub value: usize,
    pub is_negated: bool,
}

/// Operands are the results of earlier instructions, by index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// The scalar zero.
    Zero,
    /// The time's coefficient, a scalar.
    Time,
    /// A scalar other than `Factor::One`.
    Factor(Factor),
    /// A scalar that order zero has saved.
    Saved(usize),
    /// A group of those; see `Instructions::weights`.
    Weights(usize),
    /// A group of the state's coefficients.
    State(usize),
    /// The inner sum of the groups at these two places of the rows.
    Sum([usize; 2]),
    /// One scalar of a group.
    Lane(usize, usize),
    /// A group with this scalar in each lane.
    Splat(usize),
    /// A group of these scalars.
    Gather(Vec<usize>),
    /// The products, added up from the first.
    Combination(Vec<Product>),
    /// A condition, and what it chooses from.
    Choice([usize; 3]),
}

impl Operation {
    pub fn operands(&self) -> Vec<usize> {
        match self {
            Operation::Lane(one, _) | Operation::Splat(one) => vec![*one],
            Operation::Gather(scalars) => scalars.clone(),
            Operation::Combination(products) => {
                products.iter().flat_map(|one| one.weight.into_iter().chain([one.value])).collect()
            }
            Operation::Choice(operands) => operands.to_vec(),
            _ => Vec::new(),
        }
    }

    /// Whether it only reads an argument.
    pub fn is_leaf(&self) -> bool {
        use Operation::*;
        matches!(self, Zero | Time | Factor(_) | Saved(_) | Weights(_) | State(_))
    }
}

pub struct Instruction {
    pub operation: Operation,
    /// Whether its result is a group, and not a scalar.
    pub is_group: bool,
}

pub struct Instructions {
    /// The lanes of a group.
    pub width: usize,
    pub instructions: Vec<Instruction>,
    /// The order in which they run. One step has one of them, or sums that share a loop.
    pub steps: Vec<Vec<usize>>,
    /// Which saved weight each lane of each group of weights holds.
    pub weights: Vec<usize>,
    /// Which components each group of the state holds.
    pub state: Vec<Vec<usize>>,
    /// The result that is each group of the state at the next order.
    pub next: Vec<usize>,
    /// The result that is kept at each place of this order's row.
    pub row: Vec<usize>,
    /// About how many instructions the gathers take.
    pub shuffles: usize,
}

/// The registers that a sum takes during its loop.
pub fn accumulators([left, right]: [usize; 2]) -> usize {
    if left == right { 1 } else { 2 }
}

impl Instructions {
    /// The operands of the sums in a step, which are none if it is not a loop.
    pub fn sums(&self, step: &[usize]) -> Vec<[usize; 2]> {
        let sum = |&index: &usize| match self.instructions[index].operation {
            Operation::Sum(places) => Some(places),
            _ => None,
        };
        step.iter().filter_map(sum).collect()
    }

    /// How many of a loop's sums a CPU with sixteen registers takes at once.
    pub fn cut(&self, sums: &[[usize; 2]]) -> usize {
        /// Single values share many operands, which need the other half.
        const ACCUMULATORS: usize = 8;
        let mut taken = 0;
        let fits = |&&sum: &&[usize; 2]| {
            taken += accumulators(sum);
            self.width > 1 || taken <= ACCUMULATORS
        };
        sums.iter().take_while(fits).count()
    }

    /// A rough time in half cycles, for choosing among packings. Work and waiting overlap, but not fully.
    pub fn cost(&self) -> usize {
        let (work, latency) = (self.work(), 2 * self.latency());
        (work * work + latency * latency).isqrt()
    }

    /// The cycles by which each order follows the last, if only chains of results held it up. Values
    /// in one register wait for each other.
    fn latency(&self) -> usize {
        /// The cycles of an addition, a product and a move between lanes.
        const CYCLES: (usize, usize, usize) = (2, 4, 3);
        /// A chain may go through several orders, so the mean is over this many, after as many more.
        const ORDERS: usize = 4;
        let (add, multiply, shuffle) = CYCLES;
        let (mut ready, mut ends) = (vec![0; self.instructions.len()], Vec::new());
        for _ in 0..2 * ORDERS {
            let before = ready.clone();
            for &index in self.steps.iter().flatten() {
                let operation = &self.instructions[index].operation;
                let operands = operation.operands().into_iter().map(|operand| ready[operand]);
                let latest = operands.max().unwrap_or(0);
                ready[index] = match operation {
                    Operation::State(place) => before[self.next[*place]],
                    Operation::Sum([a, b]) => {
                        before[self.row[*a]].max(before[self.row[*b]]) + multiply + add
                    }
                    Operation::Combination(products) => products.iter().fold(0, |sum, product| {
                        sum.max(ready[product.value]) + product.weight.map_or(add, |_| multiply)
                    }),
                    Operation::Lane(_, 0) => latest,
                    _ => latest + shuffle,
                };
            }
            ends.push(self.next.iter().map(|&next| ready[next]).max().unwrap_or(0));
        }
        (ends[2 * ORDERS - 1] - ends[ORDERS - 1]) / ORDERS
    }

    /// The half cycles of one order, if nothing had to wait.
    fn work(&self) -> usize {
        /// How often a loop of sums turns at a typical order.
        const TURNS: usize = 5;
        /// What a group of the state costs at each order: it is stored, and the polynomial is evaluated.
        const STATE: usize = 4;
        let step = |step: &Vec<usize>| match &self.instructions[step[0]].operation {
            Operation::Sum(_) => {
                let sums = self.sums(step);
                let mut places = sums.concat();
                places.sort_unstable();
                places.dedup();
                let products: usize = sums.into_iter().map(accumulators).sum();
                TURNS * (products + 2 * places.len()) * 2 / 3
            }
            Operation::Combination(products) => products.len(),
            operation => usize::from(!operation.is_leaf()),
        };
        let steps: usize = self.steps.iter().map(step).sum();
        steps + self.shuffles + self.row.len() + STATE * self.state.len()
    }
}
