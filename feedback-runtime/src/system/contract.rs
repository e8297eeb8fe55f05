//! The traits that generated code implements.

use super::{Auxiliary, Extent, Field, Gains, Layout, Operations, Row, Series, Watch};
use crate::fault::Fault;
use crate::number::{Real, Scalar};

/// The smallest share of itself that the Gauss–Newton step adds to a diagonal entry of J D Jᵀ, in
/// double precision. It keeps rounding from being amplified where gradients are nearly parallel.
/// A step also leaves this share of a residual, which an unstable motion may magnify.
pub const DAMPING_FLOOR_F64: f64 = 1e-6;
/// The same in single precision.
pub const DAMPING_FLOOR_F32: f64 = 1e-3;
/// The multiple of a squared residual that is added to its diagonal entry. It bounds a step to
/// about an eighth of the state's size, however far away the level set is.
pub const DAMPING_RESIDUAL: f64 = 16.0;

/// What a function writes that the user has not implemented: a NaN that no arithmetic gives.
pub(crate) const UNWRITTEN: f64 = f64::from_bits(f64::NAN.to_bits() | 1);

/// An initial-value problem that a solver accepts.
///
/// `#[feedback_system]` implements this trait. It is not meant to be implemented by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a system",
    note = "declare it with `#[feedback_system]`, or implement `Equations` and wrap it in `Dynamic::new`"
)]
pub trait System: Sized {
    /// `f64` or `f32`.
    type Real: Real;
    /// The values of the `#[state]` fields at one time.
    type State: Clone + core::fmt::Debug + PartialEq + Send + Sync + 'static + FlatState<Self::Real>;

    /// n.
    #[doc(hidden)]
    type Dimension: Extent;
    /// m.
    #[doc(hidden)]
    type Components: Extent;
    /// The number of constants.
    #[doc(hidden)]
    type Constants: Extent;
    /// The number of blocks: the scalars, vectors, matrices and quaternions in the state, with
    /// each element of an array counted alone, and then the targets.
    #[doc(hidden)]
    type Blocks: Extent;
    /// The number of entries in the Jacobian's pattern.
    #[doc(hidden)]
    type Entries: Extent;
    /// At least Σᵢ (i − firstᵢ + 1), where firstᵢ is the first row of the Jacobian that shares a
    /// column with row i, or i itself: the envelope of J Jᵀ.
    #[doc(hidden)]
    type Envelope: Extent;
    /// The number of `WATCHES`.
    #[doc(hidden)]
    type Watched: Extent;
    /// The Taylor recurrences of `frozen_dynamics`.
    #[doc(hidden)]
    type PlainSeries: Series<Self::Real>;
    /// The Taylor recurrences of `frozen_field`.
    #[doc(hidden)]
    type FeedbackSeries: Series<Self::Real>;

    /// How V is declared.
    #[doc(hidden)]
    const GAINS: Gains;
    /// Whether any quantity is declared.
    #[doc(hidden)]
    const HAS_QUANTITIES: bool;
    /// Whether a quantity may have no value on one side of a zero, as a logarithm or a root has.
    #[doc(hidden)]
    const HAS_EDGES: bool = true;
    /// Whether a mode may decay far faster than the solution moves, so that implicit steps can pay.
    #[doc(hidden)]
    const CAN_BE_STIFF: bool = true;
    /// Whether the kernels, other than `constants`, use only the tables of `self`, so that they can
    /// run in lanes.
    #[doc(hidden)]
    const LANES: bool;
    /// Whether `correction` is implemented. Otherwise the runtime solves with `jacobian`.
    #[doc(hidden)]
    const CORRECTS: bool = false;
    /// Whether `dynamics_tangent` and `field_tangent` are implemented, or the name of the user's
    /// function whose derivative they would need.
    #[doc(hidden)]
    const TANGENT: Result<(), &'static str> = Err("the dynamics");
    /// Why each number that `watched` writes is watched.
    #[doc(hidden)]
    const WATCHES: &'static [Watch] = &[];
    /// Where the constants hold a mode for each: the value by which the frozen kernels decide it.
    #[doc(hidden)]
    const MODES: usize = 0;
    /// See `Layout`.
    #[doc(hidden)]
    const AUXILIARY: Auxiliary = Auxiliary::NONE;
    /// What `outputs` writes.
    #[doc(hidden)]
    const OUTPUTS: &'static [Field] = &[];
    /// The number of tables that the kernels read.
    #[doc(hidden)]
    const TABLES: usize = 0;
    /// Whether one of those is the user's own code; see `OtherTable`. The series then do not hold.
    #[doc(hidden)]
    const HAS_OTHER_TABLE: bool = false;
    /// The operation counts of the kernels.
    #[doc(hidden)]
    const OPERATIONS: Operations;

