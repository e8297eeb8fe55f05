//! Turns packed coefficients into instructions, and puts those in order.

use super::instructions::{Instruction, Instructions, Operation, Product, accumulators};
use super::linear::{Factor, Kind, Term, Value, ZERO};
use super::packing::Packing;
use crate::graph::{Id, Map, Table};

/// A longer sum is cut, so that its expression does not nest deeply.
const LONGEST_COMBINATION: usize = 8;

/// The registers that the sums of one loop may take: half of AVX-512's with single values, and with packs
/// all of AVX2's but those for operands.
const ACCUMULATORS: [usize; 2] = [16, 12];

struct Lowering<'a> {
    packing: &'a Packing,
    /// The weights that order zero is to compute.
    saved: &'a mut Table,
    code: Instructions,
    known: Map<Operation, usize>,
    /// The result that holds each pack, and each value that is in none.
    packs: Vec<usize>,
    scalars: Vec<usize>,
    weights: Map<Vec<Id>, usize>,
}

pub fn lower(packing: &Packing, saved: &mut Table) -> Instructions {
    let (instructions, steps, weights, state, next, row) = Default::default();
    let width = packing.width;
    let code = Instructions { width, instructions, steps, weights, state, next, row, shuffles: 0 };
    let (packs, scalars) = (vec![0; packing.packs.len()], vec![0; packing.homes.len()]);
    let (known, weights) = Default::default();
    let mut lowering = Lowering { packing, saved, code, known, packs, scalars, weights };

    let heights = packing.map.heights();
    let mut values: Vec<Value> = (0..heights.len()).collect();
    values.sort_by_key(|&value| heights[value]);
    let (mut state, mut row, mut places) = (Vec::new(), Vec::new(), Map::default());
    for value in values {
        let Some((pack, lane)) = packing.homes[value] else {
            lowering.scalars[value] = lowering.computed(&[value], false);
            continue;
        };
        let members = &packing.packs[pack];
        lowering.packs[pack] = match packing.kind(value) {
            _ if lane > 0 => continue,
            Kind::State(_) => {
                state.push(members);
                lowering.push(Operation::State(state.len() - 1), true)
            }
            Kind::Sum => {
                let columns = packing.columns(pack);
                let operands = [0, 1].map(|side| {
                    *places.entry(filled(packing, &columns[side])).or_insert_with_key(|values| {
                        row.push(values.clone());
                        row.len() - 1
                    })
                });
                lowering.push(Operation::Sum(operands), true)
            }
            _ => lowering.computed(members, true),
        };
    }
    for members in state {
        let next = lowering.computed(members, true);
        lowering.code.next.push(next);
        let component = |&member: &Value| match packing.kind(member) {
            Kind::State(component) => component,
            _ => unreachable!("the members of a pack are of one kind"),
        };
        lowering.code.state.push(members.iter().map(component).collect());
    }
    lowering.code.row = row.iter().map(|values| lowering.group(values)).collect();
    let mut code = lowering.code;
    code.steps = in_loops(&code, &in_order(&code));
    code
}

/// `values` with the unused lanes filled in whatever way is cheapest. Those hold nothing of meaning.
fn filled(packing: &Packing, values: &[Value]) -> Vec<Value> {
    if let Some(pack) = packing.holding(values) {
        return packing.packs[pack].clone();
    }
    values.iter().copied().cycle().take(packing.width).collect()
}

