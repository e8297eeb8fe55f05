//! What names stand for: local variables, then fields, defines, the time and quantities.

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::{Expr, ExprPath};

use super::interpreter::{Interpreter, Outcome, Stop, mistake, suggestion};
use super::shape::path_text;
use super::value::Value;
use crate::graph::{Id, Input, Map};
use crate::parse::{Entry, Field};

/// The newest variable that is visible.
pub type Scope = Option<usize>;

/// The values of the variables that can change.
pub type Snapshot<'a> = Vec<(usize, Value<'a>)>;

#[derive(Default)]
pub struct Names<'a> {
    /// Every variable so far. None is removed, so that closures keep theirs.
    pub variables: Vec<Variable<'a>>,
    pub scope: Scope,
    /// The variables in open blocks that may be assigned, in ascending order.
    pub mutable: Vec<usize>,
    /// Variables before this one may not be assigned, because the code that is running is not
    /// evaluated in the order that Rust would take.
    pub frozen: usize,
    globals: Vec<Global<'a>>,
    global_by_symbol: Map<usize, usize>,
    texts: Vec<String>,
    symbols: Map<String, usize>,
    by_address: Map<usize, Name>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Name {
    symbol: usize,
    /// Tells apart names that are spelt alike but come from different `macro_rules!` expansions.
    hygiene: Option<usize>,
}

#[derive(Clone)]
pub struct Variable<'a> {
    name: Name,
    outer: Scope,
    pub value: Value<'a>,
}

struct Global<'a> {
    symbol: usize,
    meaning: Meaning<'a>,
}

