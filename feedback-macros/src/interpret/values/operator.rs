//! The binary operators that give a value.

use syn::BinOp;

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Equal,
    Unequal,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

impl Operator {
    /// The operator, and whether it also assigns. `&&` and `||` are control flow instead.
    pub fn of(operator: &BinOp) -> Option<(Operator, bool)> {
        use Operator::*;
        Some(match operator {
            BinOp::Add(_) => (Add, false),
            BinOp::Sub(_) => (Sub, false),
            BinOp::Mul(_) => (Mul, false),
            BinOp::Div(_) => (Div, false),
            BinOp::Rem(_) => (Rem, false),
            BinOp::BitAnd(_) => (And, false),
            BinOp::BitOr(_) => (Or, false),
            BinOp::BitXor(_) => (Xor, false),
            BinOp::Shl(_) => (Shl, false),
            BinOp::Shr(_) => (Shr, false),
            BinOp::Eq(_) => (Equal, false),
            BinOp::Ne(_) => (Unequal, false),
            BinOp::Lt(_) => (Less, false),
            BinOp::Le(_) => (LessEqual, false),
            BinOp::Gt(_) => (Greater, false),
            BinOp::Ge(_) => (GreaterEqual, false),
            BinOp::AddAssign(_) => (Add, true),
            BinOp::SubAssign(_) => (Sub, true),
            BinOp::MulAssign(_) => (Mul, true),
            BinOp::DivAssign(_) => (Div, true),
            BinOp::RemAssign(_) => (Rem, true),
            BinOp::BitAndAssign(_) => (And, true),
            BinOp::BitOrAssign(_) => (Or, true),
            BinOp::BitXorAssign(_) => (Xor, true),
            BinOp::ShlAssign(_) => (Shl, true),
            BinOp::ShrAssign(_) => (Shr, true),
            _ => return None,
        })
    }

    pub fn compares(self) -> bool {
        use Operator::*;
        matches!(self, Equal | Unequal | Less | LessEqual | Greater | GreaterEqual)
    }
}
