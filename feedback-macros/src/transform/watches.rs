//! The numbers that a step must not carry out of their range unnoticed.

use std::collections::BTreeSet;

use crate::graph::{Binary, Graph, Id, Input, Map, Node, Unary};

/// The value of a watched number in a branch that is not taken: on no switch, and in no tail.
const IDLE: f64 = 0.5;

/// From this many on, switches may come several to a step. Fewer are always worth stopping at.
const CROWD: usize = 16;
/// Functions are told apart by this many of the components that each operand depends on, which bounds
/// the work. One that is mistaken for another is only stopped at more often.
const KNOWN_COMPONENTS: usize = 16;

/// The runtime's `Watch`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Watch {
    Sign,
    Lone,
    Whole,
    Tail,
    Phase,
    Continuous,
}

pub struct Watched {
    pub kind: Watch,
    /// In terms of modes.
    pub value: Id,
    /// The nodes of the dynamics for whose sake it is watched.
    pub users: Vec<Id>,
}

impl Watched {
    pub fn is_switch(&self) -> bool {
        matches!(self.kind, Watch::Sign | Watch::Lone | Watch::Whole)
    }
}

/// Adds to the `switches` of some dynamics the arguments of their pulses, and whatever could hide
/// a change of either between samples. `images` holds the frozen form of each node in `cone`.
pub fn complete(
    graph: &mut Graph,
    (dynamics, cone): (&[Id], &[Id]),
    images: &Map<Id, Id>,
    switches: Vec<Watched>,
) -> Vec<Watched> {
    let (mut watched, mut places) = (switches, Map::default());
    // Whether a node is part of a watched number, or uses one itself.
    let (mut is_inner, mut is_user) = (vec![false; graph.len()], vec![false; graph.len()]);
    watched.iter().flat_map(|one| &one.users).for_each(|user| is_user[user.index()] = true);
    for &id in cone.iter().rev() {
        let mut found = Vec::from_iter(tail(graph, id, images).map(|value| (Watch::Tail, value)));
        if found.is_empty() && is_inner[id.index()] {
            found = hazards(graph, id, images);
        }
        for (kind, value) in found.into_iter().filter(|&(_, value)| graph.varies(value)) {
            let (next, value) = (watched.len(), value.unsigned());
            let place = *places.entry((kind, value)).or_insert(next);
            watched.extend((place == next).then(|| Watched { kind, value, users: Vec::new() }));
            watched[place].users.push(id);
            is_user[id.index()] = true;
        }
        let inner = is_inner[id.index()] || is_user[id.index()];
        match graph.node(id) {
            Node::Select(condition, ..) if !is_inner[id.index()] => {
                is_inner[condition.index()] |= inner
            }
            node => graph.each_operand(node, |operand| is_inner[operand.index()] |= inner),
        }
    }
    let needs = needs(graph, (dynamics, cone), images, is_user);
    let idle = graph.constant(IDLE);
    for one in &mut watched {
        let need =
            one.users.iter().fold(Id::ZERO, |need, user| either(graph, need, needs[user.index()]));
        one.value = graph.select(need, one.value, idle);
    }
    watched
}

/// Marks the switches that stand alone, if they are a crowd. A window shorter than a step takes two
/// switches, of which one lies within the other, or which depend on the same components.
pub fn mark_crowd(graph: &Graph, watched: &mut [Watched]) {
    if watched.len() < CROWD {
        return;
    }
    let values: Vec<Id> = watched.iter().map(|one| one.value).collect();
    let (mut supports, mut has_mode) =
        (vec![BTreeSet::new(); graph.len()], vec![false; graph.len()]);
    let (mut is_within, mut counts) = (vec![false; watched.len()], Map::default());
    for id in graph.cone(&values, |_| true) {
        let mut support = BTreeSet::new();
        match graph.node(id) {
            Node::Input(Input::State(component)) => support.extend([component]),
            Node::Input(Input::Mode(place)) => {
                (has_mode[id.index()], is_within[place as usize]) = (true, true)
            }
            node => graph.each_operand(node, |operand| {
                support.extend(supports[operand.index()].iter().take(KNOWN_COMPONENTS));
                has_mode[id.index()] |= has_mode[operand.index()];
            }),
        }
        supports[id.index()] = support;
    }
    for one in watched.iter().filter(|one| one.is_switch()) {
        *counts.entry(&supports[one.value.index()]).or_insert(0) += 1;
    }
    let is_lone = |&place: &usize| {
        let (Watched { kind, value, .. }, is_within) = (&watched[place], is_within[place]);
        let is_nested = is_within || has_mode[value.index()];
        *kind == Watch::Sign
            && graph.uses_state(*value)
            && !is_nested
            && counts[&supports[value.index()]] == 1
    };
    let lone: Vec<usize> = (0..watched.len()).filter(is_lone).collect();
    if lone.len() >= CROWD {
        lone.into_iter().for_each(|place| watched[place].kind = Watch::Lone);
    }
}

