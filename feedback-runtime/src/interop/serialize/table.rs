//! Lists of floats, and rows of them that share one allocation.

use alloc::vec::Vec;
use core::fmt;

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::number::Number;

/// Stored as a list of numbers.
#[derive(Default)]
pub struct List(pub Vec<f64>);

/// Stored as a list of lists of numbers, all of one length.
#[derive(Default)]
pub struct Table {
    pub rows: usize,
    pub values: Vec<f64>,
}

impl Table {
    /// Adds a row, which is as long as the others.
    pub fn push(&mut self, row: &[f64]) {
        self.values.extend_from_slice(row);
        self.rows += 1;
    }

    /// The length of a row, or zero if there is none.
    pub fn width(&self) -> usize {
        self.values.len().checked_div(self.rows).unwrap_or(0)
    }

    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width()..][..self.width()]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[f64]> + Clone {
        (0..self.rows).map(|index| self.row(index))
    }
}

struct Row<'a>(&'a [f64]);

impl Serialize for Row<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().copied().map(Number))
    }
}

impl Serialize for List {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Row(&self.0).serialize(serializer)
    }
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(Row))
    }
}

impl<'de> Deserialize<'de> for List {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let numbers = Vec::<Number>::deserialize(deserializer)?;
        Ok(Self(numbers.into_iter().map(|number| number.0).collect()))
    }
}

impl<'de> Deserialize<'de> for Table {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for Table {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of rows of numbers")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut rows: A) -> Result<Self, A::Error> {
        while let Some(List(row)) = rows.next_element()? {
            if self.rows > 0 && row.len() != self.width() {
                return Err(Error::custom(format_args!(
                    "the stored solution is damaged: a row of {} numbers follows rows of {}",
                    row.len(),
                    self.width()
                )));
            }
            self.push(&row);
        }
        Ok(self)
    }
}
