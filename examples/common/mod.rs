//! Where the examples put their figures.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// The path for a figure: in the directory named on the command line, or in `target/figures`.
pub fn figure_path(name: &str) -> io::Result<PathBuf> {
    let named = env::args_os().nth(1).map(PathBuf::from);
    let directory =
        named.unwrap_or_else(|| Path::new(env!("CARGO_MANIFEST_DIR")).join("target/figures"));
    fs::create_dir_all(&directory).map_err(|error| {
        io::Error::new(error.kind(), format!("cannot create {}: {error}", directory.display()))
    })?;
    let path = directory.join(format!("{name}.svg"));
    println!("drawing {}", path.display());
    Ok(path)
}
