//! Shares the pairs among threads, and remembers the sums at the last positions.
//!
//! The strips, and the tree in which their sums meet, follow from the number of particles alone. So the
//! bits of a result do not depend on the threads.

use alloc::{vec, vec::Vec};

use super::Particle;
use super::pairs::{Group, Kernels, Strip, Sums, Task};
use crate::number::Scalar;

/// The fewest pairs that are worth waking a thread for: about 70 µs of gravity.
const PAIRS_PER_TASK: usize = 1 << 16;
/// Each strip has sums for up to all particles, so this bounds the memory for one particle.
const MOST_STRIPS: usize = 64;

/// Particles of one kind, massive or massless.
struct Grouped {
    /// The user's index of each.
    indices: Vec<usize>,
    groups: Vec<Group>,
}

impl Grouped {
    fn new(particles: &[Particle], is_member: impl Fn(&Particle) -> bool) -> Self {
        let indices: Vec<_> = (0..particles.len()).filter(|&i| is_member(&particles[i])).collect();
        let mut groups = vec![Group::default(); indices.len().div_ceil(4)];
        for (group, indices) in groups.iter_mut().zip(indices.chunks(4)) {
            for (lane, &index) in indices.iter().enumerate() {
                let Particle { mass, charge, .. } = particles[index];
                (group.mass[lane], group.charge[lane]) = (mass, charge);
                group.inverse_mass[lane] = if mass == 0.0 { 0.0 } else { 1.0 / mass };
            }
        }
        Self { indices, groups }
    }

    /// Takes its own from all `positions`, and returns whether any has changed.
    fn place(&mut self, positions: &[[f64; 3]]) -> bool {
        let mut changes = 0;
        for (group, indices) in self.groups.iter_mut().zip(self.indices.chunks(4)) {
            for (lane, &index) in indices.iter().enumerate() {
                for (lanes, value) in group.position.iter_mut().zip(positions[index]) {
                    changes |= lanes[lane].to_bits() ^ value.to_bits();
                    lanes[lane] = value;
                }
            }
        }
        changes != 0
    }
}

/// How much is known of the massive particles where they now are.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Known {
    Nothing,
    Forces,
    Survey,
}

/// A massive particle as a survey finds it.
pub struct Surveyed {
    pub index: usize,
    pub mass: f64,
    pub acceleration: [f64; 3],
    /// See `Sums`.
    pub frequency: f64,
}

/// The storage of the loops over pairs.
pub struct Forces {
    massive: Grouped,
    massless: Grouped,
    /// After a pass, the last one holds the sums of all.
    strips: Vec<Strip>,
    accelerations: Vec<Sums>,
    known: Known,
    knows_massless: bool,
    /// Whether the last survey was wanted where the forces had just been, as it is in each of
    /// Verlet's steps. The next forces then bring their survey along.
    expects_survey: bool,
}

impl Forces {
    pub fn new(particles: &[Particle]) -> Self {
        let massive = Grouped::new(particles, |particle| particle.mass != 0.0);
        let massless = Grouped::new(particles, |particle| particle.mass == 0.0);
        let count = massive.indices.len();
        let tasks = (count.saturating_mul(count) / 2 / PAIRS_PER_TASK).clamp(1, MOST_STRIPS);
        let strips = 1 << tasks.ilog2();
        // The first n rows have n²/2 pairs.
        let edge = |strip: usize| (count as f64 * (strip as f64 / strips as f64).sqrt()) as usize;
        let strip = |strip| {
            let rows = edge(strip)..edge(strip + 1);
            let sums = vec![Sums::default(); rows.end.div_ceil(4)];
            Strip { own: vec![[0.0; 4]; rows.len()], rows, sums, energy: 0.0 }
        };
        Self {
            strips: (0..strips).map(strip).collect(),
            accelerations: vec![Sums::default(); massless.groups.len()],
            massive,
            massless,
            known: Known::Nothing,
            knows_massless: false,
            expects_survey: false,
        }
    }

