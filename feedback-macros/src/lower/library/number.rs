//! The methods of floats and integers.

use std::f64::consts::PI;

use super::Method;
use crate::graph::{Binary, Id, Unary};
use crate::lower::call::Call;
use crate::lower::interpreter::{Interpreter, Outcome, Stop};
use crate::lower::operator::{Operator, checked};
use crate::lower::shape::Shape;
use crate::lower::value::Value;

type OnNumber = for<'a> fn(&mut Interpreter<'a>, Id, &Call<'a>) -> Outcome<Value<'a>>;
type OnInteger = for<'a> fn(&mut Interpreter<'a>, &Value<'a>, &Call<'a>) -> Outcome<Value<'a>>;

macro_rules! binary {
    ($name:literal, $function:ident) => {
        Method($name, 1, |s, x, call| {
            let y = s.number(&call[0])?;
            Ok(s.graph.binary(Binary::$function, x, y).into())
        })
    };
}

pub const METHODS: &[Method<OnNumber>] = &[
    Method("sqrt", 0, |s, x, _| Ok(s.graph.sqrt(x).into())),
    Method("powi", 1, |s, x, call| {
        if let Value::Number(_) = call[0].value {
            s.report(call[0].source, "`powi` takes an integer; for a float, write `powf`");
            return Err(Stop::Reported);
        }
        let exponent = s.node(&call[0], &Shape::Integer)?;
        Ok(s.graph.powf(x, exponent).into())
    }),
    Method("powf", 1, |s, x, call| {
        let exponent = s.number(&call[0])?;
        Ok(s.graph.powf(x, exponent).into())
    }),
    Method(Unary::METHODS, 0, |s, x, call| {
        use Unary::*;
        let function = Unary::of_method(&call.name).expect("the call has one of these names");
        let rounds = matches!(function, Floor | Ceil | Round | Trunc);
        let x = if rounds { s.graph.correctly_rounded(x) } else { x };
        Ok(s.graph.unary(function, x).into())
    }),
    binary!("atan2", Atan2),
    binary!("hypot", Hypot),
    binary!("min", Min),
    binary!("max", Max),
    binary!("copysign", Copysign),
    Method("recip", 0, |s, x, _| Ok(s.graph.div(Id::ONE, x).into())),
    Method("to_radians", 0, |s, x, _| Ok(s.graph.scale(PI / 180.0, x).into())),
    Method("to_degrees", 0, |s, x, _| Ok(s.graph.scale(180.0 / PI, x).into())),
    Method("sin_cos", 0, |s, x, _| Ok(Value::tuple(s.sin_cos(x).map(Value::Number)))),
    Method("fract", 0, |s, x, _| {
        let x = s.graph.correctly_rounded(x);
        let whole = s.graph.unary(Unary::Trunc, x);
        Ok(s.graph.sub(x, whole).into())
    }),
    Method("log", 1, |s, x, call| {
        let [x, base] = [x, s.number(&call[0])?].map(|n| s.graph.unary(Unary::Ln, n));
        Ok(s.graph.div(x, base).into())
    }),
    Method("mul_add", 2, |s, x, call| {
        let (factor, term) = (s.number(&call[0]), s.number(&call[1]));
        Ok(s.products([(x, factor?), (term?, Id::ONE)]).into())
    }),
    Method("midpoint", 1, |s, x, call| {
        let (y, half) = (s.number(&call[0])?, s.graph.constant(0.5));
        Ok(s.products([(x, half), (y, half)]).into())
    }),
    Method("clamp", 2, |s, x, call| {
        let (least, most) = (s.number(&call[0]), s.number(&call[1]));
        Ok(s.clamp(x, least?, most?).into())
    }),
    Method("rem_euclid", 1, |s, x, call| {
        let y = s.number(&call[0])?;
        Ok(s.euclidean(x, y).1.into())
    }),
    Method("div_euclid", 1, |s, x, call| {
        let y = s.number(&call[0])?;
        Ok(s.euclidean(x, y).0.into())
    }),
    Method("is_nan", 0, |s, x, _| s.operate(Operator::Unequal, &x.into(), &x.into())),
    Method("is_finite", 0, |s, x, _| s.against_infinity(Operator::Less, x)),
    Method("is_infinite", 0, |s, x, _| s.against_infinity(Operator::Equal, x)),
    Method("is_sign_positive", 0, |s, x, _| s.sign_against_zero(Operator::Greater, x)),
    Method("is_sign_negative", 0, |s, x, _| s.sign_against_zero(Operator::Less, x)),
];

