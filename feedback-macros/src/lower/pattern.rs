//! Patterns: the variables that they bind, and the condition under which they match.

use syn::punctuated::Punctuated;
use syn::{Expr, ExprLet, ExprRange, Pat, PatIdent, RangeLimits, Token};

use super::interpreter::{Interpreter, Outcome, Stop, mistake};
use super::operator::Operator;
use super::place::Step;
use super::shape::{Shape, path_text};
use super::value::Value;
use crate::graph::Id;

type Patterns = Punctuated<Pat, Token![,]>;

impl<'a> Interpreter<'a> {
    /// Binds a pattern that has to match.
    pub fn bind(&mut self, pattern: &'a Pat, value: Value<'a>) -> Outcome<()> {
        self.is_binding = true;
        let matches = self.test(pattern, &value);
        self.is_binding = false;
        if matches? != Id::ONE && !value.is_poisoned() {
            self.report(pattern, "this pattern may not match; use `if let` or `match`");
        }
        Ok(())
    }

    pub fn if_let(&mut self, test: &'a ExprLet) -> Outcome<Value<'a>> {
        let subject = self.evaluate(&test.expr)?;
        self.plain(&subject)?;
        self.test(&test.pat, &subject).map(Value::Bool)
    }

    /// Binds a pattern, and gives the condition under which it matches.
    pub fn test(&mut self, pattern: &'a Pat, value: &Value<'a>) -> Outcome<Id> {
        let outcome = self.try_test(pattern, value);
        match self.blame(pattern, outcome) {
            Err(Stop::Reported) => Ok(self.try_test(pattern, &Value::Poison).unwrap_or(Id::ONE)),
            outcome => outcome,
        }
    }

    fn bind_name(&mut self, name: &'a PatIdent, value: Value<'a>) -> Outcome<Id> {
        let matches = match &name.subpat {
            Some((_, pattern)) => self.test(pattern, &value)?,
            None => Id::ONE,
        };
        let is_mutable = name.mutability.is_some() || matches!(value, Value::Unset);
        let value = match (name.by_ref, name.mutability) {
            (Some(_), Some(_)) => {
                self.report(name, "write `let a = &mut b;` in place of `ref mut`");
                Value::Poison
            }
            (Some(_), None) => value.borrowed(),
            (None, _) => value,
        };
        self.names.declare(&name.ident, value, is_mutable);
        Ok(matches)
    }

    fn try_test(&mut self, pattern: &'a Pat, value: &Value<'a>) -> Outcome<Id> {
        match pattern {
            Pat::Wild(_) | Pat::Rest(_) => Ok(Id::ONE),
            Pat::Ident(name) if name.ident == "None" => {
                let (is_some, _) = self.content(value)?;
                Ok(self.not(is_some))
            }
            Pat::Ident(name) if self.is_constant_pattern(name, value) => {
                let constant = syn::Path::from(name.ident.clone());
                match self.names.variable(&name.ident) {
                    Some(local) => {
                        let constant = self.names.variables[local].value.clone();
                        self.holds(Operator::Equal, value, &constant)
                    }
                    None => self.test_constant(&constant, value),
                }
            }
            Pat::Ident(name) => self.bind_name(name, value.clone()),
            Pat::Paren(inner) => self.test(&inner.pat, value),
            Pat::Type(typed) => {
                let value = self.convert(value, &self.types.shape(&typed.ty));
                let value = self.recover(typed, value)?;
                self.test(&typed.pat, &value)
            }
            Pat::Reference(inner) => {
                let target = match value {
                    Value::Reference(target) => Value::clone(target),
                    Value::Mutable(place) => self.read(place),
                    _ => value.clone(),
                };
                self.test(&inner.pat, &target)
            }
            Pat::Tuple(tuple) => self.test_members(&tuple.elems, value, true),
            Pat::Slice(slice) => self.test_members(&slice.elems, value, false),
            Pat::TupleStruct(some) if some.path.is_ident("Some") && some.elems.len() == 1 => {
                let (is_some, content) = self.content(value)?;
                if is_some == Id::ZERO {
                    return Ok(is_some);
                }
                let matches = self.test(&some.elems[0], &content)?;
                Ok(self.and(is_some, matches))
            }
            Pat::Lit(literal) => {
                let literal = self.literal(&literal.lit, literal)?;
                match self.plain(value)? {
                    Value::Foreign(foreign) if foreign.is_unknown() => {
                        self.foreign_matches(&foreign, pattern)
                    }
                    value => self.holds(Operator::Equal, &value, &literal),
                }
            }
            Pat::Path(constant) => self.test_constant(&constant.path, value),
            Pat::Range(range) => self.contains(range, value),
            Pat::Or(cases) => {
                let (scope, mut any) = (self.names.scope, Id::ZERO);
                for case in &cases.cases {
                    let matches = self.test(case, value)?;
                    any = self.or(any, matches);
                }
                if self.names.scope != scope {
                    mistake!("alternatives cannot bind names here; give each its own arm");
                }
                Ok(any)
            }
            Pat::Guard(guarded) => {
                let matches = self.test(&guarded.pat, value)?;
                let guard = |this: &mut Self| this.evaluate_as(&guarded.guard, &Shape::Bool);
                let holds = self.branch(matches, guard, |_| Ok(Value::boolean(false)))?;
                self.node_of(&holds).ok_or(Stop::Reported)
            }
            _ => mistake!(
                "a declaration cannot take this pattern apart; read the fields one \
                     by one, or do it in a function of your own"
            ),
        }
    }

    /// Rust tells a constant from a new variable by looking the name up. This goes by its case.
    fn is_constant_pattern(&self, name: &PatIdent, value: &Value<'a>) -> bool {
        let is_discrete = matches!(value, Value::Integer(_) | Value::Whole(_) | Value::Foreign(_));
        is_discrete && !self.is_binding && name.ident.to_string().starts_with(char::is_uppercase)
    }

    fn test_constant(&mut self, constant: &syn::Path, value: &Value<'a>) -> Outcome<Id> {
        let constant = match (self.types.named_length(constant), self.plain(value)?) {
            (Some(len), _) => Value::count(len),
            (None, Value::Foreign(foreign)) => return self.foreign_matches(&foreign, constant),
            (None, _) => self.constant_in_scope(path_text(constant), constant),
        };
        self.holds(Operator::Equal, value, &constant)
    }

    pub fn contains(&mut self, range: &'a ExprRange, value: &Value<'a>) -> Outcome<Id> {
        let below = match range.limits {
            RangeLimits::HalfOpen(_) => Operator::Less,
            RangeLimits::Closed(_) => Operator::LessEqual,
        };
        let mut side = |operator, bound: Option<&'a Expr>| {
            bound.map_or(Ok(Id::ONE), |bound| {
                let bound = self.evaluate(bound)?;
                self.holds(operator, value, &bound)
            })
        };
        let from = side(Operator::GreaterEqual, range.start.as_deref())?;
        let to = side(below, range.end.as_deref())?;
        Ok(self.and(from, to))
    }

