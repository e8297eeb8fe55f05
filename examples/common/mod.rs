//! Where the examples put their figures.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// The path for a figure: in the directory named on the command line, or in `target/figures`. A
/// whole number there is the example's own argument.
pub fn figure_path(name: &str) -> io::Result<PathBuf> {
    let is_count = |argument: &OsString| argument.to_string_lossy().parse::<usize>().is_ok();
    let named = env::args_os().skip(1).find(|argument| !is_count(argument)).map(PathBuf::from);
    let directory =
        named.unwrap_or_else(|| Path::new(env!("CARGO_MANIFEST_DIR")).join("target/figures"));
    fs::create_dir_all(&directory).map_err(|error| {
        io::Error::new(error.kind(), format!("cannot create {}: {error}", directory.display()))
    })?;
    let path = directory.join(format!("{name}.svg"));
    println!("drawing {}", path.display());
    Ok(path)
}
