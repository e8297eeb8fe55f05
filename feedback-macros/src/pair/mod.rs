//! `#[pair_potential]`: read → potential → jumps → kernels → emit.

mod emit;
mod jumps;
mod kernels;
mod potential;
mod read;
#[cfg(test)]
mod tests;

use proc_macro2::TokenStream;

/// The struct and its impl of `PairPotential`, which is a stub if there are errors.
pub fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Vec::new();
    let mut output = match read::source(arguments, item, &mut errors) {
        Ok(source) => {
            let potential = potential::build(&source, &mut errors);
            let items = potential.and_then(|mut potential| {
                let kernels = kernels::Kernels::new(&mut potential, &source.written)
                    .map_err(|error| errors.push(error))
                    .ok()?;
                Some(emit::items(&source, &potential, &kernels))
            });
            emit::enclose(&source, items.unwrap_or_else(|| emit::stub(&source)))
        }
        Err(item) => item,
    };
    output.extend(errors.into_iter().map(syn::Error::into_compile_error));
    output
}
