//! Gaussian elimination with partial pivoting, for a few unknowns and without an allocator.

/// Solves the equations whose rows hold the coefficients and then the right-hand side, and leaves
/// them in triangular form. The solution of singular ones is not finite.
pub fn eliminate(rows: &mut [f64], solution: &mut [f64]) {
    let (n, width) = (solution.len(), solution.len() + 1);
    for column in 0..n {
        let size = |row: usize| rows[row * width + column].abs();
        let best = (column..n).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(column);
        (0..width).for_each(|j| rows.swap(column * width + j, best * width + j));
        let (pivot, below) = rows[column * width..n * width].split_at_mut(width);
        for row in below.chunks_exact_mut(width).filter(|row| row[column] != 0.0) {
            let factor = row[column] / pivot[column];
            (column..width).for_each(|j| row[j] -= factor * pivot[j]);
        }
    }
    for i in (0..n).rev() {
        let row = &rows[i * width..][..width];
        solution[i] = (row[n] - crate::number::dot(&row[i + 1..n], &solution[i + 1..])) / row[i];
    }
}
