//! The loops over pairs: one particle against groups of four others.

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;

use super::PairPotential;
use crate::number::{Register, RegisterLoop, Scalar, in_registers};
use crate::system::Extent;

/// Four particles, each number of which fills a register.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Group {
    pub position: [[f64; 4]; 3],
    pub mass: [f64; 4],
    pub charge: [f64; 4],
    pub inverse_mass: [f64; 4],
}

/// What four particles gather from their pairs.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Sums {
    /// The force, or for massless particles the acceleration.
    pub force: [[f64; 4]; 3],
    /// The largest ω² of a pair: the larger of |U″| and |U′/r|, over the reduced mass.
    pub frequency: [f64; 4],
}

/// The pairs of some massive particles with all before them. It shares no sum with another strip.
pub struct Strip {
    pub rows: Range<usize>,
    /// For the particles up to the end of `rows`.
    pub sums: Vec<Sums>,
    /// What each of the `rows` gathers from its own row: the force, and the frequency.
    pub own: Vec<[f64; 4]>,
    pub energy: f64,
}

/// Work on the massive particles.
pub enum Task<'a> {
    /// Adds the forces of a strip.
    Forces(&'a mut Strip),
    /// The same, with the energy and the frequencies.
    Survey(&'a mut Strip),
    /// Writes the accelerations that this many of them give to groups of massless ones.
    Massless(usize, &'a [Group], &'a mut [Sums]),
}

/// A potential, free of its type.
#[derive(Clone)]
pub struct Kernels {
    pub constants: Vec<f64>,
    run: fn(&[f64], &[Group], Task<'_>),
    pair: fn(&[f64], f64, &[f64], &mut [f64]),
    massless: fn(&[f64], f64, &[f64], &mut [f64]),
}

impl Kernels {
    pub fn new<P: PairPotential>(potential: &P) -> Self {
        let mut constants = alloc::vec![0.0; P::Constants::LEN.unwrap_or(0)];
        potential.constants(&mut constants);
        let run = |constants: &[f64], massive: &[Group], task: Task<'_>| {
            in_registers(Loop::<P> { constants, massive, task, potential: PhantomData });
        };
        Self { constants, run, pair: P::pair, massless: P::massless }
    }

    pub fn run(&self, massive: &[Group], task: Task<'_>) {
        (self.run)(&self.constants, massive, task);
    }

    /// See `PairPotential::pair`.
    pub fn pair(&self, square: f64, properties: [f64; 4]) -> [f64; 3] {
        let mut out = [0.0; 3];
        (self.pair)(&self.constants, square, &properties, &mut out);
        out
    }

    /// See `PairPotential::massless`.
    pub fn massless(&self, square: f64, properties: [f64; 4]) -> f64 {
        let mut out = [0.0];
        (self.massless)(&self.constants, square, &properties, &mut out);
        out[0]
    }
}

struct Loop<'a, P> {
    constants: &'a [f64],
    massive: &'a [Group],
    task: Task<'a>,
    potential: PhantomData<P>,
}

impl<P: PairPotential> RegisterLoop for Loop<'_, P> {
    #[cfg_attr(optimized, inline(always))]
    fn run<T: Register>(self, zero: T) {
        let mut c = P::Constants::filled(0, zero);
        for (c, &value) in c.as_mut().iter_mut().zip(self.constants) {
            *c = zero.constant(value);
        }
        let (c, massive) = (c.as_ref(), self.massive);
        match self.task {
            Task::Forces(strip) => rows::<P, T, false>(c, zero, massive, strip),
            Task::Survey(strip) => rows::<P, T, true>(c, zero, massive, strip),
            Task::Massless(count, groups, sums) => {
                for (group, sums) in groups.iter().zip(sums) {
                    accelerate::<P, T>(c, zero, (massive, count), group, sums);
                }
            }
        }
    }
}

/// One particle in every lane.
struct Source<T> {
    position: [T; 3],
    mass: T,
    charge: T,
    inverse_mass: T,
}

impl<T: Register> Source<T> {
    #[cfg_attr(optimized, inline(always))]
    fn new(zero: T, groups: &[Group], index: usize) -> Self {
        let (Group { position: [x, y, z], mass, charge, inverse_mass }, lane) =
            (&groups[index / 4], index % 4);
        Self {
            position: [zero.constant(x[lane]), zero.constant(y[lane]), zero.constant(z[lane])],
            mass: zero.constant(mass[lane]),
            charge: zero.constant(charge[lane]),
            inverse_mass: zero.constant(inverse_mass[lane]),
        }
    }

