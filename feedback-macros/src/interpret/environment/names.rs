//! What names stand for: local variables, then fields, defines, the time and quantities.

use proc_macro2::Ident;
use syn::ext::IdentExt;

use crate::graph::{Id, Map};
use crate::interpret::values::{Place, Scope, Snapshot, Value};
use crate::parse::{Entry, Field, hygiene};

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
    /// The name in the pattern that declares it.
    declaration: Option<&'a Ident>,
    /// The function's home, if it is in a function. Such a scope sees no global name.
    home: Option<usize>,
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
        let name = Name {
            symbol: self.symbol(ident.unraw().to_string()),
            hygiene: Some(self.symbol(hygiene(ident))),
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
        self.push(name, Some(ident), value)
    }

    /// Declares a variable that is visible whatever the hygiene of its uses.
    pub fn declare_item(&mut self, text: String, value: Value<'a>) -> usize {
        let symbol = self.symbol(text);
        self.push(Name { symbol, hygiene: None }, None, value)
    }

    /// Declares a variable that can change and that no name refers to.
    pub fn declare_temporary(&mut self, value: Value<'a>) -> usize {
        let scope = self.scope;
        let variable = self.declare_item(String::new(), value);
        self.mutable.push(variable);
        self.scope = scope;
        variable
    }

    /// A scope in this home with no variables.
    pub fn empty_scope(&mut self, home: usize) -> Scope {
        let scope = self.scope.take();
        let root = self.declare_item(String::new(), Value::Unset);
        self.variables[root].home = Some(home);
        std::mem::replace(&mut self.scope, scope)
    }

    pub fn home_of(&self, scope: Scope) -> Option<usize> {
        self.variables[scope?].home
    }

    /// The value of the variable that this very name declares, even if another hides it.
    pub fn declared_at(&self, name: &Ident) -> Option<Value<'a>> {
        let is_it = |v: &&Variable| v.declaration.is_some_and(|own| std::ptr::eq(own, name));
        self.visible().map(|index| &self.variables[index]).find(is_it).map(|v| v.value.clone())
    }

    fn push(&mut self, name: Name, declaration: Option<&'a Ident>, value: Value<'a>) -> usize {
        let home = self.home_of(self.scope);
        let outer = self.scope.replace(self.variables.len());
        self.variables.push(Variable { name, outer, declaration, home, value });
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
            let Variable { name, declaration, value, .. } = self.variables[index].clone();
            self.push(name, declaration, value);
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
        let globals = globals.filter(|_| self.home_of(self.scope).is_none());
        variables.map(|symbol| self.texts[symbol].as_str()).chain(globals)
    }

    pub fn read(&self, place: &Place) -> Value<'a> {
        let whole = self.variables[place.variable].value.clone();
        place.steps.iter().fold(whole, |value, step| step.of(&value))
    }

    /// The index of the global name that `ident` spells.
    pub fn global(&mut self, ident: &'a Ident) -> Option<usize> {
        let symbol = self.name(ident).symbol;
        self.global_by_symbol.get(&symbol).copied().filter(|_| self.home_of(self.scope).is_none())
    }
}