    /// Names, shapes and sparsity.
    #[doc(hidden)]
    fn layout(&self) -> Layout<'_>;
    /// Whether V is declared.
    #[doc(hidden)]
    fn has_gains(&self) -> bool {
        Self::GAINS != Gains::Undeclared
    }
    /// Refuses a description that contradicts itself, or a table that the kernels cannot read.
    #[doc(hidden)]
    fn validate(&self) -> Result<(), Fault> {
        super::check_tables(self)
    }
    /// Adds what only the system knows to a fault at the state `x`.
    #[doc(hidden)]
    fn explain(&self, _x: &[f64], fault: Fault) -> Fault {
        fault
    }
    /// The length of `Envelope` where that is not fixed.
    #[doc(hidden)]
    fn envelope(&self) -> usize {
        0
    }
    /// The rows of a table.
    #[doc(hidden)]
    fn table(&self, _index: usize) -> &[Row] {
        &[]
    }

    /// Writes the starting state, with its auxiliary numbers.
    #[doc(hidden)]
    fn start(&self, x: &mut [Self::Real]);
    /// Writes all constants. The targets of `Hold::Start` and `Hold::Zero` are zero.
    #[doc(hidden)]
    fn constants(&self, direction: Self::Real, c: &mut [Self::Real]);

    /// X.
    #[doc(hidden)]
    fn dynamics<T: Scalar<Real = Self::Real>>(&self, c: &[T], t: T::Time, x: &[T], out: &mut [T]);
    /// The components of X that `Layout::positions` marks. It may leave the others unwritten.
    #[doc(hidden)]
    #[cfg_attr(optimized, inline(always))]
    fn velocities<T: Scalar<Real = Self::Real>>(
        &self,
        c: &[T],
        t: T::Time,
        x: &[T],
        out: &mut [T],
    ) {
        self.dynamics(c, t, x, out);
    }
    /// Shortens an adaptive step from `x` that could pass over something unseen.
    #[doc(hidden)]
    #[cfg_attr(optimized, inline(always))]
    fn limit_step<T: Scalar<Real = Self::Real>>(&self, _x: &[T], step: T::Time) -> T::Time {
        step
    }
    /// f, without the targets subtracted.
    #[doc(hidden)]
    fn quantities<T: Scalar<Real = Self::Real>>(&self, c: &[T], t: T::Time, x: &[T], out: &mut [T]);
    /// The `OUTPUTS`.
    #[doc(hidden)]
    fn outputs<T: Scalar<Real = Self::Real>>(
        &self,
        _c: &[T],
        _t: T::Time,
        _x: &[T],
        _out: &mut [T],
    ) {
    }

    /// Writes the targets and the branches that hold from here on, in their places in a state. Where
    /// a tracked quantity has changed its branch and may have jumped, its target is where it is now.
    #[doc(hidden)]
    fn jumps<T: Scalar<Real = Self::Real>>(&self, _c: &[T], _t: T::Time, _x: &[T], _out: &mut [T]) {
    }

    /// As the first entry of `out`, one more than a velocity of a mechanism that has next to no inertia
    /// of its own, or else zero. It may write nothing.
    #[doc(hidden)]
    fn massless<T: Scalar<Real = Self::Real>>(
        &self,
        _c: &[T],
        _t: T::Time,
        _x: &[T],
        _out: &mut [T],
    ) {
    }

    /// As the first entry of `out`, the longest time that the user's own code is given as an `f32`,
    /// counted from where it is zero. Without any, it writes nothing.
    #[doc(hidden)]
    fn age<T: Scalar<Real = Self::Real>>(&self, _c: &[T], _t: T::Time, _x: &[T], _out: &mut [T]) {}
    /// f, the entries of J = ∂f/∂x in the order of `Layout::columns`, and ∂f/∂t.
    #[doc(hidden)]
    fn jacobian<T: Scalar<Real = Self::Real>>(
        &self,
        c: &[T],
        t: T::Time,
        x: &[T],
        values: &mut [T],
        entries: &mut [T],
        rates: &mut [T],
    );
    /// The Gauss–Newton displacement d, to be subtracted from x.
    ///
    /// D is the diagonal matrix of the blocks' weights. With e = f − f₀, r = e − clamp(e, −noise, noise) and
    /// G = J D Jᵀ, d = D Jᵀ y, where y solves G y = r after each Gᵢᵢ has been replaced by
    /// Gᵢᵢ (1 + floor) + `DAMPING_RESIDUAL` rᵢ² + the smallest normal float.
    #[doc(hidden)]
    fn correction<T: Scalar<Real = Self::Real>>(
        &self,
        _c: &[T],
        _t: T::Time,
        _x: &[T],
        _noise: &[T],
        _weights: &[T],
        _displacement: &mut [T],
    ) {
    }

