//! The trait that `#[pair_potential]` implements.

use crate::number::Scalar;
use crate::system::{Extent, Parameter};

/// The energy U of two particles as a function of their distance r.
///
/// [`#[pair_potential]`](crate::pair_potential) implements this trait. It is not meant to be implemented
/// by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a pair potential",
    note = "declare it as in `#[pair_potential(-g * a.mass * b.mass / r)]`"
)]
pub trait PairPotential {
    /// The name of the struct.
    #[doc(hidden)]
    const NAME: &'static str;
    /// The parameters, which come first among the constants.
    #[doc(hidden)]
    const PARAMETERS: &'static [Parameter];
    /// Whether it is more than powers of r, and so may be flat beyond some range.
    #[doc(hidden)]
    const HAS_RANGE: bool;
    /// The number of constants, which is fixed.
    #[doc(hidden)]
    type Constants: Extent;

    /// Writes the constants.
    #[doc(hidden)]
    fn constants(&self, c: &mut [f64]);
    /// Writes U, U′/r and U″ at r² = `square`. The `properties` are the mass and the charge of `a`, and
    /// then those of `b`.
    #[doc(hidden)]
    fn pair<T: Scalar<Real = f64>>(c: &[T], square: T, properties: &[T], out: &mut [T]);
    /// For a `b` without mass, writes the limit of U′/r over its mass, which is not finite if there is none.
    #[doc(hidden)]
    fn massless<T: Scalar<Real = f64>>(c: &[T], square: T, properties: &[T], out: &mut [T]);
}
