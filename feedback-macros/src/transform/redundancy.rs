//! How small a pivot shows that a constraint repeats others.
//!
//! Where the constraints hold, such a pivot is rounding. A stage of a Runge–Kutta step lies beside them, where
//! a redundant constraint may look independent and would lock the mechanism. At a distance δ, as a share of the
//! constraints' radii of curvature, its pivot is of the order δ².

use crate::differentiate::jacobian;
use crate::graph::{Binary, Graph, Id, Input, Unary};
use crate::model::Mechanism;

/// The least share on the constraints, in `f32` and `f64`. A real pivot is at least the ratio of two masses.
const LEAST: (f32, f64) = (1e-5, 1e-11);
/// The factor on δ², for the conditioning of the other constraints.
const MARGIN: f64 = 100.0;
/// However far off a state is, a pivot of this share counts.
const MOST: f64 = 1e-3;

/// A constraint in a loop whose pivot is below this share lets the later ones go first. One of them may
/// take its place, as a third bar does where two are in line.
const FIRM: f64 = 0.1;
/// That doubles the rows, so it is done for no more than this many.
const MOST_DEFERRED: usize = 12;

/// A turn of one constraint in the elimination.
#[derive(Clone, Copy)]
pub struct Trial {
    pub constraint: usize,
    /// It is used if its pivot exceeds this share of what that would be without the other constraints.
    pub least: Id,
}

/// One for each constraint in order, and then a second one for some. `gradients` holds the entries of A, by
/// the freedoms, and `looped` its rows that are `in_loops`.
pub fn trials(
    graph: &mut Graph,
    mechanism: &Mechanism,
    gradients: &[Vec<(usize, Id)>],
    looped: &[usize],
) -> Result<Vec<Trial>, usize> {
    let coordinates: Vec<Input> =
        mechanism.freedoms.iter().map(|one| Input::State(one.coordinate)).collect();
    let mut distances = Vec::new();
    for &row in looped {
        let Some(value) = mechanism.constraints[row].holonomic else { continue };
        let slopes: Vec<Id> = gradients[row].iter().map(|entry| entry.1).collect();
        let curvatures = jacobian(graph, &slopes, &coordinates)?.concat();
        let curvature = graph.dot(curvatures.iter().map(|entry| (entry.1, entry.1)));
        let steepness = graph.dot(slopes.iter().map(|&slope| (slope, slope)));
        let excess = graph.div(value, steepness);
        let excess = graph.power(excess, 2.0);
        distances.push((excess, curvature));
    }
    let [least, most] =
        [graph.precision().pick(LEAST.0, LEAST.1), MOST].map(|share| graph.constant(share));
    let distance = graph.dot(distances);
    let beside = graph.scale(MARGIN, distance);
    let beside = graph.add(beside, least);
    let beside = graph.binary(Binary::Smaller, beside, most);
    let beside = graph.unary(Unary::Frozen, beside);
    let deferred = if looped.len() <= MOST_DEFERRED { looped } else { &[] };
    let in_loop = if deferred.is_empty() { beside } else { graph.constant(FIRM) };
    let first =
        (0..gradients.len()).map(|row| (row, if looped.contains(&row) { in_loop } else { least }));
    let all = first.chain(deferred.iter().map(|&row| (row, beside)));
    Ok(all.map(|(constraint, least)| Trial { constraint, least }).collect())
}

/// The rows that remain when each that has a column to itself is taken away, again and again. Those of an
/// open chain all go, from its free end.
pub fn in_loops(gradients: &[Vec<(usize, Id)>]) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..gradients.len()).collect();
    loop {
        let users = |column| {
            rows.iter().filter(|&&row| gradients[row].iter().any(|entry| entry.0 == column)).count()
        };
        match rows.iter().position(|&row| gradients[row].iter().any(|entry| users(entry.0) == 1)) {
            Some(free) => rows.remove(free),
            None => return rows,
        };
    }
}
