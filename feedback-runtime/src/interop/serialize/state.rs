//! A state as a struct of named fields, without an allocator.
//!
//! An array is a list of its elements. A scalar is a number, and any other element is the list of
//! the numbers in its flat form.

use core::fmt;

use serde::de::{DeserializeSeed, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::number::Number;
use crate::number::Real;
use crate::system::{Element, Field, FlatState};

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
            const __NAME: &::core::primitive::str = ::core::stringify!($state);
            const __KEYS: [&::core::primitive::str; __FIELDS.len()] =
                __state::field_names(__FIELDS);

            #[automatically_derived]
            impl __serde::Serialize for $state {
                fn serialize<__S: __serde::Serializer>(
                    &self,
                    __to: __S,
                ) -> __Result<__S::Ok, __S::Error> {
                    __state::serialize::<_, _, _, __LEN>(self, __NAME, __to)
                }
            }

            #[automatically_derived]
            impl<'de> __serde::Deserialize<'de> for $state {
                fn deserialize<__D: __serde::Deserializer<'de>>(
                    __from: __D,
                ) -> __Result<Self, __D::Error> {
                    __state::deserialize::<_, _, _, __LEN, _>(__NAME, &__KEYS, __from)
                }
            }
        };
    };
}

/// The name of each of the `N` fields, which serde wants as a constant.
pub const fn field_names<const N: usize>(fields: &[Field]) -> [&'static str; N] {
    let (mut names, mut i) = ([""; N], 0);
    while i < N {
        names[i] = fields[i].name;
        i += 1;
    }
    names
}

/// The number of floats in the fields.
pub const fn dimension(mut fields: &[Field]) -> usize {
    let mut total = 0;
    while let [field, rest @ ..] = fields {
        let (mut size, mut arrays) = (field.element.size(), field.arrays);
        while let [len, inner @ ..] = arrays {
            (size, arrays) = (size * *len, inner);
        }
        (total, fields) = (total + size, rest);
    }
    total
}

/// Writes a state of `LEN` floats.
pub fn serialize<R: Real, X: FlatState<R>, S: Serializer, const LEN: usize>(
    state: &X,
    name: &'static str,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut x = [R::of(0.0); LEN];
    state.pack(&mut x);
    let (mut record, mut rest) = (serializer.serialize_struct(name, X::FIELDS.len())?, &x[..]);
    for &field in X::FIELDS {
        let values = rest.split_off(..field.size()).unwrap_or_default();
        record.serialize_field(field.name, &Part { field, values })?;
    }
    record.end()
}

/// Reads a state of `LEN` floats in `N` fields.
pub fn deserialize<'de, R: Real, X: FlatState<R>, D, const LEN: usize, const N: usize>(
    name: &'static str,
    keys: &'static [&'static str; N],
    deserializer: D,
) -> Result<X, D::Error>
where
    D: Deserializer<'de>,
{
    let mut x = [R::of(0.0); LEN];
    let record = Record { name, keys, fields: X::FIELDS, seen: &mut [false; N], x: &mut x };
    deserializer.deserialize_struct(name, keys, record)?;
    Ok(X::unpack(&x))
}

/// A field, or an item of one, with the floats that it is written from or read into.
struct Part<V> {
    field: Field,
    values: V,
}

/// The length of the list that `field` is stored as, and the shape of its items; `None` for a number.
fn items(field: Field) -> Option<(usize, Field)> {
    match (field.arrays, field.element) {
        ([len, arrays @ ..], _) => Some((*len, Field { arrays, ..field })),
        ([], Element::Scalar) => None,
        ([], element) => Some((element.size(), Field { element: Element::Scalar, ..field })),
    }
}

impl<R: Real> Serialize for Part<&[R]> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Some((len, field)) = items(self.field) else {
            return Number(self.values[0].into()).serialize(serializer);
        };
        let size = field.size();
        serializer
            .collect_seq((0..len).map(|i| Part { field, values: &self.values[i * size..][..size] }))
    }
}

impl<'de, R: Real> DeserializeSeed<'de> for Part<&mut [R]> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        if let Some((len, item)) = items(self.field) {
            return deserializer.deserialize_seq(List { len, item, values: self.values });
        }
        let Number(value) = Number::deserialize(deserializer)?;
        self.values[0] = R::of(value);
        if value.is_finite() && !f64::is_finite(self.values[0].into()) {
            let problem = format_args!("{value:e} in `{}` is too large for `f32`", self.field.name);
            return Err(Error::custom(problem));
        }
        Ok(())
    }
}

struct List<'a, R> {
    len: usize,
    item: Field,
    values: &'a mut [R],
}

impl<'de, R: Real> Visitor<'de> for List<'_, R> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a list of {} items in `{}`", self.len, self.item.name)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        // Binary formats know the length, and cannot skip an item.
        if let Some(len) = list.size_hint().filter(|&len| len != self.len) {
            return Err(Error::invalid_length(len, &self));
        }
        let size = self.item.size();
        for i in 0..self.len {
            let part = Part { field: self.item, values: &mut self.values[i * size..][..size] };
            list.next_element_seed(part)?.ok_or_else(|| Error::invalid_length(i, &self))?;
        }
        let mut len = self.len;
        while list.next_element::<IgnoredAny>()?.is_some() {
            len += 1;
        }
        if len > self.len { Err(Error::invalid_length(len, &self)) } else { Ok(()) }
    }
}

struct Record<'a, R> {
    name: &'static str,
    keys: &'static [&'static str],
    fields: &'static [Field],
    seen: &'a mut [bool],
    x: &'a mut [R],
}

impl<R> Record<'_, R> {
    fn part(&mut self, index: usize) -> Part<&mut [R]> {
        let (field, start) = (self.fields[index], dimension(&self.fields[..index]));
        Part { field, values: &mut self.x[start..][..field.size()] }
    }
}

impl<'de, R: Real> Visitor<'de> for Record<'_, R> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the fields of `{}`", self.name)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<(), A::Error> {
        for index in 0..self.fields.len() {
            list.next_element_seed(self.part(index))?
                .ok_or_else(|| Error::invalid_length(index, &self))?;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some(index) = map.next_key_seed(Key(self.keys))? {
            if core::mem::replace(&mut self.seen[index], true) {
                return Err(Error::duplicate_field(self.keys[index]));
            }
            map.next_value_seed(self.part(index))?;
        }
        let missing = self.seen.iter().position(|seen| !seen);
        missing.map_or(Ok(()), |index| Err(Error::missing_field(self.keys[index])))
    }
}

/// Reads which of these fields comes next.
struct Key(&'static [&'static str]);

impl<'de> DeserializeSeed<'de> for Key {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for Key {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the name of a state field")
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<usize, E> {
        self.0.iter().position(|&known| known == name).ok_or_else(|| E::unknown_field(name, self.0))
    }

    fn visit_bytes<E: Error>(self, name: &[u8]) -> Result<usize, E> {
        self.visit_str(core::str::from_utf8(name).map_err(E::custom)?)
    }

    fn visit_u64<E: Error>(self, index: u64) -> Result<usize, E> {
        let known = usize::try_from(index).ok().filter(|&index| index < self.0.len());
        known.ok_or_else(|| E::invalid_value(serde::de::Unexpected::Unsigned(index), &self))
    }
}
