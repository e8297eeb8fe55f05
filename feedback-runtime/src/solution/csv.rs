//! Points as comma-separated values.

use alloc::{boxed::Box, format, string::String, vec::Vec};
use std::io::{self, BufWriter, Write};

use super::{Sink, Solution};
use crate::fault::{Fault, fault};
use crate::number::Real;
use crate::system::{Layout, Outputs, System, components};

/// A table that is being written.
pub struct Csv<'a> {
    writer: BufWriter<Box<dyn Write + 'a>>,
    /// The first line, until it has been written.
    header: Option<String>,
    single: bool,
    /// The number of components in the declared fields.
    declared: usize,
}

impl<'a> Csv<'a> {
    /// A table for the states of `S`.
    pub fn new<S: System>(layout: Layout<'_>, writer: Box<dyn Write + 'a>) -> Self {
        // A field may itself be called `t`.
        let is_taken = layout.fields.iter().chain(S::OUTPUTS).any(|field| field.name == "t");
        let mut header = String::from(if is_taken { "(time)" } else { "t" });
        let columns = components(layout.fields).chain(components(S::OUTPUTS));
        for mut name in columns.map(|component| format!("{component}")) {
            // A spreadsheet would run it as a formula.
            if name.trim_start().starts_with(['=', '+', '-', '@']) {
                name.insert(0, '\'');
            }
            if name.contains([',', ';', '\t', '"', '\n', '\r']) {
                name = format!("\"{}\"", name.replace('"', "\"\""));
            }
            header.extend([",", &name]);
        }
        Self {
            writer: BufWriter::new(writer),
            header: Some(header),
            single: S::Real::IS_SINGLE,
            declared: layout.declared(),
        }
    }

    fn begin(&mut self) -> io::Result<()> {
        self.header.take().map_or(Ok(()), |header| writeln!(self.writer, "{header}"))
    }

    fn row(&mut self, t: f64, x: &[f64], system: &dyn Outputs) -> io::Result<()> {
        self.begin()?;
        write!(self.writer, "{t:?}")?;
        let mut outputs = Vec::new();
        system.each(t, x, &mut |value| outputs.push(value));
        for &value in x[..self.declared].iter().chain(&outputs) {
            if self.single {
                write!(self.writer, ",{:?}", value as f32)
            } else {
                write!(self.writer, ",{value:?}")
            }?;
        }
        writeln!(self.writer)
    }

    fn end(&mut self) -> io::Result<()> {
        self.begin().and_then(|()| self.writer.flush())
    }
}

fn output_fault(error: io::Error) -> Fault {
    fault!(Output, "the points could not be written: {error}")
}

impl Sink for Csv<'_> {
    fn point(&mut self, t: f64, x: &[f64], system: &dyn Outputs) -> Result<(), Fault> {
        self.row(t, x, system).map_err(output_fault)
    }

    fn finish(&mut self) -> Result<(), Fault> {
        self.end().map_err(output_fault)
    }
}

impl<S: System> Solution<S> {
    /// Writes the saved points as CSV, with the digits that read back to the same floats.
    ///
    /// The columns are `t`, the state's components and those of the outputs, named like `x[2]`, `r[0][1]` (row, then
    /// column) or `q.w`. A name that a spreadsheet would take for a formula gets a `'` in front. The
    /// writer need not be buffered.
    ///
    /// # Errors
    ///
    /// Those of the writer.
    pub fn write_csv(&self, writer: impl Write) -> io::Result<()> {
        let (mut csv, mut result) = (Csv::new::<S>(self.system.layout(), Box::new(writer)), Ok(()));
        self.points(&mut |t, x| {
            if result.is_ok() {
                result = csv.row(t, x, &self.system);
            }
        });
        result.and_then(|()| csv.end())
    }
}
