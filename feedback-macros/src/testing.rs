//! For tests: an evaluator, and random expressions that num-dual evaluates alongside.

use fastrand::Rng;
use num_dual::{Dual3_64, DualNum};

use crate::graph::{Binary, Graph, Id, Input, Node, Unary};
use crate::program::Program;

/// The values of `roots`, node by node.
pub fn evaluate(graph: &Graph, roots: &[Id], input: &dyn Fn(Input) -> f64) -> Vec<f64> {
    let mut values = vec![0.0; graph.len()];
    let signed =
        |values: &[f64], id: Id| values[id.index()] * [1.0, -1.0][id.is_negated() as usize];
    for id in graph.cone(roots, |_| true) {
        let of = |id| signed(&values, id);
        values[id.index()] = match graph.node(id) {
            Node::Constant(value) => value.get(),
            Node::Input(which) => input(which),
            Node::Add(a, b) => of(a) + of(b),
            Node::Mul(a, b) => of(a) * of(b),
            Node::Power(a, p) => of(a).powf(p.get()),
            Node::Unary(function, a) => function.of(of(a)),
            Node::Binary(function, a, b) => function.of(of(a), of(b)),
            Node::Select(condition, a, b) => of(if of(condition) != 0.0 { a } else { b }),
            Node::Call(_) | Node::Output(..) | Node::Lookup(..) => {
                panic!("these tests have no externals or tables")
            }
        };
    }
    roots.iter().map(|&root| signed(&values, root)).collect()
}

/// What a program stores. `point` gives the inputs of the system's graph, `input` the program's.
pub fn run(
    program: &Program,
    source: &Graph,
    point: &dyn Fn(Input) -> f64,
    input: &dyn Fn(Input) -> f64,
) -> Vec<f64> {
    let roots: Vec<Id> = program.stores.iter().map(|store| store.value).collect();
    evaluate(&program.graph, &roots, &|which| match which {
        Input::Hoisted(id) => evaluate(source, &[id], point)[0],
        _ => input(which),
    })
}

/// The values of `roots` as a kernel computes them.
pub fn compiled(graph: &Graph, roots: &[Id], input: &dyn Fn(Input) -> f64) -> Vec<f64> {
    run(&Program::of(graph, roots), graph, input, input)
}

pub const PARAMETERS: [f64; 2] = [0.7, -1.3];

/// The inputs at state `x`.
pub fn at(x: &[f64]) -> impl Fn(Input) -> f64 {
    |input| match input {
        Input::State(i) => x[i as usize],
        Input::Parameter(i) => PARAMETERS[i as usize],
        _ => panic!("unexpected input {input:?}"),
    }
}

/// A node, and its value and derivatives along each of three curves through one point.
pub type Sample = (Id, [Dual3_64; 3]);

/// Expressions in three state components and `PARAMETERS` that share subexpressions freely.
/// `curves[c][i]` is component i along curve c.
pub fn random_expressions(
    graph: &mut Graph,
    rng: &mut Rng,
    curves: [[Dual3_64; 3]; 3],
    smooth: bool,
) -> Vec<Sample> {
    let fixed = |id, value: f64| (id, [Dual3_64::from(value); 3]);
    let mut pool: Vec<Sample> = vec![fixed(graph.constant(1.5), 1.5)];
    for (i, value) in PARAMETERS.into_iter().enumerate() {
        pool.push(fixed(graph.input(Input::Parameter(i as u32)), value));
    }
    for i in 0..3 {
        pool.push((graph.input(Input::State(i as u32)), curves.map(|x| x[i])));
    }
    while pool.len() < 30 {
        let [a, b, c] =
            [(); 3].map(|()| pool[rng.usize(..pool.len()).max(rng.usize(..pool.len()))]);
        let sample = match rng.usize(..if smooth { 5 } else { 6 }) {
            0 => function(graph, rng, a),
            5 => kink(graph, rng, a, b, c),
            _ => arithmetic(graph, rng, a, b),
        };
        // Stay away from poles and the edges of domains, where rounding errors grow.
        let is_tame = |x: &Dual3_64| {
            x.re.abs() > 0.02 && [x.re, x.v1, x.v2, x.v3].iter().all(|v| v.abs() < 200.0)
        };
        if sample.1.iter().all(is_tame) {
            pool.push(sample);
        }
    }
    pool.split_off(24)
}

