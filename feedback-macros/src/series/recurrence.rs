//! The coefficient of order k ≥ 1 of every node of a field.
//!
//! A coefficient is linear in coefficients of order k and in inner sums S(a, b) = Σ aⱼ bₖ₋ⱼ over
//! 0 < j < k. It stays a list of terms for as long as it has one user, so that the weights of the
//! terms are multiplied together once, at order zero.

use std::collections::BTreeMap;

use crate::differentiate::{Rule, Term, rule};
use crate::graph::{Binary, Graph, Id, Input, Map, Node, Precision, Unary};

pub struct Expansion {
    /// The coefficients of the field.
    pub rates: Vec<Id>,
    /// The coefficients of the two operands of each `Input::Sum`.
    pub convolutions: Vec<[Id; 2]>,
}

/// Σ weight · coefficient + Σ weight · S(a, b), with weights that are the same at every order.
#[derive(Clone, Default)]
struct LinearForm {
    terms: Vec<(Id, Id)>,
    sums: Vec<(Id, [Id; 2])>,
}

/// The operand of a convolution.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Operand {
    Coefficient(Id),
    /// The coefficient of a node, which need not be known yet.
    Of(Id),
    /// k times that.
    Ramped(Id),
}

/// One term of the chain rule, w′ = weight · factor · a′, or w′ = weight · a′ / factor.
struct ChainTerm {
    operand: Id,
    weight: Id,
    factor: Id,
    divides: bool,
}

struct Expander<'a> {
    graph: &'a mut Graph,
    uses: Map<Id, u32>,
    forms: Map<Id, LinearForm>,
    convolutions: Vec<[Operand; 2]>,
    slots: Map<[Operand; 2], Id>,
    /// The powers expanded so far, by base and twice the exponent.
    powers: Map<(Id, i64), Id>,
}

pub fn expand(graph: &mut Graph, field: &[Id]) -> Expansion {
    let (uses, forms, convolutions, slots, powers) = Default::default();
    let mut expander = Expander { graph, uses, forms, convolutions, slots, powers };
    for id in expander.needed(field) {
        let form = expander.form_of(id);
        expander.forms.insert(id, form);
        if expander.uses[&id] > 1 {
            expander.collapsed(id);
        }
    }
    let rates = field.iter().map(|&rate| expander.value(rate)).collect();
    let mut convolutions = Vec::new();
    // Resolving an operand may add convolutions.
    while let Some(&operands) = expander.convolutions.get(convolutions.len()) {
        convolutions.push(operands.map(|operand| expander.resolve(operand)));
    }
    Expansion { rates, convolutions }
}