    /// The vector to a part of a group, its square, and the properties of the pair.
    #[cfg_attr(optimized, inline(always))]
    fn meet(&self, group: &Group, part: usize) -> ([T; 3], T, [T; 4]) {
        let &Self { position: [x, y, z], mass, charge, .. } = self;
        let x = x.load(&group.position[0], part) - x;
        let y = y.load(&group.position[1], part) - y;
        let z = z.load(&group.position[2], part) - z;
        let properties = [mass, charge, x.load(&group.mass, part), x.load(&group.charge, part)];
        ([x, y, z], x * x + y * y + z * z, properties)
    }
}

/// What a row has gathered in one part: the force, the frequency and the energy.
type Totals<T> = [T; 5];

#[cfg_attr(optimized, inline(always))]
fn rows<P: PairPotential, T: Register, const SURVEY: bool>(
    c: &[T],
    zero: T,
    groups: &[Group],
    Strip { rows, sums, own, energy }: &mut Strip,
) {
    for (row, own) in rows.clone().zip(own) {
        let (source, whole) = (Source::new(zero, groups, row), row / 4);
        let mut lanes = [[0.0; 4]; 5];
        for part in 0..T::PARTS {
            let mut totals = [zero; 5];
            for (group, sums) in groups[..whole].iter().zip(&mut sums[..whole]) {
                interact::<P, T, SURVEY>(c, &source, (group, sums, part), None, &mut totals);
            }
            if row % 4 > 0 {
                let mask = zero.load(&BEFORE[row % 4], part);
                let last = (&groups[whole], &mut sums[whole], part);
                interact::<P, T, SURVEY>(c, &source, last, Some(mask), &mut totals);
            }
            for (total, lanes) in totals.into_iter().zip(&mut lanes) {
                total.store(lanes, part);
            }
        }
        let [x, y, z, frequency, energies] = lanes;
        *own = [sum(x), sum(y), sum(z), largest(frequency)];
        if SURVEY {
            *energy += sum(energies);
        }
    }
}

/// For each lane, the condition that another lane comes before it.
const BEFORE: [[f64; 4]; 4] =
    [[0.0; 4], [1.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0], [1.0, 1.0, 1.0, 0.0]];

#[cfg_attr(optimized, inline(always))]
fn sum([a, b, c, d]: [f64; 4]) -> f64 {
    (a + c) + (b + d)
}

#[cfg_attr(optimized, inline(always))]
fn largest([a, b, c, d]: [f64; 4]) -> f64 {
    a.larger(c).larger(b.larger(d))
}

/// Each pair is evaluated once, and acts on both of its particles. Lanes outside the `mask` add nothing.
#[cfg_attr(optimized, inline(always))]
fn interact<P: PairPotential, T: Register, const SURVEY: bool>(
    c: &[T],
    source: &Source<T>,
    (group, sums, part): (&Group, &mut Sums, usize),
    mask: Option<T>,
    totals: &mut Totals<T>,
) {
    let (apart, square, properties) = source.meet(group, part);
    let zero = square.constant(0.0);
    let mut values = [zero; 3];
    P::pair(c, square, &properties, &mut values);
    if let Some(mask) = mask {
        values = [
            mask.select(values[0], zero),
            mask.select(values[1], zero),
            mask.select(values[2], zero),
        ];
    }
    let [energy, pull, curvature] = values;
    for axis in 0..3 {
        let force = pull * apart[axis];
        totals[axis] = totals[axis] + force;
        (zero.load(&sums.force[axis], part) - force).store(&mut sums.force[axis], part);
    }
    if SURVEY {
        let mobility = source.inverse_mass + zero.load(&group.inverse_mass, part);
        let frequency = curvature.abs().larger(pull.abs()) * mobility;
        frequency.larger(zero.load(&sums.frequency, part)).store(&mut sums.frequency, part);
        (totals[3], totals[4]) = (frequency.larger(totals[3]), totals[4] + energy);
    }
}

#[cfg_attr(optimized, inline(always))]
fn accelerate<P: PairPotential, T: Register>(
    c: &[T],
    zero: T,
    (massive, count): (&[Group], usize),
    group: &Group,
    sums: &mut Sums,
) {
    for part in 0..T::PARTS {
        let mut total = [zero; 3];
        for index in 0..count {
            let ([x, y, z], square, properties) =
                Source::new(zero, massive, index).meet(group, part);
            let mut pull = [zero];
            P::massless(c, square, &properties, &mut pull);
            total = [total[0] - pull[0] * x, total[1] - pull[0] * y, total[2] - pull[0] * z];
        }
        for (total, force) in total.into_iter().zip(&mut sums.force) {
            total.store(force, part);
        }
    }
}
