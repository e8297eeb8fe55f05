//! Calls: of closures, of the library's functions and methods, and of the user's own.

use std::rc::Rc;

use proc_macro2::Span;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{
    Expr, ExprCall, ExprClosure, ExprMethodCall, ExprPath, FnArg, GenericArgument, ItemFn,
    ReturnType, Token, Type,
};

use super::external::{Foreign, Origin};
use super::interpreter::{Interpreter, Outcome, Stop, counted, mistake};
use super::library;
use super::pending::Form;
use super::shape::{Shape, generic_arguments, last_segment, path_text};
use super::value::{Body, Closure, Operand, Value, peel};
use crate::parse::MACRO_PREFIX;

/// A call's name and its arguments, to which it dereferences.
#[derive(Clone)]
pub struct Call<'a> {
    pub name: String,
    pub arguments: Vec<Operand<'a>>,
    pub generics: Vec<&'a GenericArgument>,
    pub source: &'a Expr,
    /// Of the parentheses.
    pub span: Span,
}

impl<'a> std::ops::Deref for Call<'a> {
    type Target = [Operand<'a>];

    fn deref(&self) -> &[Operand<'a>] {
        &self.arguments
    }
}

impl<'a> Call<'a> {
    pub fn takes(&self, count: usize) -> Outcome<()> {
        if self.len() != count {
            let name = if self.name.is_empty() {
                "this function".into()
            } else {
                format!("`{}`", self.name)
            };
            mistake!("{name} takes {}, not {}", counted(count, "argument"), self.len());
        }
        Ok(())
    }

    /// A value that is blamed on the whole call.
    pub fn operand(&self, value: Value<'a>) -> Operand<'a> {
        let source = self.source;
        Operand { value, source }
    }
}

fn output_type(output: &ReturnType) -> Option<&Type> {
    match output {
        ReturnType::Default => None,
        ReturnType::Type(_, ty) => Some(ty),
    }
}

impl<'a> Interpreter<'a> {
    pub fn closure(&mut self, closure: &'a ExprClosure) -> Value<'a> {
        Value::Closure(Rc::new(Closure {
            inputs: closure.inputs.iter().map(|input| (input, None)).collect(),
            output: output_type(&closure.output),
            body: Body::Expression(&closure.body),
            scope: match closure.capture {
                Some(_) => self.names.copied_scope(),
                None => self.names.scope,
            },
        }))
    }

    pub fn local_function(&mut self, function: &'a ItemFn) -> Value<'a> {
        let typed = |input: &'a FnArg| match input {
            FnArg::Typed(typed) => Some((&*typed.pat, Some(&*typed.ty))),
            FnArg::Receiver(_) => None,
        };
        Value::Closure(Rc::new(Closure {
            inputs: function.sig.inputs.iter().filter_map(typed).collect(),
            output: output_type(&function.sig.output),
            body: Body::Block(&function.block),
            scope: self.names.scope,
        }))
    }

    /// An argument in the place of a function may name one that the declaration does not.
    fn arguments(
        &mut self,
        list: &'a Punctuated<Expr, Token![,]>,
        ends_in_function: bool,
    ) -> Outcome<Vec<Operand<'a>>> {
        let argument = |(position, source): (usize, &'a Expr)| match peel(source) {
            Expr::Path(path) if ends_in_function && position + 1 == list.len() => {
                let known = self.look_up(path);
                let value = self.blame(source, known)?.unwrap_or(Value::Function(path));
                Ok(Operand { value, source })
            }
            _ => self.operand(source),
        };
        list.iter().enumerate().map(argument).collect()
    }

    /// `expected` is the shape that the call's place asks for, if that is known.
    pub fn call(
        &mut self,
        call: &'a ExprCall,
        source: &'a Expr,
        expected: &Shape,
    ) -> Outcome<Value<'a>> {
        let (callee, ends_in_function) = match peel(&call.func) {
            Expr::Path(path) => {
                let is_from_fn = path.path.segments.last().is_some_and(|s| s.ident == "from_fn");
                (self.look_up(path)?, is_from_fn)
            }
            other => (Some(self.evaluate(other)?), false),
        };
        let is_callable =
            |value: &Value| !matches!(value, Value::Number(_) | Value::Matrix(_) | Value::Array(_));
        let callee = match (callee, peel(&call.func)) {
            (Some(callee), _) if is_callable(&callee) => callee,
            (_, Expr::Path(path)) => Value::Function(path),
            (callee, _) => callee.unwrap_or(Value::Poison),
        };
        let call = Call {
            name: String::new(),
            arguments: self.arguments(&call.args, ends_in_function)?,
            generics: Vec::new(),
            source,
            span: call.paren_token.span.join(),
        };
        self.invoke(&callee, call, expected)
    }

