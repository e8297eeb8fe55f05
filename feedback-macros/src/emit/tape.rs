//! A kernel as the runtime's `Tape`.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::memory::{Memory, buffer_name};
use super::statements::literal;
use crate::graph::{Binary, Id, Input, Map, Node, Unary};
use crate::program::{Buffer, Program};

/// What an instruction reads.
#[derive(Clone, Copy)]
enum Operand {
    /// The result of an earlier one.
    Result(usize),
    /// An entry of an input or an output.
    Entry(usize),
}

fn results(operands: &[Operand]) -> impl Iterator<Item = usize> {
    operands.iter().filter_map(|operand| match *operand {
        Operand::Result(result) => Some(result),
        Operand::Entry(_) => None,
    })
}

#[derive(Default)]
pub struct Tape {
    opcodes: Vec<String>,
    places: Map<String, usize>,
    instructions: Vec<(usize, Vec<Operand>)>,
    negatives: Map<usize, usize>,
}

impl Tape {
    /// Adds an instruction, whose opcode is written as in Rust, and returns its result.
    pub fn push(&mut self, opcode: &str, operands: &[usize]) -> usize {
        self.push_with(opcode, operands.iter().map(|&result| Operand::Result(result)).collect())
    }

    fn push_with(&mut self, opcode: &str, operands: Vec<Operand>) -> usize {
        let place = self.places.get(opcode).copied().unwrap_or_else(|| {
            self.places.insert(opcode.to_owned(), self.opcodes.len());
            self.opcodes.push(format!("__rt::Opcode::{opcode},"));
            self.opcodes.len() - 1
        });
        self.instructions.push((place, operands));
        self.instructions.len() - 1
    }

    pub fn load(&mut self, input: usize, entry: usize) -> usize {
        self.push_with(&format!("Load({input})"), vec![Operand::Entry(entry)])
    }

    pub fn store(&mut self, output: usize, entry: usize, result: usize) {
        let operands = vec![Operand::Entry(entry), Operand::Result(result)];
        self.push_with(&format!("Store({output})"), operands);
    }

    pub fn negated_if(&mut self, result: usize, negate: bool) -> usize {
        match self.negatives.get(&result) {
            _ if !negate => result,
            Some(&negative) => negative,
            None => {
                let negative = self.push("Neg", &[result]);
                self.negatives.insert(result, negative);
                negative
            }
        }
    }

    /// The instructions by their depth and their opcode. The CPU then foresees which comes next, and
    /// none waits for the one before.
    fn in_order(&self) -> Vec<usize> {
        let mut depths: Vec<usize> = Vec::new();
        for (_, operands) in &self.instructions {
            depths.push(results(operands).map(|result| depths[result] + 1).max().unwrap_or(0));
        }
        let mut order: Vec<usize> = (0..depths.len()).collect();
        order.sort_by_key(|&index| (depths[index], self.instructions[index].0));
        order
    }

