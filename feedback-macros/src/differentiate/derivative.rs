//! The tangent program of some nodes, run forwards or transposed.

use std::collections::{BTreeMap, BinaryHeap};

use super::overflow::saturated;
use super::rules::{Rule, rule};
use super::term::{Scaling, Term};
use crate::graph::{Graph, Id, Input, Map, Node, Unary};

/// The entries of a vector that are not identically zero, by ascending position.
pub type Sparse = Vec<(u32, Term)>;

/// The derivatives of `scalar` by these inputs, or the external that is in the way.
pub fn gradient(graph: &mut Graph, scalar: Id, inputs: &[Input]) -> Result<Vec<Id>, usize> {
    let scalar = saturated(graph, &[scalar]);
    let entries = jacobian(graph, &scalar, inputs)?.concat().into_iter();
    let slopes: Map<Input, Id> = entries.map(|(place, slope)| (inputs[place], slope)).collect();
    Ok(inputs.iter().map(|input| slopes.get(input).copied().unwrap_or(Id::ZERO)).collect())
}

/// How `roots` change when these inputs change by these tangents, or the external that is in the way.
pub fn directional(
    graph: &mut Graph,
    roots: &[Id],
    tangents: &[(Input, Id)],
) -> Result<Vec<Id>, usize> {
    let moving = (0..).zip(tangents).filter(|(_, (_, tangent))| *tangent != Id::ZERO);
    let columns: Map<Input, u32> = moving.map(|(column, &(input, _))| (input, column)).collect();
    let derivative = Derivative::new(graph, roots, |input| columns.get(&input).copied())?;
    let seed = |graph: &mut Graph, column: u32| (0, Term::of(graph, tangents[column as usize].1));
    let changes = derivative.forward(graph, roots, Scaling::Shared, seed);
    Ok(changes.iter().map(|change| value_at(graph, change, 0)).collect())
}

/// For each of `roots` its derivatives by these inputs, with their places among them, or the external that
/// is in the way. Those that are identically zero are left out.
pub fn jacobian(
    graph: &mut Graph,
    roots: &[Id],
    inputs: &[Input],
) -> Result<Vec<Vec<(usize, Id)>>, usize> {
    let columns: Map<Input, u32> = inputs.iter().copied().zip(0..).collect();
    let mut derivative = Derivative::new(graph, roots, |input| columns.get(&input).copied())?;
    let row = |&root: &Id| {
        let entries = derivative.row(graph, root, Scaling::Shared).into_iter();
        entries
            .map(|(column, term)| (column as usize, term.value(graph, Scaling::Shared)))
            .collect()
    };
    Ok(roots.iter().map(row).collect())
}

/// The tangents that make `directional` the rate along a solution with these `rates`.
pub fn along(rates: &[Id]) -> Vec<(Input, Id)> {
    (0..).map(Input::State).zip(rates.iter().copied()).chain([(Input::Time, Id::ONE)]).collect()
}

/// The tangents that give the first `len` components of the state those of `Input::Tangent`.
pub fn given_tangents(graph: &mut Graph, len: usize) -> Vec<(Input, Id)> {
    (0..len as u32).map(|i| (Input::State(i), graph.input(Input::Tangent(i)))).collect()
}

/// The value at one position of a sparse vector.
pub fn value_at(graph: &mut Graph, vector: &Sparse, position: u32) -> Id {
    let found = vector.binary_search_by_key(&position, |entry| entry.0);
    found.map_or(Id::ZERO, |k| vector[k].1.value(graph, Scaling::Shared))
}

/// The tangent program of some nodes.
pub struct Derivative {
    /// The nodes with a tangent, operands first.
    nodes: Vec<Id>,
    steps: Map<Id, Step>,
    /// The gradient of each choice. A transposed pass cannot enter the branches, where it would
    /// multiply the zero of the branch not taken by that branch's NaN.
    choices: Option<Map<Id, Sparse>>,
}

enum Step {
    Column(u32),
    Partials(Vec<(Id, Term)>),
    Choice(Id, [Id; 2]),
}

impl Derivative {
    /// The derivative of `roots` by the inputs that have a `column`, or the external in the way.
    pub fn new(
        graph: &mut Graph,
        roots: &[Id],
        column: impl Fn(Input) -> Option<u32>,
    ) -> Result<Derivative, usize> {
        let cone = graph.cone(roots, |id| !matches!(graph.node(id), Node::Unary(Unary::Frozen, _)));
        let mut active = vec![false; graph.len()];
        for &id in &cone {
            let node = graph.node(id);
            let mut depends = matches!(node, Node::Input(input) if column(input).is_some());
            graph.each_operand(node, |operand| depends |= active[operand.index()]);
            active[id.index()] = depends;
        }
        let mut needed = vec![false; graph.len()];
        roots.iter().for_each(|root| needed[root.index()] = true);
        let (mut nodes, mut steps) = (Vec::new(), Map::default());
        for &id in cone.iter().rev() {
            if !(needed[id.index()] && active[id.index()]) {
                continue;
            }
            let step = match (graph.node(id), rule(graph, id, |a| active[a.index()])) {
                (Node::Input(input), _) => Step::Column(column(input).unwrap_or_default()),
                (_, Rule::Partials(partials)) => Step::Partials(partials),
                (_, Rule::Choice(condition, branches)) => Step::Choice(condition, branches),
                (_, Rule::Opaque(external)) => return Err(external),
            };
            step.each_operand(|operand| needed[operand.index()] = true);
            nodes.push(id);
            steps.insert(id, step);
        }
        nodes.reverse();
        Ok(Derivative { nodes, steps, choices: None })
    }

