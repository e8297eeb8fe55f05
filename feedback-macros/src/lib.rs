//! The compiler behind `#[feedback_system]` and `#[pair_potential]`. Depend on `feedback-runtime`,
//! which re-exports them.
//!
//! Data moves one way: parse → interpret → model → transform → kernels, series → emit. The stages
//! share `graph`, which knows none of them, and three tools that know only the graph: `algebra`,
//! `differentiate`, and `program`, which turns nodes into a machine's instructions. `pair` takes one
//! expression through the same stages.

mod algebra;
mod differentiate;
mod emit;
mod function;
mod graph;
mod interpret;
mod kernels;
mod limits;
mod model;
#[cfg(test)]
mod mutations;
mod pair;
mod parse;
mod program;
mod series;
#[cfg(test)]
mod testing;
mod transform;

use proc_macro2::TokenStream;

/// Declares a system of differential equations with its constraints and first integrals.
///
/// A value of the struct is a whole initial-value problem: its `#[state]` fields are the starting
/// state, and the others are parameters. The macro implements `System` for it and adds a type for
/// the state, named after the struct: `KeplerState` for `Kepler`.
///
/// These attributes go below `#[feedback_system]`, in any order, and those that take
/// `name = expression` may hold several and repeat:
///
/// | Attribute | Meaning |
/// |---|---|
/// | `#[dynamics(x = ..)]` | the rate of the state field `x` |
/// | `#[define(name = ..)]` | a name for an expression |
/// | `#[uses(path, ..)]` | functions marked `#[feedback_function]`, which the macro then sees inside |
/// | `#[integral(name = .., gain = .., target = ..)]` | a quantity held at its starting value, or at the target |
/// | `#[constraint(name = .., gain = ..)]` | a quantity held at zero |
/// | `#[track(name = .., gain = ..)]` | a quantity that may change, held at a target that follows its rate |
/// | `#[output(name = ..)]` | a value that the method `name(t, &state)` gives, and CSV and plots show |
/// | `#[lagrangian(..)]` | gives the rates of the velocities, and brings the quantity `energy` |
/// | `#[force(x = ..)]` | a generalised force on the coordinate `x` |
/// | `#[holonomic(name = ..)]`, `#[nonholonomic(name = ..)]` | a constraint whose force is derived, and is the output `name_force` |
/// | `#[sensitivities(x, mu)]` | the starting fields and parameters to differentiate the solution by |
/// | `#[gain_matrix(..)]` | K in V = ½ rᵀKr, in place of gains |
/// | `#[lyapunov(..)]` | V itself, in which each quantity's name is its residual |
/// | `#[metric(..)]`, `#[metric(x = ..)]` | A in X − A∇V |
///
/// These go on fields:
///
/// | Attribute | Meaning |
/// |---|---|
/// | `#[state]` | the field evolves |
/// | `#[state(gain = ..)]` | the same, with a gain for a `UnitQuaternion`'s or `Rotation3`'s own constraint |
/// | `#[shape([f64; 6])]` | the field's type, where an alias or a named length hides it |
///
/// An expression means what the same tokens mean in Rust with nalgebra. It may use the fields, the
/// defines, constants in scope, the time `t`, and `grad(h, q)` for the gradient of the number `h`,
/// or the Jacobian of the vector, by the field `q`. The dynamics may also call your own functions.
///
/// Where `feedback-runtime` goes by another name, write `#[feedback_system(crate = that_name)]`.
#[proc_macro_attribute]
pub fn feedback_system(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    expand(arguments.into(), item.into()).into()
}

/// Lets a system see inside a function, so that it has the function's derivatives and series.
///
/// The function stays an ordinary one. A system, or another such function, lists it in
/// `#[uses(path, ..)]` below its own attribute, and can then call it wherever a formula may stand.
/// The names in its body keep the meaning that they have in its module.
///
/// Where `feedback-runtime` goes by another name, write `#[feedback_function(crate = that_name)]`.
#[proc_macro_attribute]
pub fn feedback_function(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    function::expand(arguments.into(), item.into()).into()
}

/// Declares the energy of two particles, for a system of any number of them: `Particles`.
///
/// It goes on a struct of parameters, which may have no fields. The expression is one of
/// [`feedback_system`](macro@feedback_system)'s language, and may use those fields, constants in
/// scope, the distance `r`, and `a.mass`, `a.charge`, `b.mass` and `b.charge`. It must not change when
/// `a` and `b` are exchanged. It may call the functions that a `#[uses(..)]` below this attribute lists.
///
/// A branch may compare `r` with a distance, as in `if r < cutoff { .. } else { 0.0 }`. A jump exerts
/// no force, so the energy inside it is shifted to meet the energy outside.
///
/// Where `feedback-runtime` goes by another name, add `crate = that_name` after the expression.
#[proc_macro_attribute]
pub fn pair_potential(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    pair::expand(arguments.into(), item.into()).into()
}

/// In the order in which they run. Residuals come last, since they need all the quantities.
const TRANSFORMS: &[fn(&mut model::Model) -> syn::Result<()>] = &[
    transform::add_accelerations,
    transform::add_targets,
    transform::add_sensitivities,
    transform::add_residuals,
];

fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Vec::new();
    let mut output = match parse::declaration(arguments, item, &mut errors) {
        Ok(declaration) => {
            compile(&declaration, &mut errors).unwrap_or_else(|| emit::stub(&declaration.outline))
        }
        Err(item) => item,
    };
    output.extend(errors.into_iter().map(syn::Error::into_compile_error));
    output
}

/// The stages after `parse`. If one fails, it adds to `errors`.
fn compile(declaration: &parse::Declaration, errors: &mut Vec<syn::Error>) -> Option<TokenStream> {
    let outline = &declaration.outline;
    let (mut model, checks) = model::build(declaration, errors)?;
    TRANSFORMS
        .iter()
        .try_for_each(|transform| transform(&mut model))
        .map_err(|error| errors.push(error))
        .ok()?;
    let kernels = kernels::Kernels::new(&mut model)
        .map_err(|error| errors.push(error.report(&model, &outline.item.ident)))
        .ok()?;
    Some(TokenStream::from_iter([emit::system(outline, &model, &kernels), checks]))
}
