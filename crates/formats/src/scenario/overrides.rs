//! Changes to a scenario that are given beside its file, as `KEY=VALUE`.

use std::fmt;
use std::str::FromStr;

use toml::{Table, Value};

use super::key::{KeyPath, pick, suggestion};
use super::location::name_of;
use crate::Error;

/// No key of a scenario lies deeper.
const DEEPEST: usize = 32;

/// One change to a scenario, parsed from `KEY=VALUE`.
///
/// Within an array, the key takes an entry's `name` or its index from 0: `bodies.block.mass=2`,
/// `stages[1].duration=0.5`. The value is TOML, but a word needs no quotes. No value removes the key.
#[derive(Clone, Debug, PartialEq)]
pub struct Override {
    /// What messages call it, before its text.
    label: &'static str,
    text: String,
    key: KeyPath,
    value: Option<Value>,
}

impl FromStr for Override {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse_as("override", text)
    }
}

impl fmt::Display for Override {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Override {
    /// Parses `KEY=VALUE`. Messages put `label` before it, such as the option that gave it.
    pub fn parse_as(label: &'static str, text: &str) -> Result<Self, Error> {
        let mut change = Self { label, text: text.into(), key: KeyPath::default(), value: None };
        let (key, value) = text.split_once('=').unwrap_or_default();
        change.key = KeyPath::parse(key);
        if !(1..=DEEPEST).contains(&change.key.0.len()) {
            return Err(change.error("expected KEY=VALUE, such as solver.tolerance=1e-5"));
        }
        let value = value.trim();
        change.value = match value.parse::<Value>() {
            _ if value.is_empty() => None,
            Ok(value) => Some(value),
            Err(error) if value.starts_with(['[', '{', '"', '\'']) => {
                return Err(change.error(error.message()));
            }
            Err(_) => Some(value.parse().map_or_else(|_| value.into(), Value::Float)),
        };
        Ok(change)
    }

    /// The first part of the key, such as `solver`.
    pub fn table(&self) -> &str {
        &self.key.0[0]
    }

    /// An error that is blamed on this change.
    pub fn error(&self, cause: impl fmt::Display) -> Error {
        Error::new(format!("{} {self}", self.label), cause)
    }

    /// Makes the change, and returns its key with indices in place of names.
    pub(super) fn apply(&self, scenario: &mut Value) -> Result<KeyPath, Error> {
        let mut reached = KeyPath::default();
        let mut place = scenario;
        for (depth, part) in self.key.0.iter().enumerate() {
            let next = self.key.0.get(depth + 1);
            let is_removal = next.is_none() && self.value.is_none();
            let blank = || match next {
                Some(next) if next.parse::<usize>().is_ok() => Value::Array(Vec::new()),
                _ => Value::Table(Table::new()),
            };
            let not_set = || self.error("the scenario does not set this key");
            place = match place {
                Value::Table(table) if self.value.is_none() && !table.contains_key(part) => {
                    return Err(not_set());
                }
                Value::Table(table) if is_removal => {
                    table.remove(part);
                    reached.0.push(part.clone());
                    return Ok(reached);
                }
                Value::Table(table) => {
                    reached.0.push(part.clone());
                    table.entry(part).or_insert_with(blank)
                }
                Value::Array(entries) => {
                    let index = self.entry(entries, part, &reached)?;
                    reached.0.push(index.to_string());
                    if is_removal {
                        entries.remove(index);
                        return Ok(reached);
                    } else if index == entries.len() {
                        entries.push(blank());
                    }
                    &mut entries[index]
                }
                other => {
                    let cause = format!("{reached} is {other}, which has no key `{part}`");
                    return Err(self.error(cause).with_remedy(format!("set all of {reached}")));
                }
            };
        }
        self.value.iter().for_each(|value| *place = value.clone());
        Ok(reached)
    }

    /// The index of an entry. A new one may be added just past the end.
    fn entry(&self, entries: &[Value], part: &str, array: &KeyPath) -> Result<usize, Error> {
        let names = || entries.iter().map(name_of);
        let places = entries.len() + usize::from(self.value.is_some());
        pick(names(), part).filter(|&index| index < places).ok_or_else(|| {
            let names: Vec<&str> = names().flatten().collect();
            let remedy = if entries.is_empty() {
                format!("the scenario does not list it: set all of {array}")
            } else if names.is_empty() || part.parse::<usize>().is_ok() {
                format!("it has {}, counted from 0", entries.len())
            } else {
                suggestion(part, &names)
            };
            self.error(format!("{array} has no entry `{part}`")).with_remedy(remedy)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCENARIO: &str = "g = [0, 0, 1]\n[[bodies]]\nname = 'floor'\n[[bodies]]\nname = 'a.b'";

    fn changed(change: &str) -> Result<Value, Error> {
        let mut scenario: Value = toml::from_str(SCENARIO).unwrap();
        change.parse::<Override>()?.apply(&mut scenario).map(|_| scenario)
    }

    #[test]
    fn entries_are_reached_by_name_or_index() {
        for change in ["bodies.1.x.y=.5", "bodies[1].x.y = 0.5", "bodies.'a.b'.x={y=5e-1}"] {
            assert_eq!(changed(change).unwrap()["bodies"][1]["x"]["y"].as_float(), Some(0.5));
        }
        assert_eq!(changed("g.2=-2").unwrap()["g"][2].as_integer(), Some(-2));
        assert_eq!(
            changed("probes.0.name=top").unwrap()["probes"][0]["name"].as_str(),
            Some("top")
        );
    }

    #[test]
    fn no_value_removes_a_key_or_an_entry() {
        assert!(changed("g=").unwrap().get("g").is_none());
        assert_eq!(changed("bodies.floor=").unwrap()["bodies"][0]["name"].as_str(), Some("a.b"));
    }

    #[test]
    fn a_key_that_leads_nowhere_is_refused() {
        let cases = [
            ("bodies.flor.mass=1", "did you mean `floor`?"),
            ("bodies.3.mass=1", "it has 2, counted from 0"),
            ("gravity.2=1", "set all of gravity"),
            ("bodies.2=", "no entry `2`"),
            ("g.0.x=1", "g[0] is 0, which has no key `x`"),
            ("time.step=", "does not set"),
            ("g=[1,", "unclosed array"),
            ("g", "expected KEY=VALUE"),
        ];
        for (change, message) in cases {
            let error = changed(change).unwrap_err().to_string();
            assert!(error.contains(message) && error.contains(change), "{error}");
        }
    }
}
