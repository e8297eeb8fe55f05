//! What names stand for: local variables, then fields, defines, the time and quantities.

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;

use crate::graph::{Id, Map};
use crate::interpret::values::{Place, Scope, Snapshot, Value};
use crate::parse::{Entry, Field};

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
    pub globals: Vec<(String, Meaning<'a>)>,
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

#[derive(Clone)]
pub enum Meaning<'a> {
    /// A value, and the condition under which using it panics.
    Known(Value<'a>, Id),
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
        let (symbol, index) = (self.symbol(text.clone()), self.globals.len());
        self.globals.push((text, meaning));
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
        self.push(Name { symbol, hygiene: None }, value)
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
        self.visible().find(|&index| {
            let name = self.variables[index].name;
            name.symbol == wanted.symbol && (name.hygiene.is_none() || name == wanted)
        })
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

    pub fn all(&self) -> impl Iterator<Item = &str> {
        let variables = self.visible().map(|i| self.variables[i].name.symbol);
        let globals = self.globals.iter().map(|(text, _)| text.as_str());
        variables.map(|symbol| self.texts[symbol].as_str()).chain(globals)
    }

    pub fn read(&self, place: &Place) -> Value<'a> {
        let whole = self.variables[place.variable].value.clone();
        place.steps.iter().fold(whole, |value, step| step.of(&value))
    }

    /// The index of the global name that `ident` spells.
    pub fn global(&mut self, ident: &'a Ident) -> Option<usize> {
        let symbol = self.name(ident).symbol;
        self.global_by_symbol.get(&symbol).copied()
    }
}
