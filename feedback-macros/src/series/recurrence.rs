//! The coefficient of order k ≥ 1 of every node of a field.
//!
//! A coefficient stays a list of terms for as long as it has one user, so that the weights of the
//! terms are multiplied together once, at order zero.

use std::collections::BTreeMap;

use super::linear::{Builder, Factor, Kind, LinearMap, Term, Value, ZERO};
use crate::differentiate::{self, Rule, rule};
use crate::graph::{Binary, Graph, Id, Input, Map, Node, Precision, Unary};

/// Σ weight · coefficient + Σ weight · S(a, b), with weights that are the same at every order.
#[derive(Clone, Default)]
struct LinearForm {
    terms: Vec<(Id, Value)>,
    sums: Vec<(Id, [Value; 2])>,
}

/// The operand of a convolution.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Operand {
    Coefficient(Value),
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
    map: Builder,
    uses: Map<Id, u32>,
    forms: Map<Id, LinearForm>,
    /// The sums whose operands are still to be resolved.
    pending: Vec<(Value, [Operand; 2])>,
    slots: Map<[Operand; 2], Value>,
    /// The powers expanded so far, by base and twice the exponent.
    powers: Map<(Id, i64), Id>,
}

pub fn expand(graph: &mut Graph, field: &[Id]) -> LinearMap {
    let (uses, forms, pending, slots, powers) = Default::default();
    let map = Builder::new(field.len());
    let mut expander = Expander { graph, map, uses, forms, pending, slots, powers };
    for id in expander.needed(field) {
        let form = expander.form_of(id);
        expander.forms.insert(id, form);
        if expander.uses[&id] > 1 {
            expander.collapsed(id);
        }
    }
    for (component, &rate) in field.iter().enumerate() {
        let (weight, value) = expander.collapsed(rate);
        let rate = Term::new(weight, value).with(Factor::Integral);
        expander.map.set_terms(Builder::state(component), vec![rate]);
    }
    // Resolving an operand may add sums.
    while let Some((sum, operands)) = expander.pending.pop() {
        let terms = operands.map(|operand| Term::new(Id::ONE, expander.resolve(operand)));
        expander.map.set_terms(sum, terms.to_vec());
    }
    expander.map.finish(field.len())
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
        let term = |(operand, partial): (Id, differentiate::Term)| {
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
            Node::Input(Input::State(component)) => Builder::state(component as usize),
            Node::Input(_) => self.map.intern(Kind::Time, Vec::new()),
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
                let terms = [a, b].map(|branch| Term::new(Id::ONE, self.value(branch)));
                match terms {
                    [a, b] if a == b => a.value,
                    _ => self.map.intern(Kind::Choice(condition.unsigned()), terms.to_vec()),
                }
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
        let b_weight = -self.graph.mul(b_weight, reciprocal);
        let terms = vec![
            Term::new(self.graph.mul(a_weight, reciprocal), a_k),
            self.scaled_term(w, b_weight, b_k),
            Term::new(b_weight, sum),
        ];
        LinearForm::single(Id::ONE, self.map.combination(terms))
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
            let terms = vec![Term::new(weight, a_k), Term::new(-half, sum)];
            return LinearForm::single(Id::ONE, self.map.combination(terms));
        }
        let exponent = self.graph.constant(p);
        LinearForm::single(Id::ONE, self.power(w, a, exponent))
    }

    /// For w = aᵖ, from a w′ = p a′ w: a₀ wₖ = p w₀ aₖ + (p + 1)/k · S(k a, w) − S(a, w).
    fn power(&mut self, w: Id, a: Id, p: Id) -> Value {
        let (weight, a_k) = self.collapsed(a);
        let ramped = self.ramped(a_k);
        let sums = [ramped, a_k].map(|a| self.slot(Operand::Coefficient(a), Operand::Of(w)));
        let graph = &mut *self.graph;
        let weight = graph.div(weight, a);
        let (slope, above) = (graph.mul(p, w), graph.add(p, Id::ONE));
        let terms = vec![
            Term::new(graph.mul(above, weight), sums[0]).with(Factor::InverseRamp),
            self.scaled_term(slope, weight, a_k),
            Term::new(-weight, sums[1]),
        ];
        self.map.combination(terms)
    }

    /// From w′ = g a′: wₖ = g₀ aₖ + S(k a, g)/k. From b w′ = a′: b₀ wₖ = aₖ − S(k w, b)/k.
    fn function(&mut self, w: Id) -> Value {
        let mut terms = Vec::new();
        for term in self.chain_rule(w) {
            let (weight, a_k) = self.collapsed(term.operand);
            let weight = self.graph.mul(weight, term.weight);
            let (slope, sum_weight, left) = if term.divides {
                let reciprocal = self.graph.power(term.factor, -1.0);
                (reciprocal, -reciprocal, Operand::Ramped(w))
            } else {
                (term.factor, weight, Operand::Coefficient(self.ramped(a_k)))
            };
            terms.push(Term::new(self.graph.mul(weight, slope), a_k));
            let sum = self.slot(left, Operand::Of(term.factor));
            terms.push(Term::new(sum_weight, sum).with(Factor::InverseRamp));
        }
        self.map.combination(terms)
    }

    fn ramped(&mut self, coefficient: Value) -> Value {
        self.map.combination(vec![Term::new(Id::ONE, coefficient).with(Factor::Ramp)])
    }

    /// The term value · reciprocal · coefficient. Taking the first two together saves work at each
    /// order, but their product, such as r⁻⁵ in metres, can leave the range of single precision.
    fn scaled_term(&mut self, value: Id, reciprocal: Id, coefficient: Value) -> Term {
        match self.graph.precision() {
            Precision::Single => {
                Term::new(value, self.map.combination(vec![Term::new(reciprocal, coefficient)]))
            }
            Precision::Double => Term::new(self.graph.mul(value, reciprocal), coefficient),
        }
    }

    /// S(a, b).
    fn slot(&mut self, a: Operand, b: Operand) -> Value {
        if [a, b].contains(&Operand::Coefficient(ZERO)) {
            return ZERO;
        }
        let operands = [a.min(b), a.max(b)];
        *self.slots.entry(operands).or_insert_with(|| {
            let sum = self.map.sum();
            self.pending.push((sum, operands));
            sum
        })
    }

    fn resolve(&mut self, operand: Operand) -> Value {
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

    /// The coefficient of `id` as a weight and one value.
    fn collapsed(&mut self, id: Id) -> (Id, Value) {
        let LinearForm { terms, sums } = self.take(id.unsigned(), Id::ONE);
        let (mut weights, sums) = (self.like_terms(terms), self.factored(sums));
        let (is_alone, mut products) = (sums.len() == 1, Vec::new());
        for (weight, [a, b]) in sums {
            let sum = self.slot(Operand::Coefficient(a), Operand::Coefficient(b));
            if is_alone {
                products.push((weight, sum));
                continue;
            }
            // Each product is completed by itself, so that products can share a register.
            let ends = [a, b].into_iter().filter_map(|end| weights.remove_entry(&end));
            let terms = ends.chain([(sum, weight)]).map(|(value, weight)| Term::new(weight, value));
            products.push((Id::ONE, self.map.combination(terms.collect())));
        }
        products.extend(weights.into_iter().map(|(value, weight)| (weight, value)));
        let weights = self.like_terms(products);
        let (weight, coefficient) = self.combined(weights);
        (self.forms).insert(id.unsigned(), LinearForm::single(weight, coefficient));
        (weight.negated_if(id.is_negated()), coefficient)
    }

    fn value(&mut self, id: Id) -> Value {
        let (weight, coefficient) = self.collapsed(id);
        self.map.combination(vec![Term::new(weight, coefficient)])
    }

    /// The same sums, with S(a, b) + S(a, c) as S(a, b + c).
    fn factored(&mut self, mut sums: Vec<(Id, [Value; 2])>) -> Vec<(Id, [Value; 2])> {
        let mut counts: Map<Value, u32> = Map::default();
        sums.sort_by_key(|sum| sum.1);
        for like in sums.chunk_by(|a, b| a.1 == b.1) {
            let [a, b] = like[0].1;
            *counts.entry(a).or_default() += 1;
            *counts.entry(b).or_default() += u32::from(a != b);
        }
        let mut groups: BTreeMap<Value, Vec<(Id, Value)>> = BTreeMap::new();
        for (weight, [a, b]) in sums {
            let (common, other) = if counts[&a] >= counts[&b] { (a, b) } else { (b, a) };
            groups.entry(common).or_default().push((weight, other));
        }
        let sum = |(common, others)| {
            let others = self.like_terms(others);
            let (weight, other) = self.combined(others);
            (weight, [common, other])
        };
        groups.into_iter().map(sum).collect()
    }

    /// The total weight of each value.
    fn like_terms(&mut self, terms: Vec<(Id, Value)>) -> BTreeMap<Value, Id> {
        let mut weights = BTreeMap::new();
        for (weight, value) in terms {
            let total = weights.entry(value).or_insert(Id::ZERO);
            *total = self.graph.add(*total, weight);
        }
        weights
    }

    /// Σ weight · value as a weight and one value, which is the same for the sum's negative.
    fn combined(&mut self, mut weights: BTreeMap<Value, Id>) -> (Id, Value) {
        weights.retain(|&value, weight| value != ZERO && *weight != Id::ZERO);
        let first = weights.values().next().copied().unwrap_or(Id::ZERO);
        let is_common = weights.values().all(|weight| weight.unsigned() == first.unsigned());
        let term = |(value, weight): (Value, Id)| {
            let own = if is_common { Id::ONE.negated_if(weight.is_negated()) } else { weight };
            Term::new(own.negated_if(first.is_negated()), value)
        };
        let sum = self.map.combination(weights.into_iter().map(term).collect());
        (if is_common { first } else { Id::ONE.negated_if(first.is_negated()) }, sum)
    }
}

impl LinearForm {
    fn single(weight: Id, coefficient: Value) -> LinearForm {
        LinearForm { terms: vec![(weight, coefficient)], sums: Vec::new() }
    }
}
