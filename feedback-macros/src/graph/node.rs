//! The nodes of the graph, the ids that name them, and the precision of their numbers.

use std::ops::Neg;

use super::function::{Binary, Unary};

/// A node or its negative. Negation is a bit of the id, so that x and −x share all their work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

impl Id {
    pub const ZERO: Id = Id(0);
    pub const ONE: Id = Id(2);
    /// −0, whose negative is +0. Only arithmetic as written tells either from `ZERO`, which is its
    /// own negative.
    pub const NEGATIVE_ZERO: Id = Id(4);

    /// The node at this position of the arena.
    pub fn at(index: usize) -> Id {
        Id((index as u32) << 1)
    }

    /// The position in the arena. Operands come before their users.
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The node itself.
    pub fn unsigned(self) -> Id {
        Id(self.0 & !1)
    }

    pub fn negated_if(self, negate: bool) -> Id {
        if negate { -self } else { self }
    }

    /// The negative as Rust has it, in which that of zero is −0.
    pub fn opposite(self) -> Id {
        -self.with_signed_zero()
    }

    pub(super) fn with_signed_zero(self) -> Id {
        if self == Id::ZERO { -Id::NEGATIVE_ZERO } else { self }
    }
}

impl Neg for Id {
    type Output = Id;
    fn neg(self) -> Id {
        if self.0 == 0 { self } else { Id(self.0 ^ 1) }
    }
}

/// A float that compares and hashes by its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bits(u64);

impl Bits {
    pub fn of(value: f64) -> Bits {
        Bits(value.to_bits())
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// Never below zero.
    Constant(Bits),
    Input(Input),
    /// The first operand is the older, and is not negated.
    Add(Id, Id),
    /// Neither operand is negated.
    Mul(Id, Id),
    /// A constant power: squares, reciprocals and square roots too.
    Power(Id, Bits),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    Select(Id, Id, Id),
    /// Something from the table with this index, which is constant between jumps of the operand.
    Lookup(u32, Lookup, Id),
    /// An index for `Graph::call_at`. Only `Output` nodes use it.
    Call(u32),
    /// One result of a call.
    Output(Id, u32),
}

/// What is looked up in a table. The entries of a row are named like the runtime's `Column`s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lookup {
    /// The row between two knots that is nearest to the operand. For the rest, the operand is a row.
    Row,
    Knot,
    InverseWidth,
    Constant,
    Linear,
    Quadratic,
    Cubic,
    Branch,
}

/// A call of the user's own code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub external: usize,
    pub guard: Option<Id>,
    pub arguments: Vec<Id>,
}

impl Call {
    pub fn with_operands(&self, operand: impl Fn(Id) -> Id) -> Call {
        let arguments = self.arguments.iter().map(|&id| operand(id)).collect();
        Call { external: self.external, guard: self.guard.map(operand), arguments }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Time,
    State(u32),
    Parameter(u32),
    Residual(u32),
    /// The force of a component of a mechanism's constraints, until that has been derived.
    Multiplier(u32),
    /// 1, or −1 when time runs backwards.
    Direction,
    /// Where a component of the quantities is held.
    Target(u32),
    /// The value by which a switch is frozen.
    Mode(u32),
    /// The residual below which the correction leaves a component alone.
    Noise(u32),
    /// The weight of a block of the state.
    Weight(u32),
    /// A component of the vector that a Jacobian multiplies.
    Tangent(u32),
    /// The runtime's `DAMPING_FLOOR_F64` or `DAMPING_FLOOR_F32`.
    DampingFloor,
    /// The runtime's `DAMPING_RESIDUAL`.
    DampingResidual,
    /// In a program: this node of the system's graph, read from the constants.
    Hoisted(Id),
}

/// How often a value changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Not during a run.
    Run,
    /// With the point at which a kernel is evaluated.
    Point,
}

impl Input {
    /// The component, if this is one of the state.
    pub fn state(self) -> Option<u32> {
        if let Input::State(component) = self { Some(component) } else { None }
    }

    pub fn level(self) -> Level {
        use Input::*;
        match self {
            Parameter(_) | Direction | DampingFloor | DampingResidual | Hoisted(_) => Level::Run,
            Time | State(_) | Multiplier(_) | Residual(_) | Target(_) | Noise(_) | Weight(_)
            | Tangent(_) | Mode(_) => Level::Point,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

impl Precision {
    pub fn name(self) -> &'static str {
        match self {
            Precision::Single => "f32",
            Precision::Double => "f64",
        }
    }

    /// Whichever of two values belongs to this precision.
    pub fn pick(self, single: f32, double: f64) -> f64 {
        if self == Precision::Single { single.into() } else { double }
    }
}
