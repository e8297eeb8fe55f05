# What the checks beside this file share. Each can be run alone, from any folder.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# One folder and one profile for all of them, so that a dependency is built once for each set of its
# features. It is not the folder of `cargo test`, which runs at the same time.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}/checks
export CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0

# Runs Cargo with the stand-ins in `tools`. `cargo clippy` and `cargo doc` cannot use the dependencies
# that other checks build, and to check those again takes nearly as long as to build them.
lint() { RUSTC_WORKSPACE_WRAPPER=$PWD/.ci/tools/clippy RUSTDOC=$PWD/.ci/tools/rustdoc cargo "$@"; }
