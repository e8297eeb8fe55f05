//! Copies a kernel into a graph of its own, in terms of the machine's operations.

use super::time::unhoisted;
use crate::graph::{Binary, Graph, Id, Images, Input, Level, Map, Node, Precision, Unary};

/// With more nodes than this a kernel is limited by their number, not by its longest chain.
const WIDE: usize = 200;

/// The new graph, and `roots` in it. Nodes below `level` become inputs.
pub fn expand(source: &Graph, roots: &[Id], level: Level) -> (Graph, Vec<Id>) {
    let unhoisted = unhoisted(source, roots, level);
    let is_here = |id: Id| source.level(id) >= level || unhoisted[id.index()];
    let cone = source.cone_of_values(roots, is_here);
    let mut expansion = Expansion {
        source,
        level,
        unhoisted: &unhoisted,
        wide: cone.len() > WIDE,
        uses: source.use_counts(&cone, roots),
        negative_powers: Map::default(),
        scaled_norms: scaled_norms(source, &cone),
        factor_pairs: Map::default(),
        graph: Graph::new(source.precision()),
        images: Images::new(source.len()),
    };
    for &id in &cone {
        expansion.count_patterns(id);
    }
    for id in written_first(source, &cone, is_here) {
        source.each_operand(source.node(id), |operand| expansion.load(operand));
        let image = expansion.copy(id);
        let image = expansion.written_twin(image).unwrap_or(image);
        expansion.images.set(id, image);
    }
    roots.iter().for_each(|&root| expansion.load(root));
    let roots = roots.iter().map(|&id| expansion.images.of(id)).collect();
    (expansion.graph, roots)
}

/// `cone` with what is computed as written in front, so that the rest can use it.
fn written_first(source: &Graph, cone: &[Id], is_here: impl Fn(Id) -> bool) -> Vec<Id> {
    let mut written = cone.to_vec();
    written.retain(|&id| matches!(source.node(id), Node::Binary(Binary::AsWritten, ..)));
    let first = source.cone_of_values(&written, is_here);
    let rest = cone.iter().filter(|id| first.binary_search(id).is_err());
    first.iter().chain(rest).copied().collect()
}

/// The sums of squares s with a negative power that multiplies the state, as in x/|x|³. That is
/// NaN at s = 0 in Rust too, so these may use √s · (1/s)ⁿ, which is 0 · ∞ there.
fn scaled_norms(source: &Graph, cone: &[Id]) -> Map<Id, ()> {
    let (mut is_scaled, mut norms) = (vec![false; source.len()], Map::default());
    for &id in cone.iter().rev() {
        let scaled = is_scaled[id.index()];
        match source.node(id) {
            Node::Add(a, b) => [a, b].iter().for_each(|term| is_scaled[term.index()] |= scaled),
            Node::Mul(a, b) => {
                is_scaled[a.index()] |= scaled || source.uses_state(b);
                is_scaled[b.index()] |= scaled || source.uses_state(a);
            }
            Node::Power(base, p)
                if scaled
                    && p.get() < 0.0
                    && matches!(source.node(base), Node::Add(..))
                    && source.is_non_negative(base) =>
            {
                norms.insert(base, ());
            }
            _ => {}
        }
    }
    norms
}

struct Expansion<'a> {
    source: &'a Graph,
    level: Level,
    /// By index, the nodes below that level that are computed here all the same.
    unhoisted: &'a [bool],
    wide: bool,
    uses: Vec<u32>,
    /// How many negative powers of each base there are.
    negative_powers: Map<Id, u32>,
    scaled_norms: Map<Id, ()>,
    /// For (k, w), how many products have the form (k · x) · w.
    factor_pairs: Map<(Id, Id), u32>,
    graph: Graph,
    images: Images,
}

