//! The mesh files that a folder or a pattern stands for.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::Format;
use crate::error::InFile;
use crate::{Error, Result};

/// The meshes that `name` stands for in `folder`, sorted by their paths, so that a sample does not
/// depend on the order in which a disk lists them. Like `name`, they are relative to `folder`.
pub(crate) fn files(folder: &Path, name: &str) -> Result<Vec<String>> {
    let path = folder.join(name);
    let (mut found, cause) = if path.is_dir() {
        let entries = path.read_dir().in_file(&path)?;
        let names =
            entries.map(|entry| Ok(Path::new(name).join(entry.in_file(&path)?.file_name())));
        (names.collect::<Result<Vec<_>>>()?, "this folder holds no .stl, .obj or .ply file")
    } else if !path.exists() && name.contains(['*', '?', '[']) {
        (matches(folder, name)?, "no .stl, .obj or .ply file matches this pattern")
    } else {
        return Ok(vec![name.into()]);
    };
    // macOS leaves a hidden `._rock.stl` beside each file that it copies to another system.
    let is_hidden =
        |file: &Path| file.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
    found.retain(|file| {
        Format::of(file).is_some() && !is_hidden(file) && !folder.join(file).is_dir()
    });
    found.sort();
    if found.is_empty() {
        let remedy = "`rocks/**/*.stl` takes the files of all the folders in `rocks`";
        return Err(Error::new(path, cause).with_remedy(remedy));
    }
    found.iter().map(|file| text(file).map(str::to_owned)).collect()
}

/// What matches `pattern`, in any letter case, so that all systems find the same files.
fn matches(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>> {
    let base = std::path::absolute(folder.join(".")).in_file(folder)?;
    let whole = Path::new(&Pattern::escape(text(&base)?)).join(pattern);
    let options = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
    let invalid = |error: glob::PatternError| {
        Error::new(folder.join(pattern), format!("this is no valid pattern: {}", error.msg))
    };
    let relative = |path: PathBuf| path.strip_prefix(&base).map(Path::to_owned).unwrap_or(path);
    let paths = glob::glob_with(text(&whole)?, options).map_err(invalid)?;
    paths.map(|path| path.map(relative).map_err(|it| Error::io(it.path(), it.error()))).collect()
}

fn text(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| Error::new(path, "this name is not UTF-8").with_remedy("rename it"))
}
