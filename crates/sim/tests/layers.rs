//! The crate's modules import downwards only, and so never in a circle.

use std::fs;
use std::path::{Path, PathBuf};

/// The top-level modules, from the lowest to the highest. Each may use only those before it.
const LAYERS: [&str; 15] = [
    "digest",
    "error",
    "check",
    "list",
    "signal",
    "ownership",
    "reduction",
    "solid_volume",
    "state",
    "scene",
    "indicators",
    "simulation",
    "resources",
    "sample",
    "scenario",
];

/// Scenarios and samples make a scene, and know nothing of how it is run.
const SCENE_MAKERS: [&str; 2] = ["sample", "scenario"];
const TIME_LOOP: [&str; 2] = ["indicators", "simulation"];

fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The faults of the `text` of a module that lies `depth` levels below the crate's root, in `layer`.
fn faults(layer: &str, depth: usize, text: &str) -> Vec<String> {
    let height = |name: &str| LAYERS.iter().position(|&other| other == name);
    let Some(own_height) = height(layer) else { return vec![format!("{layer} is in no layer")] };
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = lines.flat_map(|line| {
        let line = line.replace(&"super::".repeat(depth), "crate::");
        line.split("crate::").skip(1).map(str::to_owned).collect::<Vec<_>>()
    });
    let fault = |path: String| {
        let name = path.split(|c: char| !c.is_alphanumeric() && c != '_').next()?;
        let cause = match height(name) {
            None => "through the crate's root, which hides its layer",
            Some(height) if height > own_height => "upwards",
            _ if SCENE_MAKERS.contains(&layer) && TIME_LOOP.contains(&name) => "from the time loop",
            _ => return None,
        };
        Some(format!("imports crate::{path} {cause}"))
    };
    paths.filter_map(fault).collect()
}

#[test]
fn no_import_runs_upwards() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut all = Vec::new();
    for file in files_under(&root).into_iter().filter(|file| *file != root.join("lib.rs")) {
        let module = file.strip_prefix(&root).unwrap().with_extension("");
        let names: Vec<_> = module.iter().filter(|&name| name != "mod").collect();
        let text = fs::read_to_string(&file).unwrap();
        let found = faults(names[0].to_str().unwrap(), names.len(), &text);
        all.extend(found.iter().map(|fault| format!("{}: {fault}", file.display())));
    }
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn each_way_upwards_is_seen() {
    let wrong = [
        ("scene", "use crate::sample::Region;"),
        ("scene", "use crate::Scenario;"),
        ("scene", "use crate::{check, scenario};"),
        ("scene", "use super::super::simulation::Snapshot;"),
        ("scenario", "let all = crate::indicators::Indicators::new(&scene);"),
        ("unlisted", ""),
    ];
    for (layer, line) in wrong {
        assert_eq!(faults(layer, 2, line).len(), 1, "{line}");
    }
    assert!(faults("scene", 2, "use super::Stage;\nuse crate::check;").is_empty());
}
