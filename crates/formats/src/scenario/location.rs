//! Finds a key in a scenario's text.

use std::ops::Range;

use toml::Value;
use toml::de::{DeTable, DeValue};

use super::key::{KeyPath, pick};

/// Which half of `key = value` is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeyOrValue {
    Key,
    Value,
}

pub(super) struct KeyLocation {
    pub(super) bytes: Range<usize>,
    /// False if the text lacks the key, and this is the nearest table around it.
    pub(super) is_exact: bool,
}

/// `key` with every entry of an array given by its index, and by its name where that is unique.
pub(super) fn resolve(document: &Value, key: &KeyPath) -> (KeyPath, KeyPath) {
    let (mut indexed, mut named) = (key.clone(), key.clone());
    let mut place = Some(document);
    for (depth, part) in key.0.iter().enumerate() {
        let Some(Value::Array(entries)) = place else {
            place = place.and_then(|table| table.get(part));
            continue;
        };
        let names = || entries.iter().map(name_of);
        let index = part.parse().ok().or_else(|| pick(names(), part));
        place = index.and_then(|index| entries.get(index));
        index.iter().for_each(|index| indexed.0[depth] = index.to_string());
        let is_unique = |name: &&str| names().filter(|other| *other == Some(name)).count() == 1;
        let is_word = |name: &&str| !name.is_empty() && name.parse::<usize>().is_err();
        if let Some(name) = place.and_then(name_of).filter(is_unique).filter(is_word) {
            named.0[depth] = name.into();
        }
    }
    (indexed, named)
}

pub(super) fn name_of(entry: &Value) -> Option<&str> {
    entry.get("name")?.as_str()
}

/// Where `text` sets a key, or else the deepest table on the way to it. Names come before indices,
/// as an override may have removed an earlier entry.
pub(super) fn span(
    text: &str,
    named: &KeyPath,
    indexed: &KeyPath,
    half: KeyOrValue,
) -> Option<KeyLocation> {
    let document = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let mut place = &document;
    let mut found = None;
    for (depth, (name, index)) in named.0.iter().zip(&indexed.0).enumerate() {
        let next = match place {
            DeValue::Table(table) => {
                table.get_key_value(name.as_str()).map(|(key, value)| (key.span(), value))
            }
            DeValue::Array(entries) => {
                let names =
                    entries.iter().map(|entry| entry.get_ref().get("name")?.get_ref().as_str());
                let index = pick(names, name).or_else(|| index.parse().ok());
                index.and_then(|index| entries.get(index)).map(|entry| (entry.span(), entry))
            }
            _ => None,
        };
        let Some((key, value)) = next else { break };
        let is_exact = depth + 1 == named.0.len();
        let bytes = if is_exact && half == KeyOrValue::Key { key } else { value.span() };
        found = Some(KeyLocation { bytes, is_exact });
        place = value.get_ref();
    }
    found
}

/// The first key below `place` that `is_wanted`, given its own name and its value.
pub(super) fn search(place: &Value, is_wanted: &dyn Fn(&str, &Value) -> bool) -> Option<KeyPath> {
    let children: Vec<(String, &Value)> = match place {
        Value::Table(table) => table.iter().map(|(name, value)| (name.clone(), value)).collect(),
        Value::Array(entries) => (0..).map(|index: usize| index.to_string()).zip(entries).collect(),
        _ => Vec::new(),
    };
    let near = children.iter().find(|(name, value)| is_wanted(name, value));
    near.map(|(name, _)| KeyPath(vec![name.clone()])).or_else(|| {
        children.into_iter().find_map(|(name, value)| {
            Some(KeyPath([vec![name], search(value, is_wanted)?.0].concat()))
        })
    })
}
