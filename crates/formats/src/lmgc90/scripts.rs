//! The Python scripts beside a deck. Granum does not run them, so it names each call with which they
//! would change the problem that the deck describes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::text::read_text;

/// The size of a script.
const MAX_BYTES: u64 = 1 << 24;

/// Parts of the names of LMGC90's functions, and what each function does.
const CALLS: [(&[&str], &str); 10] = [
    (&["PeriodicCondition"], "sets periodic boundaries"),
    (&["SetInvisible", "SetVisible"], "hides or shows bodies or drives"),
    (
        &["minBoundary", "maxBoundary", "SetDomainBoundary"],
        "removes the bodies that leave some bounds",
    ),
    (
        &["PutBodyVector", "PutAllBodyVector", "PutBodyInvMass", "PutBodyPrecon"],
        "sets forces, velocities or positions",
    ),
    (&["SetVlocyDrivenDof", "axialLoading"], "changes the drives"),
    (&["SetSourcePoint"], "feeds bodies in at a point"),
    (
        &["FatalDamping", "PartialDamping", "AvoidBodyRotation"],
        "damps or blocks the bodies' motion",
    ),
    (&["SetGravity"], "changes gravity"),
    (&["SetContactorColor", "ModifyBody"], "changes bodies or their colours"),
    (&["tact_behav_Set", "FrictionEvolution"], "changes the contact laws"),
];

/// The warnings about the scripts in a deck's `folder`, and in the folder around a `DATBOX`.
pub(super) fn warnings(folder: &Path) -> Vec<Error> {
    let is_datbox =
        |path: &Path| path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("DATBOX"));
    let around = match folder.parent().filter(|_| is_datbox(folder)) {
        Some(parent) if !parent.as_os_str().is_empty() => Some(parent.to_owned()),
        _ => folder.canonicalize().is_ok_and(|it| is_datbox(&it)).then(|| folder.join("..")),
    };
    let entries =
        [around.as_deref(), Some(folder)].into_iter().flatten().flat_map(Path::read_dir).flatten();
    let is_script = |path: &PathBuf| {
        path.extension().is_some_and(|it| it.eq_ignore_ascii_case("py")) && path.is_file()
    };
    let scripts: BTreeSet<PathBuf> =
        entries.flatten().map(|entry| entry.path()).filter(is_script).collect();
    let search = |script: &PathBuf| match read_text(script, MAX_BYTES) {
        Ok(text) => calls(script, &text),
        Err(error) => {
            vec![error.with_remedy("Granum does not run this script, and cannot tell what it sets")]
        }
    };
    scripts.iter().flat_map(search).collect()
}

/// A warning for the first call of each kind in a script's `text`.
fn calls(script: &Path, text: &str) -> Vec<Error> {
    let mut warnings = Vec::new();
    let mut named = BTreeSet::new();
    for (number, line) in (1..).zip(code(text).lines()) {
        for before in line.split_inclusive('(').filter_map(|part| part.strip_suffix('(')) {
            let name = before.trim_end().rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
            let name = name.unwrap_or_default();
            let call = CALLS.iter().find(|(parts, _)| parts.iter().any(|part| name.contains(part)));
            if let Some((_, effect)) = call.filter(|(_, effect)| named.insert(effect)) {
                let cause = format!(
                    "`{name}` {effect}, but Granum does not run this script, and so solves another problem"
                );
                let remedy = "if this script belongs to the deck, put what it does into the deck or a scenario";
                warnings.push(Error::new(script, cause).at_line(number).with_remedy(remedy));
            }
        }
    }
    warnings
}

/// Python's `text` without its comments and strings, on the same lines.
fn code(text: &str) -> String {
    let (mut code, mut rest) = (String::new(), text);
    while let Some(start) = rest.find(['#', '"', '\'']) {
        code.push_str(&rest[..start]);
        rest = &rest[start..];
        let long_quote = ["\"\"\"", "'''"].into_iter().find(|quote| rest.starts_with(quote));
        let line_end = rest.find('\n').unwrap_or(rest.len());
        let end = match (long_quote, &rest[..1]) {
            (Some(quote), _) => rest[3..].find(quote).map_or(rest.len(), |at| at + 6),
            (None, "#") => line_end,
            (None, quote) => rest[1..line_end].find(quote).map_or(line_end, |at| at + 2),
        };
        code.extend(rest[..end].matches('\n'));
        rest = &rest[end..];
    }
    code + rest
}
