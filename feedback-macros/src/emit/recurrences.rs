//! An impl of the runtime's `Recurrences`: one order of a series, cut into parts if it is long.

use std::fmt::Write;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::tape::Tape;
use crate::series::{Factor, Instructions, Operation, Product};

/// An order of up to this size is inlined into the loop over orders, with its terms in registers.
const LONGEST_INLINE: usize = 400;

/// A packed row stays in registers until the next order, if it and the state take no more than these.
const MOST_KEPT: usize = 7;

/// The size of each part of a longer one.
const LONGEST_PART: usize = 500;

/// What a sum adds to the size, when its loop is inlined.
const SUM_SIZE: usize = 6;

/// With more sums than this, their loops are one function that takes the places as arguments.
const MOST_INLINED_SUMS: usize = 640;

const PARAMETERS: &str = "__saved: &[__T], __weights: &mut [__T::Group], __order: &__rt::Order<__T>, \
    __x: &[__T::Group], __next: &mut [__T::Group]";
const GENERICS: &str = "<__T: __rt::Lanes<Real = __Real>>";
const ARGUMENTS: &str = "__saved, __weights, __order, __x, __next";

/// A type of this name. Order zero has `saved` this many scalars.
pub fn compiled(name: &Ident, code: &Instructions, saved: usize) -> TokenStream {
    let mut writer = Writer::new(code);
    let parts = writer.parts();
    let is_inline = parts.len() == 1 && writer.size(parts[0]) <= LONGEST_INLINE;
    let texts = writer.write(&parts);
    let (state, row, first) = (code.state.len(), code.row.len(), writer.groups);
    let keeps_row = is_inline && code.width > 1 && row > 0 && row + state <= MOST_KEPT;
    let weights = first + if keeps_row { row } else { 0 };
    let bounds = format!(
        "let __saved = __saved.first_chunk::<{saved}>().unwrap();
        let __weights = __weights.first_chunk_mut::<{weights}>().unwrap();
        let __x = __x.first_chunk::<{state}>().unwrap();
        let __next = __next.first_chunk_mut::<{state}>().unwrap();"
    );
    let mut body = String::from("use __rt::Scalar as _;");
    // A linear system has no sums.
    let split = match row {
        0 => String::new(),
        _ => format!(
            "let (__past, __row) = __rt::Operands::<_, {row}>::split(__rows, __order.index, __order.time.constant(0.0).group(&[]));"
        ),
    };
    if keeps_row {
        let kept: Vec<_> = (first..weights).map(|place| format!("__weights[{place}]")).collect();
        let (kept, text) = (kept.join(","), &texts[0]);
        let _ = write!(
            body,
            "{split} {bounds} let __past = __past.with_newest([{kept}]); {text} [{kept}] = *__row;"
        );
    } else if is_inline {
        let _ = write!(body, "{split} {bounds} {}", texts[0]);
    } else {
        let parameters = format!("{PARAMETERS}, __rows: &mut [__T::Group]");
        for (index, text) in texts.iter().enumerate() {
            let _ = write!(
                body,
                "#[inline(never)]
                fn __part{index}{GENERICS}({parameters}) {{
                    #[inline(always)]
                    fn __work{GENERICS}({parameters}) {{ {split} {bounds} {text} }}
                    __order.time.with_target_features(#[inline(always)] move || __work({ARGUMENTS}, __rows));
                }}
                __part{index}({ARGUMENTS}, __rows);"
            );
        }
    }
    implementation(name, code, (is_inline, weights), parsed(&body))
}

/// The same as a tape, for values that are not packed.
pub fn taped(name: &Ident, code: &Instructions) -> Option<TokenStream> {
    let (mut tape, mut results, mut places) =
        (Tape::default(), vec![0; code.instructions.len()], Vec::new());
    for &index in code.steps.iter().flatten() {
        results[index] = match &code.instructions[index].operation {
            Operation::Zero => tape.push("Constant(0.0)", &[]),
            Operation::Weights(place) => tape.load(0, *place),
            Operation::State(place) => tape.load(1, *place),
            Operation::Sum(operands) => {
                places.extend(operands.iter().flat_map(|&place| (place as u32).to_le_bytes()));
                tape.load(0, code.weights.len() + places.len() / 8 - 1)
            }
            Operation::Factor(Factor::Ramp) => tape.load(2, 0),
            Operation::Factor(Factor::InverseRamp) => tape.load(2, 1),
            Operation::Factor(_) => tape.load(2, 2),
            Operation::Time => tape.load(2, 3),
            Operation::Splat(scalar) => results[*scalar],
            Operation::Choice(operands) => tape.push("Select", &operands.map(|one| results[one])),
            Operation::Combination(products) => products.iter().fold(None, |sum, product| {
                let value = tape.negated_if(results[product.value], product.is_negated);
                Some(match (product.weight.map(|weight| results[weight]), sum) {
                    (None, None) => value,
                    (Some(weight), None) => tape.push("Mul", &[weight, value]),
                    (None, Some(sum)) => tape.push("Add", &[sum, value]),
                    (Some(weight), Some(sum)) => tape.push("MulAdd", &[weight, value, sum]),
                })
            })?,
            Operation::Saved(_) | Operation::Lane(..) | Operation::Gather(_) => return None,
        };
    }
    for (output, stored) in [&code.next, &code.row].into_iter().enumerate() {
        (0..).zip(stored).for_each(|(entry, &index)| tape.store(output, entry, results[index]));
    }
    let (row, first, sums) = (code.row.len(), code.weights.len(), places.len() / 8);
    let (tape, places) = (tape.finish()?, proc_macro2::Literal::byte_string(&places));
    let split = match row {
        0 => quote!(let __row = __rows;),
        _ => quote! {
            let (__past, __row) = __rt::Operands::<_, #row>::split(__rows, __order.index, __zero);
            __past.listed_sums(#places, &mut __weights[#first..]);
        },
    };
    let body = quote! {
        let __zero = __rt::Scalar::constant(__order.time, 0.0).group(&[]);
        let __factors = [__order.ramp, __order.inverse_ramp, __order.integral, __order.time];
        #split
        #tape.run(__zero, &[__weights, __x, &__factors.map(|__one| __one.group(&[]))], &mut [__next, __row]);
    };
    Some(implementation(name, code, (false, first + sums), body))
}

fn implementation(
    name: &Ident,
    code: &Instructions,
    (is_inline, weights): (bool, usize),
    body: TokenStream,
) -> TokenStream {
    let (state, row) = (code.state.len(), code.row.len());
    let components: String = code.state.iter().map(|group| format!("&{group:?},")).collect();
    let signature = format!("fn next{GENERICS}({PARAMETERS}, __rows: &mut [__T::Group])");
    let [components, places, signature] =
        [components, format!("{:?}", code.weights), signature].map(|text| parsed(&text));
    quote! {
        pub struct #name;
        #[automatically_derived]
        impl __rt::Recurrences<__Real> for #name {
            const COMPONENTS: &'static [&'static [::core::primitive::usize]] = &[#components];
            const WEIGHTS: &'static [::core::primitive::usize] = &#places;
            const IS_INLINE: ::core::primitive::bool = #is_inline;
            type Term = __rt::Fixed<#state>;
            type Row = __rt::Fixed<#row>;
            type Weights = __rt::Fixed<#weights>;
            #[inline(always)]
            #signature { #body }
        }
    }
}

fn parsed(text: &str) -> TokenStream {
    text.parse().expect("recurrences are written in valid tokens")
}

struct Writer<'a> {
    code: &'a Instructions,
    inlines_sums: bool,
    /// How each result is written in the present part, once it is computed.
    names: Vec<String>,
    /// The groups of weights, and after them those that carry results from one part to another.
    groups: usize,
}