    /// Calls a function that was given as an argument.
    pub fn apply(
        &mut self,
        function: &Operand<'a>,
        arguments: impl IntoIterator<Item = Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let call = Call {
            name: String::new(),
            arguments: arguments.into_iter().map(|value| function.with(value)).collect(),
            generics: Vec::new(),
            source: function.source,
            span: match function.value {
                Value::Closure(_) => Span::call_site(),
                _ => function.source.span(),
            },
        };
        let outcome = self.invoke(&function.value, call, &Shape::Unknown);
        self.blame(function.source, outcome)
    }

    /// Runs `body` where Rust would run it at another time, so that it must not assign.
    pub fn out_of_order<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let frozen = std::mem::replace(&mut self.names.frozen, self.names.variables.len());
        let outcome = body(self);
        self.names.frozen = frozen;
        outcome
    }

    fn invoke(
        &mut self,
        callee: &Value<'a>,
        call: Call<'a>,
        expected: &Shape,
    ) -> Outcome<Value<'a>> {
        match self.plain(callee)? {
            Value::Closure(closure) => self.inline(&closure, call),
            Value::Function(path) => self.function(path, call, expected),
            Value::Foreign(foreign) => self.foreign_call(&foreign, &call),
            other => mistake!("cannot call {}; a product needs a `*`", other.describe()),
        }
    }

    fn inline(&mut self, closure: &Closure<'a>, call: Call<'a>) -> Outcome<Value<'a>> {
        call.takes(closure.inputs.len())?;
        let result = self.function_body(|this| {
            this.names.scope = closure.scope;
            for (&(pattern, ty), argument) in closure.inputs.iter().zip(call.iter()) {
                let (pattern, ty) = match pattern {
                    syn::Pat::Type(typed) => (&*typed.pat, Some(&*typed.ty)),
                    _ => (pattern, ty),
                };
                let value =
                    this.expect(argument, &ty.map_or(Shape::Unknown, |ty| this.types.shape(ty)));
                let value = this.recover(argument.source, value)?;
                this.bind(pattern, value)?;
            }
            match closure.body {
                Body::Expression(body) => this.evaluate(body),
                Body::Block(body) => this.nested(call.source, |this| this.block(body)),
            }
        })?;
        let Some(output) = closure.output else {
            return Ok(result);
        };
        let result = self.convert(&result, &self.types.shape(output));
        self.blame(output, result)
    }

    fn function(
        &mut self,
        path: &'a ExprPath,
        mut call: Call<'a>,
        expected: &Shape,
    ) -> Outcome<Value<'a>> {
        let mut segments = path.path.segments.iter().rev();
        let Some(last) = segments.next() else {
            return Err(Stop::Reported);
        };
        (call.name, call.generics) = (last.ident.to_string(), generic_arguments(last));
        let owner = match &path.qself {
            Some(qself) => last_segment(&qself.ty),
            None => segments.next(),
        };
        let shape = match (&path.qself, owner) {
            (Some(qself), None) => self.types.shape(&qself.ty),
            (_, owner) => owner.map_or(Shape::Unknown, |owner| self.types.named(owner)),
        };
        let owner = owner.map_or_else(String::new, |owner| owner.ident.to_string());
        match (owner.as_str(), call.name.as_str()) {
            (_, name) if name.starts_with(MACRO_PREFIX) => self.matrix_macro(&call),
            ("", "grad") => self.grad(&call),
            ("" | "Option", "Some") => {
                call.takes(1).map(|()| call[0].value.clone().some_if(crate::graph::Id::ONE))
            }
            ("" | "array", "from_fn") => {
                let len = call.generics.get(1).and_then(|len| self.types.dimension(len));
                self.construct(&Shape::Array(Box::new(Shape::Unknown), len), call, expected)
            }
            ("Vec", "new" | "with_capacity") => Ok(Value::array([])),
            ("Default", "default") => self.defer(Form::Default),
            ("iter", "zip") | ("cmp", "min" | "max") => self.method_on_first(call),
            _ if shape != Shape::Unknown => self.associated(&shape, call, expected),
            _ => {
                let Value::Foreign(callee) = self.constant_in_scope(path_text(&path.path), path)
                else {
                    return Err(Stop::Reported);
                };
                self.foreign_call(&callee, &call)
            }
        }
    }

    /// `Type::name(..)`.
    fn associated(
        &mut self,
        owner: &Shape,
        mut call: Call<'a>,
        expected: &Shape,
    ) -> Outcome<Value<'a>> {
        match call.name.as_str() {
            "from" => call.takes(1).and_then(|()| self.transform(&call[0].value, owner)),
            "default" | "zero" => {
                let zero = self.defer(Form::Default)?;
                self.convert(&zero, owner)
            }
            name if !call.is_empty() && library::is_method(owner, name) => {
                call.arguments[0].value = self.expect(&call[0], owner)?;
                self.method_on_first(call)
            }
            _ => self.construct(owner, call, expected),
        }
    }

    fn method_on_first(&mut self, mut call: Call<'a>) -> Outcome<Value<'a>> {
        if call.is_empty() {
            call.takes(2)?;
        }
        let receiver = call.arguments.remove(0);
        self.method(&receiver, &call)
    }

    pub fn method_call(
        &mut self,
        method: &'a ExprMethodCall,
        source: &'a Expr,
    ) -> Outcome<Value<'a>> {
        let name = method.method.to_string();
        if let (Expr::Range(range), "contains", 1) =
            (peel(&method.receiver), name.as_str(), method.args.len())
        {
            let item = self.evaluate(&method.args[0])?;
            return self.contains(range, &item).map(Value::Bool);
        }
        let mut receiver = self.evaluate(&method.receiver)?;
        if library::mutates(&name)
            && !matches!(receiver, Value::Mutable(_))
            && !matches!(self.plain(&receiver), Ok(Value::Foreign(_)) | Err(_))
        {
            let place = self.borrow_mutably(&method.receiver);
            receiver = self.recover(&*method.receiver, place)?;
        }
        let call = Call {
            arguments: self.arguments(&method.args, library::ends_in_function(&name))?,
            name,
            generics: method.turbofish.iter().flat_map(|list| &list.args).collect(),
            source,
            span: method.paren_token.span.join(),
        };
        let mut receiver = Operand { value: receiver, source: &method.receiver };
        match self.plain(&receiver.value)? {
            Value::Foreign(foreign) => match self.receiver_shape(&foreign, &call) {
                Some(shape) => receiver.value = self.expect(&receiver, &shape)?,
                None => return self.foreign_method(&foreign, method, &call),
            },
            // A `Vec` grows in place, whereas a vector's `push` gives a longer one.
            Value::Array(list) if call.name == "push" => {
                call.takes(1)?;
                self.spend(list.len() / 8)?;
                let longer = Value::array(list.iter().chain([&call[0].value]).cloned());
                let place = self.target(&method.receiver)?;
                return self.store(&place, longer).map(|()| Value::unit());
            }
            _ => {}
        }
        let outcome = self.method(&receiver, &call);
        self.blame(&method.method, outcome)
    }

    /// The shape that a method shows its receiver to have. Otherwise the compiler finds it.
    fn receiver_shape(&mut self, receiver: &Foreign, call: &Call<'a>) -> Option<Shape> {
        let first = call.first().and_then(|first| self.plain(&first.value).ok());
        let first = first.map(|first| first.shape());
        match (&receiver.shape, receiver.origin, call.name.as_str()) {
            (Shape::Bool, ..) => Some(Shape::Bool),
            (
                Shape::Unknown,
                Origin::Constant,
                "dot" | "cross" | "component_mul" | "component_div",
            ) => first.filter(|shape| matches!(shape, Shape::Matrix(..))).map(|shape| shape.free()),
            (Shape::Unknown, Origin::Constant | Origin::Other, name) => {
                let is_float = name != "abs"
                    && name != "signum"
                    && (name == "powi" || first != Some(Shape::Integer));
                (is_float && library::is_number_method(name, call.len())).then_some(Shape::Number)
            }
            _ => None,
        }
    }
}
