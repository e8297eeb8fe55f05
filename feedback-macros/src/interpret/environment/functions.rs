//! The functions that a declaration uses, and the one whose code is being evaluated.

use std::rc::Rc;

use proc_macro2::TokenStream;
use syn::Path;

use crate::graph::Map;
use crate::interpret::sites::Sites;
use crate::interpret::values::{Outcome, Types, mistake};
use crate::parse::{Function, Uses, is_same_path, path_text};

pub struct Functions<'a> {
    uses: &'a Uses,
    sites: Map<u64, Rc<Sites<'a>>>,
    /// One for each time that a function has been named or called.
    pub homes: Vec<Home<'a>>,
    /// The home of the code that is being evaluated, unless that is the declaration's own.
    pub current: Option<usize>,
    /// The declaration's own types, while a function's are in force.
    pub outer_types: Option<Types>,
    /// Items that make the compiler check what has been learnt from arguments, by their text.
    pub checks: std::collections::BTreeMap<String, TokenStream>,
}

/// What the names in a function's body mean during one call.
#[derive(Clone)]
pub struct Home<'a> {
    pub function: &'a Function,
    pub sites: Rc<Sites<'a>>,
    /// With the aliases and lengths that the arguments have revealed.
    pub types: Types,
}

impl<'a> Functions<'a> {
    pub fn new(uses: &'a Uses) -> Self {
        let (sites, homes, checks) = Default::default();
        Functions { uses, sites, homes, current: None, outer_types: None, checks }
    }

    pub fn home(&self) -> Option<&Home<'a>> {
        self.homes.get(self.current?)
    }

    pub fn sites(&mut self, function: &'a Function) -> Rc<Sites<'a>> {
        self.sites.entry(function.key).or_insert_with(|| Sites::of(function).into()).clone()
    }

    /// The function that the current code means by this path.
    pub fn named(&self, path: &Path) -> Outcome<Option<&'a Function>> {
        let inside = self.home().map(|home| home.function);
        let list = inside.map_or(&self.uses.named, |function| &function.uses);
        let with_key = |key| self.uses.functions.iter().find(|function| function.key == key);
        if let Some(used) = list.iter().find(|used| is_same_path(&used.path, path)) {
            return Ok(with_key(used.key));
        }
        let is_name = |name| is_same_path(&Path::from(syn::Ident::clone(name)), path);
        if let Some(function) = inside {
            return Ok(is_name(&function.item.sig.ident).then_some(function));
        }
        let mut alike = (list.iter())
            .filter(|used| used.path.segments.last().is_some_and(|last| is_name(&last.ident)));
        let Some(first) = alike.next() else { return Ok(None) };
        if let Some(second) = alike.find(|used| used.key != first.key) {
            let [first, second] = [first, second].map(|used| path_text(&used.path));
            mistake!("this may be `{first}` or `{second}`; write the path");
        }
        Ok(with_key(first.key))
    }
}
