//! `Equations` as a `System`.

use alloc::{borrow::ToOwned, vec, vec::Vec};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Equations, Invariant};
use crate::fault::{Fault, fault};
use crate::linalg::envelope_starts;
use crate::number::{Scalar, from_reals, to_reals};
use crate::system::constants::{self, DIRECTION, TARGETS};
use crate::system::{
    Element, Extent, Field, FlatState, Gains, Hold, Layout, NoSeries, Operations, Quantity, System,
};

/// The most entries of a Jacobian. Each copy of them takes 2 GiB, and a run has several.
const MAX_ENTRIES: usize = 1 << 28;

/// [`Equations`] in the form that solvers accept. Its states are `Vec<f64>`.
#[derive(Clone)]
pub struct Dynamic<E> {
    equations: E,
    name: &'static str,
    envelope: usize,
    fields: Vec<Field>,
    quantities: Vec<Quantity>,
    row_starts: Vec<u32>,
    columns: Vec<u32>,
    positions: Option<Vec<bool>>,
    /// The targets, then the gains.
    constants: Vec<f64>,
    start: Vec<f64>,
    flaw: Option<Fault>,
    scratch: LockedScratch,
}

/// Kernels take `&self`, and must not allocate.
#[derive(Default)]
struct LockedScratch(Mutex<Scratch>);

impl Clone for LockedScratch {
    fn clone(&self) -> Self {
        Self(Mutex::new(self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()))
    }
}

#[derive(Clone, Default)]
struct Scratch {
    x: Vec<f64>,
    out: Vec<f64>,
    values: Vec<f64>,
    entries: Vec<f64>,
}

impl<E: Equations> Dynamic<E> {
    /// Reads the start, the fields, the invariants and their patterns, which are fixed from here on.
    /// `solve` reports it if they do not fit together.
    pub fn new(equations: E) -> Self {
        let start = equations.start();
        let path = core::any::type_name::<E>().split('<').next().unwrap_or_default();
        let element = Element::Matrix(start.len(), 1);
        let mut system = Self {
            name: path.rsplit("::").next().unwrap_or(path),
            envelope: 0,
            fields: vec![Field { name: "x", arrays: &[], element }],
            quantities: Vec::new(),
            row_starts: vec![0],
            columns: Vec::new(),
            positions: equations.positions(),
            constants: Vec::new(),
            flaw: None,
            scratch: LockedScratch::default(),
            equations,
            start,
        };
        system.flaw = system.describe().err();
        let (n, m) = (system.start.len(), system.row_starts.len() - 1);
        let [x, out, values, entries] = [n, n, m, system.columns.len()].map(|len| vec![0.0; len]);
        let mut first = vec![0; m];
        envelope_starts(system.layout(), &mut first, &mut vec![0; n]);
        system.envelope =
            first.iter().enumerate().map(|(row, &first)| row + 1 - first as usize).sum();
        system.scratch.0 = Mutex::new(Scratch { x, out, values, entries });
        system
    }

    /// The equations.
    pub fn equations(&self) -> &E {
        &self.equations
    }

    /// The equations, to change their parameters.
    pub fn equations_mut(&mut self) -> &mut E {
        &mut self.equations
    }

