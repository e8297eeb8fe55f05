//! The nodes of the graph and the ids that name them.

use std::ops::Neg;

/// A node or its negative. Negation is a bit of the id, so that x and −x share all their work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

impl Id {
    pub const ZERO: Id = Id(0);
    pub const ONE: Id = Id(2);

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
    /// Never negative.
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
    /// An index for `Graph::call_at`. Only `Output` nodes use it.
    Call(u32),
    /// One result of a call.
    Output(Id, u32),
}

/// A call of the user's own code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub external: usize,
    pub guard: Option<Id>,
    pub arguments: Vec<Id>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Time,
    State(u32),
    Parameter(u32),
    Residual(u32),
    /// 1, or −1 when time runs backwards.
    Direction,
    /// Where a component of the quantities is held.
    Target(u32),
    /// The residual below which the correction leaves a component alone.
    Noise(u32),
    /// The weight of a block of the state.
    Weight(u32),
    /// A component of the vector that a Jacobian multiplies.
    Tangent(u32),
    /// The order k of a Taylor coefficient.
    Order,
    /// 1/k.
    InverseOrder,
    /// The coefficient of order k of the time.
    TimeCoefficient,
    /// The coefficient of order k of a state component.
    Coefficient(u32),
    /// The inner sum of a convolution at order k.
    Sum(u32),
    /// The runtime's `DAMPING_FLOOR_F64` or `DAMPING_FLOOR_F32`.
    DampingFloor,
    /// The runtime's `DAMPING_RESIDUAL`.
    DampingResidual,
    /// In a program: this node of the system's graph, read from the constants.
    Hoisted(Id),
    /// In a program: this node of the system's graph, as order zero has saved it.
    Saved(Id),
}

/// How often a value changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Not during a run.
    Run,
    /// With the point at which a kernel is evaluated.
    Point,
    /// With the order of a Taylor coefficient.
    Order,
}

impl Input {
    pub fn level(self) -> Level {
        use Input::*;
        match self {
            Parameter(_) | Direction | DampingFloor | DampingResidual | Hoisted(_) => Level::Run,
            Time | State(_) | Residual(_) | Target(_) | Noise(_) | Weight(_) | Tangent(_)
            | Saved(_) => Level::Point,
            Order | InverseOrder | TimeCoefficient | Coefficient(_) | Sum(_) => Level::Order,
        }
    }
}

/// Named like the variants of the runtime's `Function`, where it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Abs,
    Exp,
    Exp2,
    ExpM1,
    Ln,
    Log2,
    Log10,
    Ln1p,
    Cbrt,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Floor,
    Ceil,
    Round,
    Trunc,
    Signum,
    /// The identity, but zero in place of +∞ or NaN. It marks a partial derivative that is
    /// infinite only where the tangent that it multiplies is zero.
    Finite,
    /// The machine's square root. Before emission a root is a `Node::Power`.
    Root,
}

impl Unary {
    pub fn of(self, x: f64) -> f64 {
        match self {
            Self::Abs => x.abs(),
            Self::Exp => x.exp(),
            Self::Exp2 => x.exp2(),
            Self::ExpM1 => x.exp_m1(),
            Self::Ln => x.ln(),
            Self::Log2 => x.log2(),
            Self::Log10 => x.log10(),
            Self::Ln1p => x.ln_1p(),
            Self::Cbrt => x.cbrt(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => x.asinh(),
            Self::Acosh => x.acosh(),
            Self::Atanh => x.atanh(),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Round => x.round(),
            Self::Trunc => x.trunc(),
            Self::Signum => x.signum(),
            Self::Finite if x.is_finite() => x,
            Self::Finite => 0.0,
            Self::Root => x.sqrt(),
        }
    }
}

/// Named like the variants of the runtime's `Function2`, where it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Atan2,
    Hypot,
    Min,
    Max,
    Copysign,
    Rem,
    Less,
    LessEqual,
    Equal,
    /// A power whose exponent is not a literal.
    Powf,
    /// `if a > b { a } else { b }`.
    Larger,
    /// `if a < b { a } else { b }`.
    Smaller,
    /// The machine's division. Elsewhere than at a jump, a quotient is a product with a
    /// `Node::Power` until it is emitted.
    Quotient,
}

impl Binary {
    pub fn of(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Atan2 => a.atan2(b),
            Self::Hypot => a.hypot(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Copysign => a.copysign(b),
            Self::Rem => a % b,
            Self::Less => f64::from(a < b),
            Self::LessEqual => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
            Self::Powf => a.powf(b),
            Self::Larger if a > b => a,
            Self::Smaller if a < b => a,
            Self::Larger | Self::Smaller => b,
            Self::Quotient => a / b,
        }
    }
}
