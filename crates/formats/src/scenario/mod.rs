//! Scenario files: TOML in, a [`Scenario`] out, and every fault traced to its line.

mod key;
mod location;
mod messages;
mod overrides;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use granum_sim::Scenario;
use toml::Value;

use crate::text::read_text;
use crate::{Error, Result};
use key::KeyPath;
use location::KeyOrValue;

pub use key::suggestion;
pub use overrides::Override;

/// The longest scenario file, in bytes.
const MAX_BYTES: u64 = 128 << 20;

/// A scenario with the text that it came from, so that later faults can point into it.
///
/// ```
/// use granum_formats::ScenarioFile;
///
/// let text = "version = 1\n[time]\nstep = 1e-3\n";
/// let file = ScenarioFile::parse("drop.toml", text, &["solver.tolerance=1e-6".parse()?])?;
/// assert_eq!(file.scenario().solver.tolerance, 1e-6);
/// assert_eq!(file.blame("time.step", "is too long").line(), Some(3));
/// # Ok::<(), granum_formats::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ScenarioFile {
    scenario: Scenario,
    origin: Origin,
}

impl ScenarioFile {
    /// Reads a file, and changes it by each of `overrides` in turn.
    pub fn read(path: &Path, overrides: &[Override]) -> Result<Self> {
        Self::parse(path, &read_text(path, MAX_BYTES)?, overrides)
    }

    /// The same for a `text` that errors call `name`.
    pub fn parse(name: impl Into<PathBuf>, text: &str, overrides: &[Override]) -> Result<Self> {
        let name = name.into();
        let mut document: Value =
            toml::from_str(text).map_err(|error| messages::syntax(&name, text, &error))?;
        let apply = |change: &Override| Ok((change.apply(&mut document)?, change.clone()));
        let changes = overrides.iter().map(apply).collect::<Result<_>>()?;
        let origin = Origin { name, text: text.into(), document, changes };
        origin.check_version()?;
        let scenario = serde_path_to_error::deserialize(origin.document.clone())
            .map_err(|error| messages::mismatch(&origin, &error))?;
        Ok(Self { scenario, origin })
    }

    /// What the file and its overrides say. [`Scenario::build`] checks the values.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The keys that the file and its overrides set, as the text of a scenario file.
    pub(crate) fn to_toml(&self) -> String {
        toml::to_string(&self.origin.document).expect("the document is a table of TOML values")
    }

    /// The same keys as JSON.
    pub(crate) fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self.origin.document)
    }

    /// An error that points at the line, or at the override, that sets `key`.
    pub fn blame(&self, key: &str, cause: impl Display) -> Error {
        self.origin.blame(&KeyPath::parse(key), KeyOrValue::Value, cause)
    }
}

/// Where each value of a scenario came from.
#[derive(Clone, Debug)]
struct Origin {
    name: PathBuf,
    text: String,
    /// With the changes made.
    document: Value,
    /// Each with the key that it reached.
    changes: Vec<(KeyPath, Override)>,
}

impl Origin {
    fn check_version(&self) -> Result<()> {
        let known = i64::from(Scenario::VERSION);
        let blame =
            |cause: String| self.blame(&KeyPath::parse("version"), KeyOrValue::Value, cause);
        match self.document.get("version") {
            Some(Value::Integer(version)) if (1..=known).contains(version) => Ok(()),
            Some(Value::Integer(version)) if *version > known => {
                let cause =
                    format!("{version} is newer than this release, which reads up to {known}");
                Err(blame(cause).with_remedy("update Granum"))
            }
            other => {
                let cause = other.map_or("is missing".into(), |bad| format!("cannot be {bad}"));
                Err(blame(cause)
                    .with_remedy(format!("start the scenario with `version = {known}`")))
            }
        }
    }

    fn blame(&self, key: &KeyPath, half: KeyOrValue, cause: impl Display) -> Error {
        let (key, named) = location::resolve(&self.document, key);
        let cause = messages::without_subject(cause.to_string(), &named);
        let span = location::span(&self.text, &named, &key, half);
        let is_written = span.as_ref().is_some_and(|span| span.is_exact);
        let mut changes = self.changes.iter().rev();
        let change =
            changes.find(|(set, _)| key.is_within(set) || !is_written && set.is_within(&key));
        let error = match (change, span) {
            (Some((_, change)), _) => change.error(cause),
            (None, Some(span)) => Error::new(&self.name, cause).at_span(&self.text, span.bytes),
            (None, None) => Error::new(&self.name, cause),
        };
        if named.0.is_empty() { error } else { error.at_key(named) }
    }
}
