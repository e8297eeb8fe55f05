//! Stores a method's settings, and makes the method again from them.

use serde::{Serialize, de::DeserializeOwned};

use super::format::Lists;
use crate::fault::Fault;
use crate::method::*;
use crate::number::Lanes;
use crate::step::{StepSettings, Stepping};
use crate::system::{Layout, System};

/// A method whose steppers can be stored.
#[diagnostic::on_unimplemented(
    message = "a stepper with the method `{Self}` cannot be stored",
    note = "a `OneStep` method of your own must implement `Serialize` and `Deserialize`"
)]
pub trait StoredMethod<S: System>: Method<S> + Sized {
    /// Its name in a checkpoint.
    const NAME: &str;
    /// What only the user's own code can store.
    type Own: Serialize + DeserializeOwned;

    /// Takes that from a scheme.
    fn own<T: Lanes<Real = S::Real>>(scheme: &Self::Scheme<T>) -> Self::Own;
    /// Puts it back.
    fn resume<T: Lanes<Real = S::Real>>(_scheme: &mut Self::Scheme<T>, _own: Self::Own) {}
    /// The method with the stored settings.
    fn restore(lists: &Lists, layout: Layout<'_>, own: &Self::Own) -> Result<Self, Fault>;
}

/// Stores what all methods' settings come down to.
pub fn save_stepping(lists: &mut Lists, stepping: &Stepping, layout: Layout<'_>) {
    match stepping {
        Stepping::Fixed(step) => lists.save("method.step", step),
        Stepping::Adaptive(settings) => {
            lists.save("method", settings);
            for field in layout.fields {
                if let Some(tolerance) = settings.absolute_for(field.name) {
                    lists.save(format_args!("method.absolute_for.{}", field.name), &tolerance);
                }
            }
        }
    }
}

fn step(lists: &Lists) -> Result<f64, Fault> {
    lists.numbers("method.step").map(|[step]| step)
}

fn settings(lists: &Lists, layout: Layout<'_>) -> Result<StepSettings, Fault> {
    let mut settings = StepSettings::new(0.0);
    lists.load("method", &mut settings)?;
    for field in layout.fields {
        if let Some(&[tolerance]) = lists.get(format_args!("method.absolute_for.{}", field.name)) {
            settings.add_field(field.name, tolerance);
        }
    }
    Ok(settings)
}

macro_rules! stored {
    ($($name:ident $(<const $n:ident>)?),*: |$lists:pat_param, $layout:pat_param| $restore:expr) => {$(
        impl<S: System $(, const $n: usize)?> StoredMethod<S> for $name $(<$n>)? {
            const NAME: &str = stringify!($name);
            type Own = [u8; 0];

            fn own<T: Lanes<Real = S::Real>>(_: &Self::Scheme<T>) -> Self::Own {
                []
            }
            fn restore($lists: &Lists, $layout: Layout<'_>, _: &Self::Own) -> Result<Self, Fault> {
                $restore
            }
        }
    )*};
}

stored!(Automatic: |_, _| Ok(Self));
stored!(Dopri5, Dop853, Radau, Taylor: |lists, layout| Ok(Self { settings: settings(lists, layout)? }));
stored!(Euler, Heun, Rk4, AdamsBashforthMoulton, VerletA, VerletB: |lists, _| step(lists).map(Self::step));
stored!(RungeKutta<const N>: |lists, _| {
    let mut tableau = Tableau::new([[0.0; N]; N], [0.0; N], [0.0; N]);
    lists.load("engine.scheme.coefficients", &mut tableau)?;
    Ok(Self::step(tableau, step(lists)?))
});

impl<S: System, M: OneStep<S> + Serialize + DeserializeOwned> StoredMethod<S> for Custom<M> {
    const NAME: &str = "Custom";
    /// The method as it was given, and as it is now.
    type Own = [M; 2];

    fn own<T: Lanes<Real = S::Real>>(scheme: &Self::Scheme<T>) -> [M; 2] {
        [scheme.pristine.clone(), scheme.method.clone()]
    }
    fn resume<T: Lanes<Real = S::Real>>(scheme: &mut Self::Scheme<T>, [_, method]: [M; 2]) {
        scheme.method = method;
    }
    fn restore(lists: &Lists, _: Layout<'_>, [pristine, _]: &[M; 2]) -> Result<Self, Fault> {
        Ok(Self::step(pristine.clone(), step(lists)?))
    }
}