impl Expander<'_> {
    /// The varying nodes of the field and of the derivatives that its functions need, in order.
    fn needed(&mut self, field: &[Id]) -> Vec<Id> {
        let (mut stack, mut nodes) = (field.to_vec(), Vec::new());
        while let Some(id) = stack.pop().map(Id::unsigned) {
            if !self.graph.varies(id) {
                continue;
            }
            let uses = self.uses.entry(id).or_default();
            *uses += 1;
            if *uses == 1 {
                nodes.push(id);
                (self.graph).each_operand(self.graph.node(id), |operand| stack.push(operand));
                stack.extend(self.chain_rule(id).iter().flat_map(|term| [term.factor; 2]));
            }
        }
        nodes.sort_unstable();
        nodes
    }

    /// The chain rule of a node that is expanded through it.
    fn chain_rule(&mut self, id: Id) -> Vec<ChainTerm> {
        let graph = &mut *self.graph;
        let operands = match graph.node(id) {
            Node::Unary(Unary::Cbrt, _) => return Vec::new(),
            Node::Unary(_, a) => [a, a],
            Node::Binary(Binary::Atan2, a, b) => [a, b],
            _ => return Vec::new(),
        };
        let varying = operands.map(|a| graph.varies(a).then_some(a));
        let Rule::Partials(partials) = rule(graph, id, |a| varying.contains(&Some(a))) else {
            return Vec::new();
        };
        let alone = partials.len() == 1;
        let term = |(operand, partial): (Id, Term)| {
            let (factor, divides) = match graph.node(partial.a) {
                Node::Power(base, p) if alone && p.get() == -1.0 => (base, true),
                _ => (partial.a, false),
            };
            ChainTerm { operand, weight: partial.scale, factor, divides }
        };
        partials.into_iter().map(term).collect()
    }

    fn form_of(&mut self, id: Id) -> LinearForm {
        let coefficient = match self.graph.node(id) {
            Node::Input(Input::State(component)) => self.graph.input(Input::Coefficient(component)),
            Node::Input(_) => self.graph.input(Input::TimeCoefficient),
            Node::Add(a, b) => {
                let (mut form, other) = (self.take(a, Id::ONE), self.take(b, Id::ONE));
                form.terms.extend(other.terms);
                form.sums.extend(other.sums);
                return form;
            }
            Node::Mul(a, b) => return self.product(id, a, b),
            Node::Power(a, p) => return self.constant_power(id, a, p.get()),
            Node::Binary(Binary::Powf, a, exponent) => self.power(id, a, exponent),
            Node::Unary(Unary::Cbrt, a) => {
                let third = self.graph.constant(1.0 / 3.0);
                self.power(id, a, third)
            }
            Node::Select(condition, a, b) => {
                let (a, b) = (self.value(a), self.value(b));
                self.graph.select(condition, a, b)
            }
            _ => self.function(id),
        };
        LinearForm::single(Id::ONE, coefficient)
    }

    /// wₖ = a₀ bₖ + b₀ aₖ + S(a, b).
    fn product(&mut self, w: Id, a: Id, b: Id) -> LinearForm {
        for (a, b) in [(a, b), (b, a)] {
            if !self.graph.varies(a) {
                return self.take(b, a);
            }
        }
        for (a, b) in [(a, b), (b, a)] {
            if let Some(denominator) = self.sole_denominator(b) {
                return self.quotient(w, a, denominator);
            }
        }
        self.convolution(a, b)
    }

    fn convolution(&mut self, a: Id, b: Id) -> LinearForm {
        let ((a_weight, a_k), (b_weight, b_k)) = (self.collapsed(a), self.collapsed(b));
        let graph = &mut *self.graph;
        LinearForm {
            terms: vec![(graph.mul(a, b_weight), b_k), (graph.mul(b, a_weight), a_k)],
            sums: vec![(graph.mul(a_weight, b_weight), [a_k.min(b_k), a_k.max(b_k)])],
        }
    }

    /// b, if `id` is 1/b and has one user.
    fn sole_denominator(&self, id: Id) -> Option<Id> {
        match self.graph.node(id) {
            Node::Power(base, p) if p.get() == -1.0 && self.uses[&id] == 1 => Some(base),
            _ => None,
        }
    }

    /// For w = a/b: b₀ wₖ = aₖ − w₀ bₖ − S(b, w).
    fn quotient(&mut self, w: Id, a: Id, b: Id) -> LinearForm {
        let reciprocal = self.graph.power(b, -1.0);
        let ((a_weight, a_k), (b_weight, b_k)) = (self.collapsed(a), self.collapsed(b));
        let sum = self.slot(Operand::Coefficient(b_k), Operand::Of(w));
        let graph = &mut *self.graph;
        let b_weight = -graph.mul(b_weight, reciprocal);
        let pairs = [
            (graph.mul(a_weight, reciprocal), a_k),
            scaled_pair(graph, w, b_weight, b_k),
            (b_weight, sum),
        ];
        LinearForm::single(Id::ONE, graph.dot(pairs))
    }

    fn constant_power(&mut self, w: Id, a: Id, p: f64) -> LinearForm {
        if p == 2.0 {
            return self.convolution(a, a);
        }
        if p == -1.0 {
            // A reciprocal with one user is left to `take`, in case that user is a quotient.
            return match self.sole_denominator(w) {
                Some(_) => LinearForm::default(),
                None => self.quotient(w, Id::ONE, a),
            };
        }
        if (2.0 * p).fract() == 0.0 {
            let twice = (2.0 * p) as i64;
            self.powers.insert((a, twice), w);
            // Later powers of this base may use this one.
            *self.uses.entry(w).or_default() += 1;
            if let Some(&higher) = self.powers.get(&(a, twice + 2)) {
                return self.quotient(w, higher, a);
            }
            if let Some(&lower) = self.powers.get(&(a, twice - 2)) {
                return self.convolution(lower, a);
            }
        }
        if p == 0.5 {
            // 2 w₀ wₖ = aₖ − S(w, w).
            let (weight, a_k) = self.collapsed(a);
            let sum = self.slot(Operand::Of(w), Operand::Of(w));
            let reciprocal = self.graph.power(w, -1.0);
            let half = self.graph.scale(0.5, reciprocal);
            let weight = self.graph.mul(weight, half);
            return LinearForm::single(Id::ONE, self.graph.dot([(weight, a_k), (-half, sum)]));
        }
        let exponent = self.graph.constant(p);
        LinearForm::single(Id::ONE, self.power(w, a, exponent))
    }

    /// For w = aᵖ, from a w′ = p a′ w: a₀ wₖ = p w₀ aₖ + (p + 1)/k · S(k a, w) − S(a, w).
    fn power(&mut self, w: Id, a: Id, p: Id) -> Id {
        let (weight, a_k) = self.collapsed(a);
        let ramped = self.ramped(a_k);
        let sums = [ramped, a_k].map(|a| self.slot(Operand::Coefficient(a), Operand::Of(w)));
        let graph = &mut *self.graph;
        let weight = graph.div(weight, a);
        let (slope, above) = (graph.mul(p, w), graph.add(p, Id::ONE));
        let (above, inverse) = (graph.mul(above, weight), graph.input(Input::InverseOrder));
        let pairs = [
            scaled_pair(graph, slope, weight, a_k),
            (graph.mul(above, inverse), sums[0]),
            (-weight, sums[1]),
        ];
        graph.dot(pairs)
    }

    /// From w′ = g a′: wₖ = g₀ aₖ + S(k a, g)/k. From b w′ = a′: b₀ wₖ = aₖ − S(k w, b)/k.
    fn function(&mut self, w: Id) -> Id {
        let inverse = self.graph.input(Input::InverseOrder);
        let mut pairs = Vec::new();
        for term in self.chain_rule(w) {
            let (weight, a_k) = self.collapsed(term.operand);
            let weight = self.graph.mul(weight, term.weight);
            let (slope, sum_weight, left) = if term.divides {
                let reciprocal = self.graph.power(term.factor, -1.0);
                (reciprocal, -reciprocal, Operand::Ramped(w))
            } else {
                (term.factor, weight, Operand::Coefficient(self.ramped(a_k)))
            };
            pairs.push((self.graph.mul(weight, slope), a_k));
            let sum = self.slot(left, Operand::Of(term.factor));
            pairs.push((self.graph.mul(sum_weight, inverse), sum));
        }
        self.graph.dot(pairs)
    }

    fn ramped(&mut self, coefficient: Id) -> Id {
        let order = self.graph.input(Input::Order);
        self.graph.mul(order, coefficient)
    }

    /// The input that holds S(a, b).
    fn slot(&mut self, a: Operand, b: Operand) -> Id {
        if [a, b].contains(&Operand::Coefficient(Id::ZERO)) {
            return Id::ZERO;
        }
        let operands = [a.min(b), a.max(b)];
        *self.slots.entry(operands).or_insert_with(|| {
            self.convolutions.push(operands);
            (self.graph).input(Input::Sum(self.convolutions.len() as u32 - 1))
        })
    }

    fn resolve(&mut self, operand: Operand) -> Id {
        match operand {
            Operand::Coefficient(coefficient) => coefficient,
            Operand::Of(id) => self.value(id),
            Operand::Ramped(id) => {
                let coefficient = self.value(id);
                self.ramped(coefficient)
            }
        }
    }

    /// The coefficient of `id` times `weight`. A long form is handed over to its only user.
    fn take(&mut self, id: Id, weight: Id) -> LinearForm {
        let node = id.unsigned();
        if !self.graph.varies(id) {
            return LinearForm::default();
        }
        if let Some(denominator) = self.sole_denominator(node) {
            let form = self.quotient(node, Id::ONE, denominator);
            self.forms.insert(node, form);
        }
        let kept = self.forms.entry(node).or_default();
        let mut form = match (kept.terms.len(), kept.sums.len()) {
            (1, 0) => kept.clone(),
            _ => std::mem::take(kept),
        };
        let weight = weight.negated_if(id.is_negated());
        if weight != Id::ONE {
            let weights = form.terms.iter_mut().map(|term| &mut term.0);
            for own in weights.chain(form.sums.iter_mut().map(|sum| &mut sum.0)) {
                *own = self.graph.mul(*own, weight);
            }
        }
        form
    }

    /// The coefficient of `id` as a weight and one node.
    fn collapsed(&mut self, id: Id) -> (Id, Id) {
        let LinearForm { mut terms, sums } = self.take(id.unsigned(), Id::ONE);
        terms.extend(self.factored(sums));
        let (weight, coefficient) = self.combined(terms);
        (self.forms).insert(id.unsigned(), LinearForm::single(weight, coefficient));
        (weight.negated_if(id.is_negated()), coefficient)
    }

    fn value(&mut self, id: Id) -> Id {
        let (weight, coefficient) = self.collapsed(id);
        self.graph.mul(weight, coefficient)
    }

    /// Inner sums as terms, with S(a, b) + S(a, c) as S(a, b + c).
    fn factored(&mut self, mut sums: Vec<(Id, [Id; 2])>) -> Vec<(Id, Id)> {
        let mut counts: Map<Id, u32> = Map::default();
        sums.sort_by_key(|sum| sum.1);
        for like in sums.chunk_by(|a, b| a.1 == b.1) {
            let [a, b] = like[0].1;
            *counts.entry(a).or_default() += 1;
            *counts.entry(b).or_default() += u32::from(a != b);
        }
        let mut groups: BTreeMap<Id, Vec<(Id, Id)>> = BTreeMap::new();
        for (weight, [a, b]) in sums {
            let (common, other) = if counts[&a] >= counts[&b] { (a, b) } else { (b, a) };
            groups.entry(common).or_default().push((weight, other));
        }
        let term = |(common, others)| {
            let (weight, other) = self.combined(others);
            let sum = self.slot(Operand::Coefficient(common), Operand::Coefficient(other));
            (weight, sum)
        };
        groups.into_iter().map(term).collect()
    }

    /// Σ weight · coefficient as a weight and a node without a sign.
    fn combined(&mut self, terms: Vec<(Id, Id)>) -> (Id, Id) {
        let graph = &mut *self.graph;
        let mut weights = BTreeMap::new();
        for (weight, coefficient) in terms {
            let total = weights.entry(coefficient.unsigned()).or_insert(Id::ZERO);
            *total = graph.add(*total, weight.negated_if(coefficient.is_negated()));
        }
        weights.retain(|&coefficient, weight| coefficient != Id::ZERO && *weight != Id::ZERO);
        let first = weights.values().next().map_or(Id::ZERO, |w| w.unsigned());
        let (weight, sum) = if weights.values().all(|w| w.unsigned() == first) {
            let signed = weights.iter().map(|(c, w)| c.negated_if(w.is_negated()));
            (first, graph.sum(signed.collect()))
        } else {
            (Id::ONE, graph.dot(weights))
        };
        (weight.negated_if(sum.is_negated()), sum.unsigned())
    }
}

impl LinearForm {
    fn single(weight: Id, coefficient: Id) -> LinearForm {
        LinearForm { terms: vec![(weight, coefficient)], sums: Vec::new() }
    }
}

/// The two factors of value · reciprocal · coefficient. Taking the first two together saves work at
/// each order, but their product, such as r⁻⁵ in metres, can leave the range of single precision.
fn scaled_pair(graph: &mut Graph, value: Id, reciprocal: Id, coefficient: Id) -> (Id, Id) {
    match graph.precision() {
        Precision::Single => (value, graph.mul(reciprocal, coefficient)),
        Precision::Double => (graph.mul(value, reciprocal), coefficient),
    }
}
