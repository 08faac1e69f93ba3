//! The project's own files, and the reference data that `GRANUM_DATA` names.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::binary::finish;

/// A path from the workspace's root.
pub fn workspace(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A path in the reference data, which must be there. A test that calls this carries
/// `#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]`.
pub fn reference(path: &str) -> PathBuf {
    let folder = std::env::var_os("GRANUM_DATA").filter(|folder| !folder.is_empty());
    let path = workspace(folder.expect("GRANUM_DATA must name the reference data")).join(path);
    assert!(path.exists(), "GRANUM_DATA lacks {}", path.display());
    path
}

/// What the independent judge beside the reference data makes of an FCLIB file's solution.
pub fn judge(file: &Path) -> Value {
    let judge = reference("../tools/fclib-judge");
    finish(Command::new("/usr/bin/python3").arg(judge).arg("check").arg(file)).exits(0).json()
}
