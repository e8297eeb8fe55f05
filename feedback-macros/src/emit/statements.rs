//! The text of a stretch of instructions.

use std::fmt::Write;

use super::memory::{Accesses, Memory, entry};
use crate::graph::{Binary, Id, Input, Lookup, Map, Node, Precision, Unary};
use crate::program::{Buffer, Program, Store};

/// A value with one user is written inside it, if the expression then starts at most this many
/// instructions earlier. That keeps both the nesting and the lives of its operands short.
const NESTING_DISTANCE: usize = 8;

pub struct Statements<'a> {
    program: &'a Program,
    flips: &'a [bool],
    memory: &'a mut Memory,
    /// By index, the slot of `Buffer::Live` in which an earlier part has left a node.
    slots: &'a [Option<usize>],
    /// The name of each value that is computed, or its whole expression if it has one user.
    known: Map<Id, String>,
    /// Whether the instruction or the store that is being written takes wide operands.
    wants_wide: bool,
    accesses: Accesses,
    text: String,
}

impl<'a> Statements<'a> {
    pub fn new(
        program: &'a Program,
        flips: &'a [bool],
        memory: &'a mut Memory,
        slots: &'a [Option<usize>],
    ) -> Self {
        let (known, accesses, text) = Default::default();
        Statements { program, flips, memory, slots, known, wants_wide: false, accesses, text }
    }

    /// Stores come last, so that none stands between two loads, unless they `are_early`: a part
    /// of a long kernel has too many results to keep in registers.
    pub fn write(mut self, steps: &[Id], stores: &[Store], are_early: bool) -> (String, Accesses) {
        let mut users = Map::default();
        for (position, &id) in steps.iter().enumerate() {
            self.program.each_operand(id, |operand| {
                users.insert(operand.unsigned(), position);
            });
        }
        let mut due: Map<Id, Vec<Store>> = Map::default();
        let (early, late): (Vec<Store>, Vec<Store>) =
            (stores.iter()).partition(|store| are_early && !self.program.is_leaf(store.value));
        for store in early {
            due.entry(store.value.unsigned()).or_default().push(store);
        }
        let mut starts: Vec<usize> = (0..steps.len()).collect();
        let mut batch = Vec::new();
        for (position, &id) in steps.iter().enumerate() {
            if batch.is_empty() {
                batch = self.batch(&steps[position..]);
            }
            let expression = batch.pop().unwrap_or_else(|| self.instruction(id));
            let is_call = matches!(self.program.graph.node(id), Node::Call(_));
            let has_one_use = self.program.uses[id.index()] == 1 && !is_call;
            match users.get(&id) {
                Some(&user) if has_one_use && user <= starts[position] + NESTING_DISTANCE => {
                    starts[user] = starts[user].min(starts[position]);
                    self.known.insert(id, expression);
                }
                None if has_one_use && are_early => {
                    self.known.insert(id, expression);
                }
                _ => self.bind(id, &expression),
            }
            for store in due.remove(&id).unwrap_or_default() {
                let statement = self.store(store);
                self.text.push_str(&statement);
            }
        }
        // An input that is stored as it is must be loaded before the first store.
        for store in &late {
            let id = store.value.unsigned();
            if matches!(self.program.graph.node(id), Node::Input(Input::State(_)))
                && !self.known.contains_key(&id)
            {
                let load = self.load(id);
                self.bind(id, &load);
            }
        }
        let late: String = late.into_iter().map(|store| self.store(store)).collect();
        (self.text + &late, self.accesses)
    }

    fn store(&mut self, store: Store) -> String {
        self.wants_wide = store.buffer == Buffer::Live && self.program.is_mixed();
        let value = self.value(store.value);
        let place = self.place(store.buffer, store.index, true);
        format!("{place} = {value};")
    }

    fn bind(&mut self, id: Id, expression: &str) {
        let sign = if id.is_negated() { 'n' } else { 'v' };
        let name = format!("__{sign}{}", id.index());
        let _ = write!(self.text, "let {name} = {expression};");
        self.known.insert(id, name);
    }

