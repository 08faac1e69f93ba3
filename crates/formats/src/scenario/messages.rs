//! The messages of the TOML parser and of serde, in a user's words.

use std::path::Path;

use granum_sim::Scenario;
use serde_path_to_error::Segment;
use toml::{Table, Value};

use super::Origin;
use super::key::{KeyPath, suggestion};
use super::location::{KeyOrValue, search};
use crate::Error;

type Mismatch = serde_path_to_error::Error<toml::de::Error>;

/// No table of a scenario has more keys, so no more are tried in the search for a bad value.
const MOST_KEYS: usize = 16;

/// Rust's names for what a value must be, and ours.
const TYPES: [(&str, &str); 9] = [
    ("f64", "a number"),
    ("u8", "a whole number from 0 to 255"),
    ("u32", "a whole number from 0 to 4,294,967,295"),
    ("u64", "a whole number, 0 or more"),
    ("usize", "a whole number, 0 or more"),
    ("a sequence of 3 f64 values", "three numbers, [x, y, z]"),
    ("a sequence", "a list"),
    ("a map", "a table"),
    ("string only", "a word in quotes"),
];

/// Text that is not TOML.
pub(super) fn syntax(name: &Path, text: &str, error: &toml::de::Error) -> Error {
    let plain = Error::new(name, error.message());
    let Some(span) = error.span() else { return plain };
    let around = text.as_bytes().get(span.start.saturating_sub(1)..).unwrap_or_default();
    // An empty span points at the character that the parser could not take.
    let bad = text.get(span.start..text.ceil_char_boundary(span.end.max(span.start + 1)));
    let holds = |marks: &[char]| bad.is_some_and(|bad| bad.contains(marks));
    let error = plain.at_span(text, span);
    match around {
        [b'0'..=b'9', b',', b'0'..=b'9', ..] => error.with_remedy("write decimals with a point"),
        _ if holds(&['“', '”', '‘', '’']) => {
            error.with_remedy("write text in straight quotes")
        }
        _ if holds(&['\u{a0}', '\u{202f}']) => error.with_remedy("remove the no-break space"),
        _ if holds(&['−', '–']) => error.with_remedy("write a minus as a plain hyphen"),
        _ => error,
    }
}

/// TOML that is not a scenario.
pub(super) fn mismatch(origin: &Origin, error: &Mismatch) -> Error {
    let parts = error.path().iter().filter_map(|segment| match segment {
        Segment::Seq { index } => Some(index.to_string()),
        Segment::Map { key } => Some(key.clone()),
        _ => None,
    });
    let key = KeyPath(parts.collect());
    if let Some(cause) = unknown_type(origin, &key) {
        return mismatch(origin, &cause);
    }
    let message = error.inner().message().trim_end();
    let (found, expected) = message.rsplit_once(", expected ").unwrap_or((message, ""));
    let word = |prefix: &str| Some(found.strip_prefix(prefix)?.rsplit_once('`')?.0);
    let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();

    if let Some(word) = word("unknown field `") {
        let key = narrowed(origin, key, &|name, _| name == word);
        origin.blame(&key, KeyOrValue::Key, "unknown key").with_remedy(suggestion(word, &known))
    } else if let Some(word) = word("unknown variant `") {
        let key = narrowed(origin, key, &|_, value| value.as_str() == Some(word));
        let cause = format!("unknown value `{word}`");
        origin.blame(&key, KeyOrValue::Value, cause).with_remedy(suggestion(word, &known))
    } else if let Some(word) = word("missing field `") {
        let error = origin.blame(&key, KeyOrValue::Value, format!("the key `{word}` is missing"));
        error.with_remedy(format!("add `{word} = ...`"))
    } else if let Some(found) = ["invalid type: ", "invalid value: ", "invalid "]
        .iter()
        .find_map(|prefix| found.strip_prefix(prefix))
        .filter(|_| !expected.is_empty())
    {
        let cause = format!("expected {}, found {}", plain(expected), plain(found));
        origin.blame(&bad_value(origin, key, error), KeyOrValue::Value, cause)
    } else {
        origin.blame(&bad_value(origin, key, error), KeyOrValue::Value, message)
    }
}

