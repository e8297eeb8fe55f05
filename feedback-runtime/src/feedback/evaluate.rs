//! One system's kernels behind an interface of plain `f64` slices.

use super::careful::{Care, needs_care};
use super::{Correction, Corrector, Field, Frozen, VectorField, follow_jumps};
use crate::number::{Noisy, Real, Scalar, read_lane, write_lane};
use crate::settings::Feedback;
use crate::system::constants::TARGETS;
use crate::system::{
    Array, Extent, Gains, Hold, Sizes, System, Vector, has_crowd, has_saltation, has_switches,
};

/// A kernel from a state to a state.
#[derive(Clone, Copy, PartialEq)]
pub enum Kernel {
    /// X.
    Dynamics,
    /// X − direction · A∇V.
    Field,
    /// X, with its switches frozen by the modes.
    FrozenDynamics,
    /// `Field`, likewise.
    FrozenField,
    /// ∇V.
    Gradient,
    /// A∇V.
    Pull,
}

impl Kernel {
    /// The field that a method integrates.
    pub fn of(feedback: Feedback) -> Self {
        if feedback == Feedback::Declared { Self::Field } else { Self::Dynamics }
    }

    /// The same, as an adaptive method sees it.
    pub fn frozen(feedback: Feedback) -> Self {
        if feedback == Feedback::Declared { Self::FrozenField } else { Self::FrozenDynamics }
    }
}

/// A system and its constants.
pub trait Evaluate {
    /// The constants, as `System::constants` lays them out.
    fn constants(&self) -> &[f64];
    /// f₀.
    fn targets(&self) -> &[f64];
    /// Recomputes the constants from the parameters. Integrals keep their targets.
    fn reload(&mut self, direction: f64);
    /// Sets the target of one row.
    fn set_target(&mut self, row: usize, target: f64);
    /// Has the targets follow any jump; see `System::jumps`.
    fn follow_jumps(&mut self, t: f64, x: &mut [f64]);
    /// Evaluates a kernel.
    fn eval(&mut self, kernel: Kernel, t: f64, x: &[f64], out: &mut [f64]);
    /// See `System::age`.
    fn age(&mut self, t: f64, x: &[f64]) -> f64;
    /// A velocity that has next to no inertia; see `System::massless`.
    fn massless(&mut self, t: f64, x: &[f64]) -> Option<usize>;
    /// Writes f.
    fn values(&mut self, t: f64, x: &[f64], out: &mut [f64]);
    /// Writes f, the entries of ∂f/∂x, and ∂f/∂t.
    fn jacobian(&mut self, t: f64, x: &[f64], out: [&mut [f64]; 3]);
    /// Writes the rounding error of f.
    fn noise(&mut self, t: f64, x: &[f64], out: &mut [f64]);
    /// Writes the rounding error of df/dt along the dynamics.
    fn rate_noise(&mut self, t: f64, x: &[f64], out: &mut [f64]);
    /// Corrects an interpolated point, with a lane's weights and noise.
    fn correct(&mut self, correction: Correction, t: f64, memory: [&[f64]; 2], x: &mut [f64]);
    /// Corrects the end of a step as the engine does, and brings a lane's memory up to date.
    fn conclude(
        &mut self,
        correction: Correction,
        t: f64,
        memory: Memory,
        x: &mut [f64],
    ) -> Concluded;
    /// Freezes the switches by these modes.
    fn set_modes(&mut self, modes: &[f64]);
    /// Sets the frozen kernels aside, or takes them up again.
    fn set_live(&mut self, is_live: bool);
    /// Writes the watched numbers, or their rates along `slope`.
    fn watched(&mut self, t: f64, x: &[f64], slope: Option<&[f64]>, out: &mut [f64]);
    /// See `System::variations`.
    fn variations(&mut self, t: f64, x: &[f64], v: &[f64], out: [&mut [f64]; 2]);
    /// Writes the rounding errors of the watched numbers.
    fn watched_noise(&mut self, t: f64, x: &[f64], out: &mut [f64]);
}

/// What a `Corrector` remembers of one lane.
pub struct Memory<'a> {
    pub weights: &'a mut [f64],
    pub surprise: &'a mut [f64],
    pub origin: &'a [f64],
    pub noise: &'a [f64],
    pub needs_care: bool,
    /// Whether a coarse correction is repeated.
    pub refines: bool,
}

/// What the correction has to tell of a step.
pub struct Concluded {
    /// It ends outside the domain of a quantity that is held, and has not been corrected.
    pub is_outside: bool,
    /// The projection did not converge.
    pub has_failed: bool,
    /// The checks should look at it.
    pub is_surprising: bool,
}