    /// The condition that an `Option` is `Some`, and what it then holds.
    fn content(&mut self, value: &Value<'a>) -> Outcome<(Id, Value<'a>)> {
        if let Value::Poison = value {
            return Ok((Id::ONE, Value::Poison));
        }
        match self.plain(value)? {
            Value::Optional(is_some, content) => {
                Ok((is_some, content.first().cloned().unwrap_or(Value::Poison)))
            }
            Value::Foreign(foreign) => {
                self.foreign_content(&foreign, matches!(value, Value::Reference(_)))
            }
            other => mistake!("expected an `Option`, found {}", other.describe()),
        }
    }

    fn test_members(
        &mut self,
        patterns: &'a Patterns,
        value: &Value<'a>,
        is_tuple: bool,
    ) -> Outcome<Id> {
        let members = self.members(value, patterns.len(), is_tuple)?;
        let is_rest = |pattern: &Pat| match pattern {
            Pat::Ident(name) => {
                matches!(&name.subpat, Some((_, inner)) if matches!(**inner, Pat::Rest(_)))
            }
            _ => matches!(pattern, Pat::Rest(_)),
        };
        let rest = patterns.iter().position(is_rest);
        if rest.is_some() && matches!(self.plain(value), Ok(Value::Foreign(_))) {
            mistake!("state this value's type, so that `..` has a length");
        }
        let Some(skipped) =
            (members.len() + 1).checked_sub(patterns.len()).filter(|&n| n == 1 || rest.is_some())
        else {
            mistake!(
                "this pattern takes {}, but the value is {}",
                patterns.len(),
                value.describe()
            );
        };
        let (mut members, mut all) = (members.into_iter(), Id::ONE);
        for (position, pattern) in patterns.iter().enumerate() {
            let member = if rest == Some(position) {
                Value::array(members.by_ref().take(skipped))
            } else {
                members.next().unwrap_or(Value::Poison)
            };
            let matches = self.test(pattern, &member)?;
            all = self.and(all, matches);
        }
        Ok(all)
    }

    /// The members of a tuple or an array, borrowed as it is. `len` serves if it has no length.
    pub fn members(
        &mut self,
        value: &Value<'a>,
        len: usize,
        is_tuple: bool,
    ) -> Outcome<Vec<Value<'a>>> {
        if let Value::Poison | Value::Unset = value {
            return Ok(vec![value.clone(); len]);
        }
        let mut whole = self.plain(value)?;
        if whole.is_open() {
            let shape = if is_tuple {
                Shape::Tuple(vec![Shape::Unknown; len])
            } else {
                Shape::Array(Box::new(Shape::Unknown), Some(len))
            };
            whole = self.convert(&whole, &shape)?;
        }
        let ((Value::Tuple(list), true) | (Value::Array(list), false)) = (&whole, is_tuple) else {
            let wanted = if is_tuple { "a tuple" } else { "an array" };
            mistake!("expected {wanted}, found {}", whole.describe());
        };
        let member = |(position, member): (usize, &Value<'a>)| match value {
            Value::Mutable(place) => Value::Mutable(place.then(Step::Member(position))),
            Value::Reference(_) => member.clone().borrowed(),
            _ => member.clone(),
        };
        Ok(list.iter().enumerate().map(member).collect())
    }
}
