//! serde for states and solutions. `docs/embedding.md` specifies the stored format.

#[cfg(feature = "alloc")]
mod format;
mod number;
#[cfg(feature = "alloc")]
mod read;
pub mod state;
#[cfg(feature = "alloc")]
mod table;
#[cfg(feature = "alloc")]
mod write;

/// Implements `Serialize` and `Deserialize` for a state type.
#[doc(hidden)]
#[macro_export]
macro_rules! __state_extras {
    ($state:ty) => {
        const _: () = {
            use ::core::result::Result as __Result;
            use $crate::__private::{serde as __serde, state as __state};

            const __FIELDS: &[$crate::__private::Field] = <$state as $crate::FlatState<_>>::FIELDS;
            const __LEN: ::core::primitive::usize = __state::dimension(__FIELDS);
            const __NAMES: __state::Names = __state::Names {
                state: ::core::stringify!($state),
                fields: &__state::field_names::<{ __FIELDS.len() }>(__FIELDS),
            };

            #[automatically_derived]
            impl __serde::Serialize for $state {
                fn serialize<__S: __serde::Serializer>(
                    &self,
                    __to: __S,
                ) -> __Result<__S::Ok, __S::Error> {
                    __state::serialize::<_, _, _, __LEN>(self, __NAMES, __to)
                }
            }

            #[automatically_derived]
            impl<'de> __serde::Deserialize<'de> for $state {
                fn deserialize<__D: __serde::Deserializer<'de>>(
                    __from: __D,
                ) -> __Result<Self, __D::Error> {
                    __state::deserialize::<_, _, _, __LEN, { __FIELDS.len() }>(__NAMES, __from)
                }
            }
        };
    };
}

/// Stored as its equations.
#[cfg(feature = "std")]
impl<E: crate::Equations + serde::Serialize> serde::Serialize for crate::Dynamic<E> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.equations().serialize(serializer)
    }
}

#[cfg(feature = "std")]
impl<'de, E: crate::Equations + serde::Deserialize<'de>> serde::Deserialize<'de>
    for crate::Dynamic<E>
{
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        E::deserialize(deserializer).map(Self::new)
    }
}
