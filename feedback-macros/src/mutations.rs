//! Garbles valid declarations at random, and checks that each gives a system or a message.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::quote;

fn expressions() -> Vec<TokenStream> {
    vec![
        quote!(
            -k * v.cross(&(m * v)).normalize().dot(&v.zyx()) / v.norm().powi(3) + m[(0, 1)] + v.z
        ),
        quote!(
            (q.inverse() * v
                + r.matrix().column(2)
                + (q.quaternion() * Quaternion::from_imag(v)).imag())
            .sum()
        ),
        quote!(
            (0..3).filter(|&j| j != 1).map(|j| a[j].sqrt()).sum::<f64>()
                + a.iter().zip(1..).rev().fold(x, |s, (a, i)| s * a + i as f64)
        ),
        quote!({
            let mut b = [0.0; 3];
            for i in 0..=2 {
                if a[i] > x {
                    continue;
                }
                b[i] += x;
                b.swap(0, 2);
            }
            b[n % 3]
        }),
        quote!({
            let mut w = m;
            w.fixed_view_mut::<2, 2>(0, 1).fill(x);
            w.set_column(1, &v);
            w.try_inverse().unwrap().trace()
        }),
        quote!(match (n, x > 0.0) {
            (0, true) => own(&v, x, [1, 2]),
            (1..=3, _) => table.at(a).0,
            _ => G * grad(x * x, x),
        }),
        quote!({
            let f = |(c, d): (f64, f64)| {
                if c < d {
                    return c;
                }
                d
            };
            let [c, .., d] = a;
            f((c, d))
        }),
        quote!(
            (matrix![x, 1.0; 2.0, k] * Rotation2::new(x) * vector![x, t]
                + Matrix2::from_columns(&[v.xy(), Vector2::x()]).diagonal())
            .y
        ),
        quote!({
            let b: [f64; 2] = std::array::from_fn(|i| a[i + 1]);
            let c: Vector2<f64> = b.into();
            c.push(x).lp_norm(2) + a[1..].windows(2).count() as f64
        }),
    ]
}

fn collect(tokens: TokenStream, pool: &mut Vec<TokenTree>) {
    for token in tokens {
        if let TokenTree::Group(group) = &token {
            collect(group.stream(), pool);
        }
        pool.push(token);
    }
}

/// Replaces about one token in twenty with another of its kind, so that most results still parse.
fn garble(tokens: TokenStream, pool: &[TokenTree], random: &mut fastrand::Rng) -> TokenStream {
    let replace = |token: TokenTree| match token {
        _ if random.u32(..20) == 0 => {
            let kind = std::mem::discriminant(&token);
            let alike: Vec<_> =
                pool.iter().filter(|t| std::mem::discriminant(*t) == kind).collect();
            alike[random.usize(..alike.len())].clone()
        }
        TokenTree::Group(group) => {
            Group::new(group.delimiter(), garble(group.stream(), pool, random)).into()
        }
        token => token,
    };
    tokens.into_iter().map(replace).collect()
}

/// The messages for a declaration with this rate.
fn messages(rate: &TokenStream) -> Vec<String> {
    let item = quote! {
        #[dynamics(x = #rate)]
        #[dynamics(v = v, m = m, a = a, q = *q, r = r.into_inner())]
        struct Garbled {
            #[state] x: f64,
            #[state] v: Vector3<f64>,
            #[state] m: Matrix3<f64>,
            #[state] a: [f64; 3],
            #[state] q: UnitQuaternion<f64>,
            #[state] r: Rotation3<f64>,
            k: f64,
            n: usize,
            table: Table,
        }
    };
    let mut errors = Vec::new();
    let declaration = crate::parse::declaration(TokenStream::new(), item, &mut errors).unwrap();
    match crate::model::build(&declaration, &mut errors) {
        Some((model, _)) => assert_eq!(model.dynamics.len(), 29, "{rate}"),
        None => assert!(!errors.is_empty(), "{rate}"),
    }
    errors.iter().map(ToString::to_string).collect()
}

#[test]
fn a_garbled_declaration_gives_a_system_or_a_message() {
    let (expressions, mut pool) = (expressions(), Vec::new());
    for expression in &expressions {
        assert_eq!(messages(expression), [""; 0], "{expression}");
        collect(expression.clone(), &mut pool);
    }
    collect(quote!(0 7 99999999999999999999999999999999999999), &mut pool);
    let mut random = fastrand::Rng::with_seed(1);
    for expression in expressions.iter().cycle().take(900) {
        let garbled = garble(expression.clone(), &pool, &mut random);
        let is_vague = |message: &String| message.contains("cannot give this a value");
        assert!(!messages(&garbled).iter().any(is_vague), "{garbled}");
    }
}
