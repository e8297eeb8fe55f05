//! The functions of one and of two numbers that a node can apply.

/// Declares `Unary` from its variants, each with the method of `f64` that it is.
macro_rules! unary {
    ($($variant:ident => $method:ident,)*) => {
        /// Named like the variants of the runtime's `Function`, where it has one.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Unary {
            $($variant,)*
            /// The identity, but zero in place of +∞ or NaN. It marks a partial derivative that is
            /// infinite only where the tangent that it multiplies is zero.
            Finite,
            /// The machine's square root. Before emission a root is a `Node::Power`.
            Root,
            /// The identity, on a value that is needed at a point but has no part in how the result
            /// changes: the choice of a pivot, the test for a panic, or a value as written. The
            /// node does not count as varying, so derivatives and series never look inside it.
            Frozen,
        }

        impl Unary {
            /// The names of the methods, separated by spaces.
            pub const METHODS: &str = concat!($(stringify!($method), " "),*).trim_ascii_end();

            pub fn of_method(name: &str) -> Option<Unary> {
                match name {
                    $(stringify!($method) => Some(Unary::$variant),)*
                    _ => None,
                }
            }

            pub fn of(self, x: f64) -> f64 {
                match self {
                    $(Self::$variant => x.$method(),)*
                    Self::Finite if x.is_finite() => x,
                    Self::Finite => 0.0,
                    Self::Root => x.sqrt(),
                    Self::Frozen => x,
                }
            }
        }
    };
}

unary! {
    Sin => sin, Cos => cos, Exp => exp, Ln => ln, Abs => abs,
    Tan => tan, Asin => asin, Acos => acos, Atan => atan,
    Sinh => sinh, Cosh => cosh, Tanh => tanh, Asinh => asinh, Acosh => acosh, Atanh => atanh,
    Exp2 => exp2, ExpM1 => exp_m1, Log2 => log2, Log10 => log10, Ln1p => ln_1p, Cbrt => cbrt,
    Floor => floor, Ceil => ceil, Round => round, Trunc => trunc, Signum => signum,
}

impl Unary {
    /// Whether the function jumps, or its domain ends, so that a last bit can change its value.
    pub fn has_edge(self) -> bool {
        use Unary::*;
        matches!(self, Floor | Ceil | Round | Trunc | Signum)
            || matches!(self, Ln | Log2 | Log10 | Ln1p | Asin | Acos | Acosh | Atanh)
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
    /// The machine's addition, which is neither simplified nor fused.
    Sum,
    /// The machine's multiplication, likewise.
    Product,
    /// The machine's division. A simplified quotient is a product with a `Node::Power`.
    Quotient,
    /// One number in two forms: simplified, which gives its derivatives and its series, and as
    /// written, which is `Unary::Frozen` and gives its value.
    AsWritten,
}

impl Binary {
    /// Whether the function jumps, or its domain ends, so that a last bit can change its value.
    pub fn has_edge(self) -> bool {
        use Binary::*;
        matches!(self, Atan2 | Copysign | Rem | Less | LessEqual | Equal | Powf)
    }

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
            Self::Larger | Self::Smaller | Self::AsWritten => b,
            Self::Sum => a + b,
            Self::Product => a * b,
            Self::Quotient => a / b,
        }
    }
}
