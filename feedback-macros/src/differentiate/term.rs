//! Products that are kept unevaluated, so that constant factors gather and multiplications fuse.

use crate::graph::{Graph, Id, Level, Map};

/// scale · a · b. The scale is constant during a run and carries the sign; `b` is one if `a` is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    pub scale: Id,
    pub a: Id,
    pub b: Id,
}

/// Which factor a constant is multiplied into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scaling {
    /// The one that many terms have in common, as late as possible: fewest operations.
    Shared,
    /// The one that is ready first: shortest wait.
    Early,
}

impl Term {
    pub const ONE: Term = Term { scale: Id::ONE, a: Id::ONE, b: Id::ONE };

    pub fn of(graph: &mut Graph, value: Id) -> Term {
        Term::scaled(graph, Id::ONE, value)
    }

    pub fn scaled(graph: &mut Graph, scale: Id, value: Id) -> Term {
        if graph.level(value) == Level::Run {
            let scale = graph.mul(scale, value);
            Term { scale, ..Term::ONE }
        } else {
            Term { scale: scale.negated_if(value.is_negated()), a: value.unsigned(), b: Id::ONE }
        }
    }

    pub fn is_zero(self) -> bool {
        self.scale == Id::ZERO
    }

    pub fn negated_if(self, negate: bool) -> Term {
        Term { scale: self.scale.negated_if(negate), ..self }
    }

    pub fn value(self, graph: &mut Graph, scaling: Scaling) -> Id {
        let Term { scale, a, b } = self;
        let swap = scaling == Scaling::Early && b != Id::ONE && graph.depth(b) < graph.depth(a);
        let (first, second) = if swap { (b, a) } else { (a, b) };
        let scaled = graph.mul(scale, first);
        graph.mul(scaled, second)
    }

    /// The product with a partial derivative. The two factors of one are applied in turn, since
    /// their own product may be out of range.
    pub fn times(self, graph: &mut Graph, partial: Term, scaling: Scaling) -> Term {
        if partial.b != Id::ONE {
            let value = self.value(graph, scaling);
            let value = graph.mul(value, partial.a);
            return Term::scaled(graph, partial.scale, value).with_factor(partial.b);
        }
        let scale = graph.mul(self.scale, partial.scale);
        let term = Term { scale, ..self };
        if partial.a == Id::ONE {
            term
        } else if self.b == Id::ONE {
            term.with_factor(partial.a)
        } else if scaling == Scaling::Early {
            let value = term.value(graph, scaling);
            Term::of(graph, value).with_factor(partial.a)
        } else {
            term.multiplied_out(graph).with_factor(partial.a)
        }
    }

    /// The same value with `b` equal to one.
    pub fn multiplied_out(self, graph: &mut Graph) -> Term {
        let product = graph.mul(self.a, self.b);
        Term::scaled(graph, self.scale, product)
    }

    /// The sum, with like terms merged and a common scale kept outside.
    pub fn sum(graph: &mut Graph, terms: &[Term], scaling: Scaling) -> Term {
        if let [only] = terms {
            return *only;
        }
        let mut merged: Vec<Term> = Vec::with_capacity(terms.len());
        let mut positions = Map::default();
        for &term in terms {
            let factors = (term.a.min(term.b), term.a.max(term.b));
            let position = *positions.entry(factors).or_insert(merged.len());
            match merged.get_mut(position) {
                Some(like) => like.scale = graph.add(like.scale, term.scale),
                None => merged.push(term),
            }
        }
        merged.retain(|term| !term.is_zero());
        let common = match merged[..] {
            [] => return Term::of(graph, Id::ZERO),
            [only] => return only,
            [first, ..] => first.scale.unsigned(),
        };
        let is_common = merged.iter().all(|term| term.scale.unsigned() == common);
        let mut values = Vec::with_capacity(merged.len());
        for mut term in merged {
            if is_common {
                term.scale = Id::ONE.negated_if(term.scale.is_negated());
            }
            values.push(term.value(graph, scaling));
        }
        let sum = graph.sum(values);
        Term::scaled(graph, if is_common { common } else { Id::ONE }, sum)
    }

    fn with_factor(self, factor: Id) -> Term {
        match self.a {
            Id::ONE => Term { a: factor, ..self },
            _ => Term { b: factor, ..self },
        }
    }
}
