//! The project's own files, and the reference data that `GRANUM_DATA` names.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::binary::finish;

/// A path from the workspace's root.
pub fn workspace(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A path in the reference data. Without that data it says so, past the test harness's capture.
pub fn reference(path: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("GRANUM_DATA").filter(|folder| !folder.is_empty());
    if folder.is_none() {
        writeln!(std::io::stderr(), "not checked against {path}: GRANUM_DATA is not set").ok();
    }
    let path = workspace(folder?).join(path);
    assert!(path.exists(), "GRANUM_DATA lacks {}", path.display());
    Some(path)
}

/// What the independent judge beside the reference data makes of an FCLIB file's solution.
pub fn judge(file: &Path) -> Value {
    let judge = reference("../tools/fclib-judge").expect("the reference data");
    finish(Command::new("/usr/bin/python3").arg(judge).arg("check").arg(file)).exits(0).json()
}
