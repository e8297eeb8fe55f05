//! The state of the interpreter that turns expressions into graph nodes, and how it reports.

use quote::ToTokens;
use syn::Error;

use super::control::{Exit, Frame};
use super::names::Names;
use super::shape::Types;
use super::value::Value;
use crate::graph::{Graph, Id, Map};
use crate::limits::{self, Limit};
use crate::model::{External, Parameter};
use crate::parse::Outline;

/// Why an evaluation gave no value.
pub enum Stop {
    /// A mistake, which the nearest caller that holds tokens reports.
    Mistake(String),
    /// A mistake that has been reported.
    Reported,
    /// `break`, `continue` or `return`.
    Jump,
    /// A limit has been passed, and nothing more is evaluated.
    Refusal,
}

pub type Outcome<T> = Result<T, Stop>;

/// Returns a `Stop::Mistake` with this message.
macro_rules! mistake {
    ($($message:tt)*) => {
        return Err($crate::lower::interpreter::Stop::Mistake(format!($($message)*)))
    };
}
pub(super) use mistake;

/// Runs a declaration's expressions with graph nodes for numbers, so that loops unroll, closures
/// are inlined and a branch on a value becomes a choice between both results.
pub struct Interpreter<'a> {
    pub graph: Graph,
    pub outline: &'a Outline,
    pub types: Types,
    pub names: Names<'a>,
    /// The position in the state of each of its components' nodes.
    pub state: Map<Id, u32>,
    pub gradients: Map<(Id, Vec<u32>), Vec<Id>>,
    pub parameters: Vec<Parameter>,
    pub externals: Vec<External>,
    /// The conditions of the `Option`s whose content is not finite where they are `None`.
    pub undefined_when_absent: Map<Id, ()>,
    /// The parameters in use that are arrays or tuples.
    pub array_parameters: Vec<(&'a syn::Ident, Value<'a>)>,
    /// The components of each parameter, and the index of each external, by the text of its code.
    pub parameter_components: Map<String, Vec<Id>>,
    pub external_indices: Map<String, usize>,
    /// The user's own code that this attribute entry last took to be a number, for want of a type.
    pub assumed: Option<String>,
    /// The condition under which the current expression is reached.
    pub guard: Id,
    pub frames: Vec<Frame>,
    pub exits: Vec<Exit<'a>>,
    pub depth: usize,
    /// Whether the current pattern has to match, so that every name in it is a new variable.
    pub is_binding: bool,
    pub errors: Vec<Error>,
    /// Whether a name that seems to be missing may be in an attribute that could not be read.
    pub is_incomplete: bool,
    /// The addresses of the syntax that has a message, since a loop meets one mistake many times.
    blamed: Map<usize, ()>,
    steps: usize,
    turns: usize,
    /// The message for the limit that was passed.
    pub refusal: Option<String>,
}

impl<'a> Interpreter<'a> {
    pub fn new(outline: &'a Outline) -> Self {
        Interpreter {
            graph: Graph::new(outline.precision),
            outline,
            types: Types::new(outline.precision),
            names: Names::default(),
            state: Map::default(),
            gradients: Map::default(),
            parameters: Vec::new(),
            externals: Vec::new(),
            undefined_when_absent: Map::default(),
            array_parameters: Vec::new(),
            parameter_components: Map::default(),
            external_indices: Map::default(),
            assumed: None,
            guard: Id::ONE,
            frames: Vec::new(),
            exits: Vec::new(),
            depth: 0,
            is_binding: false,
            errors: Vec::new(),
            is_incomplete: false,
            blamed: Map::default(),
            steps: 0,
            turns: 0,
            refusal: None,
        }
    }

    pub fn report(&mut self, tokens: &dyn ToTokens, message: impl std::fmt::Display) {
        let address = std::ptr::from_ref(tokens).addr();
        if self.blamed.insert(address, ()).is_none() {
            self.errors.push(Error::new_spanned(tokens, message));
        }
    }

    /// Reports a mistake in `outcome` on `tokens`.
    pub fn blame<T>(&mut self, tokens: &dyn ToTokens, outcome: Outcome<T>) -> Outcome<T> {
        let Err(Stop::Mistake(message)) = outcome else {
            return outcome;
        };
        self.report(tokens, message);
        Err(Stop::Reported)
    }

    /// The same, and carries on with poison.
    pub fn recover(
        &mut self,
        tokens: &dyn ToTokens,
        outcome: Outcome<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        match self.blame(tokens, outcome) {
            Err(Stop::Reported) => Ok(Value::Poison),
            outcome => outcome,
        }
    }

    pub fn within(&mut self, limit: &Limit, count: usize) -> Outcome<()> {
        if count > limit.most {
            self.refusal.get_or_insert_with(|| limit.refusal());
            return Err(Stop::Refusal);
        }
        Ok(())
    }

    /// Accounts for work that is about to be done.
    pub fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.steps = self.steps.saturating_add(steps);
        self.within(&limits::STEPS, self.steps)?;
        self.within(&limits::NODES, self.graph.len())
    }

    /// Accounts for a value of this size that is about to be built.
    pub fn allocate(&mut self, size: usize) -> Outcome<()> {
        self.within(&limits::VALUE, size)?;
        self.spend(size)
    }

    pub fn turn(&mut self, turns: usize) -> Outcome<()> {
        self.turns = self.turns.saturating_add(turns);
        self.within(&limits::TURNS, self.turns)
    }
}

/// "; did you mean `x`?" for the known name that is nearest to `name`, if one is near.
pub fn suggestion<'k>(name: &str, known: impl IntoIterator<Item = &'k str>) -> Option<String> {
    let lowercase = name.to_lowercase();
    let distance = |known: &str| strsim::osa_distance(&lowercase, &known.to_lowercase());
    let nearest = (known.into_iter()).min_by_key(|known| {
        let prefix = known.chars().zip(name.chars()).take_while(|(a, b)| a == b);
        (distance(known), std::cmp::Reverse(prefix.count()))
    })?;
    let is_near = distance(nearest) <= (name.chars().count() / 3).max(1)
        || name.len() >= 3
            && nearest.len() >= 3
            && (nearest.starts_with(name) || name.starts_with(nearest));
    is_near.then(|| format!("; did you mean `{nearest}`?"))
}

/// "1 argument" or "2 arguments".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
