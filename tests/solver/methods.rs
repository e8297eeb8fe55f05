//! Every method behind one value, so that a test can loop over them.

use feedback_runtime::Error;
use feedback_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Euler,
    Heun,
    Rk4,
    Kutta3,
    Adams,
    VerletA,
    VerletB,
    Midpoint,
    Dopri5,
    Dop853,
    Taylor,
}

pub const FIXED: [Kind; 8] = [
    Kind::Euler,
    Kind::Heun,
    Kind::Rk4,
    Kind::Kutta3,
    Kind::Adams,
    Kind::VerletA,
    Kind::VerletB,
    Kind::Midpoint,
];
pub const ADAPTIVE: [Kind; 3] = [Kind::Dopri5, Kind::Dop853, Kind::Taylor];
pub const FEEDBACKS: [Feedback; 4] =
    [Feedback::Off, Feedback::Declared, Feedback::Auto, Feedback::Projection(1e-14)];

pub fn all() -> impl Iterator<Item = Kind> {
    FIXED.into_iter().chain(ADAPTIVE)
}

/// Kutta's method of order 3.
pub const KUTTA3: Tableau<3> = Tableau::new(
    [[0.0, 0.0, 0.0], [0.5, 0.0, 0.0], [-1.0, 2.0, 0.0]],
    [1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0],
    [0.0, 0.5, 1.0],
);

/// The explicit midpoint rule, through the public trait.
#[derive(Clone)]
pub struct Midpoint;

impl<S: System<Real = f64>> OneStep<S> for Midpoint {
    fn step(&mut self, _: &S, field: &mut FieldFn<f64>, t: f64, h: f64, x: &mut [f64]) {
        let (mut rate, mut middle) = (x.to_vec(), x.to_vec());
        field(t, x, &mut rate);
        middle.iter_mut().zip(&rate).for_each(|(middle, rate)| *middle += 0.5 * h * rate);
        field(t + 0.5 * h, &middle, &mut rate);
        x.iter_mut().zip(&rate).for_each(|(x, rate)| *x += h * rate);
    }
}

pub type Outcome<S> = Result<Solution<S>, Error<S>>;

impl Kind {
    pub fn order(self) -> i32 {
        match self {
            Self::Euler => 1,
            Self::Heun | Self::VerletA | Self::VerletB | Self::Midpoint => 2,
            Self::Kutta3 => 3,
            Self::Rk4 | Self::Adams => 4,
            Self::Dopri5 => 5,
            Self::Dop853 | Self::Taylor => 8,
        }
    }

    pub fn is_adaptive(self) -> bool {
        ADAPTIVE.contains(&self)
    }

    /// A bound on the error over a few units of time, with `usual` settings.
    pub fn accuracy(self) -> f64 {
        if self.is_adaptive() { 1e-8 } else { 20.0 * 0.01_f64.powi(self.order()) }
    }

    /// Solves with a step of 0.01, or a tolerance of 1e-10.
    pub fn usual<S: System<Real = f64>>(
        self,
        solver: Solver<'_, S>,
        t0: f64,
        t1: f64,
    ) -> Outcome<S> {
        self.solve(if self.is_adaptive() { 1e-10 } else { 0.01 }, solver, t0, t1)
    }

    /// Solves with this step or tolerance.
    pub fn solve<S: System<Real = f64>>(
        self,
        setting: f64,
        solver: Solver<'_, S>,
        t0: f64,
        t1: f64,
    ) -> Outcome<S> {
        match self {
            Self::Euler => solver.method(Euler::step(setting)).solve(t0, t1),
            Self::Heun => solver.method(Heun::step(setting)).solve(t0, t1),
            Self::Rk4 => solver.method(Rk4::step(setting)).solve(t0, t1),
            Self::Kutta3 => solver.method(RungeKutta::step(KUTTA3, setting)).solve(t0, t1),
            Self::Adams => solver.method(AdamsBashforthMoulton::step(setting)).solve(t0, t1),
            Self::VerletA => solver.method(VerletA::step(setting)).solve(t0, t1),
            Self::VerletB => solver.method(VerletB::step(setting)).solve(t0, t1),
            Self::Midpoint => solver.method(Custom::step(Midpoint, setting)).solve(t0, t1),
            Self::Dopri5 | Self::Dop853 | Self::Taylor => self.adaptive(setting, solver, t0, t1),
        }
    }

    /// The same for an adaptive method, without compiling the others for this system.
    pub fn adaptive<S: System>(
        self,
        tolerance: f64,
        solver: Solver<'_, S>,
        t0: f64,
        t1: f64,
    ) -> Outcome<S> {
        match self {
            Self::Dopri5 => solver.method(Dopri5::tolerance(tolerance)).solve(t0, t1),
            Self::Dop853 => solver.method(Dop853::tolerance(tolerance)).solve(t0, t1),
            Self::Taylor => solver.method(Taylor::tolerance(tolerance)).solve(t0, t1),
            _ => panic!("{self:?} is not adaptive"),
        }
    }
}

/// A system with no choice of method, and with others. Each explicit one lengthens the build.
macro_rules! with_each_method {
    ($system:expr, |$solver:ident| $body:expr $(, $extra:expr)?) => {{
        let $solver = Solver::new($system);
        $body;
        let $solver = Solver::new($system).method(Dop853::tolerance(1e-10));
        $body;
        let $solver = Solver::new($system).method(Radau::tolerance(1e-11));
        $body;
        $(let $solver = Solver::new($system).method($extra);
        $body;)?
    }};
}
pub(crate) use with_each_method;

/// `Radau` is left out of a count of steps, for its low order needs many at these tolerances.
pub fn explicit_steps(solution: &Solution<impl System>) -> u64 {
    solution.statistics().steps - solution.statistics().implicit_steps
}
