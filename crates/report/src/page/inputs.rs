//! The run's inputs as a table: a row for each sample, body, stage or table of the scenario.

use serde_json::{Map, Value};

use super::RunRecord;
use super::html::Page;
use crate::plot::rounded;
use crate::units::{length, prefixed};

/// The most entries of one list, such as the bodies, that get a row.
const MOST_ROWS: usize = 12;
/// A longer list of values is given by its length.
const MOST_VALUES: usize = 6;

/// The scenario's tables that describe the physics, with the words that head their rows.
const TABLES: [(&str, &str); 10] = [
    ("samples", "Grains"),
    ("materials", "Material"),
    ("contact", "Contacts"),
    ("track", "Track"),
    ("tamping", "Tamping"),
    ("bodies", "Body"),
    ("stages", "Stage"),
    ("gravity", "Gravity"),
    ("start", "Start"),
    ("time", "Time"),
];
/// The keys that have each unit.
const UNITS: [(&str, &str); 12] = [
    (
        "m",
        "size radius min max position length width height depth crib spacing seats stroke displacement opening thickness plate tine",
    ),
    ("s", "duration step hold ramp times"),
    ("m/s", "velocity speed rest"),
    ("N", "force max_force"),
    ("Pa", "stress"),
    ("m²", "area"),
    ("Hz", "frequency"),
    ("kg", "mass"),
    ("kg/m³", "density"),
    ("N/m", "stiffness shear_stiffness"),
    ("N s/m", "damping"),
    ("m/s²", "gravity"),
];
/// The parts of a signal, which have the unit of the key that holds it.
const SIGNAL_PARTS: [&str; 4] = ["mean", "amplitude", "values", "sum"];

/// Adds the table for `run`.
pub(super) fn write(page: &mut Page, run: &RunRecord) {
    let mut rows = Vec::new();
    for (key, heading) in TABLES {
        let value = &run.summary.settings[key];
        let entries: Vec<(String, &Value)> = match (key, value) {
            ("materials" | "tamping", Value::Object(table)) => {
                table.iter().map(|(name, entry)| (name.clone(), entry)).collect()
            }
            (_, Value::Array(list)) if list.iter().all(Value::is_object) => {
                let name = |(entry, number): (&Value, u32)| {
                    entry["name"].as_str().map_or(number.to_string(), String::from)
                };
                list.iter().zip(1..).map(name).zip(list).collect()
            }
            _ => vec![(String::new(), value)],
        };
        for (name, entry) in entries.iter().take(MOST_ROWS) {
            let sample = run.summary.samples.iter().find(|it| key == "samples" && it.name == *name);
            let count =
                sample.map_or(String::new(), |sample| format!("{} grains; ", sample.grains));
            let words =
                count + &describe(entry, &[key, if key == "tamping" { name } else { "" }], "; ");
            if !words.is_empty() {
                rows.push(vec![format!("{heading} {name}").trim_end().into(), words]);
            }
        }
        if entries.len() > MOST_ROWS {
            rows.push(vec![heading.into(), format!("{} more", entries.len() - MOST_ROWS)]);
        }
    }
    let size =
        run.summary.grain_size.map(|size| format!("{}, as a sphere of equal volume", length(size)));
    rows.extend(size.map(|size| vec!["Mean grain size".into(), size]));
    for probe in run.summary.probes.iter().take(MOST_ROWS) {
        let [min, max] =
            [probe.min, probe.max].map(|at| describe(&at.to_vec().into(), &["min"], ""));
        rows.push(vec![format!("Probe {}", probe.name), format!("the box from {min} to {max}")]);
    }
    page.group("div.words", |page| page.table(&["Input", "Value"], &rows));
}

/// Adds each key of `run` with its value, as `--set` would take them.
pub(super) fn every_key(page: &mut Page, run: &RunRecord) {
    let rows: Vec<_> =
        run.summary.keys().into_iter().map(|(key, value)| vec![key, value]).collect();
    page.group("div.words", |page| page.table(&["Key", "Value, in SI units"], &rows));
}

/// A value in words, with its unit. `path` has the keys that lead to it.
fn describe(value: &Value, path: &[&str], separator: &str) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Bool(flag) => flag.to_string(),
        Value::Number(number) => quantity(number.as_f64().unwrap_or_default(), unit(path)),
        Value::Object(table) => describe_table(table, path, separator),
        Value::Array(list) if list.is_empty() => String::new(),
        Value::Array(list) if list.len() > MOST_VALUES => {
            format!("({} entries)", list.len())
        }
        Value::Array(list) if list.iter().all(Value::is_number) => {
            let numbers = list.iter().filter_map(Value::as_f64).map(|it| rounded(it, 6));
            format!("({}) {}", numbers.collect::<Vec<_>>().join(", "), unit(path)).trim_end().into()
        }
        // The rows of a signal hold a time and a value, so they have no one unit.
        Value::Array(list) if list.iter().all(Value::is_array) => value.to_string(),
        Value::Array(list) => {
            list.iter().map(|it| describe(it, path, ", ")).collect::<Vec<_>>().join(" and ")
        }
    }
}

fn describe_table(table: &Map<String, Value>, path: &[&str], separator: &str) -> String {
    let phrases = table.iter().filter_map(|(key, value)| {
        let words = describe(value, &[path, &[key.as_str()]].concat(), ", ");
        let name = key.replace('_', " ");
        match (key.as_str(), value) {
            ("name" | "theta", _) | (_, Value::Bool(false)) => None,
            _ if words.is_empty() => None,
            (_, Value::Bool(true)) => Some(name),
            ("type", _) => Some(words),
            ("shapes", Value::Array(shapes)) => Some(format!("{} parts", shapes.len())),
            (_, Value::Object(inner)) if inner.len() > 1 => Some(format!("{name} ({words})")),
            _ => Some(format!("{name} {words}")),
        }
    });
    phrases.collect::<Vec<_>>().join(separator)
}

/// The unit of the key at the end of `path`; empty if it has none, or none that is known here.
fn unit(path: &[&str]) -> &'static str {
    if path.ends_with(&["tool", "amplitude"]) {
        return "m";
    }
    let key =
        path.iter().rev().find(|key| !key.is_empty() && !SIGNAL_PARTS.contains(key)).unwrap_or(&"");
    let found = UNITS.iter().find(|(_, keys)| keys.split(' ').any(|it| it == *key));
    let is_rotation = path.iter().any(|key| ["rx", "ry", "rz"].contains(key));
    match found.map_or("", |(unit, _)| *unit) {
        "m" if is_rotation => "rad",
        "m/s" if is_rotation => "rad/s",
        "N" if is_rotation => "N m",
        unit => unit,
    }
}

fn quantity(value: f64, unit: &str) -> String {
    match unit {
        "" if value.fract() == 0.0 && value.abs() < 1e15 => value.to_string(),
        "" => rounded(value, 6),
        "m" if value.abs() < 1.0 => format!("{} mm", rounded(1e3 * value, 6)),
        "s" if value.abs() < 0.01 => format!("{} ms", rounded(1e3 * value, 6)),
        "N" | "Pa" | "N/m" | "N s/m" => prefixed(value, unit, 6),
        _ => format!("{} {unit}", rounded(value, 6)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signals_parts_have_the_unit_of_their_drive() {
        let sine = serde_json::json!({ "mean": -2e4, "frequency": 5 });
        let drive = serde_json::json!({ "z": { "force": sine }, "rz": { "velocity": 2 } });
        let words = "z force (mean -20 kN, frequency 5 Hz); rz velocity 2 rad/s";
        assert_eq!(describe(&drive, &["drive"], "; "), words);
    }
}
