//! Evaluates an expression, by handing each kind of syntax to the code that knows it.

use syn::{Expr, ExprCast, ExprRange, Lit, Macro, RangeLimits, UnOp};

use super::control::Jump;
use super::interpreter::{Interpreter, Outcome, Stop, mistake};
use super::pending::Form;
use super::shape::{Shape, integer_type, last_segment, path_text};
use super::value::{Operand, Value, peel};
use crate::graph::{Binary, Id, Unary};
use crate::limits;

impl<'a> Interpreter<'a> {
    /// The value of an expression. A mistake in it is reported, and gives poison.
    pub fn evaluate(&mut self, expression: &'a Expr) -> Outcome<Value<'a>> {
        self.nested(expression, |this| this.dispatch(peel(expression)))
    }

    /// The same, for a place that asks for this shape.
    pub fn evaluate_as(&mut self, expression: &'a Expr, shape: &Shape) -> Outcome<Value<'a>> {
        self.nested(expression, |this| {
            let value = match peel(expression) {
                source @ Expr::Call(call) => this.call(call, source, shape)?,
                source => this.dispatch(source)?,
            };
            this.convert(&value, shape)
        })
    }

    pub fn operand(&mut self, source: &'a Expr) -> Outcome<Operand<'a>> {
        let value = self.evaluate(source)?;
        Ok(Operand { value, source })
    }

    pub fn nested(
        &mut self,
        expression: &'a Expr,
        body: impl FnOnce(&mut Self) -> Outcome<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        self.spend(1)?;
        self.within(&limits::DEPTH, self.depth)?;
        self.depth += 1;
        let outcome = body(self);
        self.depth -= 1;
        if let Ok(value) = &outcome {
            let (size, depth) = value.extent();
            self.within(&limits::VALUE, size)?;
            self.within(&limits::DEPTH, depth)?;
            return outcome;
        }
        self.recover(expression, outcome)
    }

    fn dispatch(&mut self, source: &'a Expr) -> Outcome<Value<'a>> {
        match source {
            Expr::Array(array) => self.array(array),
            Expr::Assign(assign) => self.assign(assign),
            Expr::Binary(binary) => self.binary(binary),
            Expr::Block(block) => self.labelled_block(block),
            Expr::Break(e) => self.jump(Jump::Break, e.label.as_ref(), e.expr.as_deref()),
            Expr::Call(call) => self.call(call, source, &Shape::Unknown),
            Expr::Cast(cast) => self.cast(cast),
            Expr::Closure(closure) => Ok(self.closure(closure)),
            Expr::Const(constant) => self.block(&constant.block),
            Expr::Continue(e) => self.jump(Jump::Continue, e.label.as_ref(), None),
            Expr::Field(field) => self.field(field),
            Expr::ForLoop(each) => self.for_loop(each),
            Expr::If(choice) => self.if_else(choice),
            Expr::Index(index) => self.index(index),
            Expr::Let(test) => self.if_let(test),
            Expr::Lit(literal) => self.literal(&literal.lit, source),
            Expr::Loop(e) => self.while_loop(e.label.as_ref(), None, &e.body),
            Expr::Macro(call) => self.macro_call(&call.mac),
            Expr::Match(choice) => self.match_arms(choice),
            Expr::MethodCall(call) => self.method_call(call, source),
            Expr::Path(path) => self.path(path, source),
            Expr::Range(range) => self.range(range),
            Expr::Reference(e) if e.mutability.is_some() => self.borrow_mutably(&e.expr),
            Expr::Reference(e) => self.borrow(&e.expr),
            Expr::Repeat(repeat) => self.repeat(repeat),
            Expr::Return(e) => self.jump(Jump::Return, None, e.expr.as_deref()),
            Expr::Struct(literal) => self.struct_literal(literal),
            Expr::Tuple(tuple) => self.tuple(tuple),
            Expr::Unary(unary) => self.unary(&unary.op, &unary.expr),
            Expr::While(e) => self.while_loop(e.label.as_ref(), Some(&e.cond), &e.body),
            _ => unsupported(source),
        }
    }

    fn borrow(&mut self, target: &'a Expr) -> Outcome<Value<'a>> {
        Ok(match self.evaluate(target)? {
            value @ Value::Mutable(_) => self.plain(&value)?.borrowed(),
            value => value.borrowed(),
        })
    }

    fn tuple(&mut self, tuple: &'a syn::ExprTuple) -> Outcome<Value<'a>> {
        let members = tuple.elems.iter().map(|member| self.evaluate(member));
        members.collect::<Outcome<_>>().map(Value::Tuple)
    }

    fn array(&mut self, array: &'a syn::ExprArray) -> Outcome<Value<'a>> {
        let elements = array.elems.iter().map(|element| self.operand(element));
        let elements: Vec<Operand> = elements.collect::<Outcome<_>>()?;
        let mut shapes = elements.iter().map(|element| element.value.shape());
        let shape = shapes.find(|shape| *shape != Shape::Unknown);
        let is_checked = shape.as_ref().is_some_and(|shape| shape.flat_len().is_some());
        let checked = elements.iter().map(|element| match &shape {
            Some(shape) if is_checked => self.expect(element, shape),
            _ => Ok(element.value.clone()),
        });
        checked.collect::<Outcome<_>>().map(Value::Array)
    }

    fn repeat(&mut self, repeat: &'a syn::ExprRepeat) -> Outcome<Value<'a>> {
        let (element, len) = (self.evaluate(&repeat.expr)?, self.operand(&repeat.len)?);
        let len = self.count(&len)?;
        self.allocate(len)?;
        Ok(Value::array(vec![element; len]))
    }

    pub fn literal(&mut self, literal: &Lit, source: &dyn quote::ToTokens) -> Outcome<Value<'a>> {
        let (digits, suffix) = match literal {
            Lit::Bool(truth) => return Ok(Value::boolean(truth.value)),
            Lit::Float(float) => (float.base10_digits(), float.suffix()),
            Lit::Int(int) if int.suffix().starts_with('f') => (int.base10_digits(), int.suffix()),
            Lit::Int(int) if int.suffix().is_empty() || integer_type(int.suffix()).is_some() => {
                let too_large = |_| Stop::Mistake("this integer is too large".into());
                return int.base10_parse().map(Value::Integer).map_err(too_large);
            }
            Lit::Int(int) => ("", int.suffix()),
            _ => return Ok(self.constant_in_scope("a literal".into(), source)),
        };
        let float = self.types.float;
        match suffix {
            _ if suffix.is_empty() || suffix == float => {}
            "f32" | "f64" => return Ok(self.constant_in_scope(digits.into(), source)),
            _ => mistake!("unknown suffix `{suffix}`; a product needs a `*`"),
        }
        let number = match float {
            "f32" => digits.parse::<f32>().map(f64::from),
            _ => digits.parse(),
        };
        match number {
            Ok(number) if number.is_finite() => Ok(self.graph.constant(number).into()),
            _ => mistake!("this literal is out of range for `{float}`"),
        }
    }

    fn range(&mut self, range: &'a ExprRange) -> Outcome<Value<'a>> {
        let mut bound = |bound: &'a Option<Box<Expr>>| {
            let integer = |bound| self.operand(bound).and_then(|bound| self.integer(&bound));
            bound.as_deref().map(integer).transpose()
        };
        let (start, end) = (bound(&range.start), bound(&range.end));
        let closed = i128::from(matches!(range.limits, RangeLimits::Closed(_)));
        Ok(Value::Range(start?.unwrap_or(0), end?.map(|end| end.saturating_add(closed))))
    }

    fn unary(&mut self, operator: &UnOp, operand: &'a Expr) -> Outcome<Value<'a>> {
        let operand = self.operand(operand)?;
        match (operator, &operand.value) {
            (UnOp::Neg(_), value) => self.negate(value),
            (UnOp::Not(_), _) => {
                let condition = self.condition(&operand)?;
                Ok(Value::Bool(self.not(condition)))
            }
            (_, Value::Reference(target)) => Ok(Value::clone(target)),
            (_, Value::Mutable(place)) => Ok(self.read(place)),
            (_, Value::Matrix(matrix)) => Ok(matrix.of_kind(matrix.kind.free()).into()),
            (_, Value::Foreign(foreign)) if operand.value.is_open() => self.foreign_target(foreign),
            (_, value) => Ok(value.clone()),
        }
    }

    fn cast(&mut self, cast: &'a ExprCast) -> Outcome<Value<'a>> {
        let operand = self.operand(&cast.expr)?;
        let mut value = self.plain(&operand.value)?;
        if let Value::Pending(_) = value {
            value = self.settle(&value)?;
        }
        let target = last_segment(&cast.ty).and_then(|ty| integer_type(&ty.ident.to_string()));
        Ok(match (&value, self.types.shape(&cast.ty), target) {
            (Value::Foreign(_), ..) => self.foreign_cast(&operand.with(value), &cast.ty)?,
            (Value::Number(_) | Value::Integer(_) | Value::Whole(_) | Value::Bool(_), shape, _) => {
                let node = self.node_of(&value).unwrap_or(Id::ZERO);
                match (shape, target) {
                    (Shape::Number, _) => Value::Number(node),
                    (_, Some(target)) => self.cast_to_integer(&value, node, target),
                    _ if matches!(*cast.ty, syn::Type::Infer(_)) => {
                        self.defer(Form::Into(value))?
                    }
                    _ => self.foreign_cast(&operand.with(value), &cast.ty)?,
                }
            }
            _ => mistake!("cannot cast {}", value.describe()),
        })
    }

    /// Floats saturate, with NaN as zero, and integers wrap.
    fn cast_to_integer(
        &mut self,
        value: &Value,
        node: Id,
        (bits, signed): (u32, bool),
    ) -> Value<'a> {
        let bits = bits.min(126);
        let span = 1i128 << bits;
        let least = if signed { -span / 2 } else { 0 };
        let most = least + span - 1;
        match (value, self.graph.as_constant(node)) {
            (Value::Integer(n), _) => {
                Value::Integer(n.wrapping_sub(least).rem_euclid(span) + least)
            }
            (_, Some(number)) => Value::Integer((number as i128).clamp(least, most)),
            (Value::Number(_), _) => {
                let [least, most] = [least, most].map(|n| self.graph.constant(n as f64));
                let node = self.graph.correctly_rounded(node);
                let whole = self.graph.unary(Unary::Trunc, node);
                let clamped = self.clamp(whole, least, most);
                let is_number = self.graph.binary(Binary::Equal, node, node);
                Value::Whole(self.graph.select(is_number, clamped, Id::ZERO))
            }
            (Value::Whole(_), _) => {
                let [least, span] = [least, span].map(|n| self.graph.constant(n as f64));
                let turns = self.graph.div(node, span);
                let offset = self.graph.div(least, span);
                let turns = self.graph.sub(turns, offset);
                let turns = self.graph.unary(Unary::Floor, turns);
                let excess = self.graph.mul(turns, span);
                Value::Whole(self.graph.sub(node, excess))
            }
            _ => Value::Whole(node),
        }
    }

    pub fn macro_call(&mut self, call: &Macro) -> Outcome<Value<'a>> {
        let name = path_text(&call.path);
        match name.as_str() {
            "unreachable" | "panic" if self.guard != Id::ONE => self.defer(Form::Undefined),
            "unreachable" | "panic" => mistake!("this `{name}!` is always reached"),
            _ => mistake!(
                "`{name}!` cannot be expanded here; the macros that can are `vector!` and \
                 `matrix!`, and others can go in a function of your own"
            ),
        }
    }
}

fn unsupported<T>(source: &Expr) -> Outcome<T> {
    match source {
        Expr::Verbatim(tokens) if tokens.is_empty() => Err(Stop::Reported),
        Expr::Try(_) => {
            mistake!("`?` has nowhere to return to; write `.unwrap()` or `.unwrap_or(..)`")
        }
        _ => mistake!(
            "a declaration cannot hold this kind of expression; move it into a function of your own"
        ),
    }
}
