//! A system of equations in which every expression is a list of scalar graph nodes.
//!
//! Values are flat in the runtime's `Flat` order: matrices by column, quaternions as
//! (i, j, k, w), arrays element after element.

use proc_macro2::{Ident, Span, TokenStream};

use crate::algebra::Kind;
use crate::graph::{Graph, Id, Input};
use crate::interpret::{External, Parameter, Shape, needs_derivative};

/// What a declaration without errors says.
pub struct Model {
    pub graph: Graph,
    /// In declaration order. `Input::State` counts through their components.
    pub fields: Vec<StateField>,
    /// Those that some expression uses. `Input::Parameter` counts through their components.
    pub parameters: Vec<Parameter>,
    /// Indexed by the `external` given to `Graph::call`.
    pub externals: Vec<External>,
    /// For each `Node::Lookup`, an expression for a reference to its table.
    pub tables: Vec<TokenStream>,
    /// Whether a derivative has been taken through a table, which must then be the runtime's.
    pub differentiates_table: bool,
    /// The rate of each component of the fields, and then of each auxiliary number.
    pub dynamics: Vec<Id>,
    /// What gives the velocities their rates, which are zero until then.
    pub mechanism: Option<Mechanism>,
    /// One more than a component that has next to no inertia, or else zero.
    pub massless: Id,
    /// What a mechanism can change at once only by an impulse.
    pub continuous: Vec<Id>,
    /// Whether its constraints close a loop, which may have positions at which their forces are 0/0.
    pub has_loop: bool,
    /// The fields to differentiate the solution by, each with its name.
    pub variables: Vec<(String, Vec<Input>)>,
    pub auxiliary: Auxiliary,
    pub outputs: Vec<Output>,
    /// In declaration order, followed by the constraints that field types bring.
    /// `Input::Residual` counts through their components.
    pub quantities: Vec<Quantity>,
    /// One for each component of the quantities, once the transforms have run.
    pub residuals: Vec<Residual>,
    pub potential: Potential,
    /// The A of X − A∇V; `None` is the identity.
    pub metric: Option<Entries>,
}

/// What transforms have appended to the state; see the runtime's `Auxiliary`.
#[derive(Default)]
pub struct Auxiliary {
    /// A name for messages, and a length.
    pub fields: Vec<(String, usize)>,
    pub targets: usize,
    pub branches: usize,
    pub is_mechanism: bool,
    /// The components that `System::jumps` writes, and their values.
    pub jumps: Vec<(usize, Id)>,
}

/// A Lagrangian with its forces and constraints.
pub struct Mechanism {
    pub lagrangian: Id,
    pub span: Span,
    pub freedoms: Vec<Freedom>,
    /// `Input::Multiplier` counts through these.
    pub constraints: Vec<Constraint>,
    /// The index of its energy among the quantities, unless the user has declared that.
    pub energy: Option<usize>,
}

impl Mechanism {
    /// All that its equations are made of.
    pub fn roots(&self) -> impl Iterator<Item = Id> {
        let forces = self.freedoms.iter().map(|one| one.force);
        forces.chain(self.constraints.iter().map(|one| one.value)).chain([self.lagrangian])
    }
}

/// The components of the state that are a coordinate and its velocity, with the applied force.
pub struct Freedom {
    pub coordinate: u32,
    pub velocity: u32,
    pub force: Id,
}

/// One component of a mechanism's constraints.
pub struct Constraint {
    pub name: Ident,
    /// In terms of the velocities: a holonomic one's rate.
    pub value: Id,
    /// A holonomic one itself.
    pub holonomic: Option<Id>,
}

/// A value that the user can read at any state.
pub struct Output {
    pub field: StateField,
    /// Its Rust type.
    pub ty: TokenStream,
    pub components: Vec<Id>,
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
    /// At a target that follows the dynamics, until a transform has made that part of the state. It has
    /// the rates, if they are known.
    Tracked(Option<Vec<Id>>),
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

impl Model {
    /// The number of components in the declared fields.
    pub fn declared(&self) -> usize {
        self.fields.iter().map(StateField::len).sum()
    }

    /// Appends an auxiliary number with this rate to the state, and gives its node.
    pub fn append(&mut self, rate: Id) -> Id {
        self.dynamics.push(rate);
        self.graph.input(Input::State(self.dynamics.len() as u32 - 1))
    }

    /// The error that `what` needs the derivative of an external.
    pub fn opaque(&self, what: &str, external: usize) -> syn::Error {
        let external = &self.externals[external];
        syn::Error::new(external.span, format!("{what} {}", needs_derivative(external)))
    }
}

impl StateField {
    /// A value of this flat shape.
    pub fn of(name: &Ident, shape: &Shape) -> StateField {
        let (arrays, element) = shape.layers();
        let element = match *element {
            Shape::Matrix(Kind::Quaternion | Kind::UnitQuaternion, ..) => Element::Quaternion,
            Shape::Matrix(_, Some(rows), Some(columns)) => Element::Matrix { rows, columns },
            _ => Element::Scalar,
        };
        StateField { name: name.clone(), arrays, element }
    }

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
