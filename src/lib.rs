//! The manual's pages, as items whose code the tests compile and run.

macro_rules! pages {
    ($($(#[$condition:meta])* $name:ident $path:literal)*) => {$(
        #[cfg(doctest)]
        $(#[$condition])*
        #[doc = include_str!($path)]
        struct $name;
    )*};
}

pages! {
    Readme "../README.md"
    Declaration "../docs/declaration.md"
    #[cfg(feature = "embedding")]
    Embedding "../docs/embedding.md"
    Perturbed "../docs/perturbed.md"
    Mechanisms "../docs/mechanisms.md"
    Sensitivities "../docs/sensitivities.md"
    Particles "../docs/particles.md"
    Solving "../docs/solving.md"
    Choosing "../docs/choosing.md"
    Switches "../docs/switches.md"
    Plotting "../docs/plotting.md"
    Recipes "../docs/recipes.md"
    Reference "../docs/reference.md"
}
