//! Builds every kernel of a model in turn, within the limit on their size.

use super::error::{KernelError, check_size};
use super::feedback::DeclaredField;
use super::jacobian::Jacobians;
use super::switches::{Switches, variations};
use super::{age, correction, positions};
use crate::differentiate::{directional, given_tangents, saturated};
use crate::graph::{Graph, Id, Input, Level, Node};
use crate::model::Model;
use crate::program::{Buffer, Program, Store, stores};
use crate::series::{self, Series};
use crate::transform::{Frozen, freeze, mark_crowd};

pub struct Kernels {
    pub dynamics: Program,
    /// Which components are positions, and their rates.
    pub velocities: Option<(Vec<bool>, Program)>,
    pub quantities: Program,
    pub outputs: Option<Program>,
    pub jumps: Option<Program>,
    pub massless: Option<Program>,
    pub variations: Option<Program>,
    /// Only if the time is rounded for the user's own code.
    pub age: Option<Program>,
    pub jacobian: Program,
    /// The columns of each row of the Jacobian.
    pub pattern: Vec<Vec<u32>>,
    pub correction: Option<Program>,
    pub feedback: Option<Feedback>,
    pub switches: Switches,
    /// Like all series, it is that of the frozen field.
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
    pub fn new(model: &mut Model) -> Result<Kernels, KernelError> {
        let dynamics = Program::of(&model.graph, &model.dynamics);
        let values: Vec<Id> = model.residuals.iter().map(|row| row.value).collect();
        let quantities = Program::of(&model.graph, &values);
        check_size([&dynamics, &quantities])?;

        let mut jacobians = Jacobians::new(&mut model.graph, &values, model.dynamics.len() as u32)?;
        let (jacobian, pattern) = jacobians.kernel(&mut model.graph, &values);
        check_size([&dynamics, &quantities, &jacobian])?;
        let correction = correction::kernel(model, &jacobians);

        let declared = DeclaredField::new(model, &mut jacobians)?;
        let declared_len = model.declared();
        let graph = &mut model.graph;
        // These calls give zero for the runtime's tables, and with any other there is no series.
        let without_other_tables = |graph: &mut Graph, roots: &[Id]| {
            if model.tables.is_empty() {
                return roots.to_vec();
            }
            graph.rewrite(roots, |graph, id, _| match graph.node(id) {
                Node::Output(call, _) if let Node::Call(index) = graph.node(call) => model
                    .externals[graph.call_at(index).external]
                    .is_for_other_table
                    .then_some(Id::ZERO),
                _ => None,
            })
        };
        let externals: Vec<&str> = model.externals.iter().map(|e| e.name.as_str()).collect();
        let (len, none) = (model.dynamics.len(), [&[][..]; 2]);
        let [field, smallest] =
            declared.as_ref().map_or(none, |one| [&one.field, &one.smallest_field]);
        let Frozen { rates, mut watched } =
            freeze(graph, (&[&model.dynamics, field, smallest].concat(), len), &model.continuous);
        // A switch that is passed unfrozen would not make the sensitivities jump, or show an impulse.
        if model.variables.is_empty() && model.continuous.is_empty() {
            mark_crowd(graph, &mut watched);
        }
        let (frozen, rest) = rates.split_at(len);
        let (frozen_field, frozen_smallest) = rest.split_at(field.len());
        let switches =
            Switches::new(graph, &watched, [[&model.dynamics, frozen], [field, frozen_field]]);
        let variables: Vec<Input> = model.variables.iter().flat_map(|one| one.1.clone()).collect();
        let variations = variations(graph, &watched, &frozen[..declared_len], &variables)
            .map_err(KernelError::Switch)?;
        let mut feedback = None;
        if let Some(declared) = &declared {
            let field = Program::of(graph, &declared.field);
            let gradient = Program::of(graph, &declared.gradient);
            check_size([&dynamics, &quantities, &jacobian, &field, &gradient])?;
            let frozen_smallest = without_other_tables(graph, frozen_smallest);
            feedback = Some(Feedback {
                field,
                gradient,
                pull: declared.pull.as_ref().map(|pull| Program::of(graph, pull)),
                lyapunov: Program::of(graph, &[declared.lyapunov]),
                series: series::expand(graph, &frozen_smallest, &externals),
            });
        }
        let own = &model.dynamics[..declared_len];
        let velocities = positions::find(graph, &model.fields, own).map(|marks| {
            let mut rates = stores(Buffer::Out, own);
            rates.retain(|store| marks[store.index]);
            (marks, Program::new(graph, rates, Level::Point))
        });
        let tangents = cfg!(feature = "tangent").then(|| {
            let field = declared.map(|declared| tangent(graph, &declared.smallest_field));
            Ok((tangent(graph, &model.dynamics)?, field.transpose()?))
        });
        let frozen = without_other_tables(graph, frozen);
        let tamed = saturated(graph, &frozen);
        let timed = without_other_tables(graph, &[&model.dynamics[..], &values].concat());
        let outputs: Vec<Id> =
            model.outputs.iter().flat_map(|one| one.components.clone()).collect();
        let jumps = model.auxiliary.jumps.iter();
        let jumps = jumps.map(|&(index, value)| Store { buffer: Buffer::Out, index, value });
        let [outputs, jumps] = [stores(Buffer::Out, &outputs), jumps.collect()]
            .map(|stores| (!stores.is_empty()).then(|| Program::new(graph, stores, Level::Point)));
        Ok(Kernels {
            age: age::kernel(graph, &timed),
            outputs,
            jumps,
            massless: (model.massless != Id::ZERO).then(|| Program::of(graph, &[model.massless])),
            variations,
            series: series::expand(graph, &tamed, &externals),
            dynamics,
            velocities,
            quantities,
            jacobian,
            pattern,
            correction,
            feedback,
            switches,
            tangents,
        })
    }
}

/// The derivative of a vector field by the state, times `Input::Tangent`.
fn tangent(graph: &mut Graph, field: &[Id]) -> Result<Program, usize> {
    let tangents = given_tangents(graph, field.len());
    directional(graph, field, &tangents).map(|values| Program::of(graph, &values))
}
