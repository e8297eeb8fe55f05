//! Long kernels as data. A tape runs several times slower than code, but takes no time to compile,
//! so the macro writes one for what is both long and seldom run.

use crate::number::{Function, Function2, Scalar, with_target_features};

/// What an instruction does. Its operands a, b and c are slots, and so is its result.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "most are the methods of `Scalar`")]
pub enum Opcode {
    Constant(f64),
    /// Entry a of this input.
    Load(usize),
    /// Writes slot b to entry a of this output.
    Store(usize),
    Neg,
    Add,
    Sub,
    Mul,
    Div,
    MulAdd,
    Sqrt,
    Abs,
    Less,
    LessEqual,
    Equal,
    Larger,
    Smaller,
    Select,
    Apply(Function),
    Apply2(Function2),
}

/// A straight-line program.
pub struct Tape<const SLOTS: usize> {
    /// The operations that it uses.
    pub opcodes: &'static [Opcode],
    /// For each instruction, five little-endian `u16`: the place of its opcode, its result, a, b and c.
    pub instructions: &'static [u8],
}

impl<const SLOTS: usize> Tape<SLOTS> {
    /// Runs it. `any` only proves that the CPU supports the type.
    #[inline(never)]
    pub fn run<T: Scalar>(&self, any: T, inputs: &[&[T]], outputs: &mut [&mut [T]]) {
        interpret((self.opcodes, self.instructions), &mut [any; SLOTS], inputs, outputs);
    }
}

#[inline(never)]
fn interpret<T: Scalar>(
    (opcodes, instructions): (&[Opcode], &[u8]),
    slots: &mut [T],
    inputs: &[&[T]],
    outputs: &mut [&mut [T]],
) {
    let any = slots[0];
    with_target_features!(any, {
        for instruction in instructions.as_chunks::<10>().0 {
            let word =
                |i: usize| usize::from(u16::from_le_bytes([instruction[i], instruction[i + 1]]));
            let (a, b, c) = (word(4), word(6), word(8));
            slots[word(2)] = match opcodes[word(0)] {
                Opcode::Constant(value) => any.constant(value),
                Opcode::Load(input) => inputs[input][a],
                Opcode::Store(output) => {
                    outputs[output][a] = slots[b];
                    continue;
                }
                Opcode::Neg => -slots[a],
                Opcode::Add => slots[a] + slots[b],
                Opcode::Sub => slots[a] - slots[b],
                Opcode::Mul => slots[a] * slots[b],
                Opcode::Div => slots[a] / slots[b],
                Opcode::MulAdd => slots[a].mul_add(slots[b], slots[c]),
                Opcode::Sqrt => slots[a].sqrt(),
                Opcode::Abs => slots[a].abs(),
                Opcode::Less => slots[a].less(slots[b]),
                Opcode::LessEqual => slots[a].less_equal(slots[b]),
                Opcode::Equal => slots[a].equal(slots[b]),
                Opcode::Larger => slots[a].larger(slots[b]),
                Opcode::Smaller => slots[a].smaller(slots[b]),
                Opcode::Select => slots[a].select(slots[b], slots[c]),
                Opcode::Apply(function) => slots[a].apply(function),
                Opcode::Apply2(function) => slots[a].apply2(function, slots[b]),
            };
        }
    });
}
