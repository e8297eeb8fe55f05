//! The feedback field alone, for other solvers and for study.

use crate::fault::{Fault, fault, require_finite};
use crate::monitor::{Storage, check_constants, check_state, check_written, take_targets};
use crate::number::{Real, write_lane};
use crate::settings::{Feedback, Settings};
use crate::system::constants::TARGETS;
use crate::system::{
    Array, Extent, FlatState, Sizes, StateBuffer, System, Vector, flat_start, has_saltation,
};

/// The vector field X − ∇V with the declared gains, for time that runs forwards.
///
/// Integrals have as targets their values at the system's starting state. Neither the constraints
/// at that state nor conservation are checked. The arithmetic is that of
/// [`Arithmetic::Portable`](crate::Arithmetic::Portable).
#[derive(Clone)]
pub struct FeedbackField<S: System> {
    pub(crate) system: S,
    pub(crate) constants: Array<S::Constants, S::Real>,
    pub(crate) has_feedback: bool,
    pub(crate) t0: f64,
    sizes: Sizes,
}

impl<S: System> FeedbackField<S> {
    /// The field for a run that starts at time `t0`.
    ///
    /// # Errors
    ///
    /// If the system has quantities but no gains, if a gain is not positive, or if a parameter, the
    /// start or a quantity there is not finite.
    pub fn new(system: S, t0: f64) -> Result<Self, Fault> {
        Self::with(system, t0, Feedback::Declared)
    }

    /// The plain field X, which needs no gains. V is zero.
    ///
    /// # Errors
    ///
    /// If a parameter, the start or a quantity there is not finite.
    pub fn plain(system: S, t0: f64) -> Result<Self, Fault> {
        Self::with(system, t0, Feedback::Off)
    }

    fn with(system: S, t0: f64, feedback: Feedback) -> Result<Self, Fault> {
        system.validate()?;
        require_finite("the start time", t0)?;
        if feedback == Feedback::Declared && !system.has_gains() && system.layout().rows() > 0 {
            return Err(fault!(
                InvalidSetting,
                "`{}` declares no gains; give each quantity a `gain = ..`, or use `FeedbackField::plain`",
                system.layout().name
            ));
        }
        if feedback == Feedback::Declared && S::AUXILIARY.branches > 0 || has_saltation::<S>() {
            return Err(fault!(
                UnsuitableMethod,
                "`{}` has a tracked quantity or sensitivities that may jump, which no field can express; use a `Solver`",
                system.layout().name
            ));
        }
        let settings = Settings { feedback: Some(feedback), ..Settings::default() };
        let (feedback, sizes) = (settings.feedback_for(&system)?, Sizes::of(&system));
        let mut start = flat_start(&system, &sizes);
        let mut constants = S::Constants::filled(sizes.constants, S::Real::of(0.0));
        Storage::new(&system, &sizes).open(&system, |work, _| {
            check_constants(&mut work.linear, 1.0, feedback)?;
            check_state(work.linear.layout, start.as_ref())?;
            check_written(&mut work.linear, t0, start.as_ref(), feedback != Feedback::Off)?;
            take_targets(&mut work.linear, t0, start.as_mut())?;
            write_lane(constants.as_mut(), 0, work.linear.system.constants());
            Ok::<_, Fault>(())
        })?;
        Ok(Self { system, constants, has_feedback: feedback == Feedback::Declared, t0, sizes })
    }

    /// The number of floats in a flat state. The targets of tracked quantities, which start at zero, and
    /// any sensitivities follow the declared fields. The methods that take a `State` count the targets as met.
    pub fn dimension(&self) -> usize {
        self.sizes.dimension
    }

    /// The starting state.
    pub fn start(&self) -> S::State {
        StateBuffer::new(&self.system, &self.sizes).state
    }

    /// The start time.
    pub fn start_time(&self) -> f64 {
        self.t0
    }

    /// X − ∇V, or X − A∇V if the declaration has a metric.
    #[inline]
    pub fn eval(&self, t: f64, state: &S::State) -> S::State {
        let (x, mut out) = self.flatten(t, state);
        self.rate(t, x.as_ref(), out.as_mut());
        S::State::unpack(out.as_ref())
    }

    /// [`eval`](Self::eval) on the [flat form](FlatState) of a state.
    ///
    /// # Errors
    ///
    /// If the length of a slice is not the [`dimension`](Self::dimension).
    #[inline]
    pub fn eval_flat(&self, t: f64, x: &[S::Real], out: &mut [S::Real]) -> Result<(), Fault> {
        let n = S::Dimension::LEN.unwrap_or(self.sizes.dimension);
        if x.len() != n || out.len() != n {
            return Err(fault!(
                InvalidSetting,
                "a state has {n} components, but the slices have {} and {}",
                x.len(),
                out.len()
            ));
        }
        self.rate(t, x, out);
        Ok(())
    }

    /// ∇V.
    pub fn gradient(&self, t: f64, state: &S::State) -> S::State {
        let (x, mut out) = self.flatten(t, state);
        if self.has_feedback {
            self.system.gradient(self.constants.as_ref(), t, x.as_ref(), out.as_mut());
        }
        S::State::unpack(out.as_ref())
    }

    /// V.
    pub fn lyapunov(&self, t: f64, state: &S::State) -> S::Real {
        let ((x, _), mut out) = (self.flatten(t, state), [S::Real::of(0.0)]);
        if self.has_feedback {
            self.system.lyapunov(self.constants.as_ref(), t, x.as_ref(), &mut out);
        }
        out[0]
    }

    #[inline]
    pub(crate) fn rate(&self, t: f64, x: &[S::Real], out: &mut [S::Real]) {
        if self.has_feedback {
            self.system.field(self.constants.as_ref(), t, x, out);
        } else {
            self.system.dynamics(self.constants.as_ref(), t, x, out);
        }
    }

    /// Fills in the auxiliary numbers, with each target where its quantity is.
    fn meet_targets(&self, t: f64, x: &mut [S::Real]) {
        let (layout, c, zero) = (self.system.layout(), self.constants.as_ref(), S::Real::of(0.0));
        let mut values = S::Components::filled(0, zero);
        x[layout.declared()..].fill(zero);
        self.system.quantities(c, t, x, values.as_mut());
        for (i, row) in layout.targets().zip(layout.tracked_rows()) {
            x[i] = values.as_ref()[row] - c[TARGETS + row];
        }
    }

    /// The flat state, which is NaN for one of the wrong length, and zeros for a result.
    #[inline]
    fn flatten(&self, t: f64, state: &S::State) -> (Vector<S, S::Real>, Vector<S, S::Real>) {
        let mut x = self.sizes.vector::<S, _>(S::Real::of(f64::NAN));
        if state.has_len(self.sizes.dimension) {
            state.pack(x.as_mut());
        }
        if const { S::AUXILIARY.len() > 0 } {
            self.meet_targets(t, x.as_mut());
        }
        (x, self.sizes.vector::<S, _>(S::Real::of(0.0)))
    }
}
