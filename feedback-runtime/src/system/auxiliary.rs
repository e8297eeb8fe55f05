//! The numbers that the macro appends to the user's state, and that methods integrate with it:
//!
//! ```text
//! the declared fields | targets | branches | sensitivities
//! ```

use core::ops::Range;

use super::{Field, Layout, System, has_switches};

/// What follows the declared fields in a flat state.
#[derive(Clone, Copy, Debug)]
pub struct Auxiliary {
    /// All of it, under the names that messages use.
    pub fields: &'static [Field],
    /// How many components of tracked quantities have a moving target. Each number is how far that
    /// has moved since the start, and is a block of its own.
    pub targets: usize,
    /// One, if a number tells in which of their branches the tracked quantities were last.
    pub branches: usize,
    /// How many derivatives of the state there are: one column after another.
    pub sensitivities: usize,
    /// Whether the dynamics come from a Lagrangian, and so rely on the constraints being met.
    pub is_mechanism: bool,
}

impl Auxiliary {
    /// That of a system which is only what the user wrote.
    pub const NONE: Self =
        Self { fields: &[], targets: 0, branches: 0, sensitivities: 0, is_mechanism: false };

    /// How many numbers there are.
    pub(crate) const fn len(&self) -> usize {
        self.targets + self.branches + self.sensitivities
    }
}

/// Whether a system has sensitivities that jump at its switches.
pub(crate) const fn has_saltation<S: System>() -> bool {
    S::AUXILIARY.sensitivities > 0 && has_switches::<S>()
}

impl Layout<'_> {
    /// The number of components in the declared fields.
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn declared(self) -> usize {
        self.fields.iter().map(Field::size).sum()
    }

    /// Where the targets are in a flat state.
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn targets(self) -> Range<usize> {
        self.declared()..self.declared() + self.auxiliary.targets
    }

    /// Where the sensitivities are.
    pub(crate) fn sensitivities(self) -> Range<usize> {
        let first = self.targets().end + self.auxiliary.branches;
        first..first + self.auxiliary.sensitivities
    }

    /// The name of each field that they are to, and where its columns are among the auxiliary numbers.
    pub(crate) fn variables(self) -> impl Iterator<Item = (&'static str, Range<usize>)> {
        let fields = Layout { fields: self.auxiliary.fields, ..self }.field_ranges();
        fields
            .filter_map(|(field, range)| Some((field.name.strip_prefix("sensitivity to ")?, range)))
    }

    /// The sensitivity to a field, from the `auxiliary` numbers of a state.
    #[cfg(feature = "alloc")]
    pub(crate) fn sensitivity(
        self,
        name: &str,
        auxiliary: &[f64],
    ) -> Option<nalgebra::DMatrix<f64>> {
        let (n, (_, range)) = (self.declared(), self.variables().find(|(own, _)| *own == name)?);
        Some(nalgebra::DMatrix::from_column_slice(n, range.len() / n, auxiliary.get(range)?))
    }

    /// Where the weights of the targets are among those of the blocks.
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn target_blocks(self) -> Range<usize> {
        let first = self.fields.iter().map(Field::elements).sum();
        first..first + self.auxiliary.targets
    }

    /// The row of each target's quantity, in order. The target is the last entry in that row.
    pub(crate) fn tracked_rows(self) -> impl Iterator<Item = usize> {
        let declared = self.declared() as u32;
        (0..self.rows()).filter(move |&row| self.columns[self.row(row)].last() >= Some(&declared))
    }
}
