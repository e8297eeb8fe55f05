//! The value of a table, from its rows as the runtime lays them out.

use super::arena::Graph;
use super::function::{Binary, Unary};
use super::node::{Id, Input, Level, Lookup, Node};
use super::transcript::Transcript;

/// A row beyond those of any table, for which the last one stands.
const LAST_ROW: f64 = u32::MAX as f64;

/// The roundings by which a position stays within its row. In double precision that is more than the
/// search for switches puts down to rounding, so a knot is found exactly where a long row follows a short one.
const MARGINS: [f64; 2] = [2.0, 128.0];

impl Graph {
    pub fn look_up(&mut self, table: u32, what: Lookup, a: Id) -> Id {
        self.intern(Node::Lookup(table, what, a))
    }

    /// Whether `roots` read a table at a number that changes in a run, or with one of these inputs.
    pub fn reads_table(&self, roots: &[Id], inputs: &[Input]) -> bool {
        let is_constant_too = inputs.iter().any(|input| input.level() == Level::Run);
        let cone = self.cone(roots, |id| is_constant_too || self.varies(id));
        cone.into_iter().any(|id| matches!(self.node(id), Node::Lookup(..)))
    }
}

impl Transcript {
    /// The row is chosen by two comparisons and the floor of a position that rises with x. So the
    /// knots are switches like any other, and between them the value is a polynomial.
    pub fn interpolate(&mut self, table: u32, x: Id) -> Id {
        let (written, x) = (self.as_written(x), self.simplified(x));
        let graph = self.graph_mut();
        let found = graph.look_up(table, Lookup::Row, written);
        let (found, last) = (graph.unary(Unary::Frozen, found), graph.constant(LAST_ROW));
        let [knot, inverse_width] =
            [Lookup::Knot, Lookup::InverseWidth].map(|what| graph.look_up(table, what, found));
        let offset = graph.sub(written, knot);
        let fraction = graph.mul(offset, inverse_width);
        // Rounding must not carry the position onto a whole number, so that it changes rows exactly at a knot.
        let [single, double] = MARGINS;
        let share = graph.precision().pick(single as f32 * f32::EPSILON, double * f64::EPSILON);
        let margin = graph.scale(share, found);
        let (low, twice) = (graph.add(found, margin), graph.scale(2.0, margin));
        let range = graph.sub(Id::ONE, twice);
        let rise = graph.mul(range, fraction);
        let position = graph.add(low, rise);
        let inner = graph.unary(Unary::Floor, position);
        let [is_below, is_within] = [Id::ZERO, last].map(|row| {
            let end = graph.look_up(table, Lookup::Knot, row);
            graph.binary(Binary::Less, written, end)
        });
        let row = graph.select(is_within, inner, last);
        let row = graph.select(is_below, Id::ZERO, row);

        let knot = graph.look_up(table, Lookup::Knot, row);
        let offset = graph.sub(x, knot);
        let powers = [Lookup::Cubic, Lookup::Quadratic, Lookup::Linear, Lookup::Constant];
        powers.into_iter().fold(Id::ZERO, |sum, what| {
            let (higher, coefficient) = (graph.mul(sum, offset), graph.look_up(table, what, row));
            graph.add(higher, coefficient)
        })
    }
}
