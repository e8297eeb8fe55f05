//! Looks at the flow near a point: its dominant eigenvalue, and the true solution from there.

use crate::feedback::{Kernel, Linearization};
use crate::number::{Function, Scalar, carve, dot, squared_norm};

/// Of the power iteration: enough for the one digit that is needed.
const ITERATIONS: usize = 16;
/// The last ones, which are averaged. Even, because the growth alternates for an imaginary pair.
const AVERAGED: usize = 4;

/// An estimate of the dominant eigenvalue of a kernel's Jacobian. It is NaN where the kernel is.
pub struct Spectrum {
    /// Its modulus.
    pub radius: f64,
    /// About the cosine of its argument: −1 for pure decay, 0 for oscillation.
    pub cosine: f64,
}

/// By power iteration on finite differences. It uses four scratch vectors.
pub fn spectrum(
    linear: &mut Linearization,
    kernel: Kernel,
    (t, x): (f64, &[f64]),
    scratch: &mut [f64],
) -> Spectrum {
    let ([base, vector, point, image], _) = carve(scratch, x.len());
    let norm = |vector: &[f64]| Scalar::sqrt(squared_norm(vector, 0.0));
    let delta = Scalar::sqrt(linear.epsilon);
    linear.system.eval(kernel, t, x, base);
    image.iter_mut().enumerate().for_each(|(i, value)| *value = scatter(i));
    let (mut growth, mut logarithm, mut cosine) = (norm(image), 0.0, 0.0);
    for iteration in 0..ITERATIONS {
        for i in 0..x.len() {
            vector[i] = image[i] / growth;
            point[i] = x[i] + delta * linear.scale(i) * vector[i];
        }
        linear.system.eval(kernel, t, point, image);
        for (i, value) in image.iter_mut().enumerate() {
            *value = (*value - base[i]) / (delta * linear.scale(i));
        }
        growth = norm(image);
        if growth == 0.0 || !growth.is_finite() {
            return Spectrum { radius: growth, cosine: 0.0 };
        }
        if iteration + AVERAGED >= ITERATIONS {
            logarithm += growth.apply(Function::Ln);
            cosine += dot(vector, image) / growth;
        }
    }
    let count = AVERAGED as f64;
    Spectrum { radius: (logarithm / count).apply(Function::Exp), cosine: cosine / count }
}

/// One classical Runge–Kutta step of the plain dynamics. It uses three scratch vectors.
pub fn follow(linear: &mut Linearization, span: [f64; 2], x: &mut [f64], scratch: &mut [f64]) {
    let [from, to] = span;
    let ([point, slope, sum], _) = carve(scratch, x.len());
    let (h, middle) = (to - from, from + 0.5 * (to - from));
    point.copy_from_slice(x);
    sum.fill(0.0);
    let stages = [(from, 1.0, 0.5), (middle, 2.0, 0.5), (middle, 2.0, 1.0), (to, 1.0, 0.0)];
    for (t, weight, ahead) in stages {
        linear.system.eval(Kernel::Dynamics, t, point, slope);
        for i in 0..x.len() {
            sum[i] += weight * slope[i];
            point[i] = x[i] + ahead * h * slope[i];
        }
    }
    x.iter_mut().zip(&*sum).for_each(|(x, sum)| *x += h / 6.0 * sum);
}

/// A fixed sequence in (−1, 1) with no pattern that a system is likely to share.
pub fn scatter(i: usize) -> f64 {
    let mixed = (i as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) as i64) as f64 / i64::MAX as f64
}