impl Expansion<'_> {
    fn count_patterns(&mut self, id: Id) {
        match self.source.node(id) {
            Node::Power(base, exponent) if exponent.get() < 0.0 => {
                *self.negative_powers.entry(base).or_default() += 1;
            }
            Node::Mul(a, b) => {
                for [k, _, w] in self.groupings(a, b) {
                    *self.factor_pairs.entry((k, w)).or_default() += 1;
                }
            }
            _ => {}
        }
    }

    /// The ways [k, x, w] to read a · b as (k · x) · w, where nothing else needs k · x. In single
    /// precision the user's grouping stays, since another may be out of range.
    fn groupings(&self, a: Id, b: Id) -> Vec<[Id; 3]> {
        let mut groupings = Vec::new();
        if self.wide && self.source.precision() == Precision::Double {
            for (inner, w) in [(a, b), (b, a)] {
                if let (Node::Mul(k, x), true) = (self.source.node(inner), self.has_one_use(inner))
                {
                    groupings.extend([[k, x, w], [x, k, w]]);
                }
            }
        }
        groupings
    }

    /// Whether a node is computed here for one user.
    fn has_one_use(&self, id: Id) -> bool {
        self.uses[id.index()] == 1 && self.source.level(id) >= self.level
    }

    /// Gives an image to a node that is computed elsewhere.
    fn load(&mut self, id: Id) {
        let (id, level) = (id.unsigned(), self.source.level(id));
        if level >= self.level || self.unhoisted[id.index()] {
            return;
        }
        let image = match self.source.node(id) {
            _ if id == Id::NEGATIVE_ZERO => id,
            Node::Constant(value) => self.graph.constant(value.get()),
            Node::Input(
                input
                @ (Input::Parameter(_) | Input::Direction | Input::Target(_) | Input::Mode(_)),
            ) => self.graph.input(input),
            _ => self.graph.input(Input::Hoisted(id)),
        };
        self.images.set(id, image);
    }

    fn copy(&mut self, id: Id) -> Id {
        let (graph, images) = (&mut self.graph, &self.images);
        match self.source.node(id) {
            Node::Mul(a, b) => self.product(a, b),
            Node::Power(base, exponent) => self.power(base, exponent.get()),
            Node::Unary(Unary::Frozen, a) | Node::Binary(Binary::AsWritten, _, a) => images.of(a),
            Node::Unary(Unary::Finite, a) => {
                let infinity = graph.constant(f64::INFINITY);
                let finite = graph.binary(Binary::Less, images.of(a), infinity);
                graph.select(finite, images.of(a), Id::ZERO)
            }
            Node::Binary(function @ (Binary::Min | Binary::Max), a, b) => {
                self.extremum(function, a, b)
            }
            Node::Call(index) => {
                graph.intern_call(self.source.call_at(index).with_operands(|a| images.of(a)))
            }
            node => graph.build(node, |a| images.of(a)),
        }
    }

    /// The same sum or product as written, if the program has that already.
    fn written_twin(&self, id: Id) -> Option<Id> {
        let find = |function, a: Id, b: Id| {
            let mut orders = [(a, b), (b, a)].into_iter();
            orders.find_map(|(a, b)| self.graph.find(Node::Binary(function, a, b)))
        };
        let twin = match self.graph.node(id) {
            Node::Add(a, b) => {
                find(Binary::Sum, a, b).or_else(|| Some(-find(Binary::Sum, -a, -b)?))
            }
            Node::Mul(a, b) => find(Binary::Product, a, b),
            _ => None,
        };
        twin.map(|twin| twin.negated_if(id.is_negated()))
    }

    /// `f64::min` and `f64::max` ignore a NaN on either side, the machine only on the left.
    fn extremum(&mut self, function: Binary, a: Id, b: Id) -> Id {
        let is_plain = |id| {
            let node = self.source.node(id);
            matches!(node, Node::Constant(_) | Node::Input(Input::Parameter(_)))
        };
        let (a, b) = if is_plain(a) { (b, a) } else { (a, b) };
        let (left, right) = (self.images.of(a), self.images.of(b));
        let extremum = match function {
            Binary::Min => self.graph.binary(Binary::Smaller, left, right),
            _ => self.graph.binary(Binary::Larger, left, right),
        };
        if is_plain(b) && !self.source.as_constant(b).is_some_and(f64::is_nan) {
            return extremum;
        }
        let is_number = self.graph.binary(Binary::Equal, right, right);
        self.graph.select(is_number, extremum, left)
    }

    fn product(&mut self, a: Id, b: Id) -> Id {
        let groupings = self.groupings(a, b).into_iter();
        let shared = groupings.map(|[k, x, w]| (self.factor_pairs[&(k, w)], [k, x, w]));
        if let Some((2.., factors)) = shared.max() {
            let [k, x, w] = factors.map(|factor| self.images.of(factor));
            let common = self.graph.product(k, w);
            return self.graph.product(common, x);
        }
        for (numerator, factor) in [(a, b), (b, a)] {
            if let Some([first, second]) = self.halves(factor) {
                let part = self.graph.product(self.images.of(numerator), first);
                return self.graph.product(part, second);
            }
            let reciprocal = self.graph.node(self.images.of(factor));
            if let Node::Binary(Binary::Quotient, Id::ONE, denominator) = reciprocal
                && matches!(self.source.node(factor), Node::Power(base, p) if self.divides(base, p.get()))
                && (self.has_one_use(factor) || self.level == Level::Run)
            {
                let numerator = self.images.of(numerator);
                let negate = numerator.is_negated() != self.images.of(factor).is_negated();
                let quotient = self.quotient(numerator.unsigned(), denominator);
                return quotient.negated_if(negate);
            }
        }
        self.graph.product(self.images.of(a), self.images.of(b))
    }

    /// 1/s and √s · (1/s)ⁿ⁻¹, if `power` is the only √s · (1/s)ⁿ of its base. A numerator that takes
    /// them in turn is ready as early, and stays in range where (1/s)ⁿ does not.
    fn halves(&mut self, power: Id) -> Option<[Id; 2]> {
        let Node::Power(base, p) = self.source.node(power) else { return None };
        let p = p.get();
        let is_split = p < -1.0
            && p.fract() == -0.5
            && self.source.level(power) >= self.level
            && self.scaled_norms.contains_key(&base)
            && self.negative_powers[&base] == 1
            && !self.divides(base, p);
        is_split.then(|| [self.quotient(Id::ONE, self.images.of(base)), self.power(base, p + 1.0)])
    }

    /// Whether a power is formed as one over the opposite power, and not from 1/base.
    fn divides(&self, base: Id, p: f64) -> bool {
        p < 0.0
            && (self.level == Level::Run
                || self.negative_powers[&base] == 1 && (self.wide || p.fract() == 0.0))
    }

    /// One root and one or two divisions serve all whole and half powers of a base.
    fn power(&mut self, base: Id, p: f64) -> Id {
        let x = self.images.of(base);
        if (2.0 * p).fract() != 0.0 {
            let exponent = self.graph.constant(p);
            return self.graph.binary(Binary::Powf, x, exponent);
        }
        let root = match p.fract() {
            0.0 => Id::ONE,
            _ => self.graph.unary(Unary::Root, x),
        };
        if p > 0.0 || self.divides(base, p) {
            let whole = self.graph.repeated_product(x, p.abs() as u64);
            let power = self.graph.product(whole, root);
            return if p > 0.0 { power } else { self.quotient(Id::ONE, power) };
        }
        if root != Id::ONE && !self.scaled_norms.contains_key(&base) {
            let reciprocal = self.quotient(Id::ONE, root);
            return self.graph.repeated_product(reciprocal, (-2.0 * p) as u64);
        }
        // √x · (1/x)ⁿ lets the root and the division overlap.
        let reciprocal = self.quotient(Id::ONE, x);
        let count = (-p).ceil() as u64;
        let (first, count) = match self.source.precision() {
            Precision::Single if root != Id::ONE => {
                (self.graph.product(root, reciprocal), count - 1)
            }
            _ => (root, count),
        };
        let rest = self.graph.repeated_product(reciprocal, count);
        self.graph.product(first, rest)
    }

    fn quotient(&mut self, numerator: Id, denominator: Id) -> Id {
        self.graph
            .binary(Binary::Quotient, numerator, denominator.unsigned())
            .negated_if(denominator.is_negated())
    }
}