    /// The number of nodes with a tangent.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The tangents of `roots`, where `seed` gives an input's direction and tangent by its column.
    pub fn forward(
        &self,
        graph: &mut Graph,
        roots: &[Id],
        scaling: Scaling,
        mut seed: impl FnMut(&mut Graph, u32) -> (u32, Term),
    ) -> Vec<Sparse> {
        let mut needed = vec![false; graph.len()];
        roots.iter().for_each(|root| needed[root.index()] = true);
        for id in self.nodes.iter().rev() {
            if needed[id.index()] {
                self.steps[id].each_operand(|operand| needed[operand.index()] = true);
            }
        }
        let mut tangents = vec![Sparse::new(); graph.len()];
        for id in self.nodes.iter().filter(|id| needed[id.index()]) {
            tangents[id.index()] = match &self.steps[id] {
                Step::Column(column) => vec![seed(graph, *column)],
                Step::Partials(partials) => {
                    let mut terms = Columns::new();
                    for &(operand, partial) in partials {
                        for &(direction, tangent) in &tangents[operand.index()] {
                            let term = tangent.times(graph, partial, scaling);
                            terms.entry(direction).or_default().push(term);
                        }
                    }
                    totals(graph, terms, scaling)
                }
                Step::Choice(condition, branches) => {
                    let branches = branches.map(|branch| signed(&tangents, branch));
                    choose(graph, *condition, branches, scaling)
                }
            };
        }
        roots.iter().map(|&root| signed(&tangents, root)).collect()
    }

    /// The gradient of each root, by dual numbers.
    pub fn rows(&self, graph: &mut Graph, roots: &[Id], scaling: Scaling) -> Vec<Sparse> {
        self.forward(graph, roots, scaling, |_, column| (column, Term::ONE))
    }

    /// The gradient of one root, by the transposed program.
    pub fn row(&mut self, graph: &mut Graph, root: Id, scaling: Scaling) -> Sparse {
        let terms = self.transpose(graph, &[(root, Term::ONE)], scaling);
        totals(graph, terms, scaling)
    }

    /// The terms of Σ weight · ∇root, not yet added up.
    pub fn transpose(
        &mut self,
        graph: &mut Graph,
        weights: &[(Id, Term)],
        scaling: Scaling,
    ) -> Columns {
        let choices = match self.choices.take() {
            Some(choices) => choices,
            None => self.gradients_of_choices(graph),
        };
        let mut adjoints = Adjoints::default();
        for &(root, weight) in weights {
            adjoints.push(root.unsigned(), weight.negated_if(root.is_negated()));
        }
        let mut columns = Columns::new();
        while let Some((id, terms)) = adjoints.pop() {
            match self.steps.get(&id) {
                None => {}
                Some(Step::Column(column)) => columns.entry(*column).or_default().extend(terms),
                Some(Step::Partials(partials)) => {
                    let adjoint = Term::sum(graph, &terms, scaling);
                    for &(operand, partial) in partials {
                        adjoints.push(operand, adjoint.times(graph, partial, scaling));
                    }
                }
                Some(Step::Choice(..)) => {
                    let adjoint = Term::sum(graph, &terms, scaling);
                    for &(column, entry) in &choices[&id] {
                        let term = adjoint.times(graph, entry, scaling);
                        columns.entry(column).or_default().push(term);
                    }
                }
            }
        }
        self.choices = Some(choices);
        columns
    }

    fn gradients_of_choices(&self, graph: &mut Graph) -> Map<Id, Sparse> {
        let mut choices = self.nodes.clone();
        choices.retain(|id| matches!(self.steps[id], Step::Choice(..)));
        let gradients = self.rows(graph, &choices, Scaling::Shared);
        choices.into_iter().zip(gradients).collect()
    }
}

impl Step {
    fn each_operand(&self, mut visit: impl FnMut(Id)) {
        match self {
            Step::Column(_) => {}
            Step::Partials(partials) => partials.iter().for_each(|partial| visit(partial.0)),
            Step::Choice(_, branches) => branches.iter().copied().for_each(visit),
        }
    }
}

/// For each position of a vector, the terms that add up to it.
pub type Columns = BTreeMap<u32, Vec<Term>>;

fn totals(graph: &mut Graph, columns: Columns, scaling: Scaling) -> Sparse {
    columns
        .into_iter()
        .map(|(column, terms)| (column, Term::sum(graph, &terms, scaling)))
        .filter(|(_, total)| !total.is_zero())
        .collect()
}

fn signed(tangents: &[Sparse], id: Id) -> Sparse {
    let entries = tangents[id.index()].iter();
    entries.map(|&(direction, term)| (direction, term.negated_if(id.is_negated()))).collect()
}

fn choose(graph: &mut Graph, condition: Id, branches: [Sparse; 2], scaling: Scaling) -> Sparse {
    let mut values = BTreeMap::new();
    for (side, branch) in branches.into_iter().enumerate() {
        for (direction, term) in branch {
            values.entry(direction).or_insert([Id::ZERO; 2])[side] = term.value(graph, scaling);
        }
    }
    let entry = |(direction, [then, otherwise]): (u32, [Id; 2])| {
        let value = graph.select(condition, then, otherwise);
        (direction, Term::of(graph, value))
    };
    values.into_iter().map(entry).collect()
}

/// The terms that have reached each node. A node is complete once all later ones are done.
#[derive(Default)]
struct Adjoints {
    terms: Map<Id, Vec<Term>>,
    waiting: BinaryHeap<Id>,
}

impl Adjoints {
    fn push(&mut self, id: Id, term: Term) {
        if !term.is_zero() {
            let terms = self.terms.entry(id).or_default();
            if terms.is_empty() {
                self.waiting.push(id);
            }
            terms.push(term);
        }
    }

    fn pop(&mut self) -> Option<(Id, Vec<Term>)> {
        self.terms.remove_entry(&self.waiting.pop()?)
    }
}