fn image(images: &Map<Id, Id>, id: Id) -> Id {
    images.get(&id.unsigned()).map_or(id, |image| image.negated_if(id.is_negated()))
}

/// The argument of a function that is flat far out and changes near zero.
fn tail(graph: &mut Graph, id: Id, images: &Map<Id, Id>) -> Option<Id> {
    use Unary::*;
    match graph.node(id) {
        Node::Unary(Exp | Exp2 | ExpM1 | Sinh | Cosh | Tanh | Atan, a) => Some(image(images, a)),
        Node::Binary(Binary::Powf, base, exponent) if !graph.varies(base) => {
            let logarithm = graph.unary(Ln, base);
            Some(graph.mul(logarithm, image(images, exponent)))
        }
        // A Lorentzian, 1/(c + u²).
        Node::Power(base, p) if p.get() < 0.0 => {
            let Node::Add(a, b) = graph.node(simplified(graph, base)) else { return None };
            let (constant, term) = if graph.varies(a) { (b, a) } else { (a, b) };
            let is_lorentzian = !graph.varies(constant) && is_even_power(graph, term);
            is_lorentzian.then(|| graph.div(image(images, term), constant))
        }
        _ => None,
    }
}

fn simplified(graph: &Graph, id: Id) -> Id {
    if let Node::Binary(Binary::AsWritten, a, _) = graph.node(id) { a } else { id }
}

fn is_even_power(graph: &Graph, id: Id) -> bool {
    let is_even =
        |id| matches!(graph.node(id), Node::Power(_, p) if p.get() > 0.0 && p.get() % 2.0 == 0.0);
    match graph.node(id) {
        Node::Mul(a, b) => !graph.varies(a) && is_even(b) || !graph.varies(b) && is_even(a),
        _ => is_even(id),
    }
}

/// What samples of a watched number could miss: the turns of a wave, and a pole.
fn hazards(graph: &mut Graph, id: Id, images: &Map<Id, Id>) -> Vec<(Watch, Id)> {
    match graph.node(id) {
        Node::Unary(Unary::Sin | Unary::Cos, a) => vec![(Watch::Phase, image(images, a))],
        Node::Unary(Unary::Tan, a) => {
            let angle = image(images, a);
            vec![(Watch::Phase, angle), (Watch::Sign, graph.unary(Unary::Cos, angle))]
        }
        Node::Power(base, p) if p.get() < 0.0 && !graph.is_non_negative(base) => {
            vec![(Watch::Sign, image(images, base))]
        }
        _ => Vec::new(),
    }
}

/// By index, the condition that the dynamics use a node's value, for the nodes that `lead` to a
/// watched number. So `a && b` has b watched only while a holds, as Rust evaluates it.
fn needs(
    graph: &mut Graph,
    (dynamics, cone): (&[Id], &[Id]),
    images: &Map<Id, Id>,
    mut leads: Vec<bool>,
) -> Vec<Id> {
    for &id in cone {
        graph.each_operand(graph.node(id), |operand| leads[id.index()] |= leads[operand.index()]);
    }
    let mut needs = vec![Id::ZERO; leads.len()];
    dynamics.iter().for_each(|rate| needs[rate.index()] = Id::ONE);
    for &id in cone.iter().rev().filter(|id| leads[id.index()]) {
        let (need, mut operands) = (needs[id.index()], Vec::new());
        match graph.node(id) {
            // Both rows of an exchange of pivots are used.
            Node::Select(condition, a, b)
                if !matches!(graph.node(condition), Node::Unary(Unary::Frozen, _)) =>
            {
                let holds = image(images, condition);
                let [then, otherwise] =
                    [graph.select(holds, need, Id::ZERO), graph.select(holds, Id::ZERO, need)];
                operands.extend([(condition, need), (a, then), (b, otherwise)]);
            }
            node => graph.each_operand(node, |operand| operands.push((operand, need))),
        }
        for (operand, need) in operands.into_iter().filter(|(operand, _)| leads[operand.index()]) {
            needs[operand.index()] = either(graph, needs[operand.index()], need);
        }
    }
    needs
}

fn either(graph: &mut Graph, a: Id, b: Id) -> Id {
    if a == b || b == Id::ONE { b } else { graph.or(a, b) }
}