    /// X − direction · A∇V. Called only if V is declared, like the next three.
    #[doc(hidden)]
    fn field<T: Scalar<Real = Self::Real>>(&self, _c: &[T], _t: T::Time, _x: &[T], _out: &mut [T]) {
    }
    /// ∇V.
    #[doc(hidden)]
    fn gradient<T: Scalar<Real = Self::Real>>(
        &self,
        _c: &[T],
        _t: T::Time,
        _x: &[T],
        _out: &mut [T],
    ) {
    }
    /// A∇V.
    #[doc(hidden)]
    #[cfg_attr(optimized, inline(always))]
    fn pull<T: Scalar<Real = Self::Real>>(&self, c: &[T], t: T::Time, x: &[T], out: &mut [T]) {
        self.gradient(c, t, x, out);
    }
    /// V, as the only entry of `out`.
    #[doc(hidden)]
    fn lyapunov<T: Scalar<Real = Self::Real>>(
        &self,
        _c: &[T],
        _t: T::Time,
        _x: &[T],
        _out: &mut [T],
    ) {
    }

    /// X with its switches frozen, which is smooth.
    #[doc(hidden)]
    #[cfg_attr(optimized, inline(always))]
    fn frozen_dynamics<T: Scalar<Real = Self::Real>>(
        &self,
        c: &[T],
        t: T::Time,
        x: &[T],
        out: &mut [T],
    ) {
        self.dynamics(c, t, x, out);
    }
    /// `field` with the switches of X frozen.
    #[doc(hidden)]
    #[cfg_attr(optimized, inline(always))]
    fn frozen_field<T: Scalar<Real = Self::Real>>(
        &self,
        c: &[T],
        t: T::Time,
        x: &[T],
        out: &mut [T],
    ) {
        self.field(c, t, x, out);
    }
    /// The watched numbers, with the switches within them frozen. One in a branch that is not taken
    /// is constant.
    #[doc(hidden)]
    fn watched<T: Scalar<Real = Self::Real>>(
        &self,
        _c: &[T],
        _t: T::Time,
        _x: &[T],
        _out: &mut [T],
    ) {
    }
    /// The rates of the switching functions among them where that of x is v. A rate is NaN if it
    /// would need a derivative of the user's own code.
    #[doc(hidden)]
    fn watched_rates<T: Scalar<Real = Self::Real>>(
        &self,
        _c: &[T],
        _t: T::Time,
        _x: &[T],
        _v: &[T],
        _out: &mut [T],
    ) {
    }

    /// How the switching functions change, and their rates along the frozen dynamics. v holds the change
    /// of the declared components, and then that of the parameter of each column of sensitivities.
    #[doc(hidden)]
    fn variations<T: Scalar<Real = Self::Real>>(
        &self,
        _c: &[T],
        _t: T::Time,
        _x: &[T],
        _v: &[T],
        _values: &mut [T],
        _rates: &mut [T],
    ) {
    }

    /// The derivative of `dynamics` with respect to x, times v.
    #[doc(hidden)]
    fn dynamics_tangent<T: Scalar<Real = Self::Real>>(
        &self,
        _c: &[T],
        _t: T::Time,
        _x: &[T],
        _v: &[T],
        _out: &mut [T],
    ) {
    }
    /// The derivative of `field` with respect to x, times v.
    #[doc(hidden)]
    fn field_tangent<T: Scalar<Real = Self::Real>>(
        &self,
        _c: &[T],
        _t: T::Time,
        _x: &[T],
        _v: &[T],
        _out: &mut [T],
    ) {
    }
}

/// The name under which generated code implements `FlatState`.
pub use FlatState as State;

/// Converts a state to and from a flat list of floats, as other solvers and [`OneStep`](crate::OneStep)
/// methods use.
///
/// Fields come in the order of their declaration: matrices by column, quaternions as (i, j, k, w),
/// arrays element after element. As with indexing, a slice that is too short is a panic.
pub trait FlatState<R> {
    /// The fields, where the type alone decides them.
    #[doc(hidden)]
    const FIELDS: &'static [Field];
    /// Reads the flat form.
    fn unpack(x: &[R]) -> Self;
    /// Writes the flat form.
    fn pack(&self, x: &mut [R]);
    /// Reads the flat form into an existing value, without allocating.
    #[cfg_attr(optimized, inline(always))]
    fn refill(&mut self, x: &[R])
    where
        Self: Sized,
    {
        *self = Self::unpack(x);
    }
    /// Whether the flat form has this length.
    #[doc(hidden)]
    fn has_len(&self, _len: usize) -> bool {
        true
    }
}
