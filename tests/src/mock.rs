//! Builds the small C libraries in `tests/mocks`, which stand in for systems that are not at hand.

use std::path::PathBuf;
use std::process::Command;

use crate::binary::{Scratch, finish};
use crate::data::workspace;

/// Compiles `tests/mocks/NAME.c` into a shared library in `dir`, and returns its path.
pub fn library(dir: &Scratch, name: &str) -> PathBuf {
    let library = dir.path(format!("{name}.so"));
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "-o"]).arg(&library);
    finish(compiler.arg(workspace(format!("tests/mocks/{name}.c"))).arg("-ldl")).exits(0);
    library
}
