//! The one table of derivative rules.

use std::f64::consts::{LN_2, LOG2_E, LOG10_E};

use super::term::Term;
use crate::graph::{Binary, Graph, Id, Node, Precision, Unary};

/// How the tangent of a node follows from those of its operands.
pub enum Rule {
    /// Σ partial · tangent, over operands without their signs.
    Partials(Vec<(Id, Term)>),
    /// The tangent of the first branch where the condition holds, else that of the second.
    Choice(Id, [Id; 2]),
    /// Unknown: the node comes from this external.
    Opaque(usize),
}

/// The rule of a node, with the partial derivatives by those operands that are `active`.
pub fn rule(graph: &mut Graph, id: Id, active: impl Fn(Id) -> bool) -> Rule {
    let operands = match graph.node(id) {
        Node::Constant(_) | Node::Input(_) | Node::Lookup(..) => [None, None],
        Node::Call(index) => return Rule::Opaque(graph.call_at(index).external),
        Node::Output(call, _) => return rule(graph, call, active),
        // Both rows of an exchange are used, so neither hides a NaN. As a sum, the choice of a
        // pivot is open to the transposed pass.
        Node::Select(condition, a, b)
            if matches!(graph.node(condition), Node::Unary(Unary::Frozen, _)) =>
        {
            [Some(a), Some(b)]
        }
        Node::Select(condition, a, b) => return Rule::Choice(condition, [a, b]),
        Node::Binary(Binary::Min | Binary::Max | Binary::Smaller | Binary::Larger, a, b) => {
            return Rule::Choice(graph.binary(Binary::Equal, id, a), [a, b]);
        }
        Node::Power(a, _) | Node::Unary(_, a) => [Some(a), None],
        Node::Add(a, b) | Node::Mul(a, b) | Node::Binary(_, a, b) => [Some(a), Some(b)],
    };
    let mut partials = Vec::with_capacity(2);
    for (position, operand) in operands.into_iter().enumerate() {
        if let Some(operand) = operand.filter(|&operand| active(operand)) {
            let partial = partial(graph, id, position == 0).negated_if(operand.is_negated());
            if !partial.is_zero() {
                partials.push((operand.unsigned(), partial));
            }
        }
    }
    Rule::Partials(partials)
}

/// The derivative of `w` by its first or its second operand.
fn partial(graph: &mut Graph, w: Id, first: bool) -> Term {
    let (scale, value) = match graph.node(w) {
        Node::Mul(a, b) => (1.0, if first { b } else { a }),
        Node::Select(condition, ..) => (1.0, if first { condition } else { graph.not(condition) }),
        Node::Power(a, exponent) => return of_power(graph, w, a, exponent.get()),
        Node::Unary(function, a) => of_unary(graph, function, w, a),
        Node::Binary(function, a, b) => (1.0, of_binary(graph, function, w, [a, b], first)),
        _ => return Term::ONE,
    };
    let scale = graph.constant(scale);
    Term::scaled(graph, scale, value)
}

fn of_power(graph: &mut Graph, w: Id, a: Id, p: f64) -> Term {
    let scale = graph.constant(p);
    if p < 0.0 && graph.precision() == Precision::Single {
        // In SI units aᵖ⁻¹ may underflow although p · aᵖ · da / a does not.
        let reciprocal = graph.power(a, -1.0);
        let scale = scale.negated_if(reciprocal.is_negated());
        return Term { scale, a: w, b: reciprocal.unsigned() };
    }
    let mut lower = graph.power(a, p - 1.0);
    if 0.0 < p && p < 1.0 && graph.is_non_negative(a) {
        // Zero is a minimum of the base, so the base's own derivative vanishes there.
        lower = graph.unary(Unary::Finite, lower);
    }
    Term::scaled(graph, scale, lower)
}

