//! Hands a feedback field and its exact Jacobian products to diffsol, which has stiff solvers.

use diffsol::{Closure, ConstantClosure, NalgebraMat, NalgebraScalar, OdeBuilder};

use crate::fault::{Fault, fault};
use crate::feedback::Kernel;
use crate::field::FeedbackField;
use crate::monitor::{Storage, check_slope};
use crate::system::{Sizes, System, flat_start};

type Builder<R, Rate, Tangent, Start> = OdeBuilder<
    NalgebraMat<R>,
    Closure<NalgebraMat<R>, Rate, Tangent>,
    ConstantClosure<NalgebraMat<R>, Start>,
>;

impl<R: NalgebraScalar + crate::Real, S: System<Real = R>> FeedbackField<S> {
    /// A [`diffsol::OdeBuilder`] that holds this field, its exact Jacobian products, the starting
    /// state and the start time. Add tolerances or root functions, then call `build`.
    ///
    /// diffsol sees the [flat form](crate::FlatState) of a state. Feedback attracts only while time
    /// runs forwards, so go backwards only with a [`plain`](Self::plain) field.
    ///
    /// ```
    /// use feedback_runtime::diffsol::{NalgebraLU, OdeSolverMethod};
    /// use feedback_runtime::prelude::*;
    ///
    /// #[feedback_system]
    /// #[dynamics(y = -rate * (y - t.cos()) - t.sin())]
    /// struct Relaxation {
    ///     #[state] y: f64,
    ///     rate: f64,
    /// }
    ///
    /// let field = FeedbackField::plain(Relaxation { y: 0.0, rate: 1e9 }, 0.0)?;
    /// let problem = field.diffsol()?.rtol(1e-8).atol([1e-8]).build()?;
    /// let mut solver = problem.bdf::<NalgebraLU<f64>>()?;
    /// solver.solve(3.0)?;
    /// let end = RelaxationState::unpack(solver.state().y.batch_as_slice(0));
    /// assert!((end.y - 3f64.cos()).abs() < 1e-7);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the field calls a function whose derivative is unknown, or is not finite at the start.
    #[expect(clippy::type_complexity, reason = "diffsol's builder names the type of each closure")]
    pub fn diffsol(
        &self,
    ) -> Result<
        Builder<
            R,
            impl Fn(&[R], &[R], R, &mut [R]),
            impl Fn(&[R], &[R], R, &[R], &mut [R]),
            impl Fn(&[R], R, &mut [R]),
        >,
        Fault,
    > {
        if let Err(function) = S::TANGENT {
            return Err(fault!(
                UnsuitableMethod about function,
                "diffsol's implicit methods need the derivative of `{function}`, which is unknown; write it \
                 out in a `#[feedback_system]` declaration, or give `eval_flat` and your own Jacobian \
                 product to `OdeBuilder::rhs_implicit`"
            ));
        }
        self.check_start()?;
        let Self { system, constants, has_feedback, .. } = self;
        let rate = |x: &[R], _: &[R], t: R, out: &mut [R]| self.rate(t.into(), x, out);
        let tangent = |x: &[R], _: &[R], t: R, v: &[R], out: &mut [R]| {
            if *has_feedback {
                system.field_tangent(constants.as_ref(), t.into(), x, v, out);
            } else {
                system.dynamics_tangent(constants.as_ref(), t.into(), x, v, out);
            }
        };
        let start = |_: &[R], _: R, x: &mut [R]| system.start(x);
        let builder = OdeBuilder::<NalgebraMat<R>>::new().t0(self.t0);
        Ok(builder.rhs_implicit(rate, tangent).init(start, self.dimension()))
    }

    /// diffsol would take a NaN at the start for a step that is too long, and not name the field.
    fn check_start(&self) -> Result<(), Fault> {
        let sizes = Sizes::of(&self.system);
        let (start, mut slope) = (flat_start(&self.system, &sizes), sizes.vector::<S, _>(0.0));
        Storage::new(&self.system, &sizes).open(&self.system, |work, _| {
            work.linear.system.reload(1.0);
            check_slope(&mut work.linear, Kernel::Dynamics, self.t0, start.as_ref(), slope.as_mut())
        })
    }
}
