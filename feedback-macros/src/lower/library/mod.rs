//! The functions and methods of the standard library and nalgebra, in one table per receiver.

mod construct;
mod matrix;
mod number;
mod option;
mod part;
mod rotation;
mod sequence;

pub use construct::identity;

use super::call::Call;
use super::interpreter::{Interpreter, Outcome, Stop, suggestion};
use super::pending::Form;
use super::shape::{Kind, Shape};
use super::value::{Operand, Value};

const ANY_MATRIX: Shape = Shape::Matrix(Kind::Plain, None, None);

/// A method's names, separated by spaces, the number of its arguments, and what it does.
struct Method<F>(&'static str, usize, F);

impl<F> Method<F> {
    fn is_called(&self, name: &str) -> bool {
        self.0.contains(name) && self.0.split(' ').any(|known| known == name)
    }
}

/// Looks a call up in one table after another, and keeps the names that it passes.
struct Search<'c, 'a> {
    call: &'c Call<'a>,
    passed: Vec<&'static str>,
}

impl<'c, 'a> Search<'c, 'a> {
    fn new(call: &'c Call<'a>) -> Self {
        let passed = Vec::new();
        Search { call, passed }
    }

    fn find<F: Copy>(&mut self, table: &[Method<F>]) -> Outcome<Option<F>> {
        for method in table {
            if method.is_called(&self.call.name) {
                return self.call.takes(method.1).map(|()| Some(method.2));
            }
            self.passed.push(method.0);
        }
        Ok(None)
    }

    /// `what` is "method" or "function".
    fn failure(&self, owner: &str, what: &str) -> String {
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

fn lists<F>(table: &[Method<F>], name: &str) -> bool {
    table.iter().any(|method| method.is_called(name))
}

/// Whether `Type::name(a, ..)` is the method call `a.name(..)`.
pub fn is_method(owner: &Shape, name: &str) -> bool {
    match owner {
        Shape::Matrix(..) => {
            lists(matrix::METHODS, name)
                || lists(matrix::NORMS, name)
                || lists(part::METHODS, name)
                || lists(rotation::ROTATIONS, name)
                || lists(rotation::QUATERNIONS, name)
        }
        _ => true,
    }
}

pub fn is_number_method(name: &str, arguments: usize) -> bool {
    let fits = |method: &Method<_>| method.is_called(name) && method.1 == arguments;
    number::METHODS.iter().any(fits)
}

/// What to write where the derivative of the user's function of this name is needed.
pub fn advice(name: &str) -> String {
    let method = name.rsplit("::").next().unwrap_or(name);
    let on_matrices = [matrix::NORMS, matrix::METHODS];
    if lists(number::METHODS, method) || on_matrices.iter().any(|table| lists(table, method)) {
        return format!("write it as a method, `a.{method}(..)`");
    }
    let formula = "write its formula here, or as a closure in `#[define(..)]`";
    match name.rsplit_once('.') {
        Some((owner, method)) if is_method(&ANY_MATRIX, method) => {
            format!(
                "if `{owner}` is a vector or a matrix, state its type with `let` or \
                 `#[shape(..)]`"
            )
        }
        _ => formula.into(),
    }
}

/// Whether a method changes its receiver.
pub fn mutates(name: &str) -> bool {
    name.ends_with("_mut") || lists(part::CHANGES, name)
}

/// Whether a method's last argument is a function.
pub fn ends_in_function(name: &str) -> bool {
    name.contains("map")
        || name.ends_with("_else")
        || ["filter", "fold", "reduce", "for_each", "any", "all", "then"].contains(&name)
}

impl<'a> Interpreter<'a> {
    pub fn method(&mut self, receiver: &Operand<'a>, call: &Call<'a>) -> Outcome<Value<'a>> {
        let search = &mut Search::new(call);
        let plain = self.plain(&receiver.value)?;
        match (call.name.as_str(), call.len()) {
            ("clone" | "to_owned", 0) => return Ok(plain),
            ("into", 0) => return self.defer(Form::Into(plain)),
            ("try_into", 0) => return Ok(plain.some_if(crate::graph::Id::ONE)),
            _ => {}
        }
        let value = match &receiver.value {
            Value::Mutable(place) if mutates(&call.name) => self.settle_at(place),
            _ => self.settle(&plain),
        };
        let value = self.blame(receiver.source, value)?;
        self.spend(value.extent().0 / 4)?;
        if let Value::Mutable(place) = &receiver.value
            && let Some(result) = self.change(place, &value, search)?
        {
            return Ok(result);
        }
        let found = match &value {
            &Value::Number(x) => search.find(number::METHODS)?.map(|f| f(self, x, call)),
            Value::Integer(_) | Value::Whole(_) => {
                search.find(number::INTEGERS)?.map(|f| f(self, &value, call))
            }
            &Value::Bool(truth) => search.find(option::BOOLS)?.map(|f| f(self, truth, call)),
            Value::Optional(is_some, content) => {
                (search.find(option::METHODS)?).map(|f| f(self, *is_some, content.first(), call))
            }
            Value::Factors(matrix) => search.find(matrix::FACTORS)?.map(|f| f(self, matrix, call)),
            Value::Matrix(matrix) => {
                let tables = match matrix.kind {
                    Kind::Plain => &[matrix::NORMS, matrix::METHODS, part::METHODS][..],
                    Kind::Unit => &[rotation::UNITS, matrix::NORMS, matrix::METHODS, part::METHODS],
                    Kind::Rotation => &[
                        rotation::ROTATIONS,
                        rotation::UNITS,
                        matrix::NORMS,
                        matrix::METHODS,
                        part::METHODS,
                    ],
                    Kind::Quaternion => &[rotation::QUATERNIONS, matrix::NORMS],
                    Kind::UnitQuaternion => &[
                        rotation::UNIT_QUATERNIONS,
                        rotation::ROTATIONS,
                        rotation::UNITS,
                        rotation::QUATERNIONS,
                        matrix::NORMS,
                    ],
                };
                let mut found = tables.iter().filter_map(|table| search.find(table).transpose());
                match found.next().transpose()? {
                    Some(f) => Some(f(self, matrix, call)),
                    None => part::swizzle(matrix, call).map(Ok),
                }
            }
            Value::Array(list) => {
                search.find(sequence::ARRAYS)?.map(|f| f(self, receiver, list, call))
            }
            Value::Range(..) | Value::Iterator(..) => search
                .find(sequence::ITERATORS)?
                .map(|f| f(self, &receiver.with(value.clone()), call)),
            _ => None,
        };
        found.unwrap_or_else(|| {
            let name = &call.name;
            let (owner, is_number) = (value.describe(), matches!(value, Value::Number(_)));
            Err(Stop::Mistake(match &value {
                Value::Array(_) if lists(sequence::ITERATORS, name) => {
                    format!("an array has no method `{name}`; call `.iter()` first")
                }
                Value::Optional(..) if is_method(&ANY_MATRIX, name) => {
                    format!("an `Option` has no method `{name}`; call `.unwrap()` first")
                }
                Value::Matrix(_) if lists(number::METHODS, name) => format!(
                    "{owner} has no method `{name}`; for each entry, write `.map(|a| a.{name}(..))`"
                ),
                Value::Integer(_) | Value::Whole(_) if lists(number::METHODS, name) => format!(
                    "an integer has no method `{name}`; convert it with `as {}`",
                    self.types.float
                ),
                _ if is_number && name != "pow" && is_method(&ANY_MATRIX, name) => {
                    format!(
                        "a number has no method `{name}`, which is for vectors and matrices{}",
                        self.assumption()
                    )
                }
                _ => search.failure(&owner, "method"),
            }))
        })
    }
}
