//! Takes out of a sum the terms that cancel, however differently they are written.
//!
//! The sum is split into terms, and those are grouped by their linear dependence at sample points. A group
//! goes if it adds up to its own rounding error at further points, of all sizes.

use super::sample::{Point, Sample};
use crate::graph::{Graph, Id, Node};

/// How many nested sums are multiplied out, at most.
const DEPTH: usize = 4;
/// The work of finding the groups grows with the cube of the number of terms.
const MOST_TERMS: usize = 128;
/// The nodes that a split may visit, which also bounds its recursion.
const MOST_VISITS: usize = 20_000;
const MOST_LEVELS: usize = 24;
/// There are this many more points than terms, so that no terms are dependent by chance.
const SPARE_POINTS: usize = 8;
/// The points at which a group must vanish, and the powers of ten that their sizes reach. In some units,
/// a term that is small at one size is all that matters at another.
const PROOF: (usize, f64) = (48, 16.0);
/// The share of its error bound within which a sum is zero.
const ROUNDINGS: f64 = 2.0;
/// A term depends on others if they leave less of it than this power of the spacing of floats.
const DEPENDENT: f64 = 2.0 / 3.0;
/// It is grouped with those whose share in it is above this power.
const INVOLVED: f64 = 0.4;

/// A node as a sum of terms.
enum Split {
    Term(Id),
    Sum(Id, Vec<Split>),
    /// The node, a factor, and what that multiplies.
    Scaled(Id, Id, Box<Split>),
    /// The node, a condition, and both branches.
    Choice(Id, Id, Box<[Split; 2]>),
}

/// `sum`, with the same value up to rounding if each parameter equals the one that `equals` gives for it.
pub fn cancel(graph: &mut Graph, mut sum: Id, equals: &[u32]) -> Id {
    let epsilon = graph.precision().pick(f32::EPSILON, f64::EPSILON);
    for depth in 0..=DEPTH {
        let split = Split::of(graph, sum, [depth, MOST_LEVELS], &mut 0);
        let count = split.len();
        if sum == Id::ZERO || count > MOST_TERMS {
            break;
        }
        let cone = graph.cone(&[sum], |_| true);
        let terms = |seed, decades| {
            let mut terms = Vec::new();
            split.sample(
                &Point::new((graph, equals), &cone, seed, decades),
                Sample::ONE,
                &mut terms,
            );
            terms
        };
        let rows = (0..count + SPARE_POINTS).map(|seed| terms(seed, 0.0));
        let groups = groups(&rows.collect::<Vec<_>>(), epsilon);
        let proof: Vec<_> =
            (0..PROOF.0).map(|seed| terms(MOST_TERMS * 2 + seed, PROOF.1)).collect();
        let vanishes = |group: usize| {
            let totals = proof.iter().map(|terms| {
                let members = terms.iter().zip(&groups).filter(|member| *member.1 == group);
                members.fold(Sample::default(), |total, (&term, _)| total.plus(term))
            });
            let sound: Vec<_> = totals.filter(|total| total.error.is_normal()).collect();
            2 * sound.len() > PROOF.0
                && sound.iter().all(|total| total.value.abs() <= ROUNDINGS * epsilon * total.error)
        };
        let is_dropped: Vec<bool> =
            (0..count).map(|group| groups[group] == group && vanishes(group)).collect();
        let is_kept: Vec<bool> = groups.iter().map(|&group| !is_dropped[group]).collect();
        sum = split.join(graph, &mut &is_kept[..]);
    }
    sum
}

/// For each term, one that stands for its group. `rows` has the terms at one point after another.
fn groups(rows: &[Vec<Sample>], epsilon: f64) -> Vec<usize> {
    let count = rows[0].len();
    let mut groups: Vec<usize> = (0..count).collect();
    // Orthonormal vectors over the points, each followed by the terms that it is made of.
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let dot = |a: &[f64], b: &[f64]| (0..rows.len()).map(|i| a[i] * b[i]).sum::<f64>();
    for term in 0..count {
        let mut vector: Vec<f64> = rows.iter().map(|row| row[term].value).collect();
        let size = dot(&vector, &vector).sqrt();
        vector.iter_mut().for_each(|value| *value /= size);
        vector.extend((0..count).map(|other| f64::from(other == term)));
        // Twice, since the first pass leaves its own rounding.
        for known in basis.iter().chain(&basis) {
            let share = dot(&vector, known);
            vector.iter_mut().zip(known).for_each(|(value, known)| *value -= share * known);
        }
        let rest = dot(&vector, &vector).sqrt();
        if rest > epsilon.powf(DEPENDENT) {
            basis.push(vector.iter().map(|value| value / rest).collect());
            continue;
        }
        for other in
            (0..term).filter(|other| vector[rows.len() + other].abs() > epsilon.powf(INVOLVED))
        {
            let joined = groups[other];
            groups.iter_mut().filter(|group| **group == joined).for_each(|group| *group = term);
        }
    }
    groups
}