    /// The runtime's value, unless a number is too large for it. A slot is used again after its last reader.
    pub fn finish(self) -> Option<TokenStream> {
        let order = self.in_order();
        let (mut last, mut slots) = ((0..order.len()).collect::<Vec<_>>(), vec![0; order.len()]);
        for &index in &order {
            results(&self.instructions[index].1).for_each(|result| last[result] = index);
        }
        let (mut free, mut count, mut bytes) = (Vec::new(), 0, Vec::new());
        for index in order {
            let (opcode, operands) = &self.instructions[index];
            let mut words = [*opcode, 0, 0, 0, 0];
            for (word, &operand) in words[2..].iter_mut().zip(operands) {
                *word = match operand {
                    Operand::Entry(entry) => entry,
                    Operand::Result(result) => {
                        if last[result] == index {
                            free.push(slots[result]);
                            last[result] = usize::MAX;
                        }
                        slots[result]
                    }
                };
            }
            words[1] = free.pop().unwrap_or(count);
            count = count.max(words[1] + 1);
            slots[index] = words[1];
            free.extend((last[index] == index).then_some(words[1]));
            for word in words {
                bytes.extend(u16::try_from(word).ok()?.to_le_bytes());
            }
        }
        let opcodes: TokenStream = self.opcodes.concat().parse().expect("opcodes are valid tokens");
        let bytes = Literal::byte_string(&bytes);
        Some(quote!(const { __rt::Tape::<#count> { opcodes: &[#opcodes], instructions: #bytes } }))
    }
}

/// A statement that does the same as the kernel's `body`, unless that has more than arithmetic on the
/// constants, the state and the time.
pub fn interpreted(program: &Program, memory: &mut Memory) -> Option<TokenStream> {
    if program.is_mixed() || program.reads_tables() || program.calls_externals() {
        return None;
    }
    let (graph, mut tape) = (&program.graph, Tape::default());
    let mut results: Vec<Option<usize>> = vec![None; graph.len()];
    let mut operand = |tape: &mut Tape, results: &mut [Option<usize>], id: Id| {
        let result = match (results[id.index()], graph.node(id)) {
            (Some(result), _) => result,
            (None, Node::Input(input)) => match (memory.place(input), input) {
                (Some((Buffer::Constants, entry)), _) => tape.load(0, entry),
                (Some((Buffer::State, entry)), _) => tape.load(1, entry),
                (None, Input::Time) => tape.load(2, 0),
                _ => return None,
            },
            _ => {
                tape.push(&format!("Constant({})", literal(graph.as_constant(id.unsigned())?)), &[])
            }
        };
        results[id.index()] = Some(result);
        Some(tape.negated_if(result, id.is_negated()))
    };
    for &id in &program.steps {
        let (opcode, operands) = instruction(program, id)?;
        let operands = operands.into_iter().map(|id| operand(&mut tape, &mut results, id));
        let operands: Vec<usize> = operands.collect::<Option<_>>()?;
        results[id.index()] = Some(tape.push(&opcode, &operands));
    }
    let mut outputs: Vec<Buffer> = program.stores.iter().map(|store| store.buffer).collect();
    outputs.sort_unstable();
    outputs.dedup();
    for store in &program.stores {
        let result = operand(&mut tape, &mut results, store.value)?;
        tape.store(outputs.binary_search(&store.buffer).ok()?, store.index, result);
    }
    let outputs = outputs.into_iter().map(|buffer| format_ident!("{}", buffer_name(buffer)));
    let tape = tape.finish()?;
    Some(quote!(#tape.run(__t, &[__c, __x, &[__t]], &mut [#(#outputs),*]);))
}

/// The opcode of a step, and its operands.
fn instruction(program: &Program, id: Id) -> Option<(String, Vec<Id>)> {
    let (opcode, operands) = match (program.fused(id), program.graph.node(id)) {
        (Some(operands), _) => ("MulAdd", operands.to_vec()),
        (_, Node::Add(a, b) | Node::Binary(Binary::Sum, a, b)) if b.is_negated() => {
            ("Sub", vec![a, -b])
        }
        (_, Node::Add(a, b) | Node::Binary(Binary::Sum, a, b)) => ("Add", vec![a, b]),
        (_, Node::Mul(a, b) | Node::Binary(Binary::Product, a, b)) => ("Mul", vec![a, b]),
        (_, Node::Binary(Binary::Quotient, a, b)) => ("Div", vec![a, b]),
        (_, Node::Unary(Unary::Root, a)) => ("Sqrt", vec![a]),
        (_, Node::Unary(Unary::Abs, a)) => ("Abs", vec![a]),
        (_, Node::Select(condition, a, b)) => ("Select", vec![condition, a, b]),
        (_, Node::Unary(function, a)) => {
            return Some((format!("Apply(__rt::Function::{function:?})"), vec![a]));
        }
        (_, Node::Binary(function, a, b)) => {
            use Binary::{Equal, Larger, Less, LessEqual, Smaller};
            let opcode = match function {
                Less | LessEqual | Equal | Larger | Smaller => format!("{function:?}"),
                _ => format!("Apply2(__rt::Function2::{function:?})"),
            };
            return Some((opcode, vec![a, b]));
        }
        _ => return None,
    };
    Some((opcode.to_owned(), operands))
}