#[derive(Clone)]
pub enum Meaning<'a> {
    Known(Value<'a>),
    /// A parameter that has not been used yet.
    Parameter(&'a Field),
    /// A define or a quantity that has not been evaluated yet.
    Entry(&'a Entry),
    InProgress,
}

impl<'a> Names<'a> {
    fn symbol(&mut self, text: String) -> usize {
        let texts = &mut self.texts;
        *self.symbols.entry(text).or_insert_with_key(|text| {
            texts.push(text.clone());
            texts.len() - 1
        })
    }

    fn name(&mut self, ident: &'a Ident) -> Name {
        let address = std::ptr::from_ref(ident).addr();
        if let Some(&name) = self.by_address.get(&address) {
            return name;
        }
        // Spans cannot be compared, but two at one location print alike if their hygiene is.
        let hygiene = format!("{:?}", ident.span().located_at(Span::call_site()));
        let name = Name {
            symbol: self.symbol(ident.unraw().to_string()),
            hygiene: Some(self.symbol(hygiene)),
        };
        self.by_address.insert(address, name);
        name
    }

    /// Adds a name that all expressions see, and gives its index. An earlier one hides it.
    pub fn add_global(&mut self, text: String, meaning: Meaning<'a>) -> usize {
        let (symbol, index) = (self.symbol(text), self.globals.len());
        self.globals.push(Global { symbol, meaning });
        self.global_by_symbol.entry(symbol).or_insert(index);
        index
    }

    pub fn declare(&mut self, ident: &'a Ident, value: Value<'a>, is_mutable: bool) -> usize {
        let name = self.name(ident);
        if is_mutable {
            self.mutable.push(self.variables.len());
        }
        self.push(name, value)
    }

    /// Declares a variable that is visible whatever the hygiene of its uses.
    pub fn declare_item(&mut self, text: String, value: Value<'a>) -> usize {
        let symbol = self.symbol(text);
        let hygiene = None;
        self.push(Name { symbol, hygiene }, value)
    }

    /// Declares a variable that can change and that no name refers to.
    pub fn declare_temporary(&mut self, value: Value<'a>) -> usize {
        let scope = self.scope;
        let variable = self.declare_item(String::new(), value);
        self.mutable.push(variable);
        self.scope = scope;
        variable
    }

    fn push(&mut self, name: Name, value: Value<'a>) -> usize {
        let outer = self.scope.replace(self.variables.len());
        self.variables.push(Variable { name, outer, value });
        self.variables.len() - 1
    }

    fn visible(&self) -> impl Iterator<Item = usize> {
        std::iter::successors(self.scope, |&index| self.variables[index].outer)
    }

    pub fn variable(&mut self, ident: &'a Ident) -> Option<usize> {
        let wanted = self.name(ident);
        let mut scope = self.scope;
        while let Some(index) = scope {
            let Variable { name, outer, .. } = self.variables[index];
            if name.symbol == wanted.symbol && (name.hygiene.is_none() || name == wanted) {
                return scope;
            }
            scope = outer;
        }
        None
    }

    /// A scope in which the variables that can change are copies, as a `move` closure has them.
    pub fn copied_scope(&mut self) -> Scope {
        let (scope, Some(&oldest)) = (self.scope, self.mutable.first()) else {
            return self.scope;
        };
        let copied: Vec<usize> = self.visible().take_while(|&i| i >= oldest).collect();
        for index in copied.into_iter().rev() {
            let Variable { name, value, .. } = self.variables[index].clone();
            self.push(name, value);
        }
        std::mem::replace(&mut self.scope, scope)
    }

    pub fn snapshot(&self) -> Snapshot<'a> {
        let value = |&index: &usize| (index, self.variables[index].value.clone());
        self.mutable.iter().map(value).collect()
    }

    /// Puts the values of a snapshot in place, and gives those that were there.
    pub fn swap(&mut self, mut snapshot: Snapshot<'a>) -> Snapshot<'a> {
        for (index, value) in &mut snapshot {
            std::mem::swap(value, &mut self.variables[*index].value);
        }
        snapshot
    }

    fn all(&self) -> impl Iterator<Item = &str> {
        let variables = self.visible().map(|i| self.variables[i].name.symbol);
        let globals = self.globals.iter().map(|global| global.symbol);
        variables.chain(globals).map(|symbol| self.texts[symbol].as_str())
    }
}

impl<'a> Interpreter<'a> {
    /// The value of a name that the declaration itself gives.
    pub fn look_up(&mut self, path: &'a ExprPath) -> Outcome<Option<Value<'a>>> {
        let (None, Some(ident)) = (&path.qself, path.path.get_ident()) else {
            return Ok(None);
        };
        if let Some(index) = self.names.variable(ident) {
            return match &self.names.variables[index].value {
                Value::Unset => mistake!("`{ident}` is used before it is assigned"),
                value => Ok(Some(value.clone())),
            };
        }
        let symbol = self.names.name(ident).symbol;
        match self.names.global_by_symbol.get(&symbol) {
            Some(&index) => self.global(index).map(Some),
            None => Ok(None),
        }
    }

    pub fn add_time(&mut self) {
        let time = Value::Number(self.graph.input(Input::Time));
        self.names.add_global("t".into(), Meaning::Known(time));
    }

    pub fn global(&mut self, index: usize) -> Outcome<Value<'a>> {
        let global = &mut self.names.globals[index];
        if let Meaning::Known(value) = &global.meaning {
            return Ok(value.clone());
        }
        let outcome = match std::mem::replace(&mut global.meaning, Meaning::InProgress) {
            Meaning::Parameter(field) => self.parameter(field),
            Meaning::Entry(entry) => self.entry(entry),
            _ => {
                let name = &self.names.texts[global.symbol];
                mistake!("`{name}` is defined in terms of itself")
            }
        };
        let value = outcome.as_ref().map_or(Value::Poison, Value::clone);
        self.names.globals[index].meaning = Meaning::Known(value);
        outcome
    }

    pub fn entry(&mut self, entry: &'a Entry) -> Outcome<Value<'a>> {
        self.isolated(&entry.value, |this| match &entry.stated {
            Some(stated) => this.evaluate_as(&entry.value, &this.types.shape(stated)),
            None => this.evaluate(&entry.value),
        })
    }

    /// Evaluates an attribute's expression, which sees nothing of the one that is in progress.
    pub fn isolated(
        &mut self,
        source: &'a Expr,
        body: impl FnOnce(&mut Self) -> Outcome<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let scope = self.names.scope.take();
        let mutable = std::mem::take(&mut self.names.mutable);
        let guard = std::mem::replace(&mut self.guard, Id::ONE);
        let outcome = self.function_body(body);
        (self.names.scope, self.names.mutable, self.guard) = (scope, mutable, guard);
        self.recover(source, outcome)
    }

    /// A name or a path used as a value.
    pub fn path(&mut self, path: &'a ExprPath, source: &'a Expr) -> Outcome<Value<'a>> {
        if let Some(value) = self.look_up(path)? {
            return Ok(value);
        }
        if let Some(len) = self.types.named_length(&path.path) {
            return Ok(Value::count(len));
        }
        let text = path_text(&path.path);
        let owner = text.rsplit_once("::").map(|(owner, name)| {
            (owner.trim_start_matches("std::").trim_start_matches("core::"), name)
        });
        if let Some((owner, name)) = owner
            && owner == self.types.float
            && let Some(number) = float_constant(owner, name)
        {
            return Ok(Value::Number(self.graph.constant(number)));
        }
        match text.as_str() {
            "None" => return Ok(Value::none()),
            "self" => mistake!("name a field without `self`, as in `mu` for `self.mu`"),
            _ => {}
        }
        let is_single = owner.is_none() && path.qself.is_none();
        let is_constant =
            !text.chars().any(char::is_lowercase) && text.chars().any(char::is_uppercase);
        let is_miscased = || self.names.all().any(|known| known.eq_ignore_ascii_case(&text));
        if !is_single || is_constant || text.starts_with(char::is_uppercase) && !is_miscased() {
            return Ok(self.constant_in_scope(text, source));
        }
        if self.is_incomplete {
            return Err(Stop::Reported);
        }
        let advice = if text == "pi" {
            "; write `std::f64::consts::PI`".into()
        } else if self.names.all().any(|known| known == text) {
            "; the variable of that name belongs to another macro's expansion".into()
        } else {
            suggestion(&text, self.names.all()).unwrap_or_else(|| {
                "; an expression can use the fields, the defines, `t` and upper-case constants"
                    .into()
            })
        };
        mistake!("unknown name `{text}`{advice}")
    }
}

/// These are known now, because several are not finite, as a parameter has to be.
fn float_constant(float: &str, name: &str) -> Option<f64> {
    let of = |single: f32, double: f64| Some(if float == "f32" { single.into() } else { double });
    match name {
        "INFINITY" => Some(f64::INFINITY),
        "NEG_INFINITY" => Some(f64::NEG_INFINITY),
        "NAN" => Some(f64::NAN),
        "MAX" => of(f32::MAX, f64::MAX),
        "MIN" => of(f32::MIN, f64::MIN),
        "MIN_POSITIVE" => of(f32::MIN_POSITIVE, f64::MIN_POSITIVE),
        "EPSILON" => of(f32::EPSILON, f64::EPSILON),
        _ => None,
    }
}
