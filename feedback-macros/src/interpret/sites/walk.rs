//! Walks a function's body, and follows which variables each expression needs.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Block, Expr, ExprPath, Item, ItemFn, Local, Pat, ReturnType, Stmt, Type};

use super::excerpt::{Site, Sites, Source, detached};
use crate::graph::Precision;
use crate::interpret::values::{Operator, Shape, Types};
use crate::parse::{
    Function, MACRO_PREFIX, hygiene, is_same_path, last_segment, peel, peel_type, typed_inputs,
};

/// Methods whose result may take its type from its use, so that it has none on its own.
const INFERRED: [&str; 9] =
    ["into", "try_into", "sum", "product", "collect", "unzip", "parse", "cast", "as_ref"];

/// A longer chain of methods and fields has no further sites, whose tokens would grow as its square.
const LONGEST_CHAIN: usize = 16;

struct Walk<'a> {
    function: &'a Function,
    /// Of either precision.
    types: [Types; 2],
    sites: Sites<'a>,
    sources: Vec<Source<'a>>,
    variables: Vec<Variable<'a>>,
    /// The sources that hold the items of the open blocks.
    items: Vec<usize>,
    /// The source of each variable that has been read, in order.
    reads: Vec<usize>,
}

struct Variable<'a> {
    name: &'a Ident,
    source: usize,
    is_foreign: bool,
}

/// What an expression is to the interpreter.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Known,
    /// It may be the user's own code, at the end of a chain of this length.
    Foreign(usize),
}

/// The source of what is out of any site's reach.
const UNREACHABLE: usize = 0;

/// Whether the interpreter's library has the function at this path.
pub fn is_known_call(types: &Types, path: &ExprPath) -> bool {
    let mut segments = path.path.segments.iter().rev();
    let name = segments.next().map_or_else(String::new, |last| last.ident.to_string());
    let owner = path.qself.as_ref().map_or(segments.next(), |qself| last_segment(&qself.ty));
    let text = owner.map_or_else(String::new, |owner| owner.ident.to_string());
    name.starts_with(MACRO_PREFIX)
        || owner.is_some_and(|owner| types.named(owner) != Shape::Unknown)
        || matches!(
            (text.as_str(), name.as_str()),
            ("" | "Option", "Some")
                | ("" | "array", "from_fn")
                | ("Vec", "new" | "with_capacity")
                | ("Default", "default")
                | ("iter", "zip")
                | ("cmp", "min" | "max")
        )
}

impl<'a> Sites<'a> {
    pub fn of(function: &'a Function) -> Sites<'a> {
        let mut walk = Walk {
            function,
            types: [Precision::Double, Precision::Single].map(Types::new),
            sites: Sites::default(),
            sources: vec![Source::Untyped],
            variables: Vec::new(),
            items: Vec::new(),
            reads: Vec::new(),
        };
        walk.item(&function.item);
        for (position, (_, mut ty)) in typed_inputs(&function.item).enumerate() {
            while let Type::Reference(reference) = peel_type(ty) {
                ty = &reference.elem;
            }
            let is_sized = matches!(peel_type(ty), Type::Array(_) | Type::Path(_))
                && last_segment(ty).is_none_or(|last| last.ident != "str" && last.ident != "Vec");
            let checked = detached(function, ty).filter(|_| is_sized && !walk.is_plain(ty));
            walk.sites.unread_arguments.extend(checked.map(|ty| (position, ty)));
        }
        walk.sites
    }
}

impl<'a> Walk<'a> {
    /// Whether the interpreter holds all of a value of this type.
    fn is_plain(&self, ty: &Type) -> bool {
        fn is_plain(shape: &Shape) -> bool {
            match shape {
                Shape::Array(inner, Some(_)) | Shape::Reference(inner) => is_plain(inner),
                Shape::Tuple(members) => members.iter().all(is_plain),
                Shape::Matrix(_, rows, columns) => rows.is_some() && columns.is_some(),
                shape => matches!(shape, Shape::Number | Shape::Integer(_) | Shape::Bool),
            }
        }
        self.types.iter().any(|types| is_plain(&types.shape(ty)))
    }

    fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let (variables, items) = (self.variables.len(), self.items.len());
        let outcome = body(self);
        self.variables.truncate(variables);
        self.items.truncate(items);
        outcome
    }

    fn add_source(&mut self, source: Source<'a>) -> usize {
        self.sources.push(source);
        self.sources.len() - 1
    }

    /// Walks something, and gives the sources from before it that it reads.
    fn needs<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> (T, BTreeSet<usize>) {
        let (start, known) = (self.reads.len(), self.sources.len());
        let outcome = body(self);
        (outcome, self.reads[start..].iter().copied().filter(|&source| source < known).collect())
    }

    fn site(
        &self,
        tokens: TokenStream,
        needs: &BTreeSet<usize>,
        stated: Option<&Type>,
    ) -> Option<Site<'a>> {
        let mut all: BTreeSet<usize> = needs.iter().chain(&self.items).copied().collect();
        for &source in needs {
            if let Source::Repeated(_, earlier) = &self.sources[source] {
                all.extend(earlier);
            }
        }
        let sources: Vec<&Source> = all.into_iter().map(|source| &self.sources[source]).collect();
        Site::new(self.function, &sources, tokens, stated)
    }

    fn item(&mut self, function: &'a ItemFn) {
        let outer = std::mem::take(&mut self.variables);
        for (pattern, ty) in typed_inputs(function) {
            self.bind(pattern, Some(ty), UNREACHABLE, true);
        }
        let stated = match &function.sig.output {
            ReturnType::Type(_, ty) => Some(&**ty),
            ReturnType::Default => None,
        };
        self.block(&function.block, stated);
        self.variables = outer;
    }

    fn block(&mut self, block: &'a Block, stated: Option<&'a Type>) -> Kind {
        self.scoped(|walk| {
            let items = block.stmts.iter().filter_map(|statement| match statement {
                Stmt::Item(item) => Some(item),
                _ => None,
            });
            let source = walk.add_source(Source::Items(items.collect()));
            walk.items.push(source);
            let mut last = Kind::Known;
            for (position, statement) in block.stmts.iter().enumerate() {
                last = Kind::Known;
                match statement {
                    Stmt::Expr(tail, None) if position + 1 == block.stmts.len() => {
                        last = walk.stated(tail, stated);
                    }
                    Stmt::Expr(expression, _) => _ = walk.expression(expression),
                    Stmt::Local(local) => walk.local(local),
                    Stmt::Item(Item::Fn(function)) => walk.item(function),
                    Stmt::Item(Item::Const(item)) => _ = walk.stated(&item.expr, Some(&item.ty)),
                    Stmt::Item(_) => {}
                    Stmt::Macro(_) => walk.reads.push(UNREACHABLE),
                }
            }
            last
        })
    }

    fn local(&mut self, local: &'a Local) {
        let stated = if let Pat::Type(typed) = &local.pat { Some(&*typed.ty) } else { None };
        let Some(init) = &local.init else {
            return self.bind(&local.pat, None, UNREACHABLE, true);
        };
        let (kind, mut needs) = self.needs(|walk| {
            init.diverge.iter().for_each(|(_, otherwise)| _ = walk.expression(otherwise));
            walk.stated(&init.expr, stated)
        });
        // A variable that changes no longer has the value that this statement saw.
        let is_repeatable = needs.iter().all(|&source| match self.sources[source] {
            Source::Typed { is_mutable, .. } => !is_mutable,
            Source::Untyped => false,
            _ => true,
        });
        let mut source = UNREACHABLE;
        if is_repeatable && init.diverge.is_none() {
            for read in needs.clone() {
                if let Source::Repeated(_, earlier) = &self.sources[read] {
                    needs.extend(earlier);
                }
            }
            source = self.add_source(Source::Repeated(local, needs));
        }
        self.bind(&local.pat, None, source, kind != Kind::Known);
    }

    /// Declares a pattern's variables. Those without a type come from `source`.
    fn bind(&mut self, pattern: &'a Pat, ty: Option<&'a Type>, source: usize, is_foreign: bool) {
        let members = match (pattern, ty.map(peel_type)) {
            (Pat::Ident(name), _) => {
                let is_plain = ty.is_some_and(|ty| self.is_plain(ty));
                let is_reference = matches!(ty.map(peel_type), Some(Type::Reference(_)));
                let is_mutable = name.mutability.is_some()
                    || matches!(ty.map(peel_type), Some(Type::Reference(r)) if r.mutability.is_some());
                let source = match ty.filter(|ty| detached(self.function, ty).is_some()) {
                    _ if name.by_ref.is_some() || is_mutable && !is_plain => UNREACHABLE,
                    // What it refers to may have a type that only this module knows.
                    Some(_) if is_reference && !is_plain && source != UNREACHABLE => source,
                    Some(ty) => {
                        self.add_source(Source::Typed { name: &name.ident, ty, is_mutable })
                    }
                    None if is_mutable => UNREACHABLE,
                    None => source,
                };
                let is_foreign = if ty.is_some() { !is_plain } else { is_foreign };
                self.variables.push(Variable { name: &name.ident, source, is_foreign });
                name.subpat.iter().map(|(_, inner)| &**inner).collect()
            }
            (Pat::Type(typed), _) => return self.bind(&typed.pat, Some(&typed.ty), source, true),
            (Pat::Paren(inner), _) => return self.bind(&inner.pat, ty, source, is_foreign),
            (Pat::Reference(inner), Some(Type::Reference(target))) => {
                return self.bind(&inner.pat, Some(&target.elem), source, is_foreign);
            }
            (Pat::Tuple(tuple), Some(Type::Tuple(types)))
                if tuple.elems.len() == types.elems.len() =>
            {
                let members = tuple.elems.iter().zip(&types.elems);
                return members.for_each(|(member, ty)| self.bind(member, Some(ty), source, true));
            }
            (Pat::Slice(slice), Some(Type::Array(array))) => {
                for member in &slice.elems {
                    let is_rest = matches!(member, Pat::Ident(name) if name.subpat.is_some());
                    self.bind(member, (!is_rest).then_some(&array.elem), source, true);
                }
                return;
            }
            (Pat::Guard(guarded), _) => {
                self.bind(&guarded.pat, ty, source, is_foreign);
                self.expression(&guarded.guard);
                return;
            }
            (Pat::Reference(inner), _) => vec![&*inner.pat],
            (Pat::Tuple(tuple), _) => tuple.elems.iter().collect(),
            (Pat::Slice(slice), _) => slice.elems.iter().collect(),
            (Pat::TupleStruct(tuple), _) => tuple.elems.iter().collect(),
            (Pat::Struct(fields), _) => fields.fields.iter().map(|field| &*field.pat).collect(),
            (Pat::Or(cases), _) => cases.cases.iter().collect(),
            _ => Vec::new(),
        };
        members.into_iter().for_each(|member| self.bind(member, None, source, is_foreign));
    }

    /// A pattern that names a constant is a site: the test whether `subject` matches it.
    fn test(&mut self, pattern: &'a Pat, subject: &Expr, needs: &BTreeSet<usize>) {
        match pattern {
            Pat::Or(cases) => cases.cases.iter().for_each(|case| self.test(case, subject, needs)),
            Pat::Guard(guarded) => self.test(&guarded.pat, subject, needs),
            Pat::Ident(name) if !is_constant(&name.ident) => {}
            Pat::Ident(_) | Pat::Path(_) => {
                let site = self.site(quote!(::core::matches!(#subject, #pattern)), needs, None);
                self.sites.insert(pattern, site);
            }
            _ => {}
        }
    }

    fn variable(&self, path: &ExprPath) -> Option<&Variable<'a>> {
        let name = path.path.get_ident().filter(|_| path.qself.is_none())?;
        let is_it = |v: &&Variable| v.name == name && hygiene(v.name) == hygiene(name);
        self.variables.iter().rev().find(is_it)
    }

    fn expression(&mut self, expression: &'a Expr) -> Kind {
        self.stated(expression, None)
    }

    /// Whether any of these is foreign.
    fn each(&mut self, expressions: impl IntoIterator<Item = &'a Expr>) -> Kind {
        expressions.into_iter().fold(Kind::Known, |any, one| either(any, self.expression(one)))
    }

    /// Walks an expression whose type the function may state, and makes it a site if it is one.
    fn stated(&mut self, expression: &'a Expr, stated: Option<&'a Type>) -> Kind {
        let expression = peel(expression);
        let ((kind, is_site), needs) = self.needs(|walk| walk.parts(expression));
        if is_site && matches!(kind, Kind::Foreign(chain) if chain <= LONGEST_CHAIN) {
            let is_inferred = matches!(expression, Expr::MethodCall(call)
                if call.turbofish.is_none() && INFERRED.iter().any(|name| call.method == name));
            let site = self.site(expression.to_token_stream(), &needs, stated);
            let site = site.filter(|site| !is_inferred || site.stated.is_some());
            match expression {
                Expr::Path(path) => self.sites.insert(path, site),
                Expr::Field(field) => self.sites.insert(field, site),
                Expr::Index(index) => self.sites.insert(index, site),
                Expr::Struct(literal) => self.sites.insert(literal, site),
                _ => self.sites.insert(expression, site),
            }
            if is_inferred {
                self.reads.push(UNREACHABLE);
            }
        }
        kind
    }

    /// Walks the parts of an expression, and says whether it is a site if it is foreign.
    fn parts(&mut self, expression: &'a Expr) -> (Kind, bool) {
        let longer = |kind| match kind {
            Kind::Foreign(chain) => (Kind::Foreign(chain + 1), true),
            Kind::Known => (Kind::Known, false),
        };
        let kind = match expression {
            Expr::Path(path) => match self.variable(path) {
                Some(&Variable { source, is_foreign, .. }) => {
                    self.reads.push(source);
                    if is_foreign { Kind::Foreign(0) } else { Kind::Known }
                }
                None => {
                    let is_site = path.path.segments.last().is_some_and(|s| is_constant(&s.ident));
                    return (Kind::Foreign(0), is_site);
                }
            },
            Expr::Field(field) => return longer(self.expression(&field.base)),
            Expr::MethodCall(call) => {
                let receiver = self.expression(&call.receiver);
                self.each(&call.args);
                return longer(receiver);
            }
            Expr::Call(call) => {
                let arguments = self.each(&call.args);
                match peel(&call.func) {
                    Expr::Path(path) if self.variable(path).is_none() => {
                        if !self.types.iter().any(|types| is_known_call(types, path)) {
                            let is_result = path.path.is_ident("Ok") || path.path.is_ident("Err");
                            return (Kind::Foreign(0), !is_result && !self.is_inlined(path));
                        }
                        let is_some = path.path.segments.last().is_some_and(|s| s.ident == "Some");
                        if is_some { arguments } else { Kind::Known }
                    }
                    callee => either(self.expression(callee), Kind::Foreign(0)),
                }
            }
            Expr::Struct(literal) => {
                self.each(literal.fields.iter().map(|f| &f.expr).chain(literal.rest.as_deref()));
                return (Kind::Foreign(0), true);
            }
            Expr::Binary(binary) => self.chain(binary),
            Expr::Index(index) => {
                self.expression(&index.index);
                return longer(self.expression(&index.expr));
            }
            Expr::Cast(cast) => {
                self.expression(&cast.expr);
                if self.is_plain(&cast.ty) { Kind::Known } else { Kind::Foreign(0) }
            }
            Expr::Reference(reference) => self.expression(&reference.expr),
            Expr::Unary(unary) => self.expression(&unary.expr),
            Expr::Array(array) => self.each(&array.elems),
            Expr::Tuple(tuple) => self.each(&tuple.elems),
            Expr::Repeat(repeat) => self.each([&*repeat.expr, &*repeat.len]),
            Expr::Assign(assign) => self.each([&*assign.left, &*assign.right]),
            Expr::Range(range) => self.each(range.start.iter().chain(&range.end).map(|e| &**e)),
            Expr::Return(jump) => self.each(jump.expr.as_deref()),
            Expr::Break(jump) => self.each(jump.expr.as_deref()),
            Expr::Lit(_) | Expr::Continue(_) => Kind::Known,
            _ => self.control(expression),
        };
        (kind, false)
    }

    fn is_inlined(&self, path: &ExprPath) -> bool {
        is_same_path(&path.path, &self.function.item.sig.ident.clone().into())
            || self.function.uses.iter().any(|used| is_same_path(&used.path, &path.path))
    }

    /// A long sum is a deep tree, so its left side is walked in a loop. A comparison of two foreign
    /// values is a site.
    fn chain(&mut self, outermost: &'a syn::ExprBinary) -> Kind {
        let (mut innermost, mut links) = (outermost, vec![outermost]);
        while let Expr::Binary(inner) = &*innermost.left {
            links.push(inner);
            innermost = inner;
        }
        let (mut left, mut needs) = self.needs(|walk| walk.expression(&innermost.left));
        for link in links.into_iter().rev() {
            let (right, more) = self.needs(|walk| walk.expression(&link.right));
            needs.extend(more);
            let compares = Operator::of(&link.op).is_some_and(|(operator, _)| operator.compares());
            if compares && left != Kind::Known && right != Kind::Known {
                let site = self.site(link.to_token_stream(), &needs, None);
                self.sites.insert(&link.op, site);
            }
            left = Kind::Known;
        }
        left
    }

    /// The expressions that declare variables.
    fn control(&mut self, expression: &'a Expr) -> Kind {
        if let Expr::Let(test) = expression {
            let (kind, needs) = self.needs(|walk| walk.expression(&test.expr));
            self.test(&test.pat, &test.expr, &needs);
            self.bind(&test.pat, None, UNREACHABLE, kind != Kind::Known);
            return Kind::Known;
        }
        self.scoped(|walk| match expression {
            Expr::Block(block) => walk.block(&block.block, None),
            Expr::Const(block) => walk.block(&block.block, None),
            Expr::Loop(body) => walk.block(&body.body, None),
            Expr::While(body) => either(walk.expression(&body.cond), walk.block(&body.body, None)),
            Expr::ForLoop(each) => {
                walk.expression(&each.expr);
                walk.bind(&each.pat, None, UNREACHABLE, true);
                walk.block(&each.body, None)
            }
            Expr::If(choice) => {
                let then = walk.scoped(|walk| {
                    walk.expression(&choice.cond);
                    walk.block(&choice.then_branch, None)
                });
                either(then, walk.each(choice.else_branch.iter().map(|(_, other)| &**other)))
            }
            Expr::Match(choice) => {
                let (_, needs) = walk.needs(|walk| walk.expression(&choice.expr));
                choice.arms.iter().fold(Kind::Known, |any, arm| {
                    walk.test(&arm.pat, &choice.expr, &needs);
                    walk.scoped(|walk| {
                        walk.bind(&arm.pat, None, UNREACHABLE, true);
                        either(any, walk.expression(&arm.body))
                    })
                })
            }
            Expr::Closure(closure) => {
                closure.inputs.iter().for_each(|input| walk.bind(input, None, UNREACHABLE, true));
                walk.expression(&closure.body);
                Kind::Known
            }
            _ => {
                walk.reads.push(UNREACHABLE);
                Kind::Known
            }
        })
    }
}

fn either(a: Kind, b: Kind) -> Kind {
    if a == Kind::Known { b } else { a }
}

/// This goes by the case. The variants of `Option` and `Result` have no type on their own.
fn is_constant(name: &Ident) -> bool {
    let name = name.to_string();
    name.starts_with(char::is_uppercase) && !["None", "Some", "Ok", "Err"].contains(&name.as_str())
}
