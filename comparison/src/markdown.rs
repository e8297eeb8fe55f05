//! Writes the rows and cells of Markdown tables.

use anyhow::Result;
use std::fmt::Write;

pub fn row(text: &mut String, cells: &[&str]) -> Result<()> {
    Ok(writeln!(text, "| {} |", cells.join(" | "))?)
}

/// `columns` are separated by `|`.
pub fn header(text: &mut String, columns: &str) -> Result<()> {
    let columns: Vec<_> = columns.split('|').collect();
    row(text, &columns)?;
    Ok(writeln!(text, "{}|", "|---".repeat(columns.len()))?)
}

/// A time to three significant digits.
pub fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (scale, unit) =
        units.into_iter().find(|&(scale, _)| seconds >= scale).unwrap_or((1e-9, "ns"));
    let value = seconds / scale;
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$} {unit}")
}
