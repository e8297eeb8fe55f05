//! `grad(h, q)`: the one function of the language that Rust does not have.

use super::call::Call;
use super::interpreter::{Interpreter, Outcome, Stop, mistake};
use super::value::Value;
use crate::differentiate;
use crate::model::External;

impl<'a> Interpreter<'a> {
    pub fn grad(&mut self, call: &Call<'a>) -> Outcome<Value<'a>> {
        call.takes(2)?;
        let scalar = self.number(&call[0]);
        let variable = self.settle(&call[1].value)?;
        let components = (self.flatten(&variable).ok())
            .and_then(|nodes| nodes.iter().map(|node| self.state.get(node).copied()).collect())
            .filter(|_| variable.shape().flat_len().is_some());
        let Some(components) = components else {
            self.report(
                call[1].source,
                "`grad` differentiates with respect to a `#[state]` field, or a part of one",
            );
            return Err(Stop::Reported);
        };
        let key = (scalar?, components);
        if !self.gradients.contains_key(&key) {
            self.spend(self.graph.len())?;
            let gradient = match differentiate::gradient(&mut self.graph, key.0, &key.1) {
                Ok(gradient) => gradient,
                Err(external) => {
                    let External { name, advice, .. } = &self.externals[external];
                    mistake!(
                        "`grad` needs the derivative of `{name}`, but the macro cannot see \
                         inside it; {advice}"
                    )
                }
            };
            self.gradients.insert(key.clone(), gradient);
        }
        Ok(Value::from_flat(&variable.shape().free(), &self.gradients[&key]))
    }
}
