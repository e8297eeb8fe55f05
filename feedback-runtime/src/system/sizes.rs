//! Lengths and names that follow from a layout.

#![expect(missing_docs, reason = "only generated code sees these types")]

use core::fmt::{self, Display};
use core::ops::Range;

use super::constants::TARGETS;
use super::{Array, Element, Extent, Field, Hold, Layout, Quantity, System};
use crate::number::norm;

/// One value for each component of the state.
pub type Vector<S, T> = Array<<S as System>::Dimension, T>;

/// The vector registers of x86-64 without AVX-512.
const REGISTERS: usize = 16;

/// Whether a state is small enough that a local copy of it can stay in registers.
pub const fn is_small<S: System>() -> bool {
    matches!(S::Dimension::LEN, Some(..=REGISTERS))
}

/// The lengths of a system's buffers: one for each `Extent` of `System`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sizes {
    pub dimension: usize,
    pub components: usize,
    pub constants: usize,
    pub blocks: usize,
    pub entries: usize,
    pub envelope: usize,
}

impl Sizes {
    pub fn of<S: System>(system: &S) -> Self {
        let layout = system.layout();
        let components = layout.rows();
        Self {
            dimension: layout.declared() + layout.auxiliary.len(),
            components,
            constants: S::Constants::LEN.unwrap_or(TARGETS + components + layout.quantities.len()),
            blocks: layout.target_blocks().end,
            entries: layout.columns.len(),
            envelope: S::Envelope::LEN.unwrap_or_else(|| system.envelope()),
        }
    }

    /// A state vector of copies of `value`.
    #[cfg_attr(optimized, inline(always))]
    pub fn vector<S: System, T: Copy + Send + Sync + 'static>(&self, value: T) -> Vector<S, T> {
        S::Dimension::filled(self.dimension, value)
    }
}

impl Element {
    pub(crate) const fn size(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Matrix(rows, columns) => rows * columns,
            Self::Quaternion => 4,
        }
    }
}

impl Field {
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn elements(&self) -> usize {
        self.arrays.iter().product()
    }

    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn size(&self) -> usize {
        self.elements() * self.element.size()
    }
}

/// Consecutive ranges of the items' lengths.
fn ranges<I: Copy>(
    items: impl Iterator<Item = I>,
    len: impl Fn(I) -> usize,
) -> impl Iterator<Item = (I, Range<usize>)> {
    items.scan(0, move |start, item| {
        let range = *start..*start + len(item);
        *start = range.end;
        Some((item, range))
    })
}

impl<'a> Layout<'a> {
    pub(crate) fn field_ranges(self) -> impl Iterator<Item = (&'a Field, Range<usize>)> {
        ranges(self.fields.iter(), Field::size)
    }

    pub(crate) fn quantity_ranges(self) -> impl Iterator<Item = (&'a Quantity, Range<usize>)> {
        ranges(self.quantities.iter(), |quantity| quantity.len)
    }

    /// The same for the quantities that are held at zero.
    pub(crate) fn constraints(self) -> impl Iterator<Item = (&'a Quantity, Range<usize>)> {
        self.quantity_ranges().filter(|(quantity, _)| quantity.hold == Hold::Zero)
    }

    /// Visits each declared block's number and components, in loops that unroll where the layout is constant.
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn for_each_block(self, mut visit: impl FnMut(usize, Range<usize>)) {
        let (mut index, mut start) = (0, 0);
        for field in self.fields {
            for _ in 0..field.elements() {
                visit(index, start..start + field.element.size());
                (index, start) = (index + 1, start + field.element.size());
            }
        }
    }

    /// Writes to each component the norm of its block. An auxiliary number stands alone.
    pub(crate) fn block_norms(self, x: &[f64], out: &mut [f64]) {
        (self.declared()..x.len()).for_each(|i| out[i] = x[i].abs());
        self.for_each_block(|_, block| {
            out[block.clone()].fill(norm(&x[block]));
        });
    }

    /// m, the number of rows of the Jacobian.
    pub(crate) fn rows(self) -> usize {
        self.row_starts.len() - 1
    }

    /// Where a row of the Jacobian is among the entries.
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn row(&self, row: usize) -> Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    /// The name of the quantity that has this row.
    pub(crate) fn quantity_name(self, row: usize) -> &'static str {
        let found = self.quantity_ranges().find(|(_, rows)| rows.contains(&row));
        found.map_or("", |(quantity, _)| quantity.name)
    }

    /// The names of the state's components, in order.
    pub(crate) fn components(self) -> impl Iterator<Item = Component> {
        components(self.fields).chain(components(self.auxiliary.fields))
    }

    /// The first component of `x` that is not finite, and its value.
    pub(crate) fn not_finite(self, x: &[f64]) -> Option<(Component, f64)> {
        let index = x.iter().position(|value| !value.is_finite())?;
        Some((self.components().nth(index)?, x[index]))
    }
}

/// The names of the numbers in these fields, in order.
pub(crate) fn components(fields: &[Field]) -> impl Iterator<Item = Component> {
    fields.iter().flat_map(|&field| (0..field.size()).map(move |index| Component { field, index }))
}

/// One number of the state, displayed like `x[2]`, `r[0][1]` or `q.w`.
#[derive(Clone, Copy)]
pub(crate) struct Component {
    pub field: Field,
    index: usize,
}

impl Display for Component {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.field.name)?;
        let (mut stride, mut index) = (self.field.size(), self.index);
        for len in self.field.arrays {
            stride /= len;
            write!(f, "[{}]", index / stride)?;
            index %= stride;
        }
        match self.field.element {
            Element::Scalar => Ok(()),
            Element::Matrix(1, _) | Element::Matrix(_, 1) => write!(f, "[{index}]"),
            Element::Matrix(rows, _) => write!(f, "[{}][{}]", index % rows, index / rows),
            Element::Quaternion => write!(f, ".{}", ["i", "j", "k", "w"][index]),
        }
    }
}
