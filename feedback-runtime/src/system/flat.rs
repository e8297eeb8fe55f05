//! The flat form of each type that a field may have.

use nalgebra::{Quaternion, Rotation3, SMatrix, UnitQuaternion};

/// A value made of floats: matrices by column, quaternions as (i, j, k, w), arrays in order.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a number, vector, matrix or quaternion of `{R}`"
)]
pub trait Flat<R>: Sized {
    /// The number of floats.
    const LEN: usize;
    /// Reads the first `LEN` floats. Rotations are taken as they are, not normalised.
    fn load(x: &[R]) -> Self;
    /// Writes the first `LEN` floats.
    fn store(&self, x: &mut [R]);
}

impl<R, F: Flat<R>, const N: usize> Flat<R> for [F; N] {
    const LEN: usize = N * F::LEN;
    #[inline]
    fn load(x: &[R]) -> Self {
        core::array::from_fn(|i| F::load(&x[i * F::LEN..]))
    }
    #[inline]
    fn store(&self, x: &mut [R]) {
        for (i, element) in self.iter().enumerate() {
            element.store(&mut x[i * F::LEN..]);
        }
    }
}

macro_rules! flat {
    ($float:ident) => {
        flat!($float, [] $float, 1, |x| x[0], |value, x| x[0] = *value);
        flat!($float, [const R: usize, const C: usize] SMatrix<$float, R, C>, R * C,
            |x| Self::from_data(nalgebra::ArrayStorage(Flat::load(x))),
            |value, x| value.data.0.store(x));
        flat!($float, [] Quaternion<$float>, 4,
            |x| Self::from_vector(Flat::load(x)), |value, x| value.coords.store(x));
        flat!($float, [] UnitQuaternion<$float>, 4,
            |x| Self::new_unchecked(Flat::load(x)), |value, x| value.coords.store(x));
        flat!($float, [] Rotation3<$float>, 9,
            |x| Self::from_matrix_unchecked(Flat::load(x)), |value, x| value.matrix().store(x));
    };
    ($float:ident, [$($generics:tt)*] $type:ty, $len:expr,
        |$source:ident| $load:expr, |$value:ident, $sink:ident| $store:expr) => {
        impl<$($generics)*> Flat<$float> for $type {
            const LEN: usize = $len;
            #[inline]
            fn load($source: &[$float]) -> Self {
                $load
            }
            #[inline]
            fn store(&self, $sink: &mut [$float]) {
                let $value = self;
                $store;
            }
        }
    };
}

flat!(f64);
flat!(f32);
