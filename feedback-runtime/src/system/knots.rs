//! A table as generated code reads it: one polynomial for each interval, and a constant on each side.

use super::System;
use crate::fault::{Fault, fault};
use crate::number::{Real, Scalar};

/// With this many points, an `f32` still places a number within a hundredth of its interval.
const MOST_SINGLE: usize = 1 << 16;

/// One interval. Row 0 lies below the first knot, and the last row from the last knot on.
pub type Row = [f64; 7];

/// The places in a `Row`.
#[derive(Clone, Copy)]
pub enum Column {
    /// The knot at which it begins; the first knot for row 0.
    Knot,
    /// One over its length.
    InverseWidth,
    /// The coefficient of the power 0 of the distance from the knot.
    Constant,
    /// That of the power 1.
    Linear,
    /// That of the power 2.
    Quadratic,
    /// That of the power 3.
    Cubic,
    /// A small whole number that changes from row to row where the values may jump.
    Branch,
}

/// The row among those between two knots that is nearest to `x`.
#[inline]
pub fn find_row<T: Scalar>(rows: &[Row], x: T) -> T {
    let later = rows.get(2..rows.len().saturating_sub(1)).unwrap_or_default();
    x.look_up(|x| (1 + later.partition_point(|row| row[Column::Knot as usize] <= x)) as f64)
}

/// An entry of the nearest row that there is.
#[cfg_attr(optimized, inline(always))]
pub fn read_row<T: Scalar>(rows: &[Row], column: Column, row: T) -> T {
    row.look_up(
        #[inline(always)]
        |row| rows.get(row as u32 as usize).or(rows.last()).map_or(0.0, |row| row[column as usize]),
    )
}

/// The tables of a system.
pub trait Tables {
    /// See `System::table`.
    fn rows(&self, table: usize) -> &[Row];
}

impl<S: System> Tables for S {
    #[cfg_attr(optimized, inline(always))]
    fn rows(&self, table: usize) -> &[Row] {
        self.table(table)
    }
}

/// Refuses a table whose rows the system's floats cannot count with digits to spare.
pub(crate) fn check_tables<S: System>(system: &S) -> Result<(), Fault> {
    if !<S::Real as Real>::IS_SINGLE
        || (0..S::TABLES).all(|i| system.table(i).len() <= MOST_SINGLE + 1)
    {
        return Ok(());
    }
    Err(fault!(
        InvalidSetting,
        "a system in `f32` reads tables of at most {MOST_SINGLE} points; use `f64`"
    ))
}

/// Whether the kernels of one system can serve another in a neighbouring lane.
#[cfg(feature = "std")]
pub(crate) fn share_tables<S: System>(a: &S, b: &S) -> bool {
    (0..S::TABLES).map(|i| (a.table(i), b.table(i))).all(|(a, b)| core::ptr::eq(a, b) || a == b)
}

/// The macro knows a table only by the name of its type. Where the user has a type of that name,
/// these methods answer in place of the hidden ones of `Table`.
pub trait OtherTable {
    /// No rows.
    fn __rows(&self) -> &[Row] {
        &[]
    }

    /// See `is_other`.
    fn __is_other(&self) -> Answer<true> {
        Answer
    }
}

impl<T: ?Sized> OtherTable for T {}

/// A `bool` as a type.
pub struct Answer<const YES: bool>;

/// What `question` would answer, without a system to ask it of.
pub const fn is_other<S, const YES: bool>(_question: fn(&S) -> Answer<YES>) -> bool {
    YES
}
