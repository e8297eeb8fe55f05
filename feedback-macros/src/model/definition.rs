//! A system of equations in which every expression is a list of scalar graph nodes.
//!
//! Values are flat in the runtime's `Flat` order: matrices by column, quaternions as
//! (i, j, k, w), arrays element after element.

use proc_macro2::Ident;

use crate::graph::{Graph, Id};
use crate::interpret::{External, Parameter};

/// What a declaration without errors says.
pub struct Model {
    pub graph: Graph,
    /// In declaration order. `Input::State` counts through their components.
    pub fields: Vec<StateField>,
    /// Those that some expression uses. `Input::Parameter` counts through their components.
    pub parameters: Vec<Parameter>,
    /// Indexed by the `external` given to `Graph::call`.
    pub externals: Vec<External>,
    /// The rate of each state component.
    pub dynamics: Vec<Id>,
    /// In declaration order, followed by the constraints that field types bring.
    /// `Input::Residual` counts through their components.
    pub quantities: Vec<Quantity>,
    /// One for each component of the quantities, once the transforms have run.
    pub residuals: Vec<Residual>,
    pub potential: Potential,
    /// The A of X − A∇V; `None` is the identity.
    pub metric: Option<Entries>,
}

/// The row, the column and the value of each entry of a matrix that is not zero.
pub type Entries = Vec<(usize, usize, Id)>;

pub struct StateField {
    pub name: Ident,
    /// The lengths of the arrays around the element, outermost first.
    pub arrays: Vec<usize>,
    pub element: Element,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Scalar,
    Matrix { rows: usize, columns: usize },
    Quaternion,
}

pub struct Quantity {
    pub name: String,
    pub components: Vec<Id>,
    pub hold: Hold,
}

/// One component of the quantities, and its distance from its target.
pub struct Residual {
    /// The index of its quantity.
    pub quantity: usize,
    /// f.
    pub value: Id,
    /// f − f₀. Components that say the same, like the two halves of RᵀR − I, share the node.
    pub exact: Id,
    /// The same up to rounding, and ready sooner: f₀ is taken from the first term of f.
    pub early: Id,
}

/// Where a quantity is held.
pub enum Hold {
    Start,
    Zero,
    /// At these values, which depend on parameters alone.
    Target(Vec<Id>),
}

/// How V is formed from the residuals r = f − f₀. Gains depend on parameters alone.
pub enum Potential {
    Undeclared,
    /// One gain per quantity: ½ Σ gain ‖r‖².
    Gains(Vec<Id>),
    /// K by column, over all components: ½ rᵀKr.
    Matrix(Vec<Id>),
    /// W(r), over `Input::Residual` and parameters.
    Custom(Id),
}

impl StateField {
    /// The number of elements.
    pub fn blocks(&self) -> usize {
        self.arrays.iter().product()
    }

    /// The number of components.
    pub fn len(&self) -> usize {
        self.blocks() * self.block_len()
    }

    /// The number of components in one element.
    pub fn block_len(&self) -> usize {
        match self.element {
            Element::Scalar => 1,
            Element::Matrix { rows, columns } => rows * columns,
            Element::Quaternion => 4,
        }
    }
}
