//! Format 1: the stored form of a solution, whose parts the later formats share.
//!
//! These types are the format, and are frozen: their names, the order of their fields and variants,
//! and the checksum. Anything new belongs in a new format, read beside this one.

use alloc::{format, string::String, vec::Vec};

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

use super::number::Number;
use super::table::{List, Table};
use crate::number::Real;
use crate::solution;
use crate::system::{Element, Field, Sizes, System, constants};

/// What each format holds, from format 1 on. All kinds share one series of numbers.
const KINDS: [&str; 4] = ["solution", "checkpoint", "solution", "table"];

/// Reads the number of a format, which must hold the same kind as the format `LATEST`.
pub fn known_version<'de, D: Deserializer<'de>, const LATEST: u32>(
    deserializer: D,
) -> Result<u32, D::Error> {
    let (version, wanted) = (u32::deserialize(deserializer)?, KINDS[LATEST as usize - 1]);
    match KINDS.get((version as usize).wrapping_sub(1)) {
        Some(&kind) if kind == wanted => Ok(version),
        Some(kind) => Err(Error::custom(format_args!(
            "the data is stored in format {version}, so it is a {kind} and not a {wanted}"
        ))),
        None => Err(Error::custom(format_args!(
            "the {wanted} is stored in format {version}, but this release of feedback-runtime reads none \
             after format {LATEST}; use a later release"
        ))),
    }
}

/// What the numbers mean.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Layout {
    pub name: String,
    pub precision: String,
    pub fields: Vec<Entry>,
    pub quantities: Vec<Entry>,
}

/// A field with the lengths of its arrays and of its element, or a quantity with its length.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub name: String,
    pub shape: Vec<usize>,
}

impl Layout {
    /// The layout of `system`.
    pub fn of<S: System>(system: &S) -> Self {
        let layout = system.layout();
        let field = |field: &Field| {
            let element: &[usize] = match field.element {
                Element::Scalar => &[],
                Element::Matrix(rows, columns) => &[rows, columns],
                Element::Quaternion => &[4],
            };
            Entry { name: field.name.into(), shape: [field.arrays, element].concat() }
        };
        let quantities = layout.quantities.iter();
        Self {
            name: layout.name.into(),
            precision: format!("f{}", 8 * size_of::<S::Real>()),
            fields: layout.fields.iter().chain(layout.auxiliary.fields).map(field).collect(),
            quantities: quantities
                .map(|quantity| Entry { name: quantity.name.into(), shape: [quantity.len].into() })
                .collect(),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    pub parameters: Vec<Parameter>,
    pub start: Point,
    pub end: Point,
    #[serde(with = "Ending")]
    pub ending: solution::Ending,
    pub statistics: Statistics,
    pub times: List,
    pub states: Table,
    pub events: Vec<Event>,
    pub targets: Vec<Targets>,
    pub dense: Option<Dense>,
}

/// A value that the equations used, to check the stored system against.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameter {
    pub name: String,
    pub values: List,
}

impl Parameter {
    /// Those of `system`, but for the results of calls, whose last bits may depend on the platform.
    pub fn all<S: System>(system: &S) -> Vec<Self> {
        let (layout, sizes) = (system.layout(), Sizes::of(system));
        if layout.parameters.is_empty() {
            return Vec::new();
        }
        let mut constants = alloc::vec![S::Real::of(0.0); sizes.constants];
        system.constants(S::Real::of(1.0), &mut constants);
        let all =
            constants::parameters(&constants, layout, S::GAINS).map(|(parameter, values)| Self {
                name: parameter.name.into(),
                values: List(values.iter().map(|&value| value.into()).collect()),
            });
        all.filter(|parameter| !parameter.name.contains('(')).collect()
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Point {
    pub time: Number,
    pub state: List,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "solution::Ending", rename_all = "snake_case")]
enum Ending {
    Reached,
    Event(usize),
    Observer,
    Failed,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Statistics {
    pub steps: u64,
    pub rejections: u64,
    pub evaluations: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Event {
    pub index: usize,
    pub time: Number,
    pub state: List,
}

/// f₀ from one saved point and one dense step onwards.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Targets {
    pub point: usize,
    pub step: usize,
    pub values: List,
}

/// Each table has a row for each step.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Dense {
    pub correction: Correction,
    pub spans: Table,
    pub weights: Table,
    pub noise: Table,
    pub shifts: Table,
    pub coefficients: Table,
}

impl Dense {
    /// The tables, in the order of their columns in the record of a step.
    pub fn tables(&self) -> [&Table; 5] {
        [&self.spans, &self.weights, &self.noise, &self.shifts, &self.coefficients]
    }
}

#[derive(Serialize, Deserialize, Clone, Copy)]
#[serde(rename_all = "snake_case")]
pub enum Correction {
    None,
    GaussNewton,
    Projection(Number),
}

/// The bits of a float, with one pattern for every NaN.
pub fn bits(value: f64) -> u64 {
    if value.is_nan() { 0x7ff8 << 48 } else { value.to_bits() }
}

/// 32-bit FNV-1a over little-endian 64-bit words.
pub struct Checksum(pub u32);

impl Checksum {
    pub const EMPTY: Self = Self(0x811c_9dc5);

    pub fn words(&mut self, words: impl IntoIterator<Item = u64>) {
        for byte in words.into_iter().flat_map(u64::to_le_bytes) {
            self.0 = (self.0 ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        }
    }

    fn floats(&mut self, values: &[f64]) {
        self.words(values.iter().copied().map(bits));
    }

    pub fn lists(&mut self, lists: &[Parameter]) {
        for list in lists {
            self.words(list.name.bytes().map(u64::from));
            self.floats(&list.values.0);
        }
    }

    pub fn events(&mut self, events: &[Event]) {
        for event in events {
            self.words([event.index as u64, bits(event.time.0)]);
            self.floats(&event.state.0);
        }
    }
}

impl Run {
    /// Of every value in the order stored. A variant counts as its position, a name as its bytes.
    pub fn checksum(&self) -> u32 {
        let mut sum = Checksum::EMPTY;
        sum.lists(&self.parameters);
        for point in [&self.start, &self.end] {
            sum.floats(&[point.time.0]);
            sum.floats(&point.state.0);
        }
        match self.ending {
            solution::Ending::Reached => sum.words([0]),
            solution::Ending::Event(index) => sum.words([1, index as u64]),
            solution::Ending::Observer => sum.words([2]),
            solution::Ending::Failed => sum.words([3]),
        }
        let Statistics { steps, rejections, evaluations } = self.statistics;
        sum.words([steps, rejections, evaluations]);
        sum.floats(&self.times.0);
        sum.floats(&self.states.values);
        sum.events(&self.events);
        for targets in &self.targets {
            sum.words([targets.point as u64, targets.step as u64]);
            sum.floats(&targets.values.0);
        }
        if let Some(dense) = &self.dense {
            match dense.correction {
                Correction::None => sum.words([0]),
                Correction::GaussNewton => sum.words([1]),
                Correction::Projection(tolerance) => sum.words([2, bits(tolerance.0)]),
            }
            for table in dense.tables() {
                sum.floats(&table.values);
            }
        }
        sum.0
    }
}