    fn place(&mut self, buffer: Buffer, index: usize, writes: bool) -> String {
        let access = self.accesses.entry(buffer).or_default();
        access.len = access.len.max(index + 1);
        access.writes |= writes;
        entry(buffer, index)
    }

    /// Whether what is computed is the negative of `id`.
    fn is_opposite(&self, id: Id) -> bool {
        id.is_negated() != self.flips[id.index()]
    }

    /// What is computed for a node: the node or its negative.
    fn computed(&mut self, id: Id) -> String {
        self.named(id.unsigned())
    }

    fn named(&mut self, id: Id) -> String {
        if let (true, Some(value)) = (self.wants_wide, self.program.graph.as_constant(id)) {
            return format!("__time.constant({})", literal(value));
        }
        let text = self.in_own_precision(id);
        converted(text, [self.program.is_wide(id), self.wants_wide])
    }

    fn in_own_precision(&mut self, id: Id) -> String {
        if !self.known.contains_key(&id) {
            let load = self.load(id);
            if self.program.uses[id.index()] == 1 || load == "__t" {
                return load;
            }
            self.bind(id, &load);
        }
        self.known[&id].clone()
    }

    /// The value of `id`, with its sign.
    fn value(&mut self, id: Id) -> String {
        if self.program.negates_freely(id) {
            self.named(id)
        } else if self.is_opposite(id) {
            format!("(-{})", self.computed(id))
        } else {
            self.computed(id)
        }
    }

    fn load(&mut self, id: Id) -> String {
        let graph = &self.program.graph;
        let input = match graph.node(id) {
            Node::Input(Input::Hoisted(node)) => Input::Hoisted(node.negated_if(id.is_negated())),
            Node::Input(input) => input,
            _ => {
                return match (graph.as_constant(id), self.slots[id.index()]) {
                    (Some(value), _) => format!("__t.constant({})", literal(value)),
                    (None, Some(slot)) => converted(
                        self.place(Buffer::Live, slot, false),
                        [self.program.is_mixed(), self.program.is_wide(id)],
                    ),
                    (None, None) => unreachable!("operands are computed before their users"),
                };
            }
        };
        if let Some((buffer, index)) = self.memory.place(input) {
            return self.place(buffer, index, false);
        }
        match (input, graph.precision()) {
            (Input::DampingResidual, _) => "__t.constant(__rt::DAMPING_RESIDUAL)",
            (Input::DampingFloor, Precision::Single) => "__t.constant(__rt::DAMPING_FLOOR_F32)",
            (Input::DampingFloor, Precision::Double) => "__t.constant(__rt::DAMPING_FLOOR_F64)",
            (_, Precision::Single) => "__time",
            (_, Precision::Double) => "__t",
        }
        .to_owned()
    }

    /// Computes the first steps at once, if they are vectorised. Returns their results from last to first.
    fn batch(&mut self, steps: &[Id]) -> Vec<String> {
        let program = self.program;
        let Some((function, _)) = program.vectorised(steps[0]) else {
            return Vec::new();
        };
        let len = program.batch_len(steps);
        self.wants_wide = program.is_wide(steps[0]);
        let calls = steps[..len].iter().filter_map(|&id| program.vectorised(id));
        let arguments: String = calls.map(|(_, a)| self.value(a) + ",").collect();
        let name = format!("__b{}", steps[0].index());
        let _ = write!(
            self.text,
            "let {name} = __rt::Scalar::apply_each([{arguments}], __rt::Function::{function:?});"
        );
        (0..len).rev().map(|index| format!("{name}[{index}]")).collect()
    }