impl<'a> Writer<'a> {
    fn new(code: &'a Instructions) -> Self {
        let sums: usize = code.steps.iter().map(|step| code.sums(step).len()).sum();
        Writer {
            code,
            inlines_sums: sums <= MOST_INLINED_SUMS,
            names: vec![String::new(); code.instructions.len()],
            groups: code.weights.len() / code.width,
        }
    }

    fn size(&self, steps: &[Vec<usize>]) -> usize {
        let size = |&index: &usize| match &self.code.instructions[index].operation {
            Operation::Sum(_) if self.inlines_sums => SUM_SIZE,
            Operation::Combination(products) => products.len(),
            operation => usize::from(!operation.is_leaf()),
        };
        steps.iter().flatten().map(size).sum()
    }

    /// Parts of about equal size.
    fn parts(&self) -> Vec<&'a [Vec<usize>]> {
        let (steps, mut parts) = (&self.code.steps[..], Vec::new());
        let total = self.size(steps).max(1);
        let (most, mut first, mut size) = (total.div_ceil(total.div_ceil(LONGEST_PART)), 0, 0);
        for end in 1..steps.len() {
            size += self.size(&steps[end - 1..end]);
            if size > most {
                parts.push(&steps[first..end]);
                (first, size) = (end, 0);
            }
        }
        parts.push(&steps[first..]);
        parts
    }

    /// The statements of each part.
    fn write(&mut self, parts: &[&[Vec<usize>]]) -> Vec<String> {
        let code = self.code;
        let mut last_use = vec![0; code.instructions.len()];
        for (part, steps) in parts.iter().enumerate() {
            for &index in steps.iter().flatten() {
                for operand in code.instructions[index].operation.operands() {
                    last_use[operand] = part;
                }
            }
        }
        let mut stores = vec![Vec::new(); code.instructions.len()];
        for (buffer, results) in [("__next", &code.next), ("__row", &code.row)] {
            for (place, &result) in results.iter().enumerate() {
                stores[result].push(format!("{buffer}[{place}]"));
            }
        }
        let mut texts = Vec::new();
        for (part, steps) in parts.iter().enumerate() {
            let (mut text, mut renamed) = (String::new(), Vec::new());
            for step in steps.iter() {
                text += &self.statement(step);
                for &index in step {
                    let (name, instruction) = (&self.names[index], &code.instructions[index]);
                    let is_carried = last_use[index] > part && !instruction.operation.is_leaf();
                    if is_carried && stores[index].is_empty() {
                        stores[index].push(format!("__weights[{}]", self.groups));
                        self.groups += 1;
                    }
                    for place in &stores[index] {
                        let splat = if instruction.is_group { "" } else { ".group(&[])" };
                        let _ = write!(text, "{place} = {name}{splat};");
                    }
                    renamed.extend(is_carried.then_some(index));
                }
            }
            for index in renamed {
                self.names[index] = match (&stores[index][0], code.instructions[index].is_group) {
                    (place, true) => place.clone(),
                    (place, false) => format!("__T::ungroup({place}, 0)"),
                };
            }
            texts.push(text);
        }
        texts
    }

    /// Computes a step, and names its results. What is only read needs no statement.
    fn statement(&mut self, step: &[usize]) -> String {
        let operation = &self.code.instructions[step[0]].operation;
        let name = |index: usize| &self.names[index];
        let expression = match operation {
            Operation::Zero => "__order.time.constant(0.0)".to_owned(),
            Operation::Time => "__order.time".to_owned(),
            Operation::Factor(Factor::One) => unreachable!("one is no instruction"),
            Operation::Factor(Factor::Ramp) => "__order.ramp".to_owned(),
            Operation::Factor(Factor::InverseRamp) => "__order.inverse_ramp".to_owned(),
            Operation::Factor(Factor::Integral) => "__order.integral".to_owned(),
            Operation::Saved(place) => format!("__saved[{place}]"),
            Operation::Weights(place) => format!("__weights[{place}]"),
            Operation::State(place) => format!("__x[{place}]"),
            Operation::Sum(_) => {
                let sums = self.code.sums(step);
                match self.inlines_sums {
                    true => format!("__past.sums(&{sums:?}, {})", self.code.cut(&sums)),
                    false => format!("__past.sums_outlined(&{sums:?})"),
                }
            }
            Operation::Lane(group, lane) => format!("__T::ungroup({}, {lane})", name(*group)),
            Operation::Splat(scalar) => format!("{}.group(&[])", name(*scalar)),
            Operation::Gather(scalars) => {
                let all: String = scalars.iter().map(|&one| format!("{},", name(one))).collect();
                format!("__order.time.group(&[{all}])")
            }
            Operation::Combination(products) => self.combination(products),
            Operation::Choice([condition, then, otherwise]) => {
                format!("{}.select({}, {})", name(*condition), name(*then), name(*otherwise))
            }
        };
        if operation.is_leaf() {
            self.names[step[0]] = expression;
            return String::new();
        }
        step.iter().for_each(|&index| self.names[index] = format!("__v{index}"));
        let names: Vec<&str> = step.iter().map(|&index| &*self.names[index]).collect();
        match operation {
            Operation::Sum(_) => format!("let [{}] = {expression};", names.join(",")),
            _ => format!("let {} = {expression};", names[0]),
        }
    }

    fn combination(&self, products: &[Product]) -> String {
        let mut sum = String::new();
        for &Product { weight, value, is_negated } in products {
            let (value, sign) = (&self.names[value], if is_negated { "-" } else { "" });
            sum = match (weight.map(|weight| &self.names[weight]), sum.is_empty()) {
                (None, true) => format!("({sign}{value})"),
                (Some(weight), true) => format!("({sign}{weight} * {value})"),
                (None, false) => format!("({sum} {} {value})", if is_negated { '-' } else { '+' }),
                (Some(weight), false) => format!("({sign}{weight}).mul_add({value}, {sum})"),
            };
        }
        sum
    }
}
