//! The averages and fits of the studies of rounding.

pub fn root_mean_square(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

/// The slope of the line of least squares through the points, on logarithmic axes.
pub fn slope(points: &[(f64, f64)]) -> f64 {
    let mean = points.iter().map(|(x, _)| x.ln()).sum::<f64>() / points.len() as f64;
    let covariance: f64 = points.iter().map(|(x, y)| (x.ln() - mean) * y.ln()).sum();
    covariance / points.iter().map(|(x, _)| (x.ln() - mean).powi(2)).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_of_opposite_signs_do_not_cancel() {
        assert_eq!(root_mean_square(&[1.0, -7.0]), 5.0);
    }

    #[test]
    fn the_slope_of_a_power_law_is_its_exponent() {
        let points = [1.0, 30.0, 100.0, 1e6].map(|x: f64| (x, 1e-16 * x.sqrt()));
        assert!((slope(&points) - 0.5).abs() < 1e-12);
    }
}
