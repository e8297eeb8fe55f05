//! Looks at the flow near a point: its dominant eigenvalue, and the true solution from there.

use crate::feedback::{Kernel, Linearization};
use crate::number::{Function, Scalar, carve, dot, norm, pseudorandom};

/// Of the power iteration: enough for the one digit that is needed.
const ITERATIONS: usize = 16;
/// The last ones, which are averaged. Even, because the growth alternates for an imaginary pair.
const AVERAGED: usize = 4;

/// An image within this angle of its vector shows a single real eigenvalue.
const ALIGNED: f64 = 1e-3;
/// A mode that grows at this share of the dominant rate is the one that matters.
const SADDLE: f64 = 0.5;

/// An estimate of the dominant eigenvalue of a kernel's Jacobian. It is NaN where the kernel is.
pub struct Spectrum {
    /// Its modulus.
    pub radius: f64,
    /// About the cosine of its argument: −1 for pure decay, 0 for oscillation, 1 beside a saddle.
    pub cosine: f64,
}

/// That of a kernel. It uses six scratch vectors.
pub fn spectrum(
    linear: &mut Linearization,
    kernel: Kernel,
    (t, x): (f64, &[f64]),
    scratch: &mut [f64],
) -> Spectrum {
    let ([shifts], scratch) = carve(scratch, x.len());
    (0..x.len()).for_each(|i| shifts[i] = Scalar::sqrt(linear.epsilon) * linear.scale(i));
    spectrum_of(&mut |x, out| linear.system.eval(kernel, t, x, out), x, shifts, scratch)
}

/// That of any field, by power iteration on differences over these `shifts`. It uses five scratch vectors.
pub fn spectrum_of(
    field: &mut dyn FnMut(&[f64], &mut [f64]),
    x: &[f64],
    shifts: &[f64],
    scratch: &mut [f64],
) -> Spectrum {
    let ([base, vector, point, image, other], _) = carve(scratch, x.len());
    field(x, base);
    // Makes `vector` the unit vector along `image`, and `image` the Jacobian times that.
    let mut apply = |vector: &mut [f64], image: &mut [f64]| {
        let size = norm(image);
        for i in 0..x.len() {
            vector[i] = image[i] / size;
            point[i] = x[i] + shifts[i] * vector[i];
        }
        field(point, image);
        (0..x.len()).for_each(|i| image[i] = (image[i] - base[i]) / shifts[i]);
        norm(image)
    };
    image.iter_mut().enumerate().for_each(|(i, value)| *value = pseudorandom(i));
    let mut logarithm = 0.0;
    for iteration in 0..ITERATIONS {
        let growth = apply(vector, image);
        if growth == 0.0 || !growth.is_finite() {
            return Spectrum { radius: growth, cosine: 0.0 };
        }
        if iteration + AVERAGED >= ITERATIONS {
            logarithm += growth.apply(Function::Ln);
        }
    }
    let (radius, along) = ((logarithm / AVERAGED as f64).apply(Function::Exp), dot(vector, image));
    (0..x.len()).for_each(|i| image[i] -= along * vector[i]);
    let across = norm(image);
    if across <= ALIGNED * along.abs() {
        return Spectrum { radius, cosine: along.signum() };
    }
    // Two eigenvalues dominate. They are those of the Jacobian within the plane, as in Arnoldi's method.
    apply(other, image);
    let (mean, half) = (0.5 * (along + dot(other, image)), 0.5 * (along - dot(other, image)));
    let spread = Scalar::sqrt((half * half + across * dot(vector, image)).max(0.0));
    let real = if mean + spread > SADDLE * radius { mean + spread } else { mean - spread };
    Spectrum { radius, cosine: (real / radius).clamp(-1.0, 1.0) }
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
