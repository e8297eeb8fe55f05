//! Where each input of a program is found, and what the generated code calls that place.

use std::collections::BTreeMap;

use crate::graph::{Id, Input, Table};
use crate::model::{Model, Potential};
use crate::program::Buffer;

/// The constants, laid out as direction | targets | gains | parameters | modes | hoisted terms.
#[derive(Default)]
pub struct Memory {
    pub first_gain: usize,
    pub first_parameter: usize,
    pub first_mode: usize,
    pub first_hoisted: usize,
    pub hoisted: Table,
}

impl Memory {
    pub const FIRST_TARGET: usize = 1;

    pub fn new(model: &Model, modes: usize) -> Memory {
        let parameters: usize = model.parameters.iter().map(|p| p.len).sum();
        let first_gain = Self::FIRST_TARGET + model.residuals.len();
        let first_parameter = first_gain + gains(&model.potential).len();
        let first_mode = first_parameter + parameters;
        let first_hoisted = first_mode + modes;
        Memory { first_gain, first_parameter, first_mode, first_hoisted, ..Memory::default() }
    }

    /// The place of an input that is read from a buffer.
    pub fn place(&mut self, input: Input) -> Option<(Buffer, usize)> {
        Some(match input {
            Input::Time
            | Input::DampingFloor
            | Input::DampingResidual
            | Input::Residual(_)
            | Input::Multiplier(_) => {
                return None;
            }
            Input::State(i) => (Buffer::State, i as usize),
            Input::Direction => (Buffer::Constants, 0),
            Input::Target(i) => (Buffer::Constants, Self::FIRST_TARGET + i as usize),
            Input::Parameter(i) => (Buffer::Constants, self.first_parameter + i as usize),
            Input::Mode(i) => (Buffer::Constants, self.first_mode + i as usize),
            Input::Hoisted(id) => {
                (Buffer::Constants, self.first_hoisted + self.hoisted.position(id))
            }
            Input::Noise(i) => (Buffer::Noise, i as usize),
            Input::Weight(i) => (Buffer::Weights, i as usize),
            Input::Tangent(i) => (Buffer::Tangent, i as usize),
        })
    }
}

/// The gains that are among the constants.
pub fn gains(potential: &Potential) -> &[Id] {
    match potential {
        Potential::Gains(gains) | Potential::Matrix(gains) => gains,
        Potential::Undeclared | Potential::Custom(_) => &[],
    }
}

/// How a stretch of code uses a buffer.
#[derive(Clone, Copy, Default)]
pub struct Access {
    pub len: usize,
    pub writes: bool,
}

pub type Accesses = BTreeMap<Buffer, Access>;

pub fn buffer_name(buffer: Buffer) -> &'static str {
    match buffer {
        Buffer::Constants => "__c",
        Buffer::State => "__x",
        Buffer::Out => "__out",
        Buffer::Entries => "__entries",
        Buffer::Rates => "__rates",
        Buffer::Noise => "__noise",
        Buffer::Weights => "__weights",
        Buffer::Tangent => "__tangent",
        Buffer::Saved => "__saved",
        Buffer::Live => "__live",
    }
}

/// One entry of a buffer. `Buffer::Live` is a struct: the compiler checks a field several times
/// faster than an index, and most accesses of a long kernel go there.
pub fn entry(buffer: Buffer, index: usize) -> String {
    match buffer {
        Buffer::Live => format!("{}.s{index}", buffer_name(buffer)),
        _ => format!("{}[{index}]", buffer_name(buffer)),
    }
}
