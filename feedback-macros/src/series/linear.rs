//! One order of a series, as a sparse linear map.
//!
//! The coefficients of order k ≥ 1 are linear in those of the state, and in inner sums
//! S(a, b) = Σ aⱼ bₖ₋ⱼ over 0 < j < k. The weights are nodes of the field, known from order zero.

use crate::graph::{Id, Map};

/// A place in `LinearMap::coefficients`.
pub type Value = usize;

/// The value of every constant's coefficient.
pub const ZERO: Value = 0;

/// What multiplies a weight, and changes from order to order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Factor {
    One,
    /// k, times a number that `InverseRamp` takes out again.
    Ramp,
    InverseRamp,
    /// What turns order k of a rate into order k + 1 of the state.
    Integral,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term {
    pub factor: Factor,
    pub value: Value,
    pub weight: Id,
}

impl Term {
    pub fn new(weight: Id, value: Value) -> Term {
        Term { factor: Factor::One, value, weight }
    }

    pub fn with(self, factor: Factor) -> Term {
        Term { factor, ..self }
    }

    /// Whether it takes a multiplication.
    pub fn is_weighted(self) -> bool {
        self.weight.unsigned() != Id::ONE || self.factor != Factor::One
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// This component. Its one term is its rate.
    State(usize),
    Time,
    /// The inner sum of its two terms, which have no weights.
    Sum,
    /// The sum of its terms.
    Combination,
    /// Its first term where this condition holds, and else its second.
    Choice(Id),
}

/// The terms of a `State` and of a `Sum` are used at later orders, so they may come after it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Coefficient {
    pub kind: Kind,
    pub terms: Vec<Term>,
}

impl Coefficient {
    /// Whether it is known before any other of its order.
    pub fn is_given(&self) -> bool {
        !matches!(self.kind, Kind::Combination | Kind::Choice(_))
    }

    pub fn is_square(&self) -> bool {
        self.kind == Kind::Sum && self.terms[0].value == self.terms[1].value
    }
}

#[derive(Clone)]
pub struct LinearMap {
    pub coefficients: Vec<Coefficient>,
    /// The value of each component of the state.
    pub state: Vec<Value>,
}

impl LinearMap {
    pub fn convolutions(&self) -> usize {
        self.coefficients.iter().filter(|one| one.kind == Kind::Sum).count()
    }

    /// The additions in one order.
    pub fn additions(&self) -> usize {
        let combinations = self.coefficients.iter().filter(|one| one.kind == Kind::Combination);
        combinations.map(|one| one.terms.len().saturating_sub(1)).sum()
    }

    /// For each value, the length of the longest chain that leads to it within one order.
    pub fn heights(&self) -> Vec<usize> {
        let mut heights = Vec::new();
        for coefficient in &self.coefficients {
            let terms = if coefficient.is_given() { &[][..] } else { &coefficient.terms };
            heights.push(terms.iter().map(|term| heights[term.value] + 1).max().unwrap_or(0));
        }
        heights
    }
}

/// Makes a `LinearMap` in which equal coefficients are one value.
pub struct Builder {
    coefficients: Vec<Coefficient>,
    known: Map<Coefficient, Value>,
}

impl Builder {
    /// The first values after `ZERO` are the `len` components of the state.
    pub fn new(len: usize) -> Builder {
        let mut builder = Builder { coefficients: Vec::new(), known: Map::default() };
        builder.intern(Kind::Combination, Vec::new());
        for component in 0..len {
            builder.intern(Kind::State(component), Vec::new());
        }
        builder
    }

    pub fn state(component: usize) -> Value {
        component + 1
    }

    pub fn intern(&mut self, kind: Kind, terms: Vec<Term>) -> Value {
        let coefficients = &mut self.coefficients;
        *self.known.entry(Coefficient { kind, terms }).or_insert_with_key(|coefficient| {
            coefficients.push(coefficient.clone());
            coefficients.len() - 1
        })
    }

    pub fn combination(&mut self, mut terms: Vec<Term>) -> Value {
        terms.retain(|term| term.value != ZERO && term.weight != Id::ZERO);
        terms.sort_unstable();
        match terms[..] {
            [term] if term == Term::new(Id::ONE, term.value) => term.value,
            _ => self.intern(Kind::Combination, terms),
        }
    }

    /// A sum whose terms are yet to be set.
    pub fn sum(&mut self) -> Value {
        self.coefficients.push(Coefficient { kind: Kind::Sum, terms: Vec::new() });
        self.coefficients.len() - 1
    }

    pub fn set_terms(&mut self, value: Value, terms: Vec<Term>) {
        self.coefficients[value].terms = terms;
    }

    /// The map, with only what the `len` components of the state need.
    pub fn finish(self, len: usize) -> LinearMap {
        let mut is_needed = vec![false; self.coefficients.len()];
        let mut stack: Vec<Value> = (0..=len).collect();
        while let Some(value) = stack.pop() {
            if !std::mem::replace(&mut is_needed[value], true) {
                stack.extend(self.coefficients[value].terms.iter().map(|term| term.value));
            }
        }
        let (mut coefficients, mut places) = (Vec::new(), Vec::new());
        for (coefficient, is_needed) in self.coefficients.into_iter().zip(is_needed) {
            places.push(coefficients.len());
            coefficients.extend(is_needed.then_some(coefficient));
        }
        for term in coefficients.iter_mut().flat_map(|one| &mut one.terms) {
            term.value = places[term.value];
        }
        LinearMap { coefficients, state: (0..len).map(Builder::state).collect() }
    }
}