    fn instruction(&mut self, id: Id) -> String {
        let flip = self.flips[id.index()];
        self.wants_wide = self.program.is_wide(id);
        if let Some([a, b, c]) = self.program.fused(id) {
            // The machine negates these operands for free.
            let negate = (self.is_opposite(a) != self.is_opposite(b)) != flip;
            let (a, b) = (self.computed(a), self.computed(b));
            let c = self.value(c.negated_if(flip));
            return match negate {
                true => format!("(-{a}).mul_add({b}, {c})"),
                false => format!("{a}.mul_add({b}, {c})"),
            };
        }
        match self.program.graph.node(id) {
            Node::Add(a, b) => self.sum(a.negated_if(flip), b.negated_if(flip)),
            Node::Mul(a, b) => self.product(a.negated_if(flip), '*', b),
            Node::Binary(Binary::Sum, a, b) => self.sum(a, b),
            Node::Binary(Binary::Product, a, b) => self.product(a, '*', b),
            Node::Binary(Binary::Quotient, a, b) => self.product(a.negated_if(flip), '/', b),
            Node::Unary(Unary::Root, a) => format!("{}.sqrt()", self.value(a)),
            Node::Unary(Unary::Abs, a) => format!("{}.abs()", self.computed(a)),
            Node::Unary(function, a) => {
                format!("{}.apply(__rt::Function::{function:?})", self.value(a))
            }
            Node::Binary(function, a, b) => self.binary(function, a, b),
            Node::Select(condition, a, b) => {
                let condition = self.computed(condition);
                format!("{condition}.select({}, {})", self.value(a), self.value(b))
            }
            Node::Lookup(table, what, a) => {
                let (rows, a) = (format!("__rt::Tables::rows(__tables, {table})"), self.value(a));
                match what {
                    Lookup::Row => format!("__rt::find_row({rows}, {a})"),
                    _ => format!("__rt::read_row({rows}, __rt::Column::{what:?}, {a})"),
                }
            }
            Node::Call(index) => self.call(index),
            Node::Output(call, index) => format!("__t.external({}[{index}])", self.computed(call)),
            Node::Constant(_) | Node::Input(_) | Node::Power(..) => {
                unreachable!("a program has no powers, and its leaves are not instructions")
            }
        }
    }

    fn sum(&mut self, a: Id, b: Id) -> String {
        let swap = self.is_opposite(a) && (!self.is_opposite(b) || self.program.negates_freely(b));
        let (a, b) = if swap { (b, a) } else { (a, b) };
        let operator = if self.is_opposite(b) { '-' } else { '+' };
        format!("({} {operator} {})", self.value(a), self.computed(b))
    }

    /// The sign goes to the operand that can take it for free.
    fn product(&mut self, a: Id, operator: char, b: Id) -> String {
        let negate =
            if self.program.negates_freely(b) { self.is_opposite(a) } else { self.is_opposite(b) };
        let (a, b) = (a.negated_if(negate), b.negated_if(negate));
        format!("({} {operator} {})", self.value(a), self.value(b))
    }

    fn binary(&mut self, function: Binary, a: Id, b: Id) -> String {
        let method = match function {
            Binary::Less => "less",
            Binary::LessEqual => "less_equal",
            Binary::Equal => "equal",
            Binary::Larger => "larger",
            Binary::Smaller => "smaller",
            _ => {
                let [a, b] = [a, b].map(|x| self.value(x));
                return format!("{a}.apply2(__rt::Function2::{function:?}, {b})");
            }
        };
        format!("{}.{method}({})", self.value(a), self.value(b))
    }

    fn call(&mut self, index: u32) -> String {
        let call = self.program.graph.call_at(index);
        let guard = match call.guard {
            Some(guard) => format!("{}.real() != 0.0", self.computed(guard)),
            None => "true".to_owned(),
        };
        let arguments: String = (call.arguments.iter())
            .map(|&argument| format!("{}.real(),", self.value(argument)))
            .collect();
        format!("__user.__call{}({guard}, [{arguments}])", call.external)
    }
}

/// A value that is wide or not, for a place that wants it wide or not.
fn converted(value: String, [is_wide, wants_wide]: [bool; 2]) -> String {
    match (is_wide, wants_wide) {
        (false, true) => format!("{value}.to_time()"),
        (true, false) => format!("__T::from_time({value})"),
        _ => value,
    }
}

pub fn literal(value: f64) -> String {
    match value {
        f64::INFINITY => "::core::primitive::f64::INFINITY".to_owned(),
        f64::NEG_INFINITY => "::core::primitive::f64::NEG_INFINITY".to_owned(),
        _ if value.is_nan() => "::core::primitive::f64::NAN".to_owned(),
        _ => format!("{value:e}"),
    }
}
