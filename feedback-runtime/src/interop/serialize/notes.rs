//! Format 3: a solution of format 1, with notes between its run and its checksum. Like format 1,
//! these types are frozen.

use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::format::{Checksum, Layout, Run, bits, known_version};
use super::number::Number;

/// The format in which solutions are written.
pub const VERSION: u32 = 3;
/// The format that has no notes.
const WITHOUT_NOTES: u32 = 1;

/// The version comes first both in this order and in alphabetical order, so that a later format is
/// recognised before any of it is misread.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Solution", deny_unknown_fields)]
pub struct Stored<S> {
    #[serde(deserialize_with = "known_version::<_, VERSION>")]
    pub format: u32,
    pub system: S,
    pub layout: Layout,
    pub run: Run,
    /// Absent from format 1, and stored as it is in format 3.
    #[serde(default, serialize_with = "write_notes", deserialize_with = "read_notes")]
    pub notes: Option<Notes>,
    pub sum: u32,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Notes {
    pub taylor_steps: u64,
    pub explicit_steps: u64,
    pub implicit_steps: u64,
    pub let_go: Vec<LetGo>,
}

/// A quantity, by its place in the layout, and when feedback first let go of it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LetGo {
    pub quantity: usize,
    pub time: Number,
}

fn write_notes<W: Serializer>(notes: &Option<Notes>, serializer: W) -> Result<W::Ok, W::Error> {
    notes.as_ref().unwrap_or(&Notes::default()).serialize(serializer)
}

fn read_notes<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Notes>, D::Error> {
    Notes::deserialize(deserializer).map(Some)
}

/// Of every value of the run and then of any notes, in the order stored.
pub fn checksum(run: &Run, notes: Option<&Notes>) -> u32 {
    let mut sum = Checksum(run.checksum());
    if let Some(Notes { taylor_steps, explicit_steps, implicit_steps, let_go }) = notes {
        sum.words([*taylor_steps, *explicit_steps, *implicit_steps]);
        sum.words(let_go.iter().flat_map(|one| [one.quantity as u64, bits(one.time.0)]));
    }
    sum.0
}

/// Reads a solution of either format.
pub fn read<'de, S: Deserialize<'de>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Stored<S>, D::Error> {
    const FIELDS: &[&str] = &["format", "system", "layout", "run", "notes", "sum"];
    deserializer.deserialize_struct("Solution", FIELDS, EitherFormat(PhantomData))
}

/// Where fields have no names, only the version tells which of them follow.
struct EitherFormat<S>(PhantomData<S>);

#[derive(Deserialize)]
#[serde(transparent)]
struct Version(#[serde(deserialize_with = "known_version::<_, VERSION>")] u32);

impl<'de, S: Deserialize<'de>> Visitor<'de> for EitherFormat<S> {
    type Value = Stored<S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a stored solution")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        let stored = Stored::<S>::deserialize(MapAccessDeserializer::new(map))?;
        match (stored.format == WITHOUT_NOTES, &stored.notes) {
            (true, Some(_)) => Err(Error::custom("a solution of format 1 has no `notes`")),
            (false, None) => Err(Error::missing_field("notes")),
            _ => Ok(stored),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        let Version(format) = next(&mut fields, "format")?;
        Ok(Stored {
            format,
            system: next(&mut fields, "system")?,
            layout: next(&mut fields, "layout")?,
            run: next(&mut fields, "run")?,
            notes: (format != WITHOUT_NOTES).then(|| next(&mut fields, "notes")).transpose()?,
            sum: next(&mut fields, "sum")?,
        })
    }
}

fn next<'de, A: SeqAccess<'de>, T: Deserialize<'de>>(
    fields: &mut A,
    name: &'static str,
) -> Result<T, A::Error> {
    fields.next_element()?.ok_or_else(|| Error::missing_field(name))
}
