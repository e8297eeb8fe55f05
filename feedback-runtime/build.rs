//! Tells the crate whether it is optimised: forced inlining only bloats an unoptimised build.

fn main() {
    // Naming this file instead would tie the script to one package's folder.
    println!("cargo::rerun-if-env-changed=OPT_LEVEL");
    println!("cargo::rustc-check-cfg=cfg(optimized)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level != "0") {
        println!("cargo::rustc-cfg=optimized");
    }
}
