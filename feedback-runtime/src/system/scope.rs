//! Lets a system evaluate what only the module of a `#[feedback_function]` can name.
//!
//! The function leaves a method for each such expression on a type that no path leads to, and
//! [`scope`] finds that type. The macro does not know what type such a method returns. So the
//! compiler [`describe`]s it in constants, which [`Decode`] turns back into the type.

use nalgebra::{Quaternion, Rotation, SMatrix, Unit, UnitQuaternion};

/// Stands for one function.
#[derive(Debug)]
pub struct Key<const KEY: u64>;

/// Implemented once for each [`Key`], so that the compiler infers `S`.
pub trait Scope<S> {
    /// The value that has the function's methods.
    const SCOPE: S;
}

/// The scope of the function with this key.
#[inline]
pub fn scope<const KEY: u64, S>() -> S
where
    Key<KEY>: Scope<S>,
{
    Key::<KEY>::SCOPE
}

/// A type's position in the table below, its rows, its columns, and the length of its array.
pub type Description = (u8, usize, usize, usize);

/// A type that can be described, or a reference to one.
pub trait Describe {
    /// Without the references.
    type Owned;
    /// Of `Owned`.
    const DESCRIPTION: Description;
    /// A copy.
    fn owned(&self) -> Self::Owned;
}

/// The description of what a function returns.
pub const fn describe<A, T: Describe>(_: &impl FnOnce(A) -> T) -> Description {
    T::DESCRIPTION
}

/// A [`Description`] as a type.
#[derive(Debug)]
pub struct Described<const KIND: u8, const R: usize, const C: usize, const LEN: usize>;

/// The way back from a description.
pub trait Decode {
    /// The type that was described.
    type Type;
}

/// Takes the place of a value that cannot be described. Its name is the advice in the error.
#[derive(Clone, Copy, Debug)]
pub struct StateItsTypeWithLet;

/// A value of any type. Its own `copy` is chosen if it applies, and else that of [`Undescribed`].
#[derive(Debug)]
pub struct Probe<'a, T: ?Sized>(pub &'a T);

impl<T: Describe> Probe<'_, T> {
    /// The value.
    #[inline]
    pub fn copy(self) -> T::Owned {
        self.0.owned()
    }
}

/// What a [`Probe`] falls back on.
pub trait Undescribed: Sized {
    /// Nothing of the value.
    fn copy(self) -> StateItsTypeWithLet {
        StateItsTypeWithLet
    }
}

impl<T: ?Sized> Undescribed for Probe<'_, T> {}

impl<T: Describe> Describe for &T {
    type Owned = T::Owned;
    const DESCRIPTION: Description = T::DESCRIPTION;
    #[inline]
    fn owned(&self) -> T::Owned {
        T::owned(self)
    }
}

/// What an array adds to the position of its element: more than the table has rows.
const ARRAY: u8 = 128;

macro_rules! described {
    ($($kind:literal [$($side:ident)*] $type:ty, $rows:tt $columns:tt;)*) => {$(
        described!(@one [$($side)*] $type, $kind, $rows $columns 0);
        described!(@one [$($side)* LEN] [$type; LEN], { ARRAY + $kind }, $rows $columns LEN);
    )*};
    (@one [$($size:ident)*] $type:ty, $kind:tt, $rows:tt $columns:tt $len:tt) => {
        impl<$(const $size: usize),*> Describe for $type {
            type Owned = Self;
            const DESCRIPTION: Description = ($kind, $rows, $columns, $len);
            #[inline]
            fn owned(&self) -> Self {
                *self
            }
        }

        impl<$(const $size: usize),*> Decode for Described<$kind, $rows, $columns, $len> {
            type Type = $type;
        }
    };
}

described! {
    0 [] StateItsTypeWithLet, 0 0;
    1 [] bool, 0 0;
    2 [] i8, 0 0;
    3 [] i16, 0 0;
    4 [] i32, 0 0;
    5 [] i64, 0 0;
    6 [] i128, 0 0;
    7 [] isize, 0 0;
    8 [] u8, 0 0;
    9 [] u16, 0 0;
    10 [] u32, 0 0;
    11 [] u64, 0 0;
    12 [] u128, 0 0;
    13 [] usize, 0 0;
    14 [] f32, 0 0;
    15 [] f64, 0 0;
    16 [R C] SMatrix<f32, R, C>, R C;
    17 [R C] SMatrix<f64, R, C>, R C;
    18 [R] Unit<SMatrix<f32, R, 1>>, R 0;
    19 [R] Unit<SMatrix<f64, R, 1>>, R 0;
    20 [R] Rotation<f32, R>, R 0;
    21 [R] Rotation<f64, R>, R 0;
    22 [] Quaternion<f32>, 0 0;
    23 [] Quaternion<f64>, 0 0;
    24 [] UnitQuaternion<f32>, 0 0;
    25 [] UnitQuaternion<f64>, 0 0;
    26 [] core::cmp::Ordering, 0 0;
}

described!(@one [C LEN] [[f32; C]; LEN], 27, 0 C LEN);
described!(@one [C LEN] [[f64; C]; LEN], 28, 0 C LEN);
