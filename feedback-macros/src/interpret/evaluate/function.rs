//! Calls of a `#[feedback_function]`: a closure whose body sees nothing of its caller.

use std::rc::Rc;

use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::{ExprPath, GenericParam, Item, ReturnType, Type, UseTree};

use crate::interpret::environment::{Context, Home};
use crate::interpret::operations::scope_code;
use crate::interpret::sites::argument_check;
use crate::interpret::values::{
    Body, Call, Closure, Evaluated, Outcome, Scope, Shape, Types, Value, generated, mistake,
};
use crate::parse::{Function, generic_arguments, mentions, peel_type, typed_inputs};

type Inline<'a> = fn(&mut Context<'a>, &Closure<'a>, Call<'a>) -> Evaluated<'a>;

/// The function in `#[uses]` that this path names, unless a variable hides it.
pub fn used_function<'a>(cx: &mut Context<'a>, path: &'a ExprPath) -> Outcome<Option<Value<'a>>> {
    let is_hidden = path.path.get_ident().is_some_and(|name| cx.names.variable(name).is_some());
    if is_hidden || path.qself.is_some() {
        return Ok(None);
    }
    let Some(function) = cx.functions.named(&path.path)? else { return Ok(None) };
    let (signature, float) = (&function.item.sig, cx.types.float);
    let mentions = |name| mentions(signature.to_token_stream(), &|word| word == name);
    let other = if float == "f32" { "f64" } else { "f32" };
    if mentions(other) && !mentions(float) {
        mistake!("`{}` computes in `{other}`, and this system in `{float}`", signature.ident);
    }
    let mut types = Types::new(cx.graph.precision());
    types.knows_tables = cx.types.knows_tables;
    let generics = signature.generics.params.iter();
    let generics = generics.filter(|generic| !matches!(generic, GenericParam::Lifetime(_)));
    let given = path.path.segments.last().map(generic_arguments).unwrap_or_default();
    for (generic, given) in generics.zip(given) {
        if let GenericParam::Const(generic) = generic {
            types.learn_length(&generic.ident.clone().into(), cx.types.dimension(given));
        }
    }
    let home = Home { function, sites: cx.functions.sites(function), types };
    Ok(Some(Value::Closure(Rc::new(closure(function, open(cx, home))))))
}

fn closure(function: &Function, scope: Scope) -> Closure<'_> {
    let item = &function.item;
    let output = if let ReturnType::Type(_, ty) = &item.sig.output { Some(&**ty) } else { None };
    let inputs = typed_inputs(item).map(|(pattern, ty)| (pattern, Some(ty))).collect();
    Closure { inputs, output, body: Body::Block(&item.block), scope }
}

/// An empty scope in this home.
fn open<'a>(cx: &mut Context<'a>, home: Home<'a>) -> Scope {
    cx.functions.homes.push(home);
    cx.names.empty_scope(cx.functions.homes.len() - 1)
}

/// Inlines a closure where it was written: in the declaration, or in one of its functions.
pub fn at_home<'a>(
    cx: &mut Context<'a>,
    callee: &Closure<'a>,
    call: Call<'a>,
    inline: Inline<'a>,
) -> Evaluated<'a> {
    let home = cx.names.home_of(callee.scope);
    let called = home.map(|home| &cx.functions.homes[home]).filter(
        |home| matches!(callee.body, Body::Block(body) if std::ptr::eq(body, &*home.function.item.block)),
    );
    let Some(mut home) = called.cloned() else {
        return within(cx, home, |cx| inline(cx, callee, call));
    };
    learn_from_arguments(cx, &mut home, &call)?;
    let function = home.function;
    let is_recursive =
        cx.functions.home().is_some_and(|caller| caller.function.key == function.key);
    let callee = closure(function, open(cx, home));
    let home = cx.names.home_of(callee.scope);
    let outcome = within(cx, home, |cx| inline(cx, &callee, call));
    if is_recursive && cx.budget.exceeded.is_some() {
        cx.budget.exceeded = Some(format!(
            "`{}` calls itself too often to be inlined; only integers that the macro knows can \
             end a recursion",
            function.item.sig.ident
        ));
    }
    outcome
}

fn within<'a, T>(
    cx: &mut Context<'a>,
    home: Option<usize>,
    body: impl FnOnce(&mut Context<'a>) -> T,
) -> T {
    let outer = cx.functions.current;
    if home == outer {
        return body(cx);
    }
    if outer.is_none() {
        cx.functions.outer_types = Some(cx.types.clone());
    }
    let types = home.map(|home| &cx.functions.homes[home].types);
    let types = types.or(cx.functions.outer_types.as_ref()).unwrap_or(&cx.types).clone();
    let types = std::mem::replace(&mut cx.types, types);
    cx.functions.current = home;
    let outcome = body(cx);
    (cx.functions.current, cx.types) = (outer, types);
    outcome
}

/// Learns what the aliases and the named lengths in a signature stand for. The compiler checks it,
/// except for generic parameters, which the first argument that has them decides.
fn learn_from_arguments<'a>(
    cx: &mut Context<'a>,
    home: &mut Home<'a>,
    call: &Call<'a>,
) -> Outcome<()> {
    let function = home.function;
    for (position, ((_, mut ty), argument)) in typed_inputs(&function.item).zip(&**call).enumerate()
    {
        while let Type::Reference(reference) = peel_type(ty) {
            ty = &reference.elem;
        }
        let shape = cx.referent(&argument.value)?.shape();
        if !matches!(shape, Shape::Number | Shape::Matrix(..) | Shape::Array(..)) {
            continue;
        }
        if home.types.shape(ty).flat_len().is_none() {
            home.types.learn(ty, &shape);
        }
        if home.sites.unread_arguments.iter().any(|(unread, _)| *unread == position) {
            let at = argument.source.span();
            let scope = scope_code(cx, function.key, at).render(&mut Vec::new());
            let (method, ty) = (argument_check(position), cx.quoter.type_of(&shape, at));
            let check = quote_spanned! {generated(at)=>
                const _: fn() = || #scope.#method(::core::marker::PhantomData::<#ty>);
            };
            cx.functions.checks.insert(check.to_string(), check);
        }
    }
    Ok(())
}

/// Whether this is a `use` in a function that cannot hide one of the functions that it uses.
pub fn is_harmless_import(cx: &Context, item: &Item) -> bool {
    fn is_harmless(tree: &UseTree, is_free: &dyn Fn(&syn::Ident) -> bool) -> bool {
        match tree {
            UseTree::Path(path) if matches!(*path.tree, UseTree::Glob(_)) => path.ident == "consts",
            UseTree::Path(path) => is_free(&path.ident) && is_harmless(&path.tree, is_free),
            UseTree::Name(name) => is_free(&name.ident),
            UseTree::Rename(rename) => is_free(&rename.rename),
            UseTree::Group(group) => group.items.iter().all(|tree| is_harmless(tree, is_free)),
            UseTree::Glob(_) => false,
        }
    }
    let (Item::Use(import), Some(Home { function, .. })) = (item, cx.functions.home()) else {
        return false;
    };
    let is_free = |name: &syn::Ident| {
        let firsts = function.uses.iter().filter_map(|used| used.path.segments.first());
        ["crate", "super", "self"].iter().any(|root| name == root)
            || firsts.map(|first| &first.ident).chain([&function.item.sig.ident]).all(|n| n != name)
    };
    is_harmless(&import.tree, &is_free)
}