    /// Fills in the layout. After an error it is still consistent, but has no quantities.
    fn describe(&mut self) -> Result<(), Fault> {
        let (n, fields) = (self.start.len(), self.equations.fields());
        let total = fields.iter().fold(0_usize, |total, &(_, len)| total.saturating_add(len));
        if n == 0 || total != n {
            return Err(fault!(
                InvalidSetting,
                "the start has {n} components and the fields have {total}, but they must have the same positive number"
            ));
        }
        if self.positions.as_ref().is_some_and(|positions| positions.len() != n) {
            return Err(fault!(
                InvalidSetting,
                "`positions` must have one entry for each of the {n} components"
            ));
        }
        let element = |len| if len == 1 { Element::Scalar } else { Element::Matrix(len, 1) };
        let field = |(name, len)| Field { name, arrays: &[], element: element(len) };
        self.fields = fields.into_iter().map(field).collect();
        let invariants = self.equations.invariants();
        let gains: Vec<f64> = invariants.iter().filter_map(|invariant| invariant.gain).collect();
        let (mut row_starts, mut columns, mut targets) = (vec![0], Vec::new(), Vec::new());
        for (i, invariant) in invariants.iter().enumerate() {
            let name = invariant.name;
            let refuse =
                |problem: &str| Err(fault!(InvalidSetting about name, "`{name}` {problem}"));
            if invariants[..i].iter().any(|other| other.name == name) {
                return refuse("is the name of two invariants");
            }
            if invariant.gain.is_none() && !gains.is_empty() {
                return refuse(
                    "has no gain, though others have; give gains for all invariants or for none",
                );
            }
            if invariant.hold == Hold::Target && invariant.target.len() != invariant.len {
                return refuse("needs one target for each of its components");
            }
            for component in 0..invariant.len {
                let pattern = self.equations.pattern(targets.len());
                let pattern = pattern.unwrap_or_else(|| (0..n).collect());
                if !pattern.is_sorted_by(|a, b| a < b) || pattern.last() >= Some(&n) {
                    return refuse(
                        "has a pattern that is not a strictly ascending list of state components",
                    );
                }
                if columns.len() + pattern.len() > MAX_ENTRIES {
                    return refuse("makes the Jacobian too large; give its rows a `pattern`");
                }
                columns.extend(pattern.into_iter().map(|column| column as u32));
                row_starts.push(columns.len() as u32);
                targets.push(invariant.target.get(component).copied().unwrap_or(0.0));
            }
        }
        let quantity = |&Invariant { name, len, hold, .. }| Quantity { name, len, hold };
        self.quantities = invariants.iter().map(quantity).collect();
        (self.row_starts, self.columns) = (row_starts, columns);
        self.constants = [targets, gains].concat();
        Ok(())
    }

    /// The scratch space, holding `x`.
    fn load<T: Scalar<Real = f64>>(&self, x: &[T]) -> MutexGuard<'_, Scratch> {
        let mut scratch = self.scratch.0.lock().unwrap_or_else(PoisonError::into_inner);
        to_reals(x, &mut scratch.x);
        scratch
    }

    /// Turns `values` into K(f − f₀), and returns V.
    fn scale_residuals(&self, c: &[impl Scalar<Real = f64>], t: f64, work: &mut Scratch) -> f64 {
        self.equations.values(t, &work.x, &mut work.values);
        let (gains, mut lyapunov) = (constants::gains(c, self.layout()), 0.0);
        for ((_, rows), gain) in self.layout().quantity_ranges().zip(gains) {
            for row in rows {
                let residual = work.values[row] - c[TARGETS + row].real();
                work.values[row] = gain.real() * residual;
                lyapunov += 0.5 * gain.real() * residual * residual;
            }
        }
        lyapunov
    }

    /// Adds `factor` · ∇V to `work.out`.
    fn add_gradient(&self, c: &[impl Scalar<Real = f64>], t: f64, factor: f64, work: &mut Scratch) {
        self.scale_residuals(c, t, work);
        let (Scratch { x, out, values, entries }, layout) = (work, self.layout());
        entries.fill(0.0);
        self.equations.jacobian(t, x, entries);
        for (row, value) in values.iter().enumerate() {
            for at in layout.row(row) {
                out[self.columns[at] as usize] += factor * value * entries[at];
            }
        }
    }
}

/// A length known at run time, stored on the heap.
#[derive(Clone)]
pub struct Runtime;

impl Extent for Runtime {
    type Array<T: Copy + Send + Sync + 'static> = Vec<T>;
    const LEN: Option<usize> = None;
    fn filled<T: Copy + Send + Sync + 'static>(len: usize, value: T) -> Vec<T> {
        vec![value; len]
    }
}

impl FlatState<f64> for Vec<f64> {
    const FIELDS: &'static [Field] = &[];
    fn unpack(x: &[f64]) -> Self {
        x.to_vec()
    }
    fn pack(&self, x: &mut [f64]) {
        x[..self.len()].copy_from_slice(self);
    }
    fn refill(&mut self, x: &[f64]) {
        x.clone_into(self);
    }
    fn has_len(&self, len: usize) -> bool {
        self.len() == len
    }
}

