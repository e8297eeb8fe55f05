//! The derivatives that the loop over pairs needs.

use proc_macro2::TokenStream;
use syn::Error;

use super::jumps::{substitute, without_jumps};
use super::potential::{Potential, SQUARE, property};
use crate::differentiate::gradient;
use crate::graph::{Binary, Graph, Id, Input, Level, Node, Unary};
use crate::program::Program;

/// `b.mass`.
const MASS: Input = property(2);

/// See the runtime's `PairPotential`.
pub struct Kernels {
    pub pair: Program,
    pub massless: Program,
    pub has_range: bool,
}

impl Kernels {
    /// Mistakes are reported on `written`.
    pub fn new(potential: &mut Potential, written: &TokenStream) -> syn::Result<Kernels> {
        let Potential { graph, energy, externals, .. } = potential;
        if !graph.varies(*energy) {
            let message = "the energy does not depend on the distance `r`, so it gives no force";
            return Err(Error::new_spanned(written, message));
        }
        for id in graph.cone(&[*energy], |id| graph.level(id) > Level::Run) {
            if let Node::Call(index) = graph.node(id) {
                let external = &externals[graph.call_at(index).external];
                let message = format!(
                    "the macro cannot see inside `{}`, so a pair potential may give it only \
                     parameters; write out its formula, or make it a `#[feedback_function]`",
                    external.name
                );
                return Err(Error::new(external.span, message));
            }
        }
        let continuous = without_jumps(graph, *energy).ok_or_else(|| {
            let message = "the energy may jump at a distance that the macro cannot find; compare \
                           `r` itself with a distance, as in `r < cutoff`, or use `min` and `max`";
            Error::new_spanned(written, message)
        })?;
        let square = graph.input(SQUARE);
        let positive = graph.unary(Unary::Abs, square);
        let [energy, continuous] =
            [*energy, continuous].map(|root| substitute(graph, root, &[(positive, square)]));

        let has_range = graph.cone(&[energy], |id| graph.varies(id)).into_iter().any(|id| {
            matches!(graph.node(id), Node::Unary(..) | Node::Binary(..) | Node::Select(..))
        });

        // With s = r², k = U′/r = 2 ∂U/∂s and U″ = k + 2 s ∂k/∂s.
        let doubled = graph.scale(2.0, energy);
        let pull = derivative(graph, doubled, SQUARE);
        let (bend, twice) = (derivative(graph, pull, SQUARE), graph.scale(2.0, square));
        let bend = graph.mul(twice, bend);
        let curvature = graph.add(pull, bend);

        let (limit, undefined) = (derivative(graph, pull, MASS), graph.constant(f64::NAN));
        let limit = graph.rewrite(&[limit], |graph, id, images| match graph.node(id) {
            // An infinite derivative by the mass means that there is no limit.
            Node::Unary(Unary::Finite, a) if !graph.varies(a) => Some(images.of(a)),
            _ => None,
        })[0];
        let limit = graph.select(pull, undefined, limit);
        Ok(Kernels {
            pair: program(graph, &[continuous, pull, curvature]),
            massless: program(graph, &[limit]),
            has_range,
        })
    }
}

fn derivative(graph: &mut Graph, of: Id, by: Input) -> Id {
    gradient(graph, of, &[by]).expect("the user's own code is given only parameters")[0]
}

/// A program without fused multiply-add, which rounds alike on every CPU. Roots and divisions set the
/// pace of the loop, so that costs little. They overlap where x⁻³ᐟ² is taken as √x · (1/x)².
fn program(graph: &mut Graph, values: &[Id]) -> Program {
    let values = graph.rewrite(values, |graph, id, images| match graph.node(id) {
        Node::Add(a, b) => Some(graph.binary(Binary::Sum, images.of(a), images.of(b))),
        Node::Power(base, p) if graph.varies(id) && p.get().fract() == -0.5 => {
            let root = graph.unary(Unary::Root, images.of(base));
            let rest = graph.power(images.of(base), p.get() - 0.5);
            Some(graph.product(root, rest))
        }
        _ => None,
    });
    let mut program = Program::of(graph, &values);
    program.is_portable = true;
    program
}
