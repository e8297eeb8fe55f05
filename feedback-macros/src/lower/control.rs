//! Blocks, branches, loops and jumps.
//!
//! A branch on a value runs both sides and merges what they assign. A jump under such a branch is
//! recorded with its condition, and merged in where it lands.

use syn::{
    Block, Expr, ExprBlock, ExprForLoop, ExprIf, ExprMatch, Item, Label, Lifetime, Local, Pat, Stmt,
};

use super::interpreter::{Interpreter, Outcome, Stop, mistake};
use super::names::Snapshot;
use super::pending::Form;
use super::shape::Shape;
use super::value::Value;
use crate::graph::Id;

#[derive(Clone, Copy, PartialEq)]
pub enum Jump {
    Break,
    Continue,
    Return,
    /// A `break` out of a labelled block.
    Leave,
}

/// A place where jumps land.
pub struct Frame {
    jump: Jump,
    label: Option<String>,
}

/// A jump that has not landed yet.
pub struct Exit<'a> {
    frame: usize,
    guard: Id,
    variables: Snapshot<'a>,
    value: Value<'a>,
}

/// The value of a path, unless it has jumped away.
fn unless_jumped<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Err(Stop::Jump) => Ok(None),
        outcome => outcome.map(Some),
    }
}

impl<'a> Interpreter<'a> {
    /// Runs `body`, and ends the variables that it declares.
    pub fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, mutable) = (self.names.scope, self.names.mutable.len());
        let outcome = body(self);
        self.names.scope = scope;
        self.names.mutable.truncate(mutable);
        outcome
    }

    pub fn block(&mut self, block: &'a Block) -> Outcome<Value<'a>> {
        self.scoped(|this| {
            this.items(block)?;
            let (mut last, mut has_failed) = (Value::unit(), false);
            for statement in &block.stmts {
                last = this.statement(statement)?;
                has_failed |= matches!(last, Value::Poison);
            }
            Ok(if has_failed { Value::Poison } else { last })
        })
    }

    /// A block's constants and functions are visible throughout it.
    fn items(&mut self, block: &'a Block) -> Outcome<()> {
        let mut functions = Vec::new();
        for statement in &block.stmts {
            let Stmt::Item(item) = statement else {
                continue;
            };
            match item {
                Item::Const(constant) => {
                    let value =
                        self.evaluate_as(&constant.expr, &self.types.shape(&constant.ty))?;
                    self.names.declare_item(constant.ident.to_string(), value);
                }
                Item::Fn(function) => {
                    let name = function.sig.ident.to_string();
                    functions.push((self.names.declare_item(name, Value::Unset), function));
                }
                _ => self.report(
                    item,
                    "only a `const` or a `fn` can be declared here; move this outside \
                     the attribute",
                ),
            }
        }
        for (variable, function) in functions {
            self.names.variables[variable].value = self.local_function(function);
        }
        Ok(())
    }

    fn statement(&mut self, statement: &'a Stmt) -> Outcome<Value<'a>> {
        match statement {
            Stmt::Expr(expression, None) => return self.evaluate(expression),
            Stmt::Expr(expression, Some(_)) => match self.evaluate(expression)? {
                Value::Foreign(_) => {
                    let message = "this result is not used, and a declaration calls your code \
                                   only for its results";
                    self.report(expression, message);
                    return Ok(Value::Poison);
                }
                Value::Poison => return Ok(Value::Poison),
                _ => {}
            },
            Stmt::Local(local) => self.local(local)?,
            Stmt::Item(_) => {}
            Stmt::Macro(call) => {
                let outcome = self.macro_call(&call.mac);
                let value = self.recover(call, outcome)?;
                if call.semi_token.is_none() {
                    return Ok(value);
                }
                if let Value::Pending(_) = value {
                    return self.exit(Jump::Return, None, value);
                }
            }
        }
        Ok(Value::unit())
    }

    fn local(&mut self, local: &'a Local) -> Outcome<()> {
        let (pattern, shape) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, self.types.shape(&typed.ty)),
            pattern => (pattern, Shape::Unknown),
        };
        let Some(init) = &local.init else {
            return self.bind(pattern, Value::Unset);
        };
        let value = self.evaluate_as(&init.expr, &shape)?;
        let Some((_, otherwise)) = &init.diverge else {
            return self.bind(pattern, value);
        };
        let outer = self.names.scope;
        let matches = self.test(pattern, &value)?;
        let inner = std::mem::replace(&mut self.names.scope, outer);
        let outcome = self.branch(matches, |_| Ok(Value::unit()), |this| this.evaluate(otherwise));
        self.names.scope = inner;
        outcome.map(drop)
    }

    pub fn labelled_block(&mut self, block: &'a ExprBlock) -> Outcome<Value<'a>> {
        match &block.label {
            None => self.block(&block.block),
            label => self.landing(Jump::Leave, label.as_ref(), |this| this.block(&block.block)),
        }
    }

    pub fn branch(
        &mut self,
        condition: Id,
        then: impl FnOnce(&mut Self) -> Outcome<Value<'a>>,
        otherwise: impl FnOnce(&mut Self) -> Outcome<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        if condition == Id::ONE {
            return then(self);
        } else if condition == Id::ZERO {
            return otherwise(self);
        }
        let (guard, exits, before) = (self.guard, self.exits.len(), self.names.snapshot());
        self.spend(before.len())?;
        self.guard = self.and(guard, condition);
        let first = unless_jumped(then(self))?;
        let (first_guard, assigned) = (self.guard, self.names.swap(before));
        let opposite = self.not(condition);
        self.guard = self.and(guard, opposite);
        match (first, unless_jumped(otherwise(self))?) {
            (None, second) => second.ok_or(Stop::Jump),
            (Some(first), None) => {
                self.names.swap(assigned);
                self.guard = first_guard;
                Ok(first)
            }
            (Some(first), Some(second)) => {
                self.guard = if self.exits.len() == exits {
                    guard
                } else {
                    self.or(first_guard, self.guard)
                };
                self.merge_variables(condition, &assigned)?;
                self.merge(condition, &first, &second)
            }
        }
    }

    fn merge_variables(&mut self, condition: Id, assigned: &[(usize, Value<'a>)]) -> Outcome<()> {
        for (variable, value) in assigned {
            let other = self.names.variables[*variable].value.clone();
            self.names.variables[*variable].value = self.merge(condition, value, &other)?;
        }
        Ok(())
    }

    /// After a mistake in code that may have assigned to them, variables mean nothing.
    pub fn poison_variables<T>(&mut self, outcome: Outcome<T>) -> Outcome<T> {
        if let Err(Stop::Reported | Stop::Mistake(_)) = outcome {
            for &variable in &self.names.mutable {
                self.names.variables[variable].value = Value::Poison;
            }
        }
        outcome
    }

    fn test_condition(&mut self, condition: &'a Expr) -> Outcome<Id> {
        let condition = self.operand(condition)?;
        let outcome = self.condition(&condition);
        self.poison_variables(outcome)
    }

    pub fn if_else(&mut self, choice: &'a ExprIf) -> Outcome<Value<'a>> {
        self.scoped(|this| {
            let outer = this.names.scope;
            let condition = this.test_condition(&choice.cond)?;
            let otherwise = |this: &mut Self| {
                this.names.scope = outer;
                match &choice.else_branch {
                    Some((_, otherwise)) => this.evaluate(otherwise),
                    None => Ok(Value::unit()),
                }
            };
            this.branch(condition, |this| this.block(&choice.then_branch), otherwise)
        })
    }

    pub fn match_arms(&mut self, choice: &'a ExprMatch) -> Outcome<Value<'a>> {
        let subject = self.evaluate(&choice.expr)?;
        let outcome = (self.plain(&subject)).and_then(|_| self.arms(&subject, &choice.arms, false));
        self.poison_variables(outcome)
    }

    fn arms(
        &mut self,
        subject: &Value<'a>,
        mut arms: &'a [syn::Arm],
        may_have_matched: bool,
    ) -> Outcome<Value<'a>> {
        self.scoped(|this| {
            let outer = this.names.scope;
            while let Some((arm, rest)) = arms.split_first() {
                let matches = this.test(&arm.pat, subject)?;
                if matches != Id::ZERO {
                    let otherwise = |this: &mut Self| {
                        this.names.scope = outer;
                        this.nested(&arm.body, |this| this.arms(subject, rest, true))
                    };
                    return this.branch(matches, |this| this.evaluate(&arm.body), otherwise);
                }
                (this.names.scope, arms) = (outer, rest);
            }
            if !may_have_matched {
                mistake!("no arm of this `match` applies");
            }
            this.defer(Form::Undefined)
        })
    }

    pub fn for_loop(&mut self, each: &'a ExprForLoop) -> Outcome<Value<'a>> {
        let sequence = self.operand(&each.expr)?;
        let items = match self.items_of(&sequence) {
            Err(Stop::Reported) => vec![(Id::ONE, Value::Poison)],
            items => items?,
        };
        let label = each.label.as_ref();
        self.landing(Jump::Break, label, |this| {
            let mut result = Value::unit();
            for (kept, item) in items {
                let turn = |this: &mut Self| {
                    this.landing(Jump::Continue, label, |this| {
                        this.bind(&each.pat, item)?;
                        this.block(&each.body)
                    })
                };
                if let Value::Poison = this.branch(kept, turn, |_| Ok(Value::unit()))? {
                    result = Value::Poison;
                }
            }
            Ok(result)
        })
    }

    pub fn while_loop(
        &mut self,
        label: Option<&'a Label>,
        condition: Option<&'a Expr>,
        body: &'a Block,
    ) -> Outcome<Value<'a>> {
        self.landing(Jump::Break, label, |this| {
            loop {
                this.turn(1)?;
                let goes_on = condition.map_or(Ok(Id::ONE), |c| this.test_condition(c))?;
                if goes_on == Id::ZERO {
                    return Ok(Value::unit());
                }
                if let Some(condition) = condition.filter(|_| goes_on != Id::ONE) {
                    let message = "a loop is unrolled, so its length cannot depend on a value; \
                                   write `for _ in 0..20` with a `break`, or move it into a \
                                   function of your own";
                    this.report(condition, message);
                    return Err(Stop::Reported);
                }
                let turn = this.landing(Jump::Continue, label, |this| this.block(body))?;
                this.plain(&turn)?;
            }
        })
    }

    pub fn function_body(
        &mut self,
        body: impl FnOnce(&mut Self) -> Outcome<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        self.landing(Jump::Return, None, body)
    }

    /// Runs `body`, and merges in the jumps that land at its end.
    fn landing(
        &mut self,
        jump: Jump,
        label: Option<&Label>,
        body: impl FnOnce(&mut Self) -> Outcome<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let (guard, known) = (self.guard, self.exits.len());
        let label = label.map(|label| label.name.ident.to_string());
        self.frames.push(Frame { jump, label });
        let outcome = self.scoped(body);
        self.frames.pop();
        if self.exits.len() == known {
            return outcome;
        }
        let mut landed = self.exits.split_off(known);
        let frame = self.frames.len();
        (self.exits).extend(landed.extract_if(.., |exit| exit.frame != frame));
        let mut current = unless_jumped(outcome)?;
        for mut exit in landed.into_iter().rev() {
            exit.variables.truncate(self.names.mutable.len());
            current = Some(match current {
                None => {
                    self.names.swap(exit.variables);
                    self.guard = exit.guard;
                    exit.value
                }
                Some(value) => {
                    self.merge_variables(exit.guard, &exit.variables)?;
                    self.guard = self.or(exit.guard, self.guard);
                    self.merge(exit.guard, &exit.value, &value)?
                }
            });
        }
        if self.exits.len() == known {
            self.guard = guard;
        }
        current.ok_or(Stop::Jump)
    }

    pub fn jump(
        &mut self,
        jump: Jump,
        label: Option<&Lifetime>,
        value: Option<&'a Expr>,
    ) -> Outcome<Value<'a>> {
        let value = value.map_or(Ok(Value::unit()), |value| self.evaluate(value))?;
        self.exit(jump, label.map(|label| label.ident.to_string()), value)
    }

    fn exit(&mut self, jump: Jump, label: Option<String>, value: Value<'a>) -> Outcome<Value<'a>> {
        let is_target = |frame: &Frame| match (frame.jump, &label) {
            (Jump::Leave, Some(_)) => jump == Jump::Break && frame.label == label,
            (kind, Some(_)) => kind == jump && frame.label == label,
            (kind, None) => kind == jump,
        };
        let nearest =
            (self.frames.iter()).rposition(|frame| frame.jump == Jump::Return || is_target(frame));
        let Some(frame) = nearest.filter(|&frame| is_target(&self.frames[frame])) else {
            mistake!("there is no loop here for this to leave");
        };
        let (guard, variables) = (self.guard, self.names.snapshot());
        self.spend(variables.len())?;
        self.exits.push(Exit { frame, guard, variables, value });
        Err(Stop::Jump)
    }
}
