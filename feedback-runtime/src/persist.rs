//! What a run remembers from step to step, as named lists of numbers. A checkpoint stores these.
//!
//! The names are the paths of fields, and so are part of the stored format: a release that renames
//! or adds a field must still read the stored example.

#![cfg_attr(not(all(feature = "serde", feature = "alloc")), allow(dead_code))]

use core::fmt::Arguments;

use crate::fault::Fault;
use crate::number::{Lanes, write_lane};

/// Takes a name and its numbers.
pub type Writer<'a> = dyn FnMut(Arguments<'_>, &mut dyn Iterator<Item = f64>) + 'a;

/// The stored lists.
pub trait Reader {
    /// The list of this name, if it has this length.
    fn list(&self, name: Arguments<'_>, len: usize) -> Result<&[f64], Fault>;
}

/// A part of a run. Of lanes, only the first is meant. The defaults serve a part with no memory.
pub trait Persist {
    /// Writes its lists, under names that begin with `name`.
    fn save(&self, _name: Arguments<'_>, _writer: &mut Writer<'_>) {}
    /// Reads them into a part of the right sizes.
    fn load(&mut self, _name: Arguments<'_>, _reader: &dyn Reader) -> Result<(), Fault> {
        Ok(())
    }
}

impl<T: Lanes> Persist for [T] {
    fn save(&self, name: Arguments<'_>, writer: &mut Writer<'_>) {
        writer(name, &mut self.iter().map(|value| value.lane(0)));
    }

    fn load(&mut self, name: Arguments<'_>, reader: &dyn Reader) -> Result<(), Fault> {
        reader.list(name, self.len()).map(|values| write_lane(self, 0, values))
    }
}

/// Implements `Persist` for a type that is one number, given the conversions to and from that.
macro_rules! persist_number {
    ([$($generics:tt)*] $type:ty, |$this:ident| $save:expr, |$target:pat_param, $value:ident| $load:expr) => {
        const _: () = {
            use $crate::{fault::Fault, persist::{Persist, Reader, Writer}};

            impl<$($generics)*> Persist for $type {
                fn save(&self, name: core::fmt::Arguments<'_>, writer: &mut Writer<'_>) {
                    let $this = *self;
                    writer(name, &mut core::iter::once($save));
                }

                fn load(&mut self, name: core::fmt::Arguments<'_>, reader: &dyn Reader) -> Result<(), Fault> {
                    let ($target, $value) = (self, reader.list(name, 1)?[0]);
                    $load;
                    Ok(())
                }
            }
        };
    };
}
pub(crate) use persist_number;

persist_number!([T: Lanes] T, |x| x.lane(0), |x, value| x.set_lane(0, value));
persist_number!([] bool, |x| f64::from(x), |x, value| *x = value != 0.0);
persist_number!([] u32, |x| f64::from(x), |x, value| *x = value as u32);
persist_number!([] usize, |x| x as f64, |x, value| *x = value as usize);
persist_number!([] Option<f64>, |x| x.unwrap_or(f64::NAN), |x, value| *x = (!value.is_nan()).then_some(value));
persist_number!([] Option<u64>, |x| x.map_or(f64::NAN, |x| x as f64), |x, value| *x = (!value.is_nan()).then_some(value as u64));

/// Implements `Persist` for a struct by its fields: first single ones, then `vectors` of numbers,
/// then lists with a `row` of numbers or a `part` in each place.
macro_rules! persist {
    ([$($generics:tt)*] $type:ty { $($field:ident),* }
        $(vectors { $($vector:ident),* })? $(rows { $rows:ident })? $(parts { $parts:ident })?) => {
        const _: () = {
            use $crate::{fault::Fault, persist::{Persist, Reader, Writer}};

            impl<$($generics)*> Persist for $type {
                fn save(&self, name: core::fmt::Arguments<'_>, writer: &mut Writer<'_>) {
                    $(self.$field.save(format_args!("{name}.{}", stringify!($field)), writer);)*
                    $($(self.$vector.as_ref().save(format_args!("{name}.{}", stringify!($vector)), writer);)*)?
                    $(for (i, row) in self.$rows.iter().enumerate() {
                        row.as_ref().save(format_args!("{name}.{}.{i}", stringify!($rows)), writer);
                    })?
                    $(for (i, part) in self.$parts.iter().enumerate() {
                        part.save(format_args!("{name}.{i}"), writer);
                    })?
                }

                fn load(&mut self, name: core::fmt::Arguments<'_>, reader: &dyn Reader) -> Result<(), Fault> {
                    $(self.$field.load(format_args!("{name}.{}", stringify!($field)), reader)?;)*
                    $($(self.$vector.as_mut().load(format_args!("{name}.{}", stringify!($vector)), reader)?;)*)?
                    $(for (i, row) in self.$rows.iter_mut().enumerate() {
                        row.as_mut().load(format_args!("{name}.{}.{i}", stringify!($rows)), reader)?;
                    })?
                    $(for (i, part) in self.$parts.iter_mut().enumerate() {
                        part.load(format_args!("{name}.{i}"), reader)?;
                    })?
                    Ok(())
                }
            }
        };
    };
}
pub(crate) use persist;

#[cfg(feature = "alloc")]
impl Persist for alloc::vec::Vec<f64> {
    fn save(&self, name: Arguments<'_>, writer: &mut Writer<'_>) {
        self[..].save(name, writer);
    }

    fn load(&mut self, name: Arguments<'_>, reader: &dyn Reader) -> Result<(), Fault> {
        self[..].load(name, reader)
    }
}
