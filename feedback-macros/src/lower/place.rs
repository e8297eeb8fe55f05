//! Parts of values, and assignment to variables and their parts.

use syn::{Expr, ExprAssign, ExprBinary, ExprField, ExprIndex, Member, UnOp};

use super::interpreter::{Interpreter, Outcome, Stop, mistake};
use super::operator::Operator;
use super::pending::Form;
use super::shape::Shape;
use super::value::{Matrix, Operand, Value, peel};
use crate::graph::{Binary, Id};
use crate::limits;

/// A variable, or a part of one.
#[derive(Clone, PartialEq)]
pub struct Place {
    variable: usize,
    steps: Vec<Step>,
}

/// The way from a value to a part of it, which is known to be in range.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// Of an array or a tuple, or of a matrix's entries by column.
    Member(usize),
    /// A start and an end in an array.
    Slice(usize, usize),
    /// The corner and the size of a block of a matrix.
    Block((usize, usize), (usize, usize)),
}

impl Place {
    pub fn then(&self, step: Step) -> Place {
        let mut longer = self.clone();
        longer.steps.push(step);
        longer
    }
}

impl Step {
    pub fn of<'a>(self, value: &Value<'a>) -> Value<'a> {
        let part = match (self, value) {
            (_, Value::Reference(target)) => Some(self.of(target)),
            (Step::Member(k), Value::Array(list) | Value::Tuple(list)) => list.get(k).cloned(),
            (Step::Member(k), Value::Matrix(matrix)) => matrix.entries.get(k).map(|&n| n.into()),
            (Step::Slice(start, end), Value::Array(list)) => {
                list.get(start..end).map(|slice| Value::array(slice.iter().cloned()))
            }
            (Step::Block(corner, size), Value::Matrix(matrix)) => {
                Some(matrix.block(corner, size).into())
            }
            _ => None,
        };
        part.unwrap_or(Value::Poison)
    }

    /// `whole` with this part replaced by one of the same shape.
    fn replace<'a>(self, whole: &Value<'a>, part: Value<'a>) -> Value<'a> {
        match (self, whole, part) {
            (_, Value::Array(list) | Value::Tuple(list), part) => {
                let mut members = list.to_vec();
                match (self, part) {
                    (Step::Member(k), part) if k < members.len() => members[k] = part,
                    (Step::Slice(start, end), Value::Array(part)) if end <= members.len() => {
                        members.splice(start..end, part.iter().cloned());
                    }
                    _ => return Value::Poison,
                }
                match whole {
                    Value::Array(_) => Value::array(members),
                    _ => Value::tuple(members),
                }
            }
            (Step::Member(k), Value::Matrix(m), Value::Number(number)) => {
                let entry = |i, j| {
                    if j * m.rows + i == k { number } else { m.at(i, j) }
                };
                Matrix::from_fn(m.rows, m.columns, entry).of_kind(m.kind).into()
            }
            (Step::Block((row, column), _), Value::Matrix(m), Value::Matrix(block)) => {
                let entry = |i: usize, j: usize| match (i.wrapping_sub(row), j.wrapping_sub(column))
                {
                    (i, j) if i < block.rows && j < block.columns => block.at(i, j),
                    _ => m.at(i, j),
                };
                Matrix::from_fn(m.rows, m.columns, entry).of_kind(m.kind).into()
            }
            _ => Value::Poison,
        }
    }
}

/// Where an index leads: to a known part, or to the member that a run-time integer picks.
enum Position {
    Known(Step),
    Picked(Id),
}

