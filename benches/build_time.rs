//! How long a user's crate takes to rebuild, with its dependencies already built.
//!
//! The crates are written to the target directory. An argument selects rows by name.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

const EMPTY: &str = "fn main() { println!(\"{}\", Vector3::<f64>::x().norm()); }";

const RIGID_BODY: &str = "
#[feedback_system]
#[define(momentum = inertia.component_mul(&omega))]
#[dynamics(r = r * omega.cross_matrix(), omega = momentum.cross(&omega).component_div(&inertia))]
#[constraint(rotation = r.transpose() * r - Matrix3::identity(), gain = 25.0)]
#[integral(energy = 0.5 * omega.dot(&momentum), gain = 100.0)]
#[integral(spatial_momentum = r * momentum, gain = 50.0)]
struct Body { #[state] r: Matrix3<f64>, #[state] omega: Vector3<f64>, inertia: Vector3<f64> }

fn system() -> Body {
    Body { r: Matrix3::identity(), omega: vector![1.0, 1.0, 1.0], inertia: vector![3.0, 2.0, 1.0] }
}";

const BODIES: &str = "
#[feedback_system]
#[dynamics(q = v, v = {
    let mut a = [Vector3::zeros(); COUNT];
    for i in 0..COUNT {
        for j in 0..i {
            let d = q[j] - q[i];
            a[i] += g * m[j] * d / d.norm().powi(3);
            a[j] -= g * m[i] * d / d.norm().powi(3);
        }
    }
    a
})]
#[integral(energy = (0..COUNT).map(|i| {
    let depth = (0..i).map(|j| g * m[j] / (q[i] - q[j]).norm()).sum::<f64>();
    m[i] * (0.5 * v[i].norm_squared() - depth)
}).sum::<f64>() GAIN)]
#[integral(momentum = (0..COUNT).map(|i| m[i] * v[i]).sum::<Vector3<f64>>() GAIN)]
#[integral(spin = (0..COUNT).map(|i| m[i] * q[i].cross(&v[i])).sum::<Vector3<f64>>() GAIN)]
struct Bodies {
    #[state] q: [Vector3<f64>; COUNT],
    #[state] v: [Vector3<f64>; COUNT],
    m: [f64; COUNT],
    g: f64,
}

fn system() -> Bodies {
    let q = std::array::from_fn(|i| vector![i as f64, (i as f64).sin(), (i as f64).cos()]);
    Bodies { q, v: q.map(|q| 0.1 * q.zxy()), m: [1.0; COUNT], g: 0.01 }
}";