    /// Writes the acceleration of every particle.
    pub fn accelerate(&mut self, kernels: &Kernels, positions: &[[f64; 3]], out: &mut [[f64; 3]]) {
        self.place(positions);
        if self.known == Known::Nothing {
            let surveys = core::mem::take(&mut self.expects_survey);
            self.pass(kernels, if surveys { Known::Survey } else { Known::Forces });
        }
        self.surveyed().for_each(|particle| out[particle.index] = particle.acceleration);
        let Self { massive, massless, accelerations, .. } = self;
        if massless.indices.is_empty() {
            return;
        }
        if massless.place(positions) | !core::mem::replace(&mut self.knows_massless, true) {
            accelerate_massless(kernels, massive, &massless.groups, accelerations);
        }
        for (place, &index) in massless.indices.iter().enumerate() {
            out[index] = accelerations[place / 4].force.map(|lanes| lanes[place % 4]);
        }
    }

    /// Returns the potential energy, and readies `surveyed`.
    pub fn survey(&mut self, kernels: &Kernels, positions: &[[f64; 3]]) -> f64 {
        self.place(positions);
        self.expects_survey = self.known != Known::Nothing;
        if self.known < Known::Survey {
            self.pass(kernels, Known::Survey);
        }
        self.total().energy
    }

    /// The massive particles.
    #[inline]
    pub fn surveyed(&self) -> impl Iterator<Item = Surveyed> {
        let (groups, sums) = (&self.massive.groups, &self.total().sums);
        self.massive.indices.iter().enumerate().map(|(place, &index)| {
            let (group, Sums { force: [x, y, z], frequency }, lane) =
                (&groups[place / 4], &sums[place / 4], place % 4);
            let inverse = group.inverse_mass[lane];
            let acceleration = [x[lane] * inverse, y[lane] * inverse, z[lane] * inverse];
            Surveyed { index, mass: group.mass[lane], acceleration, frequency: frequency[lane] }
        })
    }

    fn total(&self) -> &Strip {
        &self.strips[self.strips.len() - 1]
    }

    fn place(&mut self, positions: &[[f64; 3]]) {
        if self.massive.place(positions) {
            (self.known, self.knows_massless) = (Known::Nothing, false);
        }
    }

    fn pass(&mut self, kernels: &Kernels, wanted: Known) {
        sum_strips(kernels, &self.massive.groups, wanted, &mut self.strips);
        self.known = wanted;
    }
}

/// Leaves the sums of all `strips` in the last.
fn sum_strips(kernels: &Kernels, groups: &[Group], wanted: Known, strips: &mut [Strip]) {
    if let [strip] = strips {
        strip.sums.fill(Sums::default());
        strip.energy = 0.0;
        let task = if wanted == Known::Survey { Task::Survey } else { Task::Forces };
        kernels.run(groups, task(strip));
        for (row, &[x, y, z, frequency]) in strip.rows.clone().zip(&strip.own) {
            strip.sums[row / 4].add(row % 4, [x, y, z], frequency);
        }
        return;
    }
    let (first, second) = strips.split_at_mut(strips.len() / 2);
    join(
        || sum_strips(kernels, groups, wanted, first),
        || sum_strips(kernels, groups, wanted, second),
    );
    let ([.., part], [.., total]) = (first, second) else { return };
    total.energy += part.energy;
    for (total, Sums { force: [x, y, z], frequency }) in total.sums.iter_mut().zip(&part.sums) {
        (0..4).for_each(|lane| total.add(lane, [x[lane], y[lane], z[lane]], frequency[lane]));
    }
}

impl Sums {
    #[inline]
    fn add(&mut self, lane: usize, force: [f64; 3], frequency: f64) {
        self.force.iter_mut().zip(force).for_each(|(lanes, force)| lanes[lane] += force);
        self.frequency[lane] = frequency.larger(self.frequency[lane]);
    }
}

fn accelerate_massless(kernels: &Kernels, massive: &Grouped, groups: &[Group], out: &mut [Sums]) {
    let (count, half) = (massive.indices.len(), groups.len() / 2);
    if (4 * half).saturating_mul(count) < PAIRS_PER_TASK {
        return kernels.run(&massive.groups, Task::Massless(count, groups, out));
    }
    let (first, second) = out.split_at_mut(half);
    join(
        || accelerate_massless(kernels, massive, &groups[..half], first),
        || accelerate_massless(kernels, massive, &groups[half..], second),
    );
}

/// Runs both, side by side if there is a thread for that.
fn join(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    #[cfg(feature = "parallel")]
    if rayon::current_num_threads() > 1 {
        rayon::join(first, second);
        return;
    }
    first();
    second();
}
