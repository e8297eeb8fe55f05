//! The names, shapes and sparsity of a system.

#![expect(missing_docs, reason = "only generated code sees these types")]

/// A description of a system's flat vectors.
#[derive(Clone, Copy, Debug)]
pub struct Layout<'a> {
    pub name: &'static str,
    /// The declared fields of the state, in flat order.
    pub fields: &'a [Field],
    pub auxiliary: super::Auxiliary,
    /// The quantities, in flat order.
    pub quantities: &'a [Quantity],
    /// The parameters, in the order that they have among the constants.
    pub parameters: &'a [Parameter],
    /// Where each row of the Jacobian starts in `columns`, and where the last one ends.
    pub row_starts: &'a [u32],
    /// The columns of the Jacobian's entries, ascending within a row.
    pub columns: &'a [u32],
    /// If the dynamics are q̇ = u(t, p), ṗ = w(t, q): which declared components belong to q.
    pub positions: Option<&'a [bool]>,
}

/// A state field.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub name: &'static str,
    /// The lengths of the arrays around the element, outermost first.
    pub arrays: &'static [usize],
    /// The type inside the arrays.
    pub element: Element,
}

/// One block of the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Scalar,
    /// A matrix or vector with this many rows and columns.
    Matrix(usize, usize),
    Quaternion,
}

/// An integral or a constraint.
#[derive(Clone, Copy, Debug)]
pub struct Quantity {
    pub name: &'static str,
    /// The number of its components.
    pub len: usize,
    pub hold: Hold,
}

/// Where a quantity is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    /// At its starting value.
    Start,
    /// At zero.
    Zero,
    /// At a declared target, which the start need not meet.
    Target,
}

/// A parameter or a constant that the expressions use.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub name: &'static str,
    /// The number of its components.
    pub len: usize,
}

/// How V is declared, and so which gains are among the constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gains {
    /// It is not: no gains.
    Undeclared,
    /// One gain for each quantity.
    Each,
    /// An m × m matrix, by column.
    Matrix,
    /// As the user's own function of the residuals: no gains.
    Custom,
}

/// Arithmetic operations in one evaluation of each kernel; zero where there is no such kernel.
#[derive(Clone, Copy, Debug)]
pub struct Operations {
    /// Of X.
    pub dynamics: usize,
    /// Of X − A∇V.
    pub field: usize,
    /// Of f and its Jacobian.
    pub jacobian: usize,
    /// Of the Gauss–Newton displacement.
    pub correction: usize,
}
