//! Freezes each branch and kink of the dynamics, which leaves them smooth.
//!
//! Each is decided by one number, its switching function: a − b for a < b, u for |u|. The frozen form
//! decides by that number's *mode*, the value that it had when it last changed sides.

use std::f64::consts::PI;

use super::watches::{Watch, Watched, complete};
use crate::graph::{Binary, Graph, Id, Images, Input, Map, Node, Precision, Unary};

/// Vector fields with their switches frozen, and what must be watched while they are.
pub struct Frozen {
    pub rates: Vec<Id>,
    /// `Input::Mode` counts through these.
    pub watched: Vec<Watched>,
}

/// Freezes `rates`. Only the first `len` of them, the dynamics, bring switches; the rest share those.
/// What must be `continuous` brings its own, and is watched.
pub fn freeze(graph: &mut Graph, (rates, len): (&[Id], usize), continuous: &[Id]) -> Frozen {
    let (rates, len) = (&[continuous, rates].concat()[..], continuous.len() + len);
    let cone = graph.cone(&rates[..len], |id| graph.varies(id));
    let (mut frozen, mut images) = (rates.to_vec(), cone.clone());
    let mut freezer = Freezer { cone: &cone, ..Freezer::default() };
    if cone.iter().any(|&id| decides(graph, id)) {
        freezer.plain = plain_operands(graph, rates);
        let roots = [rates, &cone].concat();
        frozen = graph.rewrite(&roots, |graph, id, images| freezer.replace(graph, id, images));
        images = frozen.split_off(rates.len());
    }
    let images = cone.iter().copied().zip(images).collect();
    let mut watched = complete(graph, (&rates[..len], &cone), &images, freezer.watched);
    let watch = |value| Watched { kind: Watch::Continuous, value, users: Vec::new() };
    watched.extend(frozen.drain(..continuous.len()).map(watch));
    Frozen { rates: frozen, watched }
}

/// Whether a node branches, or has a kink or a jump.
pub fn decides(graph: &Graph, id: Id) -> bool {
    use {Binary::*, Unary::*};
    match graph.node(id) {
        Node::Select(condition, ..) => graph.varies(condition),
        Node::Unary(function, _) => matches!(function, Abs | Signum | Floor | Ceil | Round | Trunc),
        Node::Binary(function, ..) => matches!(
            function,
            Less | LessEqual | Equal | Min | Max | Smaller | Larger | Copysign | Rem
        ),
        _ => false,
    }
}

/// k, |u| and u, if a node is k·u/|u|. Frozen, that has a value where the run sticks at u = 0.
fn sign_quotient(graph: &Graph, id: Id) -> Option<(Id, Id, Id)> {
    let Node::Mul(a, b) = graph.node(id) else { return None };
    [(a, b), (b, a)].into_iter().find_map(|(numerator, reciprocal)| {
        let Node::Power(magnitude, p) = graph.node(reciprocal) else { return None };
        let Node::Unary(Unary::Abs, u) = graph.node(magnitude) else { return None };
        let factor = match graph.node(numerator) {
            _ if numerator == u => Id::ONE,
            Node::Mul(k, other) | Node::Mul(other, k) if other == u => k,
            _ => return None,
        };
        (p.get() == -1.0).then_some((factor, magnitude, u))
    })
}

/// The simplified form of each operand of a node that decides. By it, a function is known again
/// however it was written.
fn plain_operands(graph: &mut Graph, roots: &[Id]) -> Map<Id, Id> {
    let mut operands = Vec::new();
    for id in graph.cone(roots, |_| true).into_iter().filter(|&id| decides(graph, id)) {
        graph.each_operand(graph.node(id), |operand| operands.push(operand));
    }
    let plain = graph.rewrite(&operands, |graph, id, images| match graph.node(id) {
        Node::Binary(Binary::AsWritten, a, _) => Some(images.of(a)),
        Node::Binary(Binary::Sum, a, b) => Some(graph.add(images.of(a), images.of(b))),
        Node::Binary(Binary::Product, a, b) => Some(graph.mul(images.of(a), images.of(b))),
        Node::Binary(Binary::Quotient, a, b) => Some(graph.div(images.of(a), images.of(b))),
        Node::Unary(Unary::Root, a) => Some(graph.sqrt(images.of(a))),
        _ if id == Id::NEGATIVE_ZERO => Some(Id::ZERO),
        _ => None,
    });
    operands.into_iter().zip(plain).collect()
}

