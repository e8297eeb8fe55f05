//! Lowers what feedback is made of: the quantities, and their gains or potential.

use syn::Expr;

use super::interpreter::{Interpreter, Outcome, Stop, mistake, suggestion};
use super::shape::{Kind, Shape};
use super::value::{Matrix, Value, peel};
use super::{State, text};
use crate::graph::{Binary, Id, Input};
use crate::limits;
use crate::model::{Hold, Potential, Quantity};
use crate::parse::{self, Attributes, Declaration};

pub struct Feedback {
    pub quantities: Vec<Quantity>,
    pub potential: Potential,
    pub metric: Option<Vec<(usize, usize, Id)>>,
}

/// A quantity with what its gain and its residual need.
struct Held<'a> {
    name: &'a syn::Ident,
    gain: Option<&'a Expr>,
    /// Whether a field's type brings it.
    is_implied: bool,
    /// Nothing after a mistake.
    lowered: Option<(Value<'a>, Quantity)>,
}

impl<'a> Interpreter<'a> {
    /// `globals` has the index of each declared quantity's name.
    pub(super) fn feedback(
        &mut self,
        declaration: &'a Declaration,
        states: &[State<'a>],
        globals: &[usize],
    ) -> Feedback {
        let attributes = &declaration.attributes;
        let mut held = Vec::new();
        let mut components = 0;
        for (quantity, &global) in attributes.quantities.iter().zip(globals) {
            let name = &quantity.entry.name;
            let lowered = self.attempt(name, |this| {
                let lowered = this.quantity(quantity, global)?;
                components += lowered.1.components.len();
                this.within(&limits::COMPONENTS, components).map(|()| lowered)
            });
            let (gain, is_implied) = (quantity.gain.as_ref(), false);
            held.push(Held { name, gain, is_implied, lowered });
        }
        for state in states {
            let implied = self.implied(state, &held);
            held.extend(implied);
        }
        let potential = self.potential(attributes, &held);
        let is_declared = attributes.gain_matrix.is_some()
            || attributes.lyapunov.is_some()
            || held.iter().any(|held| held.gain.is_some());
        let metric = self.metric(attributes, states, is_declared);
        Feedback {
            quantities: held.into_iter().filter_map(|held| Some(held.lowered?.1)).collect(),
            potential: potential.unwrap_or(Potential::Undeclared),
            metric,
        }
    }

    fn quantity(
        &mut self,
        quantity: &'a parse::Quantity,
        global: usize,
    ) -> Outcome<(Value<'a>, Quantity)> {
        let (entry, name) = (&quantity.entry, text(&quantity.entry.name));
        let value = self.global(global)?;
        let outcome = self.settled(&value).and_then(|value| Ok((self.flatten(&value)?, value)));
        let is_option = suggestion(&name, ["gain", "target"]).filter(|_| {
            outcome
                .as_ref()
                .map_or(true, |(nodes, _)| !nodes.iter().any(|&n| self.graph.uses_state(n)))
        });
        if let (Some(advice), false) = (is_option, value.is_poisoned()) {
            self.is_incomplete = true;
            match name.as_str() {
                "gain" | "target" => mistake!(
                    "`{name}` goes after the quantity that it is for, in the same attribute"
                ),
                _ => mistake!("unknown option `{name}`{advice}"),
            }
        }
        let (components, value) = self.blame(&entry.value, outcome)?;
        if !components.iter().any(|&node| self.graph.uses_state(node)) {
            let kind = if quantity.is_constraint { "constraint" } else { "integral" };
            self.report(
                &entry.value,
                format!(
                    "the {kind} `{name}` does not depend on the state, so feedback cannot hold it"
                ),
            );
        }
        let hold = match &quantity.target {
            Some(target) => Hold::Target(self.fixed(
                target,
                &value.shape().free(),
                &format!("the target of `{name}`"),
            )?),
            None if quantity.is_constraint => Hold::Zero,
            None => Hold::Start,
        };
        Ok((value, Quantity { name, components, hold }))
    }

    /// A value with nothing in it left open or borrowed.
    fn settled(&mut self, value: &Value<'a>) -> Outcome<Value<'a>> {
        Ok(match self.settle(value)? {
            Value::Array(list) => {
                Value::Array(list.iter().map(|v| self.settled(v)).collect::<Outcome<_>>()?)
            }
            Value::Tuple(list) => {
                Value::Tuple(list.iter().map(|v| self.settled(v)).collect::<Outcome<_>>()?)
            }
            value => value,
        })
    }

    /// |q|² − 1 for each unit quaternion in a field, or RᵀR − I for each rotation.
    fn implied(&mut self, state: &State<'a>, declared: &[Held<'a>]) -> Option<Held<'a>> {
        let (name, gain) = (&state.field.name, state.field.gain.as_ref());
        let (arrays, element) = state.layers();
        let (rows, columns, mut shape) = match element {
            Shape::Matrix(Kind::UnitQuaternion, ..) => (4, 1, Shape::Number),
            Shape::Matrix(Kind::Rotation, ..) => (3, 3, element.free()),
            Shape::Unknown => return None,
            _ => {
                self.report(
                    gain?,
                    "only a `UnitQuaternion` or `Rotation3` field has a constraint of \
                     its own to give a gain to",
                );
                return None;
            }
        };
        if let Some(other) = declared.iter().find(|other| text(other.name) == text(name)) {
            self.report(
                other.name,
                format!("the field `{name}` brings a constraint of this name; choose another"),
            );
        }
        let lowered = self.attempt(name, |this| {
            let mut components = Vec::new();
            for block in state.components.chunks(rows * columns) {
                let block = Matrix::new(rows, columns, block);
                let gram = this.product(&block.transpose(), &block)?;
                let identity = Matrix::scalar(gram.rows, gram.rows, Id::ONE);
                components.extend(this.difference(&gram, &identity).entries.iter());
            }
            for &len in arrays.iter().rev() {
                shape = Shape::Array(Box::new(shape.clone()), Some(len));
            }
            let value = Value::from_flat(&shape, &components);
            let (name, hold) = (text(name), Hold::Zero);
            Ok((value, Quantity { name, components, hold }))
        });
        Some(Held { name, gain, is_implied: true, lowered })
    }

