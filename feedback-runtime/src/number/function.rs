//! The elementary functions that generated code can ask for.

use num_traits::Float;

macro_rules! functions {
    ($($variant:ident $method:ident)*) => {
        /// A function of one argument, with the meaning of the `f64` method.
        #[derive(Clone, Copy, Debug)]
        pub enum Function {
            $(#[doc = stringify!($method)] $variant,)*
        }

        impl Function {
            #[cfg_attr(optimized, inline(always))]
            pub(crate) fn of<F: Float>(self, x: F) -> F {
                match self {
                    $(Self::$variant => x.$method(),)*
                }
            }
        }
    };
}

functions! {
    Exp exp  Exp2 exp2  ExpM1 exp_m1  Ln ln  Log2 log2  Log10 log10  Ln1p ln_1p  Cbrt cbrt
    Sin sin  Cos cos  Tan tan  Asin asin  Acos acos  Atan atan
    Sinh sinh  Cosh cosh  Tanh tanh  Asinh asinh  Acosh acosh  Atanh atanh
    Floor floor  Ceil ceil  Round round  Trunc trunc  Signum signum
}

/// A function of two arguments, with the meaning of the `f64` method.
#[derive(Clone, Copy, Debug)]
pub enum Function2 {
    /// atan2
    Atan2,
    /// powf
    Powf,
    /// hypot
    Hypot,
    /// copysign
    Copysign,
    /// `%`
    Rem,
}

impl Function2 {
    #[cfg_attr(optimized, inline(always))]
    pub(crate) fn of<F: Float>(self, x: F, y: F) -> F {
        match self {
            Self::Atan2 => x.atan2(y),
            Self::Powf => x.powf(y),
            Self::Hypot => x.hypot(y),
            Self::Copysign => x.copysign(y),
            Self::Rem => x % y,
        }
    }
}