const CHAIN: &str = "
#[feedback_system]
#[dynamics(x = v)]
#[lagrangian((0..10).map(|i| m[i] * (0.5 * v[i].norm_squared() - 9.81 * x[i].z)).sum::<f64>())]
#[holonomic(links = (0..10).map(|i| if i == 0 { x[0] } else { x[i] - x[i - 1] }.norm() - 1.0).collect::<Vec<_>>())]
struct Chain { #[state] x: [Vector3<f64>; 10], #[state] v: [Vector3<f64>; 10], m: [f64; 10] }

fn system() -> Chain {
    Chain { x: std::array::from_fn(|i| vector![i as f64 + 1.0, 0.0, 0.0]), v: [Vector3::zeros(); 10], m: [1.0; 10] }
}";

const PARTICLES: &str = "
#[pair_potential(-g * a.mass * b.mass / r)]
struct Gravity { g: f64 }

fn system() -> Particles<Gravity> {
    let place = |i: f64| vector![i, i.sin(), i.cos()];
    let body = |i: i32| Particle::new(1.0, place(i.into()), 0.1 * place(i.into()).zxy());
    Particles::new(Gravity { g: 0.01 }, (0..100).map(body).collect())
}";

/// A program that solves `declaration` with these settings.
fn solving(declaration: &str, settings: &str) -> String {
    format!(
        "{declaration}
        fn main() {{
            let solution = Solver::new(system()){settings}.solve(0.0, 0.01).unwrap();
            println!(\"{{:?}}\", solution.end_state());
        }}"
    )
}

fn bodies(count: usize, gain: &str, settings: &str) -> String {
    let declaration = BODIES.replace("COUNT", &count.to_string());
    solving(&declaration.replace(" GAIN", gain), settings)
}

/// Builds `source` from nothing and runs it. Gives the seconds that the build took.
fn build(package: &Path, profile: &str, source: &str) -> f64 {
    let source = format!("use feedback_runtime::prelude::*;\n{source}");
    fs::write(package.join("src/main.rs"), source).unwrap();
    let cargo = |action| {
        let mut command = Command::new(env!("CARGO"));
        command.args([action, "--quiet", "--profile", profile]);
        command.current_dir(package).env("CARGO_INCREMENTAL", "0");
        let output = command.env_remove("CARGO_TARGET_DIR").output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    };
    let start = Instant::now();
    cargo("build");
    let seconds = start.elapsed().as_secs_f64();
    cargo("run");
    seconds
}

fn main() {
    let (root, package) = (env!("CARGO_MANIFEST_DIR"), env!("CARGO_TARGET_TMPDIR"));
    let package = Path::new(package).join("build_time");
    fs::create_dir_all(package.join("src")).unwrap();
    let runtime = Path::new(root).join("feedback-runtime");
    let manifest = format!(
        "[package]\nname = \"user\"\nedition = \"2024\"\n[workspace]\n\
         [dependencies]\nfeedback-runtime = {{ path = {runtime:?} }}\n"
    );
    fs::write(package.join("Cargo.toml"), manifest).unwrap();
    fs::copy(Path::new(root).join("Cargo.lock"), package.join("Cargo.lock")).unwrap();

    let (dop853, taylor) = (".method(Dop853::tolerance(1e-9))", ".method(Taylor::tolerance(1e-9))");
    let mut cases = vec![
        ("no system".to_owned(), EMPTY.to_owned()),
        ("rigid body, declared only".to_owned(), format!("{RIGID_BODY} fn main() {{ system(); }}")),
        ("rigid body, Euler".to_owned(), solving(RIGID_BODY, ".method(Euler::step(1e-4))")),
        ("rigid body, default method".to_owned(), solving(RIGID_BODY, "")),
        ("chain of 10 links, default method".to_owned(), solving(CHAIN, "")),
        ("particles, default method".to_owned(), solving(PARTICLES, "")),
    ];
    for count in [6, 20] {
        cases.extend([
            (format!("{count} bodies, default method"), bodies(count, "", "")),
            (format!("{count} bodies, Dop853"), bodies(count, "", dop853)),
            (format!("{count} bodies, Taylor"), bodies(count, "", taylor)),
            (format!("{count} bodies with gains, Dop853"), bodies(count, ", gain = 1.0", dop853)),
            (format!("{count} bodies with gains, Taylor"), bodies(count, ", gain = 1.0", taylor)),
        ]);
    }
    let filter = env::args().skip(1).find(|argument| !argument.starts_with('-'));
    cases.retain(|(name, _)| filter.as_ref().is_none_or(|filter| name.contains(filter)));

    let profiles = ["dev", "release"];
    for profile in profiles {
        build(&package, profile, EMPTY);
    }
    println!("{:<34}{:>10}{:>10}", "rebuild", "debug", "release");
    for (name, source) in cases {
        let [debug, release] = profiles.map(|profile| {
            // A short build is repeated, since noise matters more to it.
            let first = build(&package, profile, &source);
            let repeats = if first < 3.0 { 2 } else { 0 };
            (0..repeats).fold(first, |best, _| build(&package, profile, &source).min(best))
        });
        println!("{name:<34}{debug:>8.2} s{release:>8.2} s");
    }
}