/// The fault of the `type` beside `key`, if it has one. Serde reads a table's keys in alphabetical
/// order, and so would blame the `height` of a kind of shape that does not exist.
fn unknown_type(origin: &Origin, key: &KeyPath) -> Option<Mismatch> {
    let (_, table) = key.0.split_last().filter(|(name, _)| *name != "type")?;
    let fault = format!("unknown variant `{}`", value_at(origin, table)?.get("type")?.as_str()?);
    let error = mismatch_keeping(origin, table, |name| name == "type")?;
    let is_at_type =
        matches!(error.path().iter().next_back(), Some(Segment::Map { key }) if key == "type");
    (is_at_type && error.inner().message().starts_with(&fault)).then_some(error)
}

/// Serde's path stops at a table that has a `type`. The bad value in it is the one without which
/// the `error` goes away.
fn bad_value(origin: &Origin, mut key: KeyPath, error: &Mismatch) -> KeyPath {
    let table = value_at(origin, &key.0).and_then(Value::as_table);
    let names = table.filter(|table| table.contains_key("type")).into_iter().flat_map(Table::keys);
    let culprit = names.filter(|name| *name != "type").take(MOST_KEYS).find(|name| {
        let without = mismatch_keeping(origin, &key.0, |other| other != *name);
        without.is_none_or(|other| other.inner().message() != error.inner().message())
    });
    key.0.extend(culprit.cloned());
    key
}

/// What is wrong with the scenario when the `table` has only the keys that it `keeps`.
fn mismatch_keeping(
    origin: &Origin,
    table: &[String],
    keeps: impl Fn(&str) -> bool,
) -> Option<Mismatch> {
    let mut document = origin.document.clone();
    let table = table.iter().try_fold(&mut document, |place, part| match place {
        Value::Array(entries) => entries.get_mut(part.parse::<usize>().ok()?),
        table => table.get_mut(part),
    });
    table?.as_table_mut()?.retain(|name, _| keeps(name));
    serde_path_to_error::deserialize::<_, Scenario>(document).err()
}

fn value_at<'a>(origin: &'a Origin, path: &[String]) -> Option<&'a Value> {
    path.iter().try_fold(&origin.document, |place, part| match place {
        Value::Array(entries) => entries.get(part.parse::<usize>().ok()?),
        table => table.get(part),
    })
}

/// Drops an opening such as `body "block": ` where `key` names the same thing.
pub(super) fn without_subject(cause: String, key: &KeyPath) -> String {
    let rest = cause.split_once(' ').and_then(|(_, after_kind)| {
        key.0.iter().find_map(|name| after_kind.strip_prefix(&format!("{name:?}: ")))
    });
    rest.unwrap_or(&cause).into()
}

/// Serde's path stops at a table that has a `type`: this looks for the culprit inside.
fn narrowed(origin: &Origin, key: KeyPath, is_culprit: &dyn Fn(&str, &Value) -> bool) -> KeyPath {
    let place = value_at(origin, &key.0);
    let last = key.0.last().map_or("", String::as_str);
    let inner = place.filter(|place| !is_culprit(last, place)).and_then(|p| search(p, is_culprit));
    KeyPath([key.0, inner.unwrap_or_default().0].concat())
}

fn plain(description: &str) -> &str {
    match description {
        "map" => "a table",
        "sequence" => "a list",
        "unit variant" => "another kind of value",
        _ if description.contains("struct ") || description.contains("tagged enum ") => "a table",
        _ => TYPES.iter().find(|(rust, _)| *rust == description).map_or(description, |pair| pair.1),
    }
}
