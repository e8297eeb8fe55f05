//! Format 4: a `Table` as its points. Like format 1, these types are frozen.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::format::{Checksum, bits, known_version};
use super::read::check_sum;
use super::table::List;
use crate::system::Column;
use crate::table::{Interpolation, Table};

const VERSION: u32 = 4;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Table", deny_unknown_fields)]
struct Stored {
    #[serde(deserialize_with = "known_version::<_, VERSION>")]
    format: u32,
    #[serde(with = "StoredInterpolation")]
    interpolation: Interpolation,
    xs: List,
    ys: List,
    sum: u32,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Interpolation", rename_all = "snake_case")]
enum StoredInterpolation {
    Steps,
    Linear,
    Cubic,
}

/// Of the position of the interpolation among its variants, and then of every number.
fn checksum(interpolation: Interpolation, xs: &List, ys: &List) -> u32 {
    let mut sum = Checksum::EMPTY;
    sum.words([interpolation as u64]);
    sum.words(xs.0.iter().chain(&ys.0).copied().map(bits));
    sum.0
}

/// Writes the points and the kind of interpolation, in a format that every later release reads.
impl Serialize for Table {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        let [xs, ys] =
            [Column::Knot, Column::Constant].map(|column| List(self.column(column).collect()));
        let (interpolation, sum) = (self.interpolation, checksum(self.interpolation, &xs, &ys));
        Stored { format: VERSION, interpolation, xs, ys, sum }.serialize(serializer)
    }
}

/// Refuses points that are damaged, or that no table can have.
impl<'de> Deserialize<'de> for Table {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { interpolation, xs, ys, sum, .. } = Stored::deserialize(deserializer)?;
        let table = Self::new(interpolation, &xs.0, &ys.0).map_err(Error::custom)?;
        check_sum("table", sum, checksum(interpolation, &xs, &ys)).map_err(Error::custom)?;
        Ok(table)
    }
}