impl Lowering<'_> {
    fn push(&mut self, operation: Operation, is_group: bool) -> usize {
        let instructions = &mut self.code.instructions;
        *self.known.entry(operation).or_insert_with_key(|operation| {
            instructions.push(Instruction { operation: operation.clone(), is_group });
            instructions.len() - 1
        })
    }

    /// The values of `members`, or for the state those at the next order.
    fn computed(&mut self, members: &[Value], is_group: bool) -> usize {
        let coefficients = &self.packing.map.coefficients;
        let first = &coefficients[members[0]];
        let mut products = Vec::new();
        for i in 0..first.terms.len() {
            let terms: Vec<Term> = members.iter().map(|&one| coefficients[one].terms[i]).collect();
            if products.len() == LONGEST_COMBINATION {
                let value = self.push(Operation::Combination(products), is_group);
                products = vec![Product { weight: None, value, is_negated: false }];
            }
            products.push(self.product(&terms, is_group));
        }
        let operation = match first.kind {
            Kind::Time => Operation::Time,
            _ if members[0] == ZERO => Operation::Zero,
            Kind::Choice(_) => {
                let conditions = members.iter().filter_map(|&one| match coefficients[one].kind {
                    Kind::Choice(condition) => Some(condition),
                    _ => None,
                });
                let condition = self.weight(conditions.collect(), is_group);
                Operation::Choice([condition, products[0].value, products[1].value])
            }
            _ => Operation::Combination(products),
        };
        self.push(operation, is_group)
    }

    /// One term of each lane.
    fn product(&mut self, terms: &[Term], is_group: bool) -> Product {
        let values: Vec<Value> = terms.iter().map(|term| term.value).collect();
        let value = if is_group { self.group(&values) } else { self.scalar(values[0]) };
        let is_negated = terms[0].weight.is_negated();
        let weights: Vec<Id> = terms.iter().map(|one| one.weight.negated_if(is_negated)).collect();
        let is_one = weights.iter().all(|&weight| weight == Id::ONE);
        let weight = (!is_one).then(|| self.weight(weights, is_group));
        if terms[0].factor == Factor::One {
            return Product { weight, value, is_negated };
        }
        let mut factor = self.push(Operation::Factor(terms[0].factor), false);
        if is_group {
            factor = self.push(Operation::Splat(factor), true);
        }
        if weight.is_some() {
            let product = Product { weight, value: factor, is_negated: false };
            factor = self.push(Operation::Combination(vec![product]), is_group);
        }
        Product { weight: Some(factor), value, is_negated }
    }

    fn weight(&mut self, mut weights: Vec<Id>, is_group: bool) -> usize {
        if !is_group {
            let place = self.saved.position(weights[0]);
            return self.push(Operation::Saved(place), false);
        }
        weights.resize(self.code.width, weights[0]);
        let next = self.weights.len();
        let index = *self.weights.entry(weights).or_insert_with_key(|weights| {
            self.code.weights.extend(weights.iter().map(|&weight| self.saved.position(weight)));
            next
        });
        self.push(Operation::Weights(index), true)
    }

    fn scalar(&mut self, value: Value) -> usize {
        match self.packing.homes[value] {
            Some((pack, lane)) => self.push(Operation::Lane(self.packs[pack], lane), false),
            None => self.scalars[value],
        }
    }

    fn group(&mut self, values: &[Value]) -> usize {
        if let Some(pack) = self.packing.holding(values) {
            return self.packs[pack];
        }
        let lanes: Vec<usize> =
            filled(self.packing, values).into_iter().map(|value| self.scalar(value)).collect();
        let is_uniform = lanes.iter().all(|&lane| lane == lanes[0]);
        let operation =
            if is_uniform { Operation::Splat(lanes[0]) } else { Operation::Gather(lanes) };
        if !self.known.contains_key(&operation) {
            self.code.shuffles += self.packing.shuffles(values);
        }
        self.push(operation, true)
    }
}

/// Each instruction just before its first user, so that few results are alive at a time.
fn in_order(code: &Instructions) -> Vec<usize> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; code.instructions.len()]);
    let roots = code.row.iter().chain(&code.next);
    let mut stack: Vec<(usize, bool)> = roots.rev().map(|&root| (root, false)).collect();
    while let Some((index, is_ready)) = stack.pop() {
        if is_ready {
            order.push(index);
        } else if !std::mem::replace(&mut is_seen[index], true) {
            stack.push((index, true));
            let operands = code.instructions[index].operation.operands();
            stack.extend(operands.into_iter().rev().map(|operand| (operand, false)));
        }
    }
    order
}

/// The steps. A sum brings others into its loop, first those with the same operands, which then
/// are loaded once.
fn in_loops(code: &Instructions, order: &[usize]) -> Vec<Vec<usize>> {
    /// So many of the sums that are needed next are considered too.
    const LOOKAHEAD: usize = 8;
    let operands = |index: usize| code.sums(&[index]).pop();
    let sums: Vec<_> = order.iter().filter_map(|&one| Some((one, operands(one)?))).collect();
    let mut users = vec![Vec::new(); code.row.len()];
    for sum in &sums {
        sum.1.iter().for_each(|&place| users[place].push(*sum));
    }
    let (mut steps, mut is_done, mut rest) =
        (Vec::new(), vec![false; code.instructions.len()], &sums[..]);
    for &index in order {
        if operands(index).is_none() {
            steps.push(vec![index]);
            continue;
        }
        rest = &rest[1..];
        let (mut step, mut places) = (Vec::new(), Vec::new());
        let mut room = ACCUMULATORS[usize::from(code.width > 1)];
        let mut next = operands(index).filter(|_| !is_done[index]).map(|own| (index, own));
        while let Some((sum, own)) = next {
            step.push(sum);
            places.extend(own);
            (is_done[sum], room) = (true, room - accumulators(own));
            let is_open = |sum: &&(usize, [usize; 2])| !is_done[sum.0];
            let kin = places.iter().flat_map(|&place| &users[place]).filter(is_open);
            let rivals = kin.chain(rest.iter().filter(is_open).take(LOOKAHEAD));
            let loads = |sum: &&(usize, [usize; 2])| {
                sum.1[..accumulators(sum.1)].iter().filter(|one| !places.contains(one)).count()
            };
            next = rivals.filter(|sum| accumulators(sum.1) <= room).min_by_key(loads).copied();
        }
        steps.extend((!step.is_empty()).then_some(step));
    }
    steps
}