/// The arguments and results of the kernels in one number type.
#[derive(Clone)]
struct Buffers<S: System, T: Copy + Send + Sync + 'static> {
    constants: Array<S::Constants, T>,
    x: Vector<S, T>,
    out: Vector<S, T>,
    values: Array<S::Components, T>,
    entries: Array<S::Entries, T>,
    rates: Array<S::Components, T>,
}

impl<S: System, T: Copy + Send + Sync + 'static> Buffers<S, T> {
    fn new(sizes: &Sizes, zero: T) -> Self {
        Self {
            constants: S::Constants::filled(sizes.constants, zero),
            x: sizes.vector::<S, _>(zero),
            out: sizes.vector::<S, _>(zero),
            values: S::Components::filled(sizes.components, zero),
            entries: S::Entries::filled(sizes.entries, zero),
            rates: S::Components::filled(sizes.components, zero),
        }
    }
}

/// What turns a system into an `Evaluate`.
#[derive(Clone)]
pub struct Evaluator<S: System> {
    constants: Array<S::Constants, f64>,
    plain: Buffers<S, S::Real>,
    noisy: Buffers<S, Noisy<S::Real>>,
    corrector: Corrector<S, S::Real>,
}

impl<S: System> Evaluator<S> {
    /// Its constants are zero until `Evaluate::reload`.
    pub fn new(system: &S, sizes: &Sizes) -> Self {
        let zero = S::Real::of(0.0);
        Self {
            constants: S::Constants::filled(sizes.constants, 0.0),
            plain: Buffers::new(sizes, zero),
            noisy: Buffers::new(sizes, Noisy::new(0.0)),
            corrector: Corrector::new(system.layout(), sizes, zero),
        }
    }

    /// f₀.
    pub fn targets(&self) -> &[f64] {
        &self.constants.as_ref()[TARGETS..][..self.plain.values.as_ref().len()]
    }

    /// See `Corrector::apply_carefully`. The point is `plain.x`.
    fn correct_carefully(&mut self, system: &S, how: (Correction, [bool; 2]), t: f64) -> Care {
        if const { !S::HAS_QUANTITIES } {
            return Care::default();
        }
        let Buffers { constants, x, out, rates, .. } = &mut self.plain;
        let c = constants.as_ref();
        let mut linearize = |x: &[S::Real], values: &mut [S::Real], entries: &mut [S::Real]| {
            jacobian(system, c, (t, x), [values, entries, rates.as_mut()]);
        };
        let problem = (system.layout(), c, &mut linearize as _);
        self.corrector.apply_carefully(how, problem, x.as_mut(), out.as_mut())
    }

    fn load_noisy(&mut self, t: f64, x: &[f64]) -> Noisy<f64> {
        let sources = self.constants.as_ref().iter().chain(x);
        for (noisy, &value) in
            self.noisy.constants.as_mut().iter_mut().chain(self.noisy.x.as_mut()).zip(sources)
        {
            *noisy = Noisy::new(value);
        }
        Noisy::new(t)
    }
}

/// One copy of the kernel, for all that use it in the system's own precision.
#[inline(never)]
fn jacobian<S: System>(
    system: &S,
    c: &[S::Real],
    (t, x): (f64, &[S::Real]),
    [values, entries, rates]: [&mut [S::Real]; 3],
) {
    system.jacobian(c, t, x, values, entries, rates);
}

impl<S: System> Evaluate for (&S, &mut Evaluator<S>) {
    fn constants(&self) -> &[f64] {
        self.1.constants.as_ref()
    }

    fn targets(&self) -> &[f64] {
        self.1.targets()
    }

    fn reload(&mut self, direction: f64) {
        let (kept, plain) = (self.1.constants.as_mut(), self.1.plain.constants.as_mut());
        self.0.constants(S::Real::of(direction), plain);
        for (quantity, rows) in self.0.layout().quantity_ranges() {
            if quantity.hold == Hold::Start {
                write_lane(&mut plain[TARGETS..][rows.clone()], 0, &kept[TARGETS..][rows]);
            }
        }
        read_lane(plain, 0, kept);
    }

    fn set_target(&mut self, row: usize, target: f64) {
        self.1.constants.as_mut()[TARGETS + row] = target;
        self.1.plain.constants.as_mut()[TARGETS + row] = S::Real::of(target);
    }

    fn follow_jumps(&mut self, t: f64, x: &mut [f64]) {
        if const { S::AUXILIARY.branches > 0 } {
            let plain = &mut self.1.plain;
            write_lane(plain.x.as_mut(), 0, x);
            follow_jumps(self.0, plain.constants.as_ref(), t, plain.x.as_mut());
            read_lane(plain.x.as_ref(), 0, x);
        }
    }

