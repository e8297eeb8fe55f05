//! The body of one kernel: straight-line code, cut into parts if it is long.
//!
//! Bodies are written as text and lexed once, which is many times faster than building tokens one
//! by one in a macro that is not optimised. Their names start with two underscores, because the
//! user's constants and types are visible whatever the span.

use std::fmt::Write;

use proc_macro2::TokenStream;

use super::memory::{Access, Accesses, Memory, buffer_name};
use super::statements::Statements;
use crate::graph::{Id, Node};
use crate::program::{Buffer, Program, Store};

/// A kernel with up to this many instructions is one piece, for its callers to inline.
const LONGEST_INLINE: usize = 400;

/// A longer one is a function of its own, and is cut only if it has more than this many.
const LONGEST_UNCUT: usize = 900;

/// The most instructions in one part of a kernel that is cut. The compiler's time grows faster
/// than the length of a function.
const LONGEST_PART: usize = 300;

pub fn is_short(program: &Program) -> bool {
    program.steps.len() <= LONGEST_INLINE
}

/// Statements that expect `__t`, `__time` if it is used, the buffers as slices, `__tables` if the
/// program reads any, and `__user` if it calls out.
pub fn body(program: &Program, memory: &mut Memory) -> TokenStream {
    let parts = cut(program);
    let mut live = Live::new(program, &parts);
    let flips = program.flips();
    let mut stores = vec![Vec::new(); parts.len()];
    for &store in &program.stores {
        stores[live.defined_in[store.value.index()]].push(store);
    }
    let mut accesses = Accesses::new();
    let mut texts = Vec::new();
    for (index, (steps, mut stores)) in parts.iter().zip(stores).enumerate() {
        stores.extend(live.exports(index, steps, &flips));
        let statements = Statements::new(program, &flips, memory, &live.slots);
        let (text, own) = statements.write(steps, &stores, !is_short(program));
        for (&buffer, own) in &own {
            let access = accesses.entry(buffer).or_default();
            access.len = access.len.max(own.len);
            access.writes |= own.writes;
        }
        texts.push((text, own));
    }
    // The methods of an associated type need their trait in scope.
    let mut code = String::from(if program.is_mixed() { "use __rt::Scalar as _;" } else { "" });
    for (&buffer, &Access { len, writes }) in &accesses {
        let (name, suffix) = (buffer_name(buffer), if writes { "_mut" } else { "" });
        let _ = match buffer {
            Buffer::Live => {
                let fields =
                    |value| (0..len).map(|i| format!("s{i}: {value},")).collect::<String>();
                let first = if program.is_mixed() { "__time" } else { "__t" };
                let (types, values) = (fields("__T"), fields(first));
                code += &format!("struct __Live<__T> {{ {types} }} ");
                write!(code, "let {name} = &mut __Live {{ {values} }};")
            }
            _ => write!(code, "let {name} = {name}.first_chunk{suffix}::<{len}>().unwrap();"),
        };
    }
    match &texts[..] {
        [(text, _)] if is_short(program) => code.push_str(text),
        _ => write_parts(&mut code, &texts, &accesses, program),
    }
    code.parse().expect("kernels are written in valid tokens")
}

/// The work is a function and not the closure itself, since arguments are known not to overlap.
fn write_parts(code: &mut String, parts: &[(String, Accesses)], all: &Accesses, program: &Program) {
    for (index, (text, own)) in parts.iter().enumerate() {
        let (mut parameters, mut arguments) = (String::from("__t: __T"), String::from("__t"));
        if program.is_mixed() {
            parameters.push_str(", __time: __T::Time");
            arguments.push_str(", __time");
        }
        if program.reads_tables() {
            parameters.push_str(", __tables: &impl __rt::Tables");
            arguments.push_str(", __tables");
        }
        if program.calls_externals() {
            parameters.push_str(", __user: &impl __Externals");
            arguments.push_str(", __user");
        }
        for (buffer, access) in own {
            let (name, len) = (buffer_name(*buffer), all[buffer].len);
            let mutable = if access.writes { "mut" } else { "" };
            let _ = match buffer {
                Buffer::Live if program.is_mixed() => {
                    write!(parameters, ", {name}: &{mutable} __Live<__T::Time>")
                }
                Buffer::Live => write!(parameters, ", {name}: &{mutable} __Live<__T>"),
                _ => write!(parameters, ", {name}: &{mutable} [__T; {len}]"),
            };
            let _ = write!(arguments, ", {name}");
        }
        let _ = write!(
            code,
            "#[inline(never)]
            fn __part{index}<__T: __rt::Scalar<Real = __Real>>({parameters}) {{
                #[inline(always)]
                fn __work<__T: __rt::Scalar<Real = __Real>>({parameters}) {{ {text} }}
                __rt::Scalar::with_target_features(__t, #[inline(always)] move || __work({arguments}));
            }}
            __part{index}({arguments});"
        );
    }
}

/// Parts of about equal length. The results of a call stay with it.
fn cut(program: &Program) -> Vec<&[Id]> {
    let mut rest = &program.steps[..];
    if rest.len() <= LONGEST_UNCUT {
        return vec![rest];
    }
    let length = rest.len().div_ceil(rest.len().div_ceil(LONGEST_PART));
    let mut parts = Vec::new();
    while !rest.is_empty() {
        let is_cut = |&i: &usize| !matches!(program.graph.node(rest[i]), Node::Output(..));
        let end = (length..rest.len()).find(is_cut).unwrap_or(rest.len());
        parts.push(&rest[..end]);
        rest = &rest[end..];
    }
    parts
}

/// The slots of `Buffer::Live`. A slot is used again after the last part that reads it.
struct Live {
    /// By index, the part that computes a node.
    defined_in: Vec<usize>,
    /// By index, the last part that reads it.
    last: Vec<usize>,
    slots: Vec<Option<usize>>,
    /// For each slot, the last part that reads it.
    taken_until: Vec<usize>,
}

impl Live {
    fn new(program: &Program, parts: &[&[Id]]) -> Live {
        let len = program.graph.len();
        let (mut defined_in, mut last) = (vec![0; len], vec![0; len]);
        for (part, steps) in parts.iter().enumerate() {
            for &id in *steps {
                defined_in[id.index()] = part;
                program.each_operand(id, |operand| last[operand.index()] = part);
            }
        }
        Live { defined_in, last, slots: vec![None; len], taken_until: Vec::new() }
    }

    /// The stores of what later parts read from this one.
    fn exports(&mut self, part: usize, steps: &[Id], flips: &[bool]) -> Vec<Store> {
        let mut stores = Vec::new();
        let mut index = 0;
        for &id in steps.iter().filter(|id| self.last[id.index()] > part) {
            while self.taken_until.get(index).is_some_and(|&last| last >= part) {
                index += 1;
            }
            if index == self.taken_until.len() {
                self.taken_until.push(0);
            }
            self.taken_until[index] = self.last[id.index()];
            self.slots[id.index()] = Some(index);
            let value = id.negated_if(flips[id.index()]);
            stores.push(Store { buffer: Buffer::Live, index, value });
        }
        stores
    }
}
