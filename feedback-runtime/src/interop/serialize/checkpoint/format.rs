//! Format 2: the stored form of a stepper. Like format 1, these types are frozen.

use alloc::{string::String, string::ToString, vec::Vec};
use core::fmt::{Arguments, Display};

use serde::{Deserialize, Serialize};

use super::super::format::{Checksum, Event, Layout, Parameter, known_version};
use super::super::table::List;
use crate::fault::{Fault, fault};
use crate::persist::{Persist, Reader};
use crate::settings::{Arithmetic, Feedback};
use crate::solution::Ending;

/// The format in which checkpoints are written.
pub const VERSION: u32 = 2;

/// As in a solution, the version comes first in this order and in alphabetical order.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Checkpoint", deny_unknown_fields)]
pub struct Stored<S, O> {
    #[serde(deserialize_with = "known_version::<_, VERSION>")]
    pub format: u32,
    pub method: String,
    pub system: S,
    pub layout: Layout,
    pub run: Run,
    pub sum: u32,
    /// See `StoredMethod::Own`.
    pub own: O,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    pub parameters: Vec<Parameter>,
    pub lists: Lists,
    pub events: Vec<Event>,
}

impl Run {
    /// Of every value in the order stored.
    pub fn checksum(&self) -> u32 {
        let mut sum = Checksum::EMPTY;
        sum.lists(&self.parameters);
        sum.lists(&self.lists.0);
        sum.events(&self.events);
        sum.0
    }
}

/// The numbers of a run, by name.
#[derive(Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Lists(Vec<Parameter>);

impl Lists {
    /// Adds those of `part`.
    pub fn save(&mut self, name: impl Display, part: &(impl Persist + ?Sized)) {
        part.save(format_args!("{name}"), &mut |name, values| {
            self.0.push(Parameter { name: name.to_string(), values: List(values.collect()) });
        });
    }

    /// Reads them into `part`.
    pub fn load(&self, name: &str, part: &mut (impl Persist + ?Sized)) -> Result<(), Fault> {
        part.load(format_args!("{name}"), self)
    }

    /// The list of this name.
    pub fn get(&self, name: impl Display) -> Option<&[f64]> {
        let name = name.to_string();
        self.0.iter().find(|list| list.name == name).map(|list| &list.values.0[..])
    }

    /// The list of `N` numbers of this name.
    pub fn numbers<const N: usize>(&self, name: &str) -> Result<[f64; N], Fault> {
        let mut numbers = [0.0; N];
        self.load(name, &mut numbers[..]).map(|()| numbers)
    }
}

impl Reader for Lists {
    fn list(&self, name: Arguments<'_>, len: usize) -> Result<&[f64], Fault> {
        let list = self.get(name).filter(|list| list.len() == len);
        list.ok_or_else(|| damaged(format_args!("it has no list `{name}` of {len} numbers")))
    }
}

pub fn damaged(problem: impl Display) -> Fault {
    fault!(InvalidSetting, "the stored checkpoint is damaged: {problem}")
}

/// The kinds of feedback, each stored as its place here and then its tolerance, or zero.
pub fn feedbacks(tolerance: f64) -> [Feedback; 4] {
    [Feedback::Off, Feedback::Declared, Feedback::Auto, Feedback::Projection(tolerance)]
}

/// Likewise.
pub const ARITHMETICS: [Arithmetic; 3] =
    [Arithmetic::Fastest, Arithmetic::NoAvx512, Arithmetic::Portable];

/// The endings, each stored as its place here and then its event's index, or zero.
pub fn endings(index: usize) -> [Option<Ending>; 4] {
    [None, Some(Ending::Reached), Some(Ending::Event(index)), Some(Ending::Failed)]
}

/// The place of `value` among its `variants`.
pub fn place<T: PartialEq>(variants: &[T], value: &T) -> f64 {
    variants.iter().position(|variant| variant == value).map_or(f64::NAN, |place| place as f64)
}

/// The variant that has this place.
pub fn variant<T: Copy>(name: &str, variants: &[T], place: f64) -> Result<T, Fault> {
    let variant = variants.get(place as usize).filter(|_| place as usize as f64 == place);
    variant.copied().ok_or_else(|| damaged(format_args!("there is no {name} number {place}")))
}