impl<E: Equations> System for Dynamic<E> {
    type Real = f64;
    type State = Vec<f64>;
    type Dimension = Runtime;
    type Components = Runtime;
    type Constants = Runtime;
    type Blocks = Runtime;
    type Entries = Runtime;
    type Envelope = Runtime;
    type Watched = crate::system::Fixed<0>;
    type PlainSeries = NoSeries;
    type FeedbackSeries = NoSeries;

    const GAINS: Gains = Gains::Each;
    const HAS_QUANTITIES: bool = true;
    const LANES: bool = false;
    const TANGENT: Result<(), &'static str> = Err("Equations::dynamics");
    const OPERATIONS: Operations =
        Operations { dynamics: usize::MAX, field: usize::MAX, jacobian: usize::MAX, correction: 0 };

    fn layout(&self) -> Layout<'_> {
        let &Self { name, ref fields, ref quantities, ref row_starts, ref columns, .. } = self;
        let positions = self.positions.as_deref();
        Layout {
            name,
            fields,
            auxiliary: Self::AUXILIARY,
            quantities,
            parameters: &[],
            row_starts,
            columns,
            positions,
        }
    }

    fn has_gains(&self) -> bool {
        self.constants.len() > self.layout().rows()
    }

    fn validate(&self) -> Result<(), Fault> {
        self.flaw.clone().map_or(Ok(()), Err)
    }

    fn envelope(&self) -> usize {
        self.envelope
    }

    fn start(&self, x: &mut [f64]) {
        x.copy_from_slice(&self.start);
    }

    fn constants(&self, direction: f64, c: &mut [f64]) {
        c[DIRECTION] = direction;
        c[TARGETS..][..self.constants.len()].copy_from_slice(&self.constants);
    }

    fn dynamics<T: Scalar<Real = f64>>(&self, _: &[T], t: T::Time, x: &[T], rate: &mut [T]) {
        let Scratch { x, out, .. } = &mut *self.load(x);
        out.fill(0.0);
        self.equations.dynamics(t.real(), x, out);
        from_reals(out, rate);
    }

    fn quantities<T: Scalar<Real = f64>>(&self, _: &[T], t: T::Time, x: &[T], out: &mut [T]) {
        let Scratch { x, values, .. } = &mut *self.load(x);
        self.equations.values(t.real(), x, values);
        from_reals(values, out);
    }

    fn jacobian<T: Scalar<Real = f64>>(
        &self,
        c: &[T],
        t: T::Time,
        x: &[T],
        f: &mut [T],
        j: &mut [T],
        rates: &mut [T],
    ) {
        self.quantities(c, t, x, f);
        let Scratch { x, values, entries, .. } = &mut *self.load(x);
        entries.fill(0.0);
        self.equations.jacobian(t.real(), x, entries);
        from_reals(entries, j);
        values.fill(0.0);
        self.equations.time_derivatives(t.real(), x, values);
        from_reals(values, rates);
    }

    fn field<T: Scalar<Real = f64>>(&self, c: &[T], t: T::Time, x: &[T], out: &mut [T]) {
        let scratch = &mut *self.load(x);
        scratch.out.fill(0.0);
        self.equations.dynamics(t.real(), &scratch.x, &mut scratch.out);
        self.add_gradient(c, t.real(), -c[DIRECTION].real(), scratch);
        from_reals(&scratch.out, out);
    }

    fn gradient<T: Scalar<Real = f64>>(&self, c: &[T], t: T::Time, x: &[T], out: &mut [T]) {
        let scratch = &mut *self.load(x);
        scratch.out.fill(0.0);
        self.add_gradient(c, t.real(), 1.0, scratch);
        from_reals(&scratch.out, out);
    }

    fn lyapunov<T: Scalar<Real = f64>>(&self, c: &[T], t: T::Time, x: &[T], out: &mut [T]) {
        out[0] = out[0].external(self.scale_residuals(c, t.real(), &mut self.load(x)));
    }
}

/// Stored as its equations.
#[cfg(feature = "serde")]
impl<E: Equations + serde::Serialize> serde::Serialize for Dynamic<E> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.equations().serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, E: Equations + serde::Deserialize<'de>> serde::Deserialize<'de> for Dynamic<E> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        E::deserialize(deserializer).map(Self::new)
    }
}