    /// The components of an expression that may use parameters alone.
    fn fixed(&mut self, expression: &'a Expr, shape: &Shape, role: &str) -> Outcome<Vec<Id>> {
        let components = self.components(expression, shape, role, |_| Ok(()))?;
        let varies = |&node: &Id| self.graph.uses_state(node) || self.graph.uses_time(node);
        if components.iter().any(varies) {
            self.report(
                expression,
                format!("{role} may use parameters, but not the state or the time"),
            );
            return Err(Stop::Reported);
        }
        Ok(components)
    }

    fn potential(&mut self, attributes: &'a Attributes, held: &[Held<'a>]) -> Option<Potential> {
        let first_gain = held.iter().find_map(|held| held.gain);
        let ways = [first_gain, attributes.gain_matrix.as_ref(), attributes.lyapunov.as_ref()];
        let mut ways = ways.into_iter().flatten();
        let way = ways.next()?;
        if let Some(second) = ways.next() {
            self.report(
                second,
                "V is declared twice; choose one of gains, `#[gain_matrix]` and `#[lyapunov]`",
            );
            return None;
        }
        if held.is_empty() && !self.is_incomplete {
            self.report(way, "there is no integral or constraint for this to act on");
            return None;
        }
        if first_gain.is_some() {
            return self.gains(held);
        }
        if attributes.lyapunov.is_some() {
            return self.attempt(way, |this| this.lyapunov(way, held));
        }
        let lens = held.iter().map(|held| Some(held.lowered.as_ref()?.1.components.len()));
        let side = lens.sum::<Option<usize>>().filter(|_| !self.is_incomplete)?;
        self.attempt(way, |this| {
            let role = format!(
                "the gain matrix, which has a row for each of the quantities' {side} components"
            );
            let entries = this.fixed(way, &Shape::matrix(Kind::Plain, side, side), &role)?;
            this.check_definite(&Matrix::new(side, side, entries.clone()), "the gain matrix")?;
            Ok(Potential::Matrix(entries))
        })
    }

    /// Catches what literals show of a matrix not being symmetric and positive.
    pub(super) fn check_definite(&self, matrix: &Matrix, what: &str) -> Outcome<()> {
        let literal = |i, j| self.graph.as_constant(matrix.at(i, j));
        for i in 0..matrix.rows {
            if literal(i, i).is_some_and(|entry| entry < 0.0) {
                mistake!("{what} is negative, so feedback would push away from the level set");
            }
            for j in 0..i {
                if let (Some(a), Some(b)) = (literal(i, j), literal(j, i))
                    && (a - b).abs() > 1e-6 * a.abs().max(b.abs())
                {
                    mistake!(
                        "{what} is not symmetric: entry ({i}, {j}) is {a}, and ({j}, {i}) is {b}"
                    );
                }
            }
        }
        Ok(())
    }

    fn gains(&mut self, held: &[Held<'a>]) -> Option<Potential> {
        let mut gains = Vec::new();
        for held in held {
            let name = held.name;
            gains.push(held.gain.and_then(|gain| self.attempt(gain, |this| this.gain(gain, name))));
            if held.gain.is_none() && !held.is_implied && !self.is_incomplete {
                self.report(
                    name,
                    format!(
                        "`{name}` has no gain, but others have; give gains to all \
                     quantities, or to none for automatic feedback"
                    ),
                );
            }
        }
        let largest = (gains.iter().flatten().copied())
            .reduce(|a, b| self.graph.binary(Binary::Max, a, b))?;
        Some(Potential::Gains(gains.iter().map(|gain| gain.unwrap_or(largest)).collect()))
    }

    fn gain(&mut self, gain: &'a Expr, name: &syn::Ident) -> Outcome<Id> {
        let mut literal = peel(gain);
        if let Expr::Unary(unary) = literal {
            literal = peel(&unary.expr);
        }
        let role = format!("the gain of `{name}`");
        let node = match literal {
            Expr::Lit(_) => match self.evaluate(gain)? {
                Value::Integer(integer) => self.graph.constant(integer as f64),
                _ => self.fixed(gain, &Shape::Number, &role)?[0],
            },
            _ => self.fixed(gain, &Shape::Number, &role)?[0],
        };
        match self.graph.as_constant(node) {
            Some(number) if number < 0.0 => mistake!(
                "{role} is negative, so feedback would push away from the level \
                     set; a gain is positive"
            ),
            _ => Ok(node),
        }
    }

    fn lyapunov(&mut self, expression: &'a Expr, held: &[Held<'a>]) -> Outcome<Potential> {
        let value = self.isolated(expression, |this| {
            let mut next = 0;
            for held in held {
                let residual = match &held.lowered {
                    Some((value, _)) => this.residual(value, &mut next),
                    None => Value::Poison,
                };
                this.names.declare_item(text(held.name), residual);
            }
            this.evaluate_as(expression, &Shape::Number)
        })?;
        let potential = self.node_of(&value).ok_or(Stop::Reported)?;
        if self.graph.uses_state(potential) || self.graph.uses_time(potential) {
            mistake!(
                "`#[lyapunov]` may use the quantities' names, which stand for their \
                     residuals, and parameters, but not the state or the time"
            );
        }
        if !self.graph.uses_residual(potential) {
            mistake!("`#[lyapunov]` uses no quantity; each one's name stands for its residual");
        }
        Ok(Potential::Custom(potential))
    }

    /// The residuals from `next` on, in the shape of `value`.
    fn residual(&mut self, value: &Value<'a>, next: &mut u32) -> Value<'a> {
        let mut input = |_| {
            *next += 1;
            self.graph.input(Input::Residual(*next - 1))
        };
        match value {
            Value::Number(number) => input(*number).into(),
            Value::Matrix(matrix) => matrix.map(input).into(),
            Value::Array(list) => Value::array(list.iter().map(|v| self.residual(v, next))),
            Value::Tuple(list) => Value::tuple(list.iter().map(|v| self.residual(v, next))),
            _ => Value::Poison,
        }
    }
}