/// The derivative of w = function(a), as a literal and a node.
fn of_unary(graph: &mut Graph, function: Unary, w: Id, a: Id) -> (f64, Id) {
    use Unary::*;
    // (one + sign · x²)ᵖ
    let quadratic = |graph: &mut Graph, one: Id, sign: f64, x: Id, p: f64| {
        let square = graph.power(x, 2.0).negated_if(sign < 0.0);
        let base = graph.add(one, square);
        graph.power(base, p)
    };
    match function {
        Abs => (1.0, graph.unary(Signum, a)),
        Exp => (1.0, w),
        Exp2 => (LN_2, w),
        ExpM1 => (1.0, graph.add(w, Id::ONE)),
        Ln => (1.0, graph.power(a, -1.0)),
        Log2 => (LOG2_E, graph.power(a, -1.0)),
        Log10 => (LOG10_E, graph.power(a, -1.0)),
        Ln1p => {
            let base = graph.add(a, Id::ONE);
            (1.0, graph.power(base, -1.0))
        }
        Root => (0.5, graph.power(w, -1.0)),
        Cbrt => (1.0 / 3.0, graph.power(w, -2.0)),
        Sin => (1.0, graph.unary(Cos, a)),
        Cos => (-1.0, graph.unary(Sin, a)),
        Tan => (1.0, quadratic(graph, Id::ONE, 1.0, w, 1.0)),
        Asin => (1.0, quadratic(graph, Id::ONE, -1.0, a, -0.5)),
        Acos => (-1.0, quadratic(graph, Id::ONE, -1.0, a, -0.5)),
        Atan => (1.0, quadratic(graph, Id::ONE, 1.0, a, -1.0)),
        Sinh => (1.0, graph.unary(Cosh, a)),
        Cosh => (1.0, graph.unary(Sinh, a)),
        Tanh => (1.0, quadratic(graph, Id::ONE, -1.0, w, 1.0)),
        Asinh => (1.0, quadratic(graph, Id::ONE, 1.0, a, -0.5)),
        Acosh => (1.0, quadratic(graph, -Id::ONE, 1.0, a, -0.5)),
        Atanh => (1.0, quadratic(graph, Id::ONE, -1.0, a, -1.0)),
        Floor | Ceil | Round | Trunc | Signum | Frozen => (0.0, Id::ZERO),
        Finite => (1.0, Id::ONE),
    }
}

/// The derivative of w = function(a, b) by a if `first`, else by b.
fn of_binary(graph: &mut Graph, function: Binary, w: Id, [a, b]: [Id; 2], first: bool) -> Id {
    use Binary::*;
    match (function, first) {
        (Atan2, _) => {
            let squares = graph.sum_of_squares(a, b);
            graph.div(if first { b } else { -a }, squares)
        }
        (Hypot, _) => {
            let reciprocal = graph.power(w, -1.0);
            let reciprocal = graph.unary(Unary::Finite, reciprocal);
            graph.mul(if first { a } else { b }, reciprocal)
        }
        (Powf, true) => {
            let mut exponent = graph.sub(b, Id::ONE);
            if !graph.varies(b) {
                // With b = 0 the derivative is zero even at a = 0.
                exponent = graph.select(b, exponent, Id::ZERO);
            }
            let lower = graph.powf(a, exponent);
            graph.mul(b, lower)
        }
        (Powf, false) => {
            let logarithm = graph.unary(Unary::Ln, a);
            let logarithm = -graph.unary(Unary::Finite, -logarithm);
            graph.mul(w, logarithm)
        }
        (Copysign, true) => {
            let signs = [a, b].map(|x| graph.unary(Unary::Signum, x));
            graph.mul(signs[0], signs[1])
        }
        (Rem | AsWritten, true) | (Sum, _) => Id::ONE,
        (Product, true) => b,
        (Product, false) => a,
        (Rem, false) => {
            let multiple = graph.sub(w, a);
            let turns = graph.div(multiple, b);
            graph.unary(Unary::Round, turns)
        }
        (Quotient, _) => graph.div(if first { Id::ONE } else { -w }, b),
        (Copysign | AsWritten, false)
        | (Less | LessEqual | Equal | Min | Max | Smaller | Larger, _) => Id::ZERO,
    }
}
