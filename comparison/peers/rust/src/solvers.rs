//! One run of each crate's methods, keeping as little as the crate allows.

use crate::systems::System;
use differential_equations::ode::{OrdinaryNumericalMethod, solve_ode};
use differential_equations::prelude::{
    ControlFlag, ExplicitRungeKutta, Interpolation, ODE, Solout, Solution,
};
use diffsol::{NalgebraMat, OdeBuilder, OdeSolverMethod, OdeSolverStopReason};
use ode_solvers::{Dop853, Dopri5, OutputType, SVector};
use protocol::Fallible;

/// The end state and the number of accepted steps.
pub type Outcome<const N: usize> = Fallible<([f64; N], usize)>;

/// One initial-value problem, with the tolerance (relative and absolute) to solve it to.
#[derive(Clone, Copy)]
pub struct Run<S, const N: usize> {
    pub system: S,
    pub start: [f64; N],
    pub end_time: f64,
    pub tolerance: f64,
}

/// Gives a system the traits of the crates.
struct Field<S>(S);

impl<S: System<N>, const N: usize> ode_solvers::System<f64, SVector<f64, N>> for Field<S> {
    #[inline(always)]
    fn system(&self, time: f64, state: &SVector<f64, N>, rate: &mut SVector<f64, N>) {
        rate.data.0[0] = S::rate(time, &state.data.0[0]);
    }
}

impl<S: System<N>, const N: usize> ODE<f64, [f64; N]> for Field<S> {
    #[inline(always)]
    fn diff(&self, time: f64, state: &[f64; N], rate: &mut [f64; N]) {
        *rate = S::rate(time, state);
    }
}

struct KeepNothing;

impl<const N: usize> Solout<f64, [f64; N]> for KeepNothing {
    fn solout<I: Interpolation<f64, [f64; N]> + ?Sized>(
        &mut self,
        _: f64,
        _: f64,
        _: &[f64; N],
        _: &[f64; N],
        _: &mut I,
        _: &mut Solution<f64, [f64; N]>,
    ) -> ControlFlag<f64, [f64; N]> {
        ControlFlag::Continue
    }
}

impl<S: System<N>, const N: usize> Run<S, N> {
    /// Ends, within seconds, a run whose steps have collapsed under rounding errors.
    const STEP_LIMIT: usize = 36_000_000 / N;

    pub fn solve(self, method: &str) -> Outcome<N> {
        let Self { system, start, end_time, tolerance } = self;
        // The controller has the crate's defaults, with the step limit raised and the stiffness
        // test off. No output type keeps only the end: `Sparse` stores each step, which costs
        // less than the interpolant that `Dense` builds in each step.
        macro_rules! ode_solvers {
            ($method:ident, $beta:literal, $shrink:literal, $grow:literal) => {{
                let mut solver = $method::from_param(
                    Field(system),
                    0.0,
                    end_time,
                    end_time,
                    SVector::from(start),
                    tolerance,
                    tolerance,
                    0.9,
                    $beta,
                    $shrink,
                    $grow,
                    end_time,
                    0.0,
                    Self::STEP_LIMIT as u32,
                    u32::MAX,
                    OutputType::Sparse,
                );
                let steps = solver.integrate()?.accepted_steps as usize;
                Ok((solver.y_out().last().ok_or("no output")?.data.0[0], steps))
            }};
        }
        macro_rules! differential_equations {
            ($method:ident) => {
                self.differential_equations(
                    ExplicitRungeKutta::$method()
                        .rtol(tolerance)
                        .atol(tolerance)
                        .max_steps(Self::STEP_LIMIT),
                )
            };
        }
        match method {
            "ode_solvers/dop853" => ode_solvers!(Dop853, 0.0, 0.333, 6.0),
            "ode_solvers/dopri5" => ode_solvers!(Dopri5, 0.04, 0.2, 10.0),
            "differential-equations/dop853" => differential_equations!(dop853),
            // Each Verner pair comes with two interpolants; these are the cheaper ones.
            "differential-equations/verner87" => differential_equations!(rkv877e),
            "differential-equations/verner98" => differential_equations!(rkv988e),
            "diffsol/tsit45" => self.diffsol(),
            _ => Err(format!("unknown method {method}").into()),
        }
    }

    #[inline(never)]
    fn differential_equations(
        self,
        mut method: impl OrdinaryNumericalMethod<f64, [f64; N]> + Interpolation<f64, [f64; N]>,
    ) -> Outcome<N> {
        let field = Field(self.system);
        let solution =
            solve_ode(&mut method, &field, 0.0, self.end_time, &self.start, &mut KeepNothing)
                .map_err(|error| format!("{error:?}"))?;
        Ok((*method.y(), solution.steps.accepted))
    }

    /// Tsitouras 5(4) is diffsol's one explicit method; its others are implicit, for stiff problems.
    #[inline(never)]
    fn diffsol(self) -> Outcome<N> {
        let mut problem = OdeBuilder::<NalgebraMat<f64>>::new()
            .rtol(self.tolerance)
            .atol([self.tolerance])
            .rhs(|state, _, time, rate| {
                rate.copy_from_slice(&S::rate(time, state.try_into().expect("N states")));
            })
            .init(|_, _, state| state.copy_from_slice(&self.start), N)
            .build()?;
        problem.ode_options.max_number_timesteps = Self::STEP_LIMIT;
        problem.ode_options.max_error_test_failures = Self::STEP_LIMIT;
        let mut solver = problem.tsit45()?;
        solver.set_stop_time(self.end_time)?;
        while !matches!(solver.step()?, OdeSolverStopReason::TstopReached) {}
        let end = std::array::from_fn(|i| solver.state().y[i]);
        Ok((end, solver.get_statistics().number_of_steps))
    }
}