impl<'a> Interpreter<'a> {
    pub fn field(&mut self, field: &'a ExprField) -> Outcome<Value<'a>> {
        let whole = self.evaluate(&field.base)?;
        if let Value::Foreign(foreign) = self.plain(&whole)? {
            return self.foreign_field(&foreign, &field.member);
        }
        let whole = self.settle(&whole)?;
        let step = self.field_step(&whole, &field.member);
        Ok(self.blame(&field.member, step)?.of(&whole))
    }

    fn field_step(&self, whole: &Value<'a>, member: &Member) -> Outcome<Step> {
        let name = match (member, whole) {
            (Member::Unnamed(k), Value::Tuple(list)) if (k.index as usize) < list.len() => {
                return Ok(Step::Member(k.index as usize));
            }
            (Member::Unnamed(k), _) => k.index.to_string(),
            (Member::Named(name), _) => name.to_string(),
        };
        let Value::Matrix(m) = whole else {
            let advice =
                if let Value::Number(_) = whole { self.assumption() } else { String::new() };
            mistake!("{} has no field `{name}`{advice}", whole.describe());
        };
        let letters = match m.size() {
            _ if m.is_quaternion() => "ijkw",
            (len @ 1..=6, 1) | (1, len @ 1..=6) => &"xyzwab"[..len],
            _ => "",
        };
        match name.as_bytes() {
            b"coords" if m.is_quaternion() => Ok(Step::Block((0, 0), (4, 1))),
            [_] if let Some(k) = letters.find(&name) => Ok(Step::Member(k)),
            &[b'm', i @ b'1'..=b'6', j @ b'1'..=b'6']
                if letters.is_empty()
                    && usize::from(i - b'1') < m.rows
                    && usize::from(j - b'1') < m.columns =>
            {
                Ok(Step::Member(usize::from(j - b'1') * m.rows + usize::from(i - b'1')))
            }
            _ => {
                let fields: Vec<String> = letters.chars().map(|c| format!("`{c}`")).collect();
                let advice = if fields.is_empty() {
                    "index it, as in `[(0, 1)]`".into()
                } else {
                    format!("it has {}", fields.join(", "))
                };
                mistake!("{} has no field `{name}`; {advice}", whole.describe())
            }
        }
    }

    pub fn index(&mut self, index: &'a ExprIndex) -> Outcome<Value<'a>> {
        let (whole, position) = (self.evaluate(&index.expr)?, self.operand(&index.index)?);
        match self.plain(&whole)? {
            Value::Foreign(foreign) => return self.foreign_index(&foreign, &position),
            Value::Pending(pending) => {
                if let Some(element) = self.element(&pending, &position)? {
                    return Ok(element);
                }
            }
            _ => {}
        }
        let whole = self.settle(&whole)?;
        match self.position(&whole, &position)? {
            Position::Known(step) => Ok(step.of(&whole)),
            Position::Picked(picked) => {
                let mut result = self.defer(Form::Undefined)?;
                for k in 0..member_count(&whole) {
                    let is_picked = self.is_picked(picked, k);
                    result = self.merge(is_picked, &Step::Member(k).of(&whole), &result)?;
                }
                Ok(result)
            }
        }
    }

    fn is_picked(&mut self, picked: Id, k: usize) -> Id {
        let k = self.graph.constant(k as f64);
        self.graph.binary(Binary::Equal, picked, k)
    }

    fn position(&mut self, whole: &Value<'a>, index: &Operand<'a>) -> Outcome<Position> {
        let len = member_count(whole) as i128;
        let shown = match (whole, self.plain(&index.value)?) {
            (Value::Matrix(m), Value::Tuple(pair)) if pair.len() == 2 => {
                let i = self.integer(&index.with(pair[0].clone()))?;
                let j = self.integer(&index.with(pair[1].clone()))?;
                if (0..m.rows as i128).contains(&i) && (0..m.columns as i128).contains(&j) {
                    return Ok(Position::Known(Step::Member(j as usize * m.rows + i as usize)));
                }
                format!("({i}, {j})")
            }
            (Value::Array(_), Value::Range(start, end)) => {
                let end = end.unwrap_or(len);
                if 0 <= start && start <= end && end <= len {
                    return Ok(Position::Known(Step::Slice(start as usize, end as usize)));
                }
                format!("{start}..{end}")
            }
            (Value::Array(_) | Value::Matrix(_), _) => match self.expect(index, &Shape::Integer)? {
                Value::Integer(k) if (0..len).contains(&k) => {
                    return Ok(Position::Known(Step::Member(k as usize)));
                }
                Value::Integer(k) => k.to_string(),
                Value::Whole(picked) => return Ok(Position::Picked(picked)),
                _ => return Err(Stop::Reported),
            },
            _ => mistake!("cannot index {}{}", whole.describe(), self.assumption()),
        };
        mistake!("index {shown} is out of range for {}", whole.describe())
    }

    pub fn read(&self, place: &Place) -> Value<'a> {
        let mut value = self.names.variables[place.variable].value.clone();
        for step in &place.steps {
            value = step.of(&value);
        }
        value
    }

    /// The place that an expression names.
    pub fn place(&mut self, expression: &'a Expr) -> Outcome<Place> {
        let outcome = match peel(expression) {
            Expr::Path(path) => {
                match path.path.get_ident().and_then(|name| self.names.variable(name)) {
                    Some(variable) => Ok(Place { variable, steps: Vec::new() }),
                    None => self.temporary(expression).and_then(|_| {
                        mistake!(
                            "only a local variable can change; copy this into one with `let mut`"
                        )
                    }),
                }
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => self.target(&unary.expr),
            Expr::Field(field) => self.target(&field.base).and_then(|place| {
                let whole = self.settle_at(&place)?;
                Ok(place.then(self.field_step(&whole, &field.member)?))
            }),
            Expr::Index(index) => self.target(&index.expr).and_then(|place| {
                let position = self.operand(&index.index)?;
                let whole = self.settle_at(&place)?;
                match self.position(&whole, &position)? {
                    Position::Known(step) => Ok(place.then(step)),
                    Position::Picked(_) => mistake!(
                        "the index of an assignment has to be known to the macro; loop over \
                         all indices, with `if i == k`"
                    ),
                }
            }),
            _ => self.temporary(expression),
        };
        self.blame(expression, outcome)
    }

    /// The value at a place. Its shape is fixed from here on, so that its parts can change.
    pub fn settle_at(&mut self, place: &Place) -> Outcome<Value<'a>> {
        let value = self.read(place);
        let settled = self.settle(&value)?;
        if let Value::Foreign(_) | Value::Pending(_) = value {
            self.store(place, settled.clone())?;
        }
        Ok(settled)
    }

    fn temporary(&mut self, expression: &'a Expr) -> Outcome<Place> {
        let value = self.evaluate(expression)?;
        self.plain(&value)?;
        let variable = self.names.declare_temporary(value);
        Ok(Place { variable, steps: Vec::new() })
    }

    /// The same, or the place that it refers to if it holds a mutable reference.
    pub fn target(&mut self, expression: &'a Expr) -> Outcome<Place> {
        let place = self.nested_place(expression)?;
        Ok(match self.read(&place) {
            Value::Mutable(target) => target,
            _ => place,
        })
    }

    fn nested_place(&mut self, expression: &'a Expr) -> Outcome<Place> {
        self.within(&limits::DEPTH, self.depth)?;
        self.depth += 1;
        let place = self.place(expression);
        self.depth -= 1;
        place
    }

    pub fn borrow_mutably(&mut self, expression: &'a Expr) -> Outcome<Value<'a>> {
        self.target(expression).map(Value::Mutable)
    }

    /// Assigns a value of the shape that the place has.
    pub fn write(&mut self, place: &Place, operand: &Operand<'a>) -> Outcome<()> {
        let shape = self.read(place).shape();
        let value = self.expect(operand, &shape);
        let value = self.recover(operand.source, value)?;
        self.store(place, value)
    }

    /// Assigns a value of any shape.
    pub fn store(&mut self, place: &Place, mut value: Value<'a>) -> Outcome<()> {
        if self.names.mutable.binary_search(&place.variable).is_err() {
            mistake!(
                "this cannot change; declare it with `let mut`, and not in a `move` \
                     closure's captures"
            );
        }
        if place.variable < self.names.frozen {
            mistake!("this closure cannot change a variable from outside it; write a `for` loop");
        }
        let mut wholes = vec![self.names.variables[place.variable].value.clone()];
        for step in &place.steps {
            let whole = &wholes[wholes.len() - 1];
            if let Value::Reference(_) = whole {
                mistake!("this is behind a `&`, so it cannot change");
            }
            self.spend(member_count(whole) / 8)?;
            wholes.push(step.of(whole));
        }
        for (step, whole) in place.steps.iter().zip(&wholes).rev() {
            value = step.replace(whole, value);
        }
        self.names.variables[place.variable].value = value;
        Ok(())
    }

    pub fn assign(&mut self, assign: &'a ExprAssign) -> Outcome<Value<'a>> {
        let value = self.operand(&assign.right)?;
        self.assign_to(&assign.left, &value)?;
        Ok(Value::unit())
    }

    fn assign_to(&mut self, left: &'a Expr, operand: &Operand<'a>) -> Outcome<()> {
        let (targets, is_tuple) = match peel(left) {
            Expr::Infer(_) => return Ok(()),
            Expr::Tuple(tuple) => (&tuple.elems, true),
            Expr::Array(array) => (&array.elems, false),
            _ => {
                let place = self.place(left)?;
                let outcome = self.write(&place, operand);
                return self.blame(left, outcome);
            }
        };
        let members = self.members(&operand.value, targets.len(), is_tuple)?;
        if members.len() != targets.len() {
            mistake!("this assigns {} to {} places", operand.value.describe(), targets.len());
        }
        (targets.iter().zip(members))
            .try_for_each(|(target, member)| self.assign_to(target, &operand.with(member)))
    }

    pub fn assign_with(
        &mut self,
        operator: Operator,
        assign: &'a ExprBinary,
    ) -> Outcome<Value<'a>> {
        let right = self.operand(&assign.right)?;
        let place = self.target(&assign.left)?;
        let old = self.read(&place);
        let new = self.operate(operator, &old, &right.value);
        let new = self.recover(assign, new)?;
        let outcome = self.write(&place, &right.with(new));
        self.blame(&*assign.left, outcome).map(|()| Value::unit())
    }
}

pub fn member_count(value: &Value) -> usize {
    match value {
        Value::Array(list) | Value::Tuple(list) => list.len(),
        Value::Matrix(matrix) => matrix.entries.len(),
        _ => 0,
    }
}
