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
    Solving "../docs/solving.md"
    Recipes "../docs/recipes.md"
    Mechanisms "../docs/mechanisms.md"
    Particles "../docs/particles.md"
    #[cfg(feature = "embedding")]
    Embedding "../docs/embedding.md"
    Reference "../docs/reference.md"
}
