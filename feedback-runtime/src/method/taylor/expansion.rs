//! The storage for the Taylor coefficients of a solution.

use core::marker::PhantomData;

use super::form::Form;
#[cfg(not(feature = "alloc"))]
use super::form::MAX_ORDER;
use crate::feedback::VectorField;
use crate::method::Setup;
use crate::number::{Lanes, Scalar, with_target_features};
use crate::settings::Feedback;
use crate::system::{Extent, Gains, Recurrences, Series, System};

type Plain<S> = <<S as System>::PlainSeries as Series<<S as System>::Real>>::Single;
type Declared<S> = <<S as System>::FeedbackSeries as Series<<S as System>::Real>>::Single;
type Term<S, Z> = <Z as Recurrences<<S as System>::Real>>::Term;
type Row<S, Z> = <Z as Recurrences<<S as System>::Real>>::Row;

/// Rows of groups, one row per order, end to end. A large system's rows would crowd the stack, so they
/// are inline only where there is no allocator. A group then has one value, and a row has `E` of them.
#[derive(Clone)]
struct Table<E: Extent, G: Scalar> {
    #[cfg(feature = "alloc")]
    rows: alloc::vec::Vec<[G; 1]>,
    #[cfg(not(feature = "alloc"))]
    rows: E::Array<[G; MAX_ORDER + 1]>,
    extent: PhantomData<fn() -> E>,
}

impl<E: Extent, G: Scalar> Table<E, G> {
    fn new(len: usize, zero: G) -> Self {
        let rows = cfg_select! {
            feature = "alloc" => alloc::vec![[zero]; len],
            _ => E::filled(len, [zero; MAX_ORDER + 1]),
        };
        Self { rows, extent: PhantomData }
    }
    #[cfg_attr(optimized, inline(always))]
    fn get(&self) -> &[G] {
        <[_]>::as_flattened(self.rows.as_ref())
    }
    #[cfg_attr(optimized, inline(always))]
    fn get_mut(&mut self) -> &mut [G] {
        <[_]>::as_flattened_mut(self.rows.as_mut())
    }
}

/// The terms, and the operands for whichever field is being expanded.
pub struct Expansion<S: System, T: Lanes> {
    order: usize,
    is_declared: bool,
    terms: Table<Term<S, Plain<S>>, T::Group>,
    plain: Table<Row<S, Plain<S>>, T::Group>,
    declared: Table<Row<S, Declared<S>>, T::Group>,
}

impl<S: System, T: Lanes> Clone for Expansion<S, T> {
    fn clone(&self) -> Self {
        let Self { terms, plain, declared, .. } = self;
        Self { terms: terms.clone(), plain: plain.clone(), declared: declared.clone(), ..*self }
    }
}

/// Evaluates `$body` with `$form` as the recurrences that suit the number type, of the field with or
/// without declared feedback. The constant conditions keep the others from being compiled.
macro_rules! with_form {
    ($is_declared:expr, $form:ident => $body:expr) => {
        if const { !matches!(S::GAINS, Gains::Undeclared) } && $is_declared {
            with_form!(in S::FeedbackSeries, $form => $body)
        } else {
            with_form!(in S::PlainSeries, $form => $body)
        }
    };
    (in $series:ty, $form:ident => $body:expr) => {
        if const { T::GROUP == 1 } {
            let $form = Form::<$series, <$series as Series<S::Real>>::Single, T>(PhantomData);
            $body
        } else {
            let $form = Form::<$series, <$series as Series<S::Real>>::Packed, T>(PhantomData);
            $body
        }
    };
}

impl<S: System, T: Lanes<Real = S::Real>> Expansion<S, T> {
    pub fn new(order: usize, setup: &Setup<'_>, zero: T) -> Self {
        let (is_declared, zero) = (setup.feedback == Feedback::Declared, zero.group(&[]));
        let is_declared = is_declared && !matches!(S::GAINS, Gains::Undeclared);
        let [term, row] = with_form!(is_declared, form => form.lengths());
        Self {
            order,
            is_declared,
            terms: Table::new((order + 1) * term, zero),
            plain: Table::new(if is_declared { 0 } else { order * row }, zero),
            declared: Table::new(if is_declared { order * row } else { 0 }, zero),
        }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn order(&self) -> usize {
        self.order
    }

    /// Writes one lane's terms, each times its power of `s`, one state vector after another.
    pub fn write_terms(&self, lane: usize, s: f64, out: &mut [f64]) {
        let terms = self.terms.get();
        with_target_features!(terms[0], {
            with_form!(self.is_declared, form => form.write_terms(terms, lane, s, out));
        });
    }

    /// Expands x(t + s · unit) in s.
    #[cfg_attr(optimized, inline(always))]
    pub fn expand<F: VectorField<S, T>>(&mut self, field: F, [t, unit]: [T::Wide; 2], x: &[T]) {
        let rows = if F::HAS_FEEDBACK { self.declared.get_mut() } else { self.plain.get_mut() };
        let (system, terms) = ((field.system(), field.constants()), self.terms.get_mut());
        with_form!(const { F::HAS_FEEDBACK }, form => {
            form.recur(system, [t, unit], x, self.order, [terms, rows]);
        });
    }

    /// For each order k, the largest components of the terms k and k − 1 of `F`'s series, in units of
    /// `scales`. For `lift`, see `Tolerances`.
    #[cfg_attr(optimized, inline(always))]
    pub fn sizes<F: VectorField<S, T>>(
        &self,
        _: F,
        orders: [usize; 2],
        (scales, lift): (&[T], T),
    ) -> [[T; 2]; 2] {
        with_form!(const { F::HAS_FEEDBACK }, form => form.sizes(self.terms.get(), orders, scales, lift))
    }

    /// Writes x(s) for several s, whose chains of operations overlap.
    #[cfg_attr(optimized, inline(always))]
    pub fn sample<const N: usize>(&self, s: [T; N], states: &mut [impl AsMut<[T]>; N]) {
        with_form!(self.is_declared, form => form.sample(self.terms.get(), self.order, s, states));
    }

    /// Writes (x(s) − x(0)) / s and x′(s) of `F`'s series.
    #[cfg_attr(optimized, inline(always))]
    pub fn increment<F: VectorField<S, T>>(&self, _: F, s: T, out: [&mut [T]; 2]) {
        with_form!(const { F::HAS_FEEDBACK }, form => form.increment(self.terms.get(), self.order, s, out));
    }
}
