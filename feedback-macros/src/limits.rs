//! The sizes past which a declaration is refused, so that the compiler never hangs or overflows.

pub struct Limit {
    pub most: usize,
    counts: &'static str,
}

const fn limit(most: usize, counts: &'static str) -> Limit {
    Limit { most, counts }
}

/// These four bound the generated code, and so the time that it takes to compile.
pub const STATE: Limit = limit(1024, "numbers in the state");
pub const COMPONENTS: Limit = limit(1024, "numbers in the integrals and constraints");
pub const SENSITIVITIES: Limit = limit(2048, "sensitivities");
pub const NODES: Limit = limit(60_000, "arithmetic operations");
/// These three bound the time and the memory of the interpreter, whatever it adds to the graph.
pub const ITERATIONS: Limit = limit(100_000, "turns of loops");
pub const STEPS: Limit = limit(1_000_000, "steps to unroll");
pub const VALUE: Limit = limit(65_536, "elements in one value");
/// These three bound recursion on syntax, which runs on the compiler's stack.
pub const BRACKETS: Limit = limit(128, "levels of brackets");
pub const CHAIN: Limit = limit(4096, "operators in one chain");
pub const DEPTH: Limit = limit(256, "levels of nested expressions and calls");

impl Limit {
    pub fn refusal(&self) -> String {
        let Limit { most, counts } = self;
        format!(
            "this takes more than {most} {counts}, which is the limit of `#[feedback_system]`; \
             for a larger system, implement the run-time trait `Equations`"
        )
    }
}
