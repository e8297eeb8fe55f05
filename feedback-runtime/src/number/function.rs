//! The elementary functions that generated code can ask for.

use num_traits::Float;

macro_rules! functions {
    ($name:ident($($argument:ident),*) $($variant:ident $value:expr,)*) => {
        /// An elementary function, with the meaning that it has for `f64`.
        #[derive(Clone, Copy, Debug)]
        pub enum $name {
            $(#[doc = stringify!($value)] $variant,)*
        }

        impl $name {
            #[cfg_attr(optimized, inline(always))]
            pub(crate) fn of<F: Float>(self, $($argument: F),*) -> F {
                match self {
                    $(Self::$variant => $value,)*
                }
            }
        }
    };
}

functions! {
    Function(x)
    Exp x.exp(), Exp2 x.exp2(), ExpM1 x.exp_m1(), Cbrt x.cbrt(),
    Ln x.ln(), Log2 x.log2(), Log10 x.log10(), Ln1p x.ln_1p(),
    Sin x.sin(), Cos x.cos(), Tan x.tan(), Asin x.asin(), Acos x.acos(), Atan x.atan(),
    Sinh x.sinh(), Cosh x.cosh(), Tanh x.tanh(), Asinh x.asinh(), Acosh x.acosh(), Atanh x.atanh(),
    Floor x.floor(), Ceil x.ceil(), Round x.round(), Trunc x.trunc(), Signum x.signum(),
}

functions! {
    Function2(x, y)
    Atan2 x.atan2(y), Powf x.powf(y), Hypot x.hypot(y), Copysign x.copysign(y), Rem x % y,
}
