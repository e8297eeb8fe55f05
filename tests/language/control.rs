//! Variables, patterns, loops, iterators, closures and branches.

use feedback_runtime::prelude::*;

same_as_rust! {
    f64;
    state {
        x: f64 = 0.37;
        y: f64 = -1.9;
        a: [f64; 4] = [0.5, -1.5, 2.5, 0.25];
        q: [Vector3<f64>; 3] = [Vector3::new(0.3, -1.1, 0.8), Vector3::new(-0.7, 0.2, 1.9), Vector3::new(1.0, 0.4, 0.1)];
        grid: [[f64; 2]; 1 + 2] = [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]];
    }
    parameters { mass: [f64; 3] = [1.0, 2.0, 0.5]; links: [(usize, usize); 2] = [(0, 2), (1, 0)]; pair: (f64, Vector2<f64>) = (2.0, Vector2::new(3.0, 4.0)); }

    fn variables_and_patterns_bind_as_in_rust {
        f64 => { let x = x * 2.0; let x = { let x = x + 1.0; x * x } + x; x };
        f64 => { let (sin, cos) = x.sin_cos(); let [first, .., last] = a; sin * first + cos * last };
        f64 => { let ([_, rest @ ..], (k, v)) = (a, pair); rest[2] * k + v.y + pair.0 };
        f64 => { let (mut u, mut v) = (x, y); (u, v) = (v, u + v); [u, v] = [v * 2.0, u]; u / v };
        f64 => { let later; if x > y { later = x; } else { later = y; } later };
        f64 => { let mut t = (x, [y, 1.0]); t.1[0] *= 3.0; t.0 -= t.1[0]; t.0 };
        f64 => { let mut s = x; let r = &mut s; *r += 1.0; *r *= y; s };
        f64 => { const HALF: f64 = 0.5; fn cube(z: f64) -> f64 { z * z * z } cube(x) * HALF };
        [[f64; 2]; 3] => { let mut g = grid; g[2][0] = x; g.swap(0, 1); g[1].fill(y); g };
    }

    fn loops_unroll {
        [Vector3<f64>; 3] => {
            let mut force = [Vector3::zeros(); 3];
            for i in 0..q.len() {
                for j in i + 1..3 {
                    let d = q[j] - q[i];
                    force[i] += mass[j] * d / d.norm().powi(3);
                    force[j] -= mass[i] * d / d.norm().powi(3);
                }
            }
            force
        };
        f64 => { let mut s = 0.0; for i in (1..=7).rev().step_by(2) { s = s * x + i as f64; } s };
        f64 => { let mut s = 0.0; for i in 0..9 { if i % 2 == 0 { continue; } if i > 5 { break; } s += x * i as f64; } s };
        f64 => { let mut s = 0.0; 'rows: for row in &grid { for (j, &g) in row.iter().enumerate() { if j == 1 { continue 'rows; } s += g; } } s };
        f64 => { let (mut s, mut i) = (x, 0); while i < 3 { s = s.cos(); i += 1; } s };
        f64 => { let mut i = 0; loop { i += 2; if i > 4 { break a[i / 2]; } } };
        [f64; 4] => { let mut b = a; for (b, m) in b.iter_mut().zip(mass) { *b *= m; } for b in &mut b[2..] { *b += x; } b };
        f64 => { let mut s = 0.0; for (i, j) in links { s += (q[i] - q[j]).norm(); } s };
    }

    fn iterators_match {
        f64 => (0..4).map(|i| a[i] * a[(i + 1) % 4]).sum();
        f64 => a.iter().product::<f64>() + a.iter().sum::<f64>() + (0..0).map(|i| a[i]).sum::<f64>();
        Vector3<f64> => q.iter().zip(&mass).map(|(q, m)| *m * q).sum::<Vector3<f64>>();
        [Vector3<f64>; 3] => std::array::from_fn(|i| (0..3).filter(|&j| j != i).map(|j| q[j].cross(&q[i])).sum());
        [f64; 4] => { let b = core::array::from_fn(|i| a[3 - i]); b };
        [f64; 4] => { let b = std::array::from_fn(|i| a[i] * x); if b[1] < 0.0 { b } else { a } };
        [f64; 4] => { let mut s = 0.0; let sums: [f64; 4] = std::array::from_fn(|i| { s += a[i]; s }); sums };
        [f64; 2] => { let mut s = x; let b = std::array::from_fn(|i| s * a[i]); s = y; if s < 0.0 { b } else { [s; 2] } };
        f64 => std::array::from_fn::<f64, 3, _>(|i| a[i]).iter().fold(x, |s, a| s * 0.5 + a);
        [f64; 3] => q.map(|q| q.norm());
        f64 => a.windows(2).map(|w| (w[1] - w[0]).powi(2)).sum::<f64>() + a.chunks(3).map(|c| c[0]).sum::<f64>();
        f64 => a.iter().copied().skip(1).take(2).chain(mass).zip(1..).map(|(a, k)| a * k as f64).sum();
        f64 => (0..3).flat_map(|i| (0..i).map(move |j| (i, j))).map(|(i, j)| q[i].dot(&q[j])).sum();
        f64 => grid.iter().flatten().cloned().reduce(f64::max).unwrap() + a[1..].iter().rev().last().unwrap();
        f64 => { let mut s = 0.0; a.iter().for_each(|a| s += a * a); s };
        f64 => { let b: Vec<f64> = a.iter().map(|a| a * x).collect(); b[2] + b.len() as f64 };
        f64 => { let mut b = Vec::new(); for a in a { b.push(a * x); } b[3] + vec![x; 2][1] };
        f64 => a.first().unwrap() + a.last().unwrap() + a.get(7).copied().unwrap_or(x) + (1..5).sum::<i32>() as f64;
        f64 => (0..3usize).filter_map(|i| i.checked_sub(1)).map(|i| a[i]).sum::<f64>() + (2..5).max().unwrap() as f64;
    }

    fn closures_are_local_functions {
        f64 => { let square = |z: f64| z * z; let twice = |f: &dyn Fn(f64) -> f64, z| f(f(z)); twice(&square, y) };
        f64 => { let k = x; let f = |z: f64| -> f64 { k * z }; let k = y; f(k) };
        f64 => { let mut k = x; let f = move |z: f64| k * z; k = y; f(k) };
        f64 => { let mut s = 0.0; let mut add = |z: f64| s += z; add(x); add(y); s };
        f64 => { let length = |(u, v): (&Vector3<f64>, &Vector3<f64>)| (u - v).norm(); length((&q[0], &q[1])) };
        f64 => { fn power(z: f64, n: u32) -> f64 { if n == 0 { 1.0 } else { z * power(z, n - 1) } } power(y, 5) };
    }

    fn branches_on_values_merge {
        [f64; 4] => a.map(|a| if a < 0.0 { -1.0 } else if a > 1.0 { 1.0 } else { a });
        [f64; 4] => a.map(|a| if a > 0.0 { a.sqrt() } else { (-a).ln() });
        [f64; 4] => a.map(|a| f64::from(a > 0.0 && !(a >= 2.5) || a == -1.5 && x != y));
        [f64; 4] => a.map(|a| { let (mut u, mut v) = (x, y); if a > 0.3 { u += a; if a > 1.0 { v = u; } } else { v *= 2.0; } u * v });
        [f64; 4] => a.map(|a| { if a < 0.0 { return x; } let b = a.sqrt(); if b > 1.0 { return y; } b });
        Vector3<f64> => if x > y { q[0] } else { q[1] } * 2.0;
        f64 => { let mut s = 0.0; for a in a { if a < 0.0 { continue; } s += a.sqrt(); } s };
        f64 => { let mut s = 0.0; for a in a { s += a; if s > 1.0 { break; } s *= 0.5; } s };
        f64 => { let mut s = 0.0; 'all: for row in grid { for g in row { if g > 4.5 { break 'all; } if g > 2.5 { break; } s += g; } s *= 2.0; } s };
        f64 => 'found: { for a in a { if a > 1.0 { break 'found a; } } x };
        f64 => a.iter().filter(|a| **a > 0.0).map(|a| a.ln()).sum::<f64>() + a.iter().filter(|&&a| a > 0.3).count() as f64;
        [f64; 2] => [f64::from(a.iter().any(|&a| a > 2.0)), f64::from(a.iter().all(|&a| a > 0.0))];
        [f64; 4] => std::array::from_fn(|i| match i { 0 => x, 1 | 3 => y, k if k > 5 => unreachable!(), _ => a[i] });
        [f64; 4] => a.map(|a| match (a > 0.0, a.abs() > 1.0) { (true, true) => 1.0, (true, false) => x, (false, _) => y });
        [f64; 4] => a.map(|a| match a { ..0.0 => x, b if (0.3..1.0).contains(&b) => b, _ => y });
        [f64; 4] => a.map(|a| { let Some(root) = (a > 0.0).then(|| a.sqrt()) else { return y }; root });
        f64 => a[if x > y { 2 } else { 0 }] + (x > 0.0).then_some(y).map_or(1.0, |y| y * y);
    }
}

/// `$inner` must not see the variables that this macro declares around it.
macro_rules! hygienic {
    ($test:ident, $x:ident, $k:ident, $inner:expr) => {
        same_as_rust! {
            f64;
            state { $x: f64 = 0.37; }
            parameters {}
            fn $test {
                f64 => { let $k = 3.0; let x = 10.0; let k = 100.0; x * k + $inner };
            }
        }
    };
}

hygienic!(variables_keep_the_hygiene_of_macro_rules, x, k, x + k);
