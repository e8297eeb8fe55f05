//! Iterators that look for an item or stop at one, and the orderings that they go by.

use std::cmp::Ordering;

use feedback_runtime::prelude::*;

same_at_edges! {
    fn searches_agree_with_rust_on_ties_zeros_and_panics(x, y: f64, n: usize = [0, 2, 5]) {
        [x, 1.0, y].iter().position(|a| *a > 2.0).map_or(-1.0, |k| k as f64);
        [x, 1.0, y].iter().rposition(|a| *a < 0.5).map_or(-1.0, |k| k as f64);
        [x, y, 3.0].into_iter().filter(|a| *a > 0.0).position(|a| a > 2.0).unwrap() as f64;
        *[x, y].iter().find(|a| **a > 1.0).unwrap();
        [x, y].iter().find_map(|a| (*a > 1.0).then(|| a.sqrt())).unwrap_or(-1.0);
        [x, y].iter().map(|a| a.clamp(0.0, y)).find(|a| *a > 1.0).unwrap_or(-1.0);
        [x, y, 7.0].into_iter().filter(|a| *a > 0.0).nth(n).unwrap_or(-1.0);
        [x, y].into_iter().skip_while(|a| *a < 1.0).next().unwrap_or(-1.0);
        [x, 0.5, y, 2.0].into_iter().skip_while(|a| *a < 1.0).count() as f64;
        [x, 0.5, y, 2.0].into_iter().filter(|a| *a != 0.0).take_while(|a| *a < 3.0).count() as f64;
        [x, y].into_iter().map(|a| 1.0_f64.clamp(0.0, a)).take_while(|a| *a > 0.5).sum::<f64>();
        [x, y, 1.0].into_iter().map_while(|a| (a > 0.0).then_some(2.0 * a)).sum::<f64>();
        [x, y, 1.0].into_iter().scan(0.0, |sum, a| { *sum += a; (*sum < 50.0).then_some(*sum) }).fold(0.0, f64::max);
        [x, y, 1.0].iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1)).unwrap().0 as f64;
        [x, y, 1.0].iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).unwrap().0 as f64;
        [x, y].into_iter().max_by(|a, b| a.partial_cmp(b).unwrap()).unwrap();
        [x, y].into_iter().filter(|a| *a != 1.0).min_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal)).unwrap_or(-1.0);
        [x, y].into_iter().min_by(f64::total_cmp).unwrap();
        [(2, x), (1, y), (1, 3.0), (2, 4.0)].iter().min_by_key(|pair| pair.0).unwrap().1;
        [x, y, 0.5].into_iter().max_by_key(|a| *a as i32).unwrap();
        match x.total_cmp(&y) { Ordering::Less => 1.0, Ordering::Equal => 2.0, Ordering::Greater => 3.0 };
        { let (a, b): (Vec<f64>, Vec<usize>) = [x, y].into_iter().zip(1..).unzip(); a[1] * b[1] as f64 };
        f64::from([x, 1.0].contains(&y)) + 2.0 * f64::from([1, 2].contains(&n));
        (x > 0.0).then_some(x).and_then(|a| (a < y).then_some(y - a)).or((y > 0.0).then_some(y)).unwrap_or(-1.0);
        Some(x).filter(|a| *a > y).or_else(|| Some(y)).unwrap();
        f64::from((x > 0.0).then_some(y).is_some_and(|a| a > 1.0)) + 2.0 * f64::from((x > 0.0).then_some(y).is_none_or(|a| a > 1.0));
    }
}
