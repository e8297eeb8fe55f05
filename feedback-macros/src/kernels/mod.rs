//! Everything that the runtime asks of a system, as programs.
//!
//! Where there are several ways to form a kernel, each is built and the cheapest is kept.

mod correction;
mod feedback;
mod jacobian;
mod positions;
mod residuals;

use crate::differentiate::{Derivative, Scaling, Term};
use crate::graph::{Graph, Id, Input, Level};
use crate::lowered::Lowered;
use crate::program::{Buffer, Program, Store, stores};
use crate::series::{self, Series};
use jacobian::Jacobians;

/// The most instructions that a system's essential kernels may have together.
pub const INSTRUCTION_LIMIT: usize = 150_000;

/// Why a system has no kernels.
#[derive(Debug)]
pub enum Obstacle {
    /// The derivative of this external is needed.
    External(usize),
    /// They would exceed `INSTRUCTION_LIMIT`.
    Size,
}

pub struct Kernels {
    pub dynamics: Program,
    /// Which components are positions, and their rates.
    pub velocities: Option<(Vec<bool>, Program)>,
    pub quantities: Program,
    pub jacobian: Program,
    /// The columns of each row of the Jacobian.
    pub pattern: Vec<Vec<u32>>,
    pub correction: Option<Program>,
    pub feedback: Option<Feedback>,
    pub series: Result<Series, String>,
    /// The tangents of the dynamics and of the field, or the external that is in the way.
    pub tangents: Option<Result<(Program, Option<Program>), usize>>,
}

/// The kernels that need a declared V.
pub struct Feedback {
    pub field: Program,
    pub gradient: Program,
    /// Only with a metric.
    pub pull: Option<Program>,
    pub lyapunov: Program,
    pub series: Result<Series, String>,
}

impl Kernels {
    pub fn new(system: &mut Lowered) -> Result<Kernels, Obstacle> {
        let dynamics = program(&system.graph, &system.dynamics);
        let rows = residuals::rows(system);
        let values: Vec<Id> = rows.iter().map(|row| row.value).collect();
        let quantities = program(&system.graph, &values);
        check_size([&dynamics, &quantities])?;

        let mut jacobians = Jacobians::new(&mut system.graph, &values, system.dynamics.len())?;
        let (jacobian, pattern) = jacobians.kernel(&mut system.graph, &values);
        check_size([&dynamics, &quantities, &jacobian])?;
        let correction = correction::kernel(system, &rows, &jacobians);

        let declared = feedback::Declared::new(system, &rows, &mut jacobians)?;
        let graph = &mut system.graph;
        let mut feedback = None;
        if let Some(declared) = &declared {
            let field = program(graph, &declared.field);
            let gradient = program(graph, &declared.gradient);
            check_size([&dynamics, &quantities, &jacobian, &field, &gradient])?;
            feedback = Some(Feedback {
                field,
                gradient,
                pull: declared.pull.as_ref().map(|pull| program(graph, pull)),
                lyapunov: program(graph, &[declared.lyapunov]),
                series: series::expand(graph, &declared.leanest_field, &system.externals),
            });
        }
        let velocities = positions::find(graph, &system.fields, &system.dynamics).map(|marks| {
            let mut rates = stores(Buffer::Out, &system.dynamics);
            rates.retain(|store| marks[store.index]);
            (marks, point_program(graph, rates))
        });
        let tangents = cfg!(feature = "tangent").then(|| {
            let field = declared.map(|declared| tangent(graph, &declared.leanest_field));
            Ok((tangent(graph, &system.dynamics)?, field.transpose()?))
        });
        Ok(Kernels {
            series: series::expand(graph, &system.dynamics, &system.externals),
            dynamics,
            velocities,
            quantities,
            jacobian,
            pattern,
            correction,
            feedback,
            tangents,
        })
    }
}

fn point_program(graph: &Graph, stores: Vec<Store>) -> Program {
    Program::new(graph, stores, Level::Point)
}

fn program(graph: &Graph, values: &[Id]) -> Program {
    point_program(graph, stores(Buffer::Out, values))
}

fn check_size<const N: usize>(programs: [&Program; N]) -> Result<(), Obstacle> {
    let total: usize = programs.iter().map(|program| program.steps.len()).sum();
    if total > INSTRUCTION_LIMIT {
        return Err(Obstacle::Size);
    }
    Ok(())
}

/// The derivative of a vector field by the state, times `Input::Tangent`.
fn tangent(graph: &mut Graph, field: &[Id]) -> Result<Program, usize> {
    let derivative = Derivative::new(graph, field, |input| match input {
        Input::State(component) => Some(component),
        _ => None,
    })?;
    let tangents = derivative.forward(graph, field, Scaling::Shared, |graph, component| {
        let tangent = graph.input(Input::Tangent(component));
        (0, Term::of(graph, tangent))
    });
    let mut values = vec![Id::ZERO; field.len()];
    for (value, tangent) in values.iter_mut().zip(tangents) {
        if let [(_, term)] = tangent[..] {
            *value = term.value(graph, Scaling::Shared);
        }
    }
    Ok(program(graph, &values))
}
