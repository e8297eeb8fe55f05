//! Tables of methods, and the search for a call in them.

use crate::algebra::Matrix;
use crate::interpret::environment::Context;
use crate::interpret::values::{Call, Evaluated, Outcome, mistake, suggestion};

/// A method's names, separated by spaces, the number of its arguments, and what it does.
pub struct Method<F>(pub &'static str, pub usize, pub F);

impl<F> Method<F> {
    pub fn is_called(&self, name: &str) -> bool {
        self.0.contains(name) && self.0.split(' ').any(|known| known == name)
    }
}

/// Looks a call up in one table after another, and keeps the names that it passes.
pub struct Search<'c, 'a> {
    pub call: &'c Call<'a>,
    pub passed: Vec<&'static str>,
}

impl<'c, 'a> Search<'c, 'a> {
    pub fn new(call: &'c Call<'a>) -> Self {
        Search { call, passed: Vec::new() }
    }

    pub fn find<F: Copy>(&mut self, table: &[Method<F>]) -> Outcome<Option<F>> {
        self.find_among(&[table])
    }

    pub fn find_among<F: Copy>(&mut self, tables: &[&[Method<F>]]) -> Outcome<Option<F>> {
        for method in tables.iter().copied().flatten() {
            if method.is_called(&self.call.name) {
                return self.call.takes(method.1).map(|()| Some(method.2));
            }
            self.passed.push(method.0);
        }
        Ok(None)
    }

    /// `what` is "method" or "constructor".
    pub fn failure(&self, owner: &str, what: &str) -> String {
        let name = &self.call.name;
        let advice = match name.as_str() {
            "pow" => Some("; write `powi` or `powf`".into()),
            "inverse" | "inv" => Some("; write `try_inverse().unwrap()`".into()),
            "length" | "length_squared" => {
                Some(format!("; write `{}`", name.replace("length", "norm")))
            }
            "square" | "squared" | "sqr" => Some("; write `powi(2)`".into()),
            _ => suggestion(name, self.passed.iter().flat_map(|names| names.split(' '))),
        };
        let advice = advice.unwrap_or_else(|| {
            "; write out its formula, or call it in a function of your own, \
             which the dynamics may use"
                .into()
        });
        format!("the macro knows no {what} `{name}` for {owner}{advice}")
    }
}

pub fn lists<F>(table: &[Method<F>], name: &str) -> bool {
    table.iter().any(|method| method.is_called(name))
}

pub type OnMatrix = for<'a> fn(&mut Context<'a>, &Matrix, &Call<'a>) -> Evaluated<'a>;

pub fn needs(holds: bool, what: &str, matrix: &Matrix, call: &Call) -> Outcome<()> {
    if !holds {
        mistake!("`{}` is for {what}, not for {}", call.name, matrix.shape());
    }
    Ok(())
}

pub type Size = (usize, usize);

pub type Constructor = for<'a> fn(&mut Context<'a>, Size, &Call<'a>) -> Outcome<Matrix>;
