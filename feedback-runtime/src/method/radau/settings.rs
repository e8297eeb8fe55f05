//! The implicit method as the user chooses it.

use super::collocation::ERROR_ORDER;
use crate::fault::{Fault, fault};
use crate::method::{Implicit, Method, MethodInfo, Scheme, Setup, StepLoop};
use crate::number::{Lanes, Real};
use crate::persist::Persist;
use crate::step::{Stepping, adaptive_method};
use crate::system::System;

/// The dense matrices of a state with more components than this would take over half a gigabyte.
pub const LARGEST_DIMENSION: usize = 4000;

adaptive_method!(
    /// The implicit Radau IIA method of order 5, for stiff problems, with dense output of order 3.
    ///
    /// It forms the Jacobian from differences and factorises it as a dense matrix, which suits up to
    /// some hundreds of components.
    Radau
);

impl<S: System> Method<S> for Radau {
    type Scheme<T: Lanes<Real = S::Real>> = Outside;
    const LANES: bool = false;

    fn stepping(&self, setup: &Setup<'_>) -> Result<Stepping, Fault> {
        if setup.sizes.dimension > LARGEST_DIMENSION {
            return Err(fault!(
                UnsuitableMethod,
                "`Radau` has dense matrices, and takes at most {LARGEST_DIMENSION} components; use a sparse \
                 solver (see the `diffsol` feature)"
            ));
        }
        self.settings.stepping(setup.layout, <S::Real as Real>::EPSILON)
    }

    fn scheme<T: Lanes<Real = S::Real>>(&self, _: &Setup<'_>, _: T) -> Outside {
        Outside
    }
}

/// The scheme of a method whose steps are all taken outside the engine, which only holds the lane.
#[derive(Clone)]
pub struct Outside;

impl Persist for Outside {}

impl<S: System, T: Lanes<Real = S::Real>> Scheme<S, T> for Outside {
    fn info(&self) -> MethodInfo {
        MethodInfo {
            implicit: Implicit::Always,
            ..MethodInfo::new(f64::INFINITY, 3, Some(ERROR_ORDER))
        }
    }

    fn run(&mut self, _: impl StepLoop<S, T>) -> u32 {
        unreachable!("the integrator takes every step of a method that is always implicit")
    }
}
