//! How alike two coefficients are, and which of their terms match.

use std::hash::{BuildHasher, Hash};

use super::packs::Packing;
use crate::graph::Map;
use crate::series::linear::{Kind, LinearMap, Term, Value};

/// A term's match is sought among this many, which bounds the work on a long sum.
const WINDOW: usize = 8;

/// What is known of each value before any is packed.
pub struct Likeness {
    pub heights: Vec<usize>,
    /// Values of one shape can share a register: they take the same instructions, and being of one
    /// height they do not depend on each other.
    pub shapes: Vec<usize>,
    /// Values of one class are also made from values of the same classes.
    pub classes: Vec<u64>,
    pub users: Vec<Vec<Value>>,
}

impl Likeness {
    pub fn new(map: &LinearMap) -> Likeness {
        let (heights, mut shapes, mut known) = (map.heights(), Vec::new(), Map::default());
        let mut users = vec![Vec::new(); heights.len()];
        for (value, coefficient) in map.coefficients.iter().enumerate() {
            let factors: Vec<_> = coefficient.terms.iter().map(|term| term.factor).collect();
            let kind = std::mem::discriminant(&coefficient.kind);
            let (shape, next) =
                ((kind, coefficient.is_square(), heights[value], factors), known.len());
            shapes.push(*known.entry(shape).or_insert(next));
            coefficient.terms.iter().for_each(|term| users[term.value].push(value));
        }
        // The second round tells sums apart by their operands, which come after them.
        let mut classes: Vec<u64> = shapes.iter().map(|&shape| shape as u64).collect();
        for round in 0..2 {
            let before = classes.clone();
            for (value, coefficient) in map.coefficients.iter().enumerate() {
                let source = match coefficient.kind {
                    Kind::Sum if round > 0 => &before,
                    _ if coefficient.is_given() => continue,
                    _ => &classes,
                };
                let terms = coefficient.terms.iter().map(|term| hash(source[term.value]));
                classes[value] = hash((terms.fold(0, u64::wrapping_add), shapes[value]));
            }
        }
        Likeness { heights, shapes, classes, users }
    }

    /// How well `b` would stand `lane` places from `a` in an operand.
    fn of_terms(&self, packing: &Packing, [a, b]: [Term; 2], lane: usize) -> usize {
        let (x, y) = (a.value, b.value);
        let rank = match (packing.homes[x], packing.homes[y]) {
            (Some((pack, 0)), Some(home)) if home == (pack, lane) => 7,
            _ if x == y => 6,
            (Some((pack, _)), Some((other, _))) if pack == other => 5,
            (None, None) if self.classes[x] == self.classes[y] => 4,
            _ if self.classes[x] == self.classes[y] => 3,
            (None, None) if self.shapes[x] == self.shapes[y] => 2,
            _ => 0,
        };
        2 * rank + usize::from(a.weight == b.weight)
    }

    /// The terms of `other` in the order that suits those of `first`, which has the same shape, and how
    /// well they do when `other` is in this lane.
    pub fn matched(
        &self,
        packing: &Packing,
        [first, other]: [Value; 2],
        lane: usize,
    ) -> (usize, Vec<Term>) {
        let (first, other) = (&packing.map.coefficients[first], &packing.map.coefficients[other]);
        let (mut terms, mut total) = (other.terms.clone(), 0);
        let window = if matches!(first.kind, Kind::Choice(_)) { 1 } else { WINDOW };
        let score = |a: Term, b: Term| self.of_terms(packing, [a, b], lane);
        if let ([a, b], [c, d], Kind::Sum) = (&first.terms[..], &terms[..], first.kind) {
            let (kept, swapped) = (score(*a, *c) + score(*b, *d), score(*a, *d) + score(*b, *c));
            return if swapped > kept { (swapped, vec![*d, *c]) } else { (kept, terms) };
        }
        for (i, &term) in first.terms.iter().enumerate() {
            let rivals = (i..terms.len()).take(window).rev();
            let rivals = rivals.filter(|&j| terms[j].factor == term.factor);
            let (best, j) = (rivals.map(|j| (score(term, terms[j]), j)))
                .max_by_key(|rival| rival.0)
                .expect("values of one shape have their factors in one order");
            terms[i..=j].rotate_right(1);
            total += best;
        }
        (total, terms)
    }
}

fn hash(value: impl Hash) -> u64 {
    Map::<(), ()>::default().hasher().hash_one(value).wrapping_add(1).rotate_left(17)
}
