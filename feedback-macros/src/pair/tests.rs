//! The messages for mistakes, and the cost of the kernels.

use proc_macro2::TokenStream;
use quote::quote;

use super::expand;

fn expansion(energy: TokenStream) -> String {
    expand(
        energy,
        quote!(
            struct Potential {
                k: f64,
                sigma: f64,
                table: Table,
            }
        ),
    )
    .to_string()
}

#[test]
fn each_mistake_gets_one_message_that_names_it() {
    let cases = [
        (quote!(), "expected the energy of two particles"),
        (quote!(k * t / r), "unknown name `t`; a pair potential can use `r`, `a.mass`"),
        (quote!(a.radius / r), "unknown name `a`; a pair potential can use"),
        (quote!(sigm / r), "`sigma`"),
        (quote!(k * a.mass), "does not depend on the distance"),
        (quote!(Vector3::new(r, r, r)), "the energy: "),
        (quote!(bessel(k * r)), "cannot see inside `bessel`"),
        (quote!(table.at(r)), "cannot see inside"),
        (quote!(k * r.floor() / r), "may jump at a distance"),
        (quote!(if (r - k).abs() < sigma { r } else { 0.0 }), "may jump at a distance"),
        (quote!(if cfg!(unix) { r } else { 0.0 }), "cannot hold `cfg`"),
    ];
    for (energy, message) in cases {
        let text = expansion(energy);
        assert!(text.contains(message), "`{message}` is not in {text}");
        assert_eq!(text.matches("compile_error").count(), 1, "{text}");
        assert!(text.contains("PairPotential for Potential"), "no stub in {text}");
    }
}

#[test]
fn only_a_struct_of_named_parameters_is_a_potential() {
    let cases = [
        (
            quote!(
                struct Potential(f64);
            ),
            "goes on a struct with named fields",
        ),
        (
            quote!(
                enum Potential {}
            ),
            "goes on a struct with named fields",
        ),
        (
            quote!(
                struct Potential {
                    r: f64,
                }
            ),
            "`r` is the distance",
        ),
    ];
    for (item, message) in cases {
        assert!(expand(quote!(1.0 / r), item).to_string().contains(message), "{message}");
    }
}

#[test]
fn a_pair_costs_one_division_and_a_root_only_for_an_odd_power() {
    let cases = [
        (quote!(-k * a.mass * b.mass / r), 1),
        (quote!(-k * a.mass * b.mass / (r * r + sigma).sqrt()), 1),
        (quote!(-k * a.mass * b.mass / r.hypot(sigma)), 1),
        (quote!(4.0 * k * ((sigma / r).powi(12) - (sigma / r).powi(6))), 0),
        (quote!(if r < 2.5 * sigma { k * (sigma / r).powi(12) } else { 0.0 }), 0),
    ];
    for (energy, roots) in cases {
        let text = expansion(energy);
        let kernel = &text[text.find("fn pair").unwrap()..text.find("fn massless").unwrap()];
        let counts = (kernel.matches("sqrt").count(), kernel.matches('/').count());
        assert!(counts == (roots, 1) && !kernel.contains("apply"), "{kernel}");
    }
}
