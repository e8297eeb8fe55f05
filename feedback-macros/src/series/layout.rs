//! Whether a field has a series, and the place of each convolution in the runtime's rows.

use super::monomials;
use super::recurrence::{self, Expansion};
use crate::graph::{Binary, Graph, Id, Input, Level, Node, Unary};
use crate::program::{Buffer, Program, Store, stores};

/// Recurrences with more instructions than this would take too long to compile.
const MOST_INSTRUCTIONS: usize = 20_000;

/// The runtime forms this many sums at once.
const GROUP: usize = 4;

pub struct Series {
    /// Whether the series exists wherever the field is finite, and no vector's length is zero.
    pub analytic: bool,
    pub products: usize,
    pub squares: usize,
    /// For each place in a row, the one place that stands for all with the same series.
    pub sources: Vec<usize>,
    /// The field, in the form whose nodes `next` refers to.
    pub rates: Vec<Id>,
    pub next: Program,
}

impl Series {
    pub fn sums(&self) -> usize {
        padded(self.products) + padded(self.squares)
    }

    pub fn row(&self) -> usize {
        padded(self.products) + self.sums()
    }
}

pub fn padded(count: usize) -> usize {
    count.next_multiple_of(GROUP)
}

/// The recurrences of a field, or why it has none. `externals` holds their names.
pub fn expand(graph: &mut Graph, field: &[Id], externals: &[&str]) -> Result<Series, String> {
    let too_large =
        || format!("its recurrences would have more than {MOST_INSTRUCTIONS} operations");
    let cone = graph.cone(field, |id| graph.varies(id));
    // Order zero evaluates what is frozen too, and has no access to the user's code.
    for id in graph.cone(field, |id| graph.level(id) > Level::Run) {
        if let Node::Call(index) = graph.node(id) {
            let name = externals[graph.call_at(index).external];
            return Err(format!(
                "it calls `{name}`, whose series is not known without `#[feedback_function]` and \
                 `#[uses]`"
            ));
        }
    }
    let mut analytic = true;
    for &id in &cone {
        analytic &= is_analytic(graph, id)?;
    }
    // A node takes at least one instruction at order zero, and one at the others.
    if 2 * cone.len() > MOST_INSTRUCTIONS {
        return Err(too_large());
    }
    let mut forms = [false, true]
        .map(|through_shared| monomials::normalise(graph, field, through_shared))
        .to_vec();
    forms.dedup();
    let expansions = forms.into_iter().map(|rates| (recurrence::expand(graph, &rates), rates));
    let (expansion, rates) = expansions
        .min_by_key(|(expansion, _)| expansion.convolutions.len())
        .expect("there is at least one form");
    let series = arrange(graph, &expansion, rates, analytic);
    if series.next.steps.len() + cone.len() > MOST_INSTRUCTIONS {
        return Err(too_large());
    }
    Ok(series)
}

/// Whether a varying node has a series wherever it is finite, or all but so. An error if it has none at all.
fn is_analytic(graph: &Graph, id: Id) -> Result<bool, String> {
    use {Binary::*, Unary::*};
    let kink = |name: &str| Err(format!("it uses `{name}`, which is not smooth"));
    match graph.node(id) {
        Node::Select(condition, ..) if graph.varies(condition) => kink("if"),
        Node::Binary(Less | LessEqual | Equal, ..) => kink("if"),
        Node::Binary(Rem, ..) => kink("%"),
        Node::Binary(function @ (Min | Max | Copysign), ..) => {
            kink(&format!("{function:?}").to_lowercase())
        }
        Node::Unary(function @ (Abs | Floor | Ceil | Round | Trunc | Signum), _) => {
            kink(&format!("{function:?}").to_lowercase())
        }
        // The length of a vector has none at zero, but a run seldom meets that.
        Node::Power(base, _) if is_squared_length(graph, base) => Ok(true),
        Node::Unary(Finite, a) if matches!(graph.node(a), Node::Power(base, _) if is_squared_length(graph, base)) => {
            Ok(true)
        }
        Node::Power(_, p) => Ok(p.get() < 0.0 || p.get().fract() == 0.0),
        Node::Binary(Powf, base, _) => Ok(graph.as_constant(base).is_some_and(|base| base > 0.0)),
        Node::Unary(Cbrt | Asin | Acos | Acosh | Finite, _) | Node::Binary(Atan2 | Hypot, ..) => {
            Ok(false)
        }
        _ => Ok(true),
    }
}

fn is_squared_length(graph: &Graph, id: Id) -> bool {
    graph.is_non_negative(id) && matches!(graph.node(id), Node::Add(..))
}

/// Gives each convolution its slot. Squares fill up the products' padding where that saves a group.
fn arrange(graph: &mut Graph, expansion: &Expansion, rates: Vec<Id>, analytic: bool) -> Series {
    let convolutions = &expansion.convolutions;
    let (mut products, mut squares): (Vec<usize>, Vec<usize>) =
        (0..convolutions.len()).partition(|&i| convolutions[i][0] != convolutions[i][1]);
    let odd = squares.len() % GROUP;
    if padded(products.len() + odd) == padded(products.len()) {
        products.extend(squares.drain(..odd));
    }
    let width = padded(products.len());
    let mut slots = vec![0; convolutions.len()];
    let mut outputs = stores(Buffer::Out, &expansion.rates);
    let mut sources: Vec<usize> = (0..2 * width + padded(squares.len())).collect();
    let mut places = std::collections::BTreeMap::new();
    let mut store = |index: usize, value| {
        sources[index] = *places.entry(value).or_insert(index);
        outputs.push(Store { buffer: Buffer::Row, index, value });
    };
    for (slot, &convolution) in products.iter().enumerate() {
        slots[convolution] = slot;
        store(slot, convolutions[convolution][0]);
        store(width + slot, convolutions[convolution][1]);
    }
    for (slot, &convolution) in squares.iter().enumerate() {
        slots[convolution] = width + slot;
        store(2 * width + slot, convolutions[convolution][0]);
    }
    outputs.sort_by_key(|store| (store.buffer, store.index));
    let mut next = Program::new(graph, outputs, Level::Order);
    next.graph.rename_inputs(|input| match input {
        Input::Sum(convolution) => Input::Sum(slots[convolution as usize] as u32),
        other => other,
    });
    Series { analytic, products: products.len(), squares: squares.len(), sources, rates, next }
}
