//! Why a model may have no kernels.

use proc_macro2::Ident;

use crate::model::Model;
use crate::program::Program;

/// The most instructions that a system's essential kernels may have together: more would
/// take minutes to compile.
pub const INSTRUCTION_LIMIT: usize = 150_000;

#[derive(Debug)]
pub enum KernelError {
    /// The derivative of this external is needed.
    External(usize),
    /// That of this one is, in a switching function.
    Switch(usize),
    /// They would exceed `INSTRUCTION_LIMIT`.
    Size,
}

impl KernelError {
    /// The message, which points at the struct's `name` if at nothing else.
    pub fn report(self, model: &Model, name: &Ident) -> syn::Error {
        match self {
            KernelError::External(index) => model.opaque("feedback", index),
            KernelError::Switch(index) => model.opaque("a sensitivity across a switch", index),
            KernelError::Size => {
                let message = format!(
                    "this system and its derivatives take more than {INSTRUCTION_LIMIT} \
                     operations, which would take minutes to compile; implement `Equations` for \
                     it instead"
                );
                syn::Error::new(name.span(), message)
            }
        }
    }
}

pub fn check_size<const N: usize>(programs: [&Program; N]) -> Result<(), KernelError> {
    let total: usize = programs.iter().map(|program| program.steps.len()).sum();
    if total > INSTRUCTION_LIMIT {
        return Err(KernelError::Size);
    }
    Ok(())
}