    fn eval(&mut self, kernel: Kernel, t: f64, x: &[f64], out: &mut [f64]) {
        let (system, plain) = (self.0, &mut self.1.plain);
        write_lane(plain.x.as_mut(), 0, x);
        let (c, x, result) = (plain.constants.as_ref(), plain.x.as_ref(), plain.out.as_mut());
        match kernel {
            Kernel::FrozenDynamics if const { has_switches::<S>() } => {
                Frozen(Field::<S, _, false>(system, c)).eval_inline(t, x, result);
            }
            Kernel::Dynamics | Kernel::FrozenDynamics => system.dynamics(c, t, x, result),
            _ if const { matches!(S::GAINS, Gains::Undeclared) } => {}
            Kernel::FrozenField if const { has_switches::<S>() } => {
                Frozen(Field::<S, _, true>(system, c)).eval_inline(t, x, result);
            }
            Kernel::Field | Kernel::FrozenField => system.field(c, t, x, result),
            Kernel::Gradient => system.gradient(c, t, x, result),
            Kernel::Pull => system.pull(c, t, x, result),
        }
        read_lane(result, 0, out);
    }

    fn age(&mut self, t: f64, x: &[f64]) -> f64 {
        let (plain, mut age) = (&mut self.1.plain, [S::Real::of(0.0)]);
        write_lane(plain.x.as_mut(), 0, x);
        self.0.age(plain.constants.as_ref(), t, plain.x.as_ref(), &mut age);
        age[0].into()
    }

    fn massless(&mut self, t: f64, x: &[f64]) -> Option<usize> {
        let (plain, mut place) = (&mut self.1.plain, [S::Real::of(0.0)]);
        write_lane(plain.x.as_mut(), 0, x);
        self.0.massless(plain.constants.as_ref(), t, plain.x.as_ref(), &mut place);
        (place[0].into() as usize).checked_sub(1)
    }

    fn values(&mut self, t: f64, x: &[f64], out: &mut [f64]) {
        let plain = &mut self.1.plain;
        write_lane(plain.x.as_mut(), 0, x);
        self.0.quantities(plain.constants.as_ref(), t, plain.x.as_ref(), plain.values.as_mut());
        read_lane(plain.values.as_ref(), 0, out);
    }

    fn jacobian(&mut self, t: f64, state: &[f64], out: [&mut [f64]; 3]) {
        let Buffers { constants, x, values, entries, rates, .. } = &mut self.1.plain;
        let (values, entries, rates) = (values.as_mut(), entries.as_mut(), rates.as_mut());
        write_lane(x.as_mut(), 0, state);
        jacobian(self.0, constants.as_ref(), (t, x.as_ref()), [values, entries, rates]);
        for (result, out) in [values, entries, rates].into_iter().zip(out) {
            read_lane(result, 0, out);
        }
    }

    fn noise(&mut self, t: f64, x: &[f64], out: &mut [f64]) {
        let t = self.1.load_noisy(t, x);
        let Buffers { constants, x, values, .. } = &mut self.1.noisy;
        self.0.quantities(constants.as_ref(), t, x.as_ref(), values.as_mut());
        for (out, value) in out.iter_mut().zip(values.as_ref()) {
            *out = value.error();
        }
    }

    fn rate_noise(&mut self, t: f64, x: &[f64], noise: &mut [f64]) {
        if const { !S::HAS_QUANTITIES } {
            return;
        }
        let (t, layout) = (self.1.load_noisy(t, x), self.0.layout());
        let Buffers { constants, x, out, values, entries, rates } = &mut self.1.noisy;
        let (c, x, slope, entries) =
            (constants.as_ref(), x.as_ref(), out.as_mut(), entries.as_mut());
        self.0.dynamics(c, t, x, slope);
        self.0.jacobian(c, t, x, values.as_mut(), entries, rates.as_mut());
        for (row, (noise, &rate)) in noise.iter_mut().zip(rates.as_ref()).enumerate() {
            let terms = layout.row(row).map(|at| entries[at] * slope[layout.columns[at] as usize]);
            *noise = terms.fold(rate, |sum, term| sum + term).error();
        }
    }

    fn correct(
        &mut self,
        correction: Correction,
        t: f64,
        [weights, noise]: [&[f64]; 2],
        x: &mut [f64],
    ) {
        let Evaluator { plain, corrector, .. } = self.1;
        write_lane(corrector.weights.as_mut(), 0, weights);
        write_lane(corrector.noise.as_mut(), 0, noise);
        write_lane(plain.x.as_mut(), 0, x);
        let system = (self.0, plain.constants.as_ref());
        corrector.needs_care = S::Real::of(0.0);
        if needs_care(self.0.layout(), S::Real::EPSILON, noise, x)
            || corrector.apply_between(correction, system, t, plain.x.as_mut())
        {
            // A stored step does not hold the start of its run.
            corrector.origin.as_mut().fill(S::Real::of(0.0));
            if self.1.correct_carefully(self.0, (correction, [true, true]), t).is_outside {
                return;
            }
        }
        read_lane(self.1.plain.x.as_ref(), 0, x);
    }