impl Split {
    /// A product is multiplied out over the factor that has more terms.
    fn of(graph: &Graph, id: Id, [depth, levels]: [usize; 2], visits: &mut usize) -> Split {
        *visits += 1;
        if depth == 0 || levels == 0 || *visits > MOST_VISITS || !graph.varies(id) {
            return Split::Term(id);
        }
        let signed = |a: Id| a.negated_if(id.is_negated());
        match graph.node(id) {
            Node::Add(..) => {
                let (mut stack, mut parts) = (vec![id], Vec::new());
                while let Some(part) = stack.pop() {
                    *visits += 1;
                    match graph.node(part) {
                        Node::Add(a, b) if *visits <= MOST_VISITS && graph.varies(part) => {
                            stack.extend([a, b].map(|term| term.negated_if(part.is_negated())));
                        }
                        _ => parts.push(Split::of(graph, part, [depth - 1, levels - 1], visits)),
                    }
                }
                Split::Sum(id, parts)
            }
            Node::Mul(a, b) => {
                let ways = [(a, b), (b, a)].map(|(factor, inner)| {
                    let split = Split::of(graph, inner, [depth, levels - 1], visits);
                    ((split.len(), graph.depth(inner)), signed(factor), split)
                });
                match ways.into_iter().max_by_key(|way| way.0) {
                    Some(((2.., _), factor, inner)) => Split::Scaled(id, factor, Box::new(inner)),
                    _ => Split::Term(id),
                }
            }
            Node::Select(condition, a, b) => {
                let branches =
                    [a, b].map(|a| Split::of(graph, signed(a), [depth, levels - 1], visits));
                Split::Choice(id, condition, Box::new(branches))
            }
            _ => Split::Term(id),
        }
    }

    fn len(&self) -> usize {
        match self {
            Split::Term(_) => 1,
            Split::Sum(_, parts) => parts.iter().map(Split::len).sum(),
            Split::Scaled(_, _, inner) => inner.len(),
            Split::Choice(_, _, branches) => branches[0].len() + branches[1].len(),
        }
    }

    /// Appends the value of each term, times `factor`.
    fn sample(&self, point: &Point, factor: Sample, terms: &mut Vec<Sample>) {
        match self {
            Split::Term(id) => terms.push(factor.times(point.of(*id))),
            Split::Sum(_, parts) => parts.iter().for_each(|part| part.sample(point, factor, terms)),
            Split::Scaled(_, own, inner) => {
                inner.sample(point, factor.times(point.of(*own)), terms)
            }
            Split::Choice(_, condition, branches) => {
                for (branch, share) in branches.iter().zip(point.shares(*condition)) {
                    branch.sample(point, factor.times(share), terms);
                }
            }
        }
    }

    /// The sum of the terms that are kept, whose marks it takes from the front of `is_kept`.
    fn join(&self, graph: &mut Graph, is_kept: &mut &[bool]) -> Id {
        let mut own = is_kept.split_off(..self.len()).unwrap_or_default();
        match self {
            Split::Term(id) | Split::Sum(id, _) | Split::Scaled(id, ..) | Split::Choice(id, ..)
                if !own.contains(&false) =>
            {
                *id
            }
            Split::Term(_) => Id::ZERO,
            Split::Sum(_, parts) => {
                let parts = parts.iter().map(|part| part.join(graph, &mut own)).collect();
                graph.sum(parts)
            }
            Split::Scaled(_, factor, inner) => {
                let inner = inner.join(graph, &mut own);
                graph.mul(*factor, inner)
            }
            Split::Choice(_, condition, branches) => {
                let [then, otherwise] =
                    branches.each_ref().map(|branch| branch.join(graph, &mut own));
                graph.select(*condition, then, otherwise)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::cancel;
    use crate::graph::{Graph, Id, Input, Precision};
    use crate::testing::{at, evaluate};

    #[test]
    fn large_terms_that_are_written_differently_leave_no_rounding_behind() {
        // (x + y)(x − y) − x² + y² + εx
        let graph = &mut Graph::new(Precision::Double);
        let [x, y] = [0, 1].map(|i| graph.input(Input::State(i)));
        let (plus, minus, small) = (graph.add(x, y), graph.sub(x, y), graph.constant(1e-20));
        let whole = graph.dot([(plus, minus), (-x, x), (y, y)]);
        let sum = graph.dot([(whole, Id::ONE), (small, x)]);
        let cancelled = cancel(graph, sum, &[]);
        let [before, after] = evaluate(graph, &[sum, cancelled], &at(&[0.7, 0.1]))[..] else {
            unreachable!()
        };
        assert!(before != after && after == 1e-20 * 0.7, "{before} became {after}");
    }
}
