//! Runs one problem with several methods, and reports in tables and figures.

use std::error::Error;
use std::time::Instant;

use feedback_runtime::plot::{Curve, Figure, Panel};
use feedback_runtime::prelude::*;

use crate::common::figure_path;
use crate::systems::Problem;

/// The paper draws this many methods; any further ones appear in the tables alone.
const DRAWN: usize = 4;

type Observer<'a, P> = &'a mut dyn FnMut(f64, &<P as System>::State);
type Solve<P> = dyn Fn(f64, Option<Observer<'_, P>>) -> Result<Solution<P>, Fault>;

/// A method with its feedback.
pub struct Run<P: System> {
    pub label: &'static str,
    /// Solves from the paper's start to the given time.
    pub solve: Box<Solve<P>>,
}

impl<P: System> Run<P> {
    pub fn new<const N: usize>(
        label: &'static str,
        method: impl Method<P> + Clone + 'static,
        feedback: Feedback,
    ) -> Self
    where
        P: Problem<N>,
    {
        let solve = move |end, observer: Option<Observer<'_, P>>| {
            let solver = Solver::new(P::paper()).method(method.clone());
            let mut solver = solver.feedback(feedback).save(Save::End);
            if let Some(observer) = observer {
                solver = solver.observe(observer).progress();
            }
            Ok(solver.solve(0.0, end)?)
        };
        Self { label, solve: Box::new(solve) }
    }
}

/// A problem, its methods, and the names of what is drawn.
pub struct Experiment<P: System, const N: usize> {
    pub title: &'static str,
    /// The start of each figure's file name.
    pub file: &'static str,
    /// A state's place in the plane where the trajectory is drawn.
    pub project: fn(&P::State) -> [f64; 2],
    pub axes: [&'static str; 2],
    /// The name and the symbol of each error.
    pub errors: [(&'static str, &'static str); N],
    pub runs: Vec<Run<P>>,
}

impl<P: Problem<N>, const N: usize> Experiment<P, N> {
    /// Prints each method's largest errors and time per step, and draws the figures.
    pub fn reproduce(&self) -> Result<(), Box<dyn Error>> {
        let (problem, [across, up]) = (P::paper(), self.axes);
        let mut orbits = Figure::new(format!("{}: trajectories", self.title)).share_ranges();
        let mut panels = self.errors.map(|(_, symbol)| Panel::logarithmic("t", symbol));
        println!("\n{}, h = {}, t ≤ {}: largest errors", self.title, P::STEP, P::END);
        let symbols = self.errors.map(|(_, symbol)| format!("{symbol:>14}")).concat();
        println!("{:30}{symbols}{:>11}{:>9}", "", "steps", "ns/step");
        for (index, (run, time)) in self.runs.iter().zip(self.step_times(10)?).enumerate() {
            let mut orbit = Curve::path(run.label);
            let (mut curves, mut largest) = ([(); N].map(|()| Curve::series(run.label)), [0.0; N]);
            let mut record = |t, state: &P::State| {
                let [x, y] = (self.project)(state);
                orbit.push(x, y);
                for (k, error) in problem.errors(state).into_iter().enumerate() {
                    curves[k].push(t, error);
                    largest[k] = error.max(largest[k]);
                }
            };
            let steps = (run.solve)(P::END, Some(&mut record))?.statistics().steps;
            let largest = largest.map(|error| format!("{error:>14.6e}")).concat();
            println!("{:30}{largest}{steps:>11}{time:>9.1}", run.label);
            if index < DRAWN {
                orbits = orbits.panel(Panel::plane(across, up).curve(orbit));
                panels = std::array::from_fn(|k| panels[k].clone().curve(curves[k].clone()));
            }
        }
        orbits.save(figure_path(&format!("{}-trajectories", self.file))?)?;
        for (panel, (name, _)) in panels.into_iter().zip(self.errors) {
            let path =
                figure_path(&format!("{}-{}", self.file, name.replace(' ', "-").to_lowercase()))?;
            Figure::new(format!("{}: {name} error", self.title)).panel(panel).save(path)?;
        }
        Ok(())
    }

    /// Prints this experiment's rows of the Markdown table of times.
    pub fn print_step_times(&self) -> Result<(), Fault> {
        let times = self.step_times(100)?;
        for (run, time) in self.runs.iter().zip(&times) {
            println!("| {} | {} | {time:.1} | {:.2} |", self.title, run.label, time / times[0]);
        }
        Ok(())
    }

    /// Each method's nanoseconds per step with no observer: the least of interleaved rounds over
    /// the first 50,000 steps of the span.
    fn step_times(&self, rounds: usize) -> Result<Vec<f64>, Fault> {
        let mut least = vec![f64::INFINITY; self.runs.len()];
        for _ in 0..rounds {
            for (run, least) in self.runs.iter().zip(&mut least) {
                let start = Instant::now();
                let steps = (run.solve)(P::END.min(5e4 * P::STEP), None)?.statistics().steps;
                *least = least.min(1e9 * start.elapsed().as_secs_f64() / steps as f64);
            }
        }
        Ok(least)
    }
}
