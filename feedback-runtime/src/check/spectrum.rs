//! The dominant eigenvalue of a kernel's Jacobian, by power iteration on finite differences.

use super::lab::scatter;
use super::{Kernel, Lab, carve};
use crate::number::{Function, Scalar};

const ITERATIONS: usize = 16;
/// An even number, because the growth alternates for an imaginary pair.
const AVERAGED: usize = 4;

/// An estimate of the dominant eigenvalue. It is NaN where the kernel is.
pub struct Spectrum {
    /// Its modulus.
    pub radius: f64,
    /// About the cosine of its argument: −1 for pure decay, 0 for oscillation.
    pub cosine: f64,
}

/// Uses four scratch vectors.
pub fn spectrum(
    lab: &mut Lab<'_>,
    kernel: Kernel,
    t: f64,
    x: &[f64],
    scratch: &mut [f64],
) -> Spectrum {
    let ([base, vector, point, image], _) = carve(scratch, x.len());
    let norm = |vector: &[f64]| Scalar::sqrt(vector.iter().map(|value| value * value).sum::<f64>());
    let delta = Scalar::sqrt(lab.epsilon);
    lab.probe.eval(kernel, t, x, base);
    for (i, value) in image.iter_mut().enumerate() {
        *value = scatter(i);
    }
    let (mut growth, mut logarithm, mut cosine) = (norm(image), 0.0, 0.0);
    for iteration in 0..ITERATIONS {
        for i in 0..x.len() {
            vector[i] = image[i] / growth;
            point[i] = x[i] + delta * lab.scale(i) * vector[i];
        }
        lab.probe.eval(kernel, t, point, image);
        for (i, value) in image.iter_mut().enumerate() {
            *value = (*value - base[i]) / (delta * lab.scale(i));
        }
        growth = norm(image);
        if growth == 0.0 || !growth.is_finite() {
            return Spectrum { radius: growth, cosine: 0.0 };
        }
        if iteration + AVERAGED >= ITERATIONS {
            logarithm += growth.apply(Function::Ln);
            cosine += vector.iter().zip(&*image).map(|(a, b)| a * b).sum::<f64>() / growth;
        }
    }
    Spectrum {
        radius: (logarithm / AVERAGED as f64).apply(Function::Exp),
        cosine: cosine / AVERAGED as f64,
    }
}