    fn conclude(
        &mut self,
        correction: Correction,
        t: f64,
        memory: Memory,
        x: &mut [f64],
    ) -> Concluded {
        let Evaluator { plain, corrector, .. } = self.1;
        write_lane(corrector.weights.as_mut(), 0, memory.weights);
        write_lane(corrector.origin.as_mut(), 0, memory.origin);
        write_lane(corrector.noise.as_mut(), 0, memory.noise);
        write_lane(plain.x.as_mut(), 0, x);
        corrector.surprise = S::Real::of(memory.surprise[0]);
        corrector.needs_care = S::Real::of(f64::from(memory.needs_care));
        let [zero, one] = [0.0, 1.0].map(S::Real::of);
        let system = (self.0, plain.constants.as_ref());
        let corrected = corrector.apply(correction, system, (t, [zero, one]), plain.x.as_mut());
        if memory.refines {
            corrector.refine(system, (t, corrected.coarse), plain.x.as_mut());
        }
        let mut concluded = Concluded {
            is_outside: false,
            has_failed: corrected.failed != zero,
            is_surprising: corrected.surprising != zero,
        };
        if corrected.deferred != zero {
            let Care { is_outside, lacks_gradient, has_failed, share } =
                self.1.correct_carefully(self.0, (correction, [memory.refines, false]), t);
            let is_large = self.1.corrector.is_surprising(S::Real::of(share * share), one) != zero;
            let is_surprising = is_large || is_outside || lacks_gradient;
            concluded = Concluded { is_outside, has_failed, is_surprising };
        }
        read_lane(self.1.corrector.weights.as_ref(), 0, memory.weights);
        if !concluded.is_outside {
            read_lane(self.1.plain.x.as_ref(), 0, x);
        }
        memory.surprise[0] = self.1.corrector.surprise.into();
        concluded
    }

    fn set_modes(&mut self, modes: &[f64]) {
        self.1.constants.as_mut()[S::MODES..][..modes.len()].copy_from_slice(modes);
        write_lane(&mut self.1.plain.constants.as_mut()[S::MODES..], 0, modes);
    }

    fn set_live(&mut self, is_live: bool) {
        if const { has_crowd::<S>() } {
            self.1.constants.as_mut()[S::MODES + S::WATCHES.len()] = f64::from(is_live);
            self.1.plain.constants.as_mut()[S::MODES + S::WATCHES.len()] =
                S::Real::of(f64::from(is_live));
        }
    }

    fn watched(&mut self, t: f64, state: &[f64], slope: Option<&[f64]>, out: &mut [f64]) {
        if const { S::WATCHES.is_empty() } {
            return;
        }
        let Buffers { constants, x, out: v, .. } = &mut self.1.plain;
        let mut values = S::Watched::filled(0, S::Real::of(0.0));
        write_lane(x.as_mut(), 0, state);
        if let Some(slope) = slope {
            write_lane(v.as_mut(), 0, slope);
            self.0.watched_rates(constants.as_ref(), t, x.as_ref(), v.as_ref(), values.as_mut());
        } else {
            self.0.watched(constants.as_ref(), t, x.as_ref(), values.as_mut());
        }
        read_lane(values.as_ref(), 0, out);
    }

    fn variations(&mut self, t: f64, state: &[f64], change: &[f64], out: [&mut [f64]; 2]) {
        if const { !has_saltation::<S>() } {
            return;
        }
        let Buffers { constants, x, out: v, .. } = &mut self.1.plain;
        let [mut values, mut rates] = [(); 2].map(|()| S::Watched::filled(0, S::Real::of(0.0)));
        write_lane(x.as_mut(), 0, state);
        write_lane(v.as_mut(), 0, change);
        self.0.variations(
            constants.as_ref(),
            t,
            x.as_ref(),
            v.as_ref(),
            values.as_mut(),
            rates.as_mut(),
        );
        read_lane(values.as_ref(), 0, out[0]);
        read_lane(rates.as_ref(), 0, out[1]);
    }

    fn watched_noise(&mut self, t: f64, x: &[f64], out: &mut [f64]) {
        if const { S::WATCHES.is_empty() } {
            return;
        }
        let t = self.1.load_noisy(t, x);
        let (Buffers { constants, x, .. }, mut values) =
            (&mut self.1.noisy, S::Watched::filled(0, Noisy::new(0.0)));
        // The rounding of a constant moves a switch, but does not make its function waver.
        constants.as_mut().iter_mut().for_each(|noisy| *noisy = noisy.constant(noisy.value));
        self.0.watched(constants.as_ref(), t, x.as_ref(), values.as_mut());
        for (out, value) in out.iter_mut().zip(values.as_ref()) {
            *out = value.error();
        }
    }
}