pub const INTEGERS: &[Method<OnInteger>] = &[
    Method("abs unsigned_abs", 0, |s, n, _| {
        let negative = s.negate(n)?;
        s.extreme(Operator::Greater, n, &negative)
    }),
    Method("signum", 0, |s, n, _| {
        let at_least = s.extreme(Operator::Greater, n, &Value::Integer(-1))?;
        s.extreme(Operator::Less, &at_least, &Value::Integer(1))
    }),
    Method("min", 1, |s, n, call| s.extreme(Operator::Less, n, &call[0].value)),
    Method("max", 1, |s, n, call| s.extreme(Operator::Greater, n, &call[0].value)),
    Method("clamp", 2, |s, n, call| {
        let at_least = s.extreme(Operator::Greater, n, &call[0].value)?;
        s.extreme(Operator::Less, &at_least, &call[1].value)
    }),
    Method("abs_diff", 1, |s, n, call| {
        let difference = s.operate(Operator::Sub, n, &call[0].value)?;
        let negative = s.negate(&difference)?;
        s.extreme(Operator::Greater, &difference, &negative)
    }),
    // An integer's type is not tracked. These two are taken to be on indices, which are unsigned.
    Method("saturating_sub", 1, |s, n, call| {
        let difference = s.operate(Operator::Sub, n, &call[0].value)?;
        s.extreme(Operator::Greater, &difference, &Value::Integer(0))
    }),
    Method("checked_sub", 1, |s, n, call| {
        let is_in_range = s.holds(Operator::GreaterEqual, n, &call[0].value)?;
        Ok(s.operate(Operator::Sub, n, &call[0].value)?.some_if(is_in_range))
    }),
    Method("is_multiple_of", 1, |s, n, call| {
        let remainder = s.operate(Operator::Rem, n, &call[0].value)?;
        s.operate(Operator::Equal, &remainder, &Value::Integer(0))
    }),
    Method("pow", 1, |s, n, call| {
        let exact = |a: i128, b: i128| a.checked_pow(b.try_into().ok()?);
        s.on_integers(n, call, exact, |s, a, b| s.graph.powf(a, b))
    }),
    Method("rem_euclid", 1, |s, n, call| {
        s.on_integers(n, call, i128::checked_rem_euclid, |s, a, b| s.euclidean(a, b).1)
    }),
    Method("div_euclid", 1, |s, n, call| {
        s.on_integers(n, call, i128::checked_div_euclid, |s, a, b| s.euclidean(a, b).0)
    }),
];

impl<'a> Interpreter<'a> {
    pub fn sin_cos(&mut self, angle: Id) -> [Id; 2] {
        [Unary::Sin, Unary::Cos].map(|function| self.graph.unary(function, angle))
    }

    /// The quotient and the remainder that is not negative.
    fn euclidean(&mut self, a: Id, b: Id) -> (Id, Id) {
        let signed = self.graph.binary(Binary::Rem, a, b);
        let is_negative = self.graph.binary(Binary::Less, signed, Id::ZERO);
        let period = self.graph.unary(Unary::Abs, b);
        let raised = self.graph.add(signed, period);
        let remainder = self.graph.select(is_negative, raised, signed);
        (self.exact_quotient(a, remainder, b), remainder)
    }

    fn against_infinity(&mut self, operator: Operator, x: Id) -> Outcome<Value<'a>> {
        let (size, infinity) =
            (self.graph.unary(Unary::Abs, x), self.graph.constant(f64::INFINITY));
        self.operate(operator, &size.into(), &infinity.into())
    }

    fn sign_against_zero(&mut self, operator: Operator, x: Id) -> Outcome<Value<'a>> {
        let sign = self.graph.binary(Binary::Copysign, Id::ONE, x);
        self.operate(operator, &sign.into(), &Id::ZERO.into())
    }

    /// `a` if it compares with `b` in this way, else `b`.
    pub(super) fn extreme(
        &mut self,
        operator: Operator,
        a: &Value<'a>,
        b: &Value<'a>,
    ) -> Outcome<Value<'a>> {
        let is_first = self.holds(operator, a, b)?;
        self.branch(is_first, |s| s.plain(a), |s| s.plain(b))
    }

    fn on_integers(
        &mut self,
        receiver: &Value<'a>,
        call: &Call<'a>,
        now: fn(i128, i128) -> Option<i128>,
        at_run_time: fn(&mut Self, Id, Id) -> Id,
    ) -> Outcome<Value<'a>> {
        match (receiver, self.expect(&call[0], &Shape::Integer)?) {
            (&Value::Integer(a), Value::Integer(b)) => checked(now(a, b)),
            (a, b) => {
                let [a, b] = [a, &b].map(|n| self.node_of(n).unwrap_or(Id::ZERO));
                Ok(Value::Whole(at_run_time(self, a, b)))
            }
        }
    }
}