fn each(a: Sample, b: Sample, f: impl Fn(Dual3_64, Dual3_64) -> Dual3_64) -> [Dual3_64; 3] {
    [0, 1, 2].map(|curve| f(a.1[curve], b.1[curve]))
}

fn arithmetic(graph: &mut Graph, rng: &mut Rng, a: Sample, b: Sample) -> Sample {
    let (n, p) = (rng.i32(-4..=5), [-2.5, -1.5, -0.5, 0.3, 1.5][rng.usize(..5)]);
    let root = |x: Dual3_64| x.sqrt();
    match rng.usize(..16) {
        0 | 1 => (graph.add(a.0, b.0), each(a, b, |a, b| a + b)),
        2 | 3 => (graph.sub(a.0, b.0), each(a, b, |a, b| a - b)),
        4..=7 => (graph.mul(a.0, b.0), each(a, b, |a, b| a * b)),
        8 | 9 => (graph.div(a.0, b.0), each(a, b, |a, b| a / b)),
        10 => (graph.power(a.0, n.into()), a.1.map(|a| a.powi(n))),
        11 => (graph.power(a.0, p), a.1.map(|a| a.powf(p))),
        12 => (graph.sqrt(a.0), a.1.map(root)),
        13 => (graph.powf(a.0, b.0), each(a, b, |a, b| a.powd(b))),
        14 => (graph.binary(Binary::Hypot, a.0, b.0), each(a, b, |a, b| root(a * a + b * b))),
        _ => (graph.binary(Binary::Atan2, a.0, b.0), each(a, b, |a, b| a.atan2(b))),
    }
}

fn function(graph: &mut Graph, rng: &mut Rng, a: Sample) -> Sample {
    macro_rules! table {
        ($($variant:ident $method:ident)*) => {
            [$((Unary::$variant, Dual3_64::$method as fn(&Dual3_64) -> Dual3_64)),*]
        };
    }
    let table = table! {
        Exp exp  Exp2 exp2  ExpM1 exp_m1  Ln ln  Log2 log2  Log10 log10  Ln1p ln_1p  Cbrt cbrt
        Sin sin  Cos cos  Tan tan  Asin asin  Acos acos  Atan atan
        Sinh sinh  Cosh cosh  Tanh tanh  Asinh asinh  Acosh acosh  Atanh atanh
    };
    // x/x is exactly one in the graph, but a rounding away from the edge of a domain in num-dual.
    if (a.1[0].re.abs() - 1.0).abs() < 1e-9 {
        return a;
    }
    let (function, dual) = table[rng.usize(..table.len())];
    (graph.unary(function, a.0), a.1.map(|a| dual(&a)))
}

fn kink(graph: &mut Graph, rng: &mut Rng, a: Sample, b: Sample, c: Sample) -> Sample {
    let (x, y) = (a.1[0].re, b.1[0].re);
    // Rounding decides which side of a kink this is.
    if (x / y - (x / y).round()).abs() < 1e-6 {
        return a;
    }
    let (smaller, larger) = if x < y { (a.1, b.1) } else { (b.1, a.1) };
    match rng.usize(..6) {
        0 => (graph.unary(Unary::Abs, a.0), a.1.map(|a| a * x.signum())),
        1 => (graph.binary(Binary::Min, a.0, b.0), smaller),
        2 => (graph.binary(Binary::Max, a.0, b.0), larger),
        3 => (graph.binary(Binary::Copysign, a.0, b.0), a.1.map(|a| a * (x * y).signum())),
        4 => (graph.binary(Binary::Rem, a.0, b.0), each(a, b, |a, b| a - b * (x / y).trunc())),
        _ => {
            let condition = graph.binary(Binary::Less, a.0, b.0);
            (graph.select(condition, c.0, a.0), if x < y { c.1 } else { a.1 })
        }
    }
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, seed: u64) {
    assert!(
        (actual - expected).abs() <= 1e-9 * (1.0 + expected.abs()),
        "{actual} is not {expected} (seed {seed})"
    );
}