#[derive(Default)]
struct Freezer<'a> {
    /// The nodes that may bring a switch, in order.
    cone: &'a [Id],
    plain: Map<Id, Id>,
    watched: Vec<Watched>,
    /// The place of each switch, by its kind and its plain function.
    places: Map<(Watch, Id), usize>,
}

/// A switching function: frozen, and in its plain form.
type Function = [Id; 2];

impl Freezer<'_> {
    /// The frozen form of a node, unless that is the node itself on frozen operands.
    fn replace(&mut self, graph: &mut Graph, id: Id, images: &Images) -> Option<Id> {
        let node = graph.node(id);
        if let Node::Call(_) | Node::Output(..) = node {
            return Some(live_call(graph, id));
        }
        if let Some((factor, magnitude, u)) =
            sign_quotient(graph, id).filter(|_| self.cone.binary_search(&id).is_ok())
        {
            let mode = self.mode(graph, magnitude, Watch::Sign, [images.of(u), self.plain[&u]])?;
            let sign = graph.binary(Binary::Copysign, Id::ONE, mode);
            return Some(graph.mul(images.of(factor), sign));
        }
        let mut operands = Vec::new();
        if decides(graph, id) {
            graph.each_operand(node, |a| operands.push([images.of(a), self.plain[&a]]));
        }
        if !operands.iter().any(|operand| graph.varies(operand[0])) {
            return None;
        }
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        match node {
            // The user's own code gives a condition that is no comparison.
            Node::Select(_, then, otherwise) if graph.varies(a[0]) => {
                let mode = self.mode(graph, id, Watch::Sign, a)?;
                Some(graph.select(mode, images.of(then), images.of(otherwise)))
            }
            Node::Unary(function, _) => self.unary(graph, id, function, a),
            Node::Binary(function, ..) => self.binary(graph, id, function, [a, b]),
            _ => None,
        }
    }

    fn unary(&mut self, graph: &mut Graph, id: Id, function: Unary, a: Function) -> Option<Id> {
        let mode = match function {
            Unary::Abs => return self.magnitude(graph, id, a),
            Unary::Signum => self.mode(graph, id, Watch::Sign, a)?,
            Unary::Round => {
                let halves = a.map(|a| graph.scale(2.0, a));
                let halves = self.mode(graph, id, Watch::Whole, halves)?;
                graph.scale(0.5, halves)
            }
            _ => self.mode(graph, id, Watch::Whole, a)?,
        };
        Some(graph.unary(function, mode))
    }

    fn binary(
        &mut self,
        graph: &mut Graph,
        id: Id,
        function: Binary,
        [a, b]: [Function; 2],
    ) -> Option<Id> {
        use Binary::*;
        if function == Rem {
            return self.remainder(graph, id, [a, b]);
        }
        if function == Copysign {
            let (size, sign) =
                (self.magnitude(graph, id, a)?, self.mode(graph, id, Watch::Sign, b)?);
            let sign = graph.binary(Copysign, Id::ONE, sign);
            return Some(graph.mul(size, sign));
        }
        let is_extremum = matches!(function, Min | Max | Smaller | Larger);
        let (a, b) = if is_extremum && !graph.varies(a[0]) { (b, a) } else { (a, b) };
        let difference = [0, 1].map(|form| graph.sub(a[form], b[form]));
        let mode = self.mode(graph, id, Watch::Sign, difference)?;
        if !is_extremum {
            return Some(graph.binary(function, mode, Id::ZERO));
        }
        let is_first =
            graph.binary(Less, mode.negated_if(matches!(function, Max | Larger)), Id::ZERO);
        // `min` and `max` ignore a NaN on either side.
        let is_number = graph.binary(Equal, b[0], b[0]);
        let is_number = graph.unary(Unary::Frozen, is_number);
        let is_first = graph.select(is_number, is_first, Id::ONE);
        Some(graph.select(is_first, a[0], b[0]))
    }

    fn magnitude(&mut self, graph: &mut Graph, id: Id, a: Function) -> Option<Id> {
        let mode = self.mode(graph, id, Watch::Sign, a)?;
        let sign = graph.binary(Binary::Copysign, Id::ONE, mode);
        Some(graph.mul(sign, a[0]))
    }

    /// a − b · trunc(a/b). A quotient that has been rounded to a whole number may be one too large,
    /// so there the true remainder gives the count.
    fn remainder(&mut self, graph: &mut Graph, id: Id, [a, b]: [Function; 2]) -> Option<Id> {
        let quotient = [graph.binary(Binary::Quotient, a[0], b[0]), graph.div(a[1], b[1])];
        let (mode, a, b) = (self.mode(graph, id, Watch::Whole, quotient)?, a[0], b[0]);
        let (turns, rest) = (graph.unary(Unary::Trunc, mode), graph.binary(Binary::Rem, a, b));
        let multiple = graph.sub(a, rest);
        let count = graph.binary(Binary::Quotient, multiple, b);
        let count = graph.unary(Unary::Round, count);
        let (count, is_whole) =
            (graph.unary(Unary::Frozen, count), graph.binary(Binary::Equal, mode, turns));
        let turns = graph.select(is_whole, count, turns);
        let multiple = graph.mul(b, turns);
        let rest = graph.sub(a, multiple);
        // An infinite divisor leaves all of the dividend.
        Some(graph.select(turns, rest, a))
    }

    /// The middle of the cell between whole numbers that u is frozen in. A count of the time may have
    /// too many digits for a mode in single precision, so only its parity is frozen, as the sign of sin πu.
    fn by_parity(&mut self, graph: &mut Graph, user: Id, u: Function) -> Option<Id> {
        let angle = u.map(|u| graph.scale(PI, u));
        let wave = angle.map(|angle| graph.unary(Unary::Sin, angle));
        let mode = self.mode(graph, user, Watch::Sign, wave)?;
        let (is_odd, half) = (graph.binary(Binary::Less, mode, Id::ZERO), graph.constant(0.5));
        let first = graph.add(is_odd, half);
        let distance = graph.sub(u[0], first);
        let pairs = graph.scale(0.5, distance);
        let pairs = graph.unary(Unary::Round, pairs);
        let middle = graph.scale(2.0, pairs);
        let middle = graph.add(middle, first);
        Some(graph.unary(Unary::Frozen, middle))
    }

    /// The mode of a function, for the node `user`. `None` if that has no switch and may bring none.
    fn mode(&mut self, graph: &mut Graph, user: Id, kind: Watch, function: Function) -> Option<Id> {
        let [value, plain] = function;
        if !graph.varies(value) {
            return Some(value);
        }
        if kind == Watch::Whole && graph.precision() == Precision::Single && graph.uses_time(value)
        {
            return self.by_parity(graph, user, function);
        }
        let key = if graph.varies(plain) { plain } else { value };
        let input = |graph: &mut Graph, place: usize| graph.input(Input::Mode(place as u32));
        if self.cone.binary_search(&user).is_err() {
            let place = *self.places.get(&(kind, key.unsigned()))?;
            return Some(input(graph, place).negated_if(key.is_negated()));
        }
        // The sign of a zero is lost where a − b stands for b − a.
        let sees_zeros = matches!(graph.node(user), Node::Unary(Unary::Signum, _))
            || matches!(graph.node(user), Node::Binary(Binary::Copysign, ..));
        let negate = key.is_negated() && !sees_zeros;
        let (next, value) = (self.watched.len(), value.negated_if(negate));
        let place = *self.places.entry((kind, key.negated_if(negate))).or_insert(next);
        if place == next {
            self.watched.push(Watched { kind, value, users: Vec::new() });
        }
        if sees_zeros {
            self.watched[place].value = value;
        }
        self.watched[place].users.push(user);
        Some(input(graph, place).negated_if(negate))
    }
}

/// The user's own code may rely on the branches around it, so it is called just as it is without
/// freezing. Where it is not called it has no value.
fn live_call(graph: &mut Graph, id: Id) -> Id {
    if let Node::Output(call, _) = graph.node(id)
        && let Node::Call(index) = graph.node(call)
        && let Some(guard) = graph.call_at(index).guard.filter(|&guard| graph.varies(guard))
    {
        let none = graph.constant(f64::NAN);
        return graph.select(guard, id, none);
    }
    id
}
