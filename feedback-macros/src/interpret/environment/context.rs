//! The state that every part of the interpreter works on.

use syn::Expr;

use super::budget::Budget;
use super::diagnostics::Diagnostics;
use super::externals::Registry;
use super::functions::Functions;
use super::names::Names;
use super::quoter::Quoter;
use crate::graph::{Id, Input, Map, Transcript};
use crate::interpret::values::{
    Call, Evaluated, Outcome, Pending, Shape, Snapshot, Stop, Types, Value,
};
use crate::limits;
use crate::parse::Outline;

pub struct Context<'a> {
    pub graph: &'a mut Transcript,
    pub errors: Diagnostics,
    pub budget: Budget,
    pub types: Types,
    pub names: Names<'a>,
    pub foreign: Registry<'a>,
    pub functions: Functions<'a>,
    pub quoter: Quoter<'a>,
    pub callbacks: Callbacks<'a>,
    /// The gradients so far, by their function and their variables.
    pub gradients: Map<(Id, Vec<Input>), Vec<Id>>,
    /// The condition under which Rust would have panicked in the current attribute entry.
    pub panics: Id,
    /// The condition under which the current expression is reached.
    pub guard: Id,
    pub frames: Vec<Frame>,
    pub exits: Vec<Exit<'a>>,
    /// Whether the current pattern has to match, so that every name in it is a new variable.
    pub is_binding: bool,
}

/// The interpreter's recursion: the three ways in which a lower layer reaches a higher one. A
/// `Shape` is the one that the result's place asks for, if that is known.
pub struct Callbacks<'a> {
    pub evaluate: fn(&mut Context<'a>, &'a Expr, &Shape) -> Evaluated<'a>,
    pub invoke: fn(&mut Context<'a>, &Value<'a>, Call<'a>) -> Evaluated<'a>,
    pub resolve: fn(&mut Context<'a>, &Pending<'a>, &Shape) -> Evaluated<'a>,
}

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
    pub jump: Jump,
    pub label: Option<String>,
}

/// A jump that has not landed yet.
pub struct Exit<'a> {
    pub frame: usize,
    pub guard: Id,
    pub variables: Snapshot<'a>,
    pub value: Value<'a>,
}

impl<'a> Context<'a> {
    pub fn new(outline: &'a Outline, graph: &'a mut Transcript, callbacks: Callbacks<'a>) -> Self {
        Context {
            graph,
            errors: Diagnostics::default(),
            budget: Budget::default(),
            types: Types::new(outline.precision),
            names: Names::default(),
            foreign: Registry::default(),
            functions: Functions::new(&outline.uses),
            quoter: Quoter(outline),
            callbacks,
            gradients: Map::default(),
            panics: Id::ZERO,
            guard: Id::ONE,
            frames: Vec::new(),
            exits: Vec::new(),
            is_binding: false,
        }
    }

    /// Accounts for work that is about to be done.
    pub fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.budget.steps = self.budget.steps.saturating_add(steps);
        self.budget.within(&limits::STEPS, self.budget.steps)?;
        self.budget.within(&limits::NODES, self.graph.operations())
    }

    /// Accounts for a value of this size that is about to be built.
    pub fn allocate(&mut self, size: usize) -> Outcome<()> {
        self.budget.within(&limits::VALUE, size)?;
        self.spend(size)
    }

    /// Notes that Rust panics if it comes here and `condition` holds.
    pub fn panic_if(&mut self, condition: Id) {
        if condition != Id::ZERO {
            let here = self.graph.and(self.guard, condition);
            self.panics = self.graph.or(here, self.panics);
        }
    }

    pub fn panic_unless(&mut self, condition: Id) {
        let fails = self.graph.not(condition);
        self.panic_if(fails);
    }

    /// Runs `body` ahead of its time, and gives the condition under which it panics.
    pub fn catch_panics<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> (T, Id) {
        let outer = std::mem::replace(&mut self.panics, Id::ZERO);
        let outcome = body(self);
        (outcome, std::mem::replace(&mut self.panics, outer))
    }

    /// The value behind any references.
    pub fn referent(&self, value: &Value<'a>) -> Evaluated<'a> {
        match value {
            Value::Poison => Err(Stop::Reported),
            Value::Reference(target) => self.referent(target),
            Value::Mutable(place) => self.referent(&self.names.read(place)),
            _ => Ok(value.clone()),
        }
    }

    pub fn node_of(&mut self, value: &Value<'a>) -> Option<Id> {
        match *value {
            Value::Number(node) | Value::Whole(node, _) | Value::Bool(node) => Some(node),
            Value::Integer(integer, _) => Some(self.graph.constant(integer as f64)),
            _ => None,
        }
    }

    /// Runs `body`, and ends the variables that it declares.
    pub fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, mutable) = (self.names.scope, self.names.mutable.len());
        let outcome = body(self);
        self.names.scope = scope;
        self.names.mutable.truncate(mutable);
        outcome
    }

    /// Runs `body` where Rust would run it at another time, so that it must not assign.
    pub fn out_of_order<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let frozen = std::mem::replace(&mut self.names.frozen, self.names.variables.len());
        let outcome = body(self);
        self.names.frozen = frozen;
        outcome
    }

    /// Runs `body` one level further down the stack.
    pub fn deeper<T>(&mut self, body: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.budget.within(&limits::DEPTH, self.budget.depth)?;
        self.budget.depth += 1;
        let outcome = body(self);
        self.budget.depth -= 1;
        outcome
    }
}
