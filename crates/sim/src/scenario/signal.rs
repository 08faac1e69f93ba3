//! A drive's value as it is written: a number, a list of rows, or a table of keys.

use std::fmt;

use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::List;
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::resources::{ColumnOptions, Quantity, Resources, Selector, TableOptions};
use crate::signal::{Ends, Signal};

/// A number, rows of time and value, or a table of terms.
// Read by hand: a derived untagged enum would lose the place and the cause of an error.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum SignalSpec {
    Number(f64),
    Rows(Vec<List<f64, 2>>),
    Terms(Box<Terms>),
}

/// Whichever of these are given add up.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Terms {
    /// A constant.
    mean: Option<f64>,
    /// Of a sine.
    amplitude: Option<f64>,
    /// Of the sine, in Hz.
    frequency: Option<f64>,
    /// Of the sine, in rad.
    phase: Option<f64>,
    /// In s, one for each of `values`.
    times: Option<Vec<f64>>,
    /// Joined by straight lines, and held beyond the ends.
    values: Option<Vec<f64>>,
    /// A table of times and values, relative to the scenario.
    file: Option<String>,
    /// The sheet of a workbook `file`, by its name or its number.
    sheet: Option<Selector>,
    /// The column of the values in `file`, by its heading or its number.
    column: Option<Selector>,
    /// The unit of those values, whatever their heading says.
    unit: Option<String>,
    /// The column of the times in `file`.
    time_column: Option<Selector>,
    /// The unit of those times, whatever their heading says.
    time_unit: Option<String>,
    /// Multiplies the values of `file`; -1 turns a logger's compression into a downward force.
    scale: Option<f64>,
    /// Further signals.
    sum: Option<Vec<SignalSpec>>,
    /// The whole rises from nothing over this many s.
    ramp: Option<f64>,
}

impl SignalSpec {
    /// The signal, for which a file must hold this `quantity`.
    pub fn build(&self, quantity: Quantity, resources: &dyn Resources) -> Checked<Signal> {
        match self {
            Self::Number(value) => check::finite(*value, "").map(Signal::constant),
            Self::Rows(rows) => Signal::table(rows.iter().map(|row| row.0).collect(), Ends::Hold),
            Self::Terms(terms) => terms.build(quantity, resources),
        }
    }
}

impl Terms {
    fn build(&self, quantity: Quantity, resources: &dyn Resources) -> Checked<Signal> {
        let mut terms = Vec::from_iter(self.sine()?);
        terms.extend(self.table()?);
        terms.extend(self.file(quantity, resources)?);
        let sum = self.sum.as_deref().unwrap_or_default();
        terms.extend(check::each(sum, "sum", |term| term.build(quantity, resources))?);
        let message = "needs `mean`, `amplitude`, `times` and `values`, `file` or `sum`";
        check::require(!terms.is_empty(), "", message)?;
        let signal = if terms.len() == 1 { terms.remove(0) } else { Signal::sum(terms) };
        let Some(ramp) = self.ramp else { return Ok(signal) };
        Ok(signal.ramped(0.0, check::positive(ramp, "ramp")?.recip()))
    }

    fn file(&self, quantity: Quantity, resources: &dyn Resources) -> Checked<Option<Signal>> {
        let options = TableOptions {
            sheet: self.sheet.clone(),
            argument: ColumnOptions {
                column: self.time_column.clone(),
                unit: self.time_unit.clone(),
            },
            value: ColumnOptions { column: self.column.clone(), unit: self.unit.clone() },
            ..TableOptions::new(quantity)
        };
        let Some(file) = &self.file else {
            let is_plain = options == TableOptions::new(quantity) && self.scale.is_none();
            let message =
                "is needed for `sheet`, `column`, `unit`, `time_column`, `time_unit` and `scale`";
            return check::require(is_plain, "file", message).map(|()| None);
        };
        let scale = check::finite(self.scale.unwrap_or(1.0), "scale")?;
        let rows = resources.table_with(file, &options);
        let mut rows = rows.map_err(|error| ScenarioError::resource("file", error))?;
        rows.iter_mut().for_each(|row| row[1] *= scale);
        let table = Signal::table(rows, Ends::Hold);
        table.map(Some).map_err(|error| error.under("file").about("table", file))
    }

    fn sine(&self) -> Checked<Option<Signal>> {
        let mean = check::finite(self.mean.unwrap_or_default(), "mean")?;
        if self.amplitude.or(self.frequency).or(self.phase).is_none() {
            return Ok(self.mean.map(Signal::constant));
        }
        let amplitude = check::given(self.amplitude, "amplitude", "a sine needs it")?;
        let frequency = check::given(self.frequency, "frequency", "a sine needs it, in Hz")?;
        Ok(Some(Signal::sine(
            mean,
            check::finite(amplitude, "amplitude")?,
            check::non_negative(frequency, "frequency")?,
            check::finite(self.phase.unwrap_or_default(), "phase")?,
        )))
    }

    fn table(&self) -> Checked<Option<Signal>> {
        if self.times.is_none() && self.values.is_none() {
            return Ok(None);
        }
        let times = check::given(self.times.as_ref(), "times", "give a time for each value")?;
        let values = check::given(self.values.as_ref(), "values", "give a value for each time")?;
        let message = format!("has {} values for {} times", values.len(), times.len());
        check::require(times.len() == values.len(), "values", &message)?;
        check::each(values, "values", |&value| check::finite(value, ""))?;
        let rows = times.iter().zip(values).map(|(&time, &value)| [time, value]).collect();
        Signal::table(rows, Ends::Hold).map(Some).map_err(|error| error.under("times"))
    }
}

impl<'de> Deserialize<'de> for SignalSpec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(SignalVisitor)
    }
}

struct SignalVisitor;

impl<'de> Visitor<'de> for SignalVisitor {
    type Value = SignalSpec;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, rows of [time, value], or a table such as { amplitude, frequency }")
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<SignalSpec, E> {
        Ok(SignalSpec::Number(value))
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<SignalSpec, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<SignalSpec, E> {
        self.visit_f64(value as f64)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, rows: A) -> Result<SignalSpec, A::Error> {
        Deserialize::deserialize(SeqAccessDeserializer::new(rows)).map(SignalSpec::Rows)
    }

    fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<SignalSpec, A::Error> {
        Deserialize::deserialize(MapAccessDeserializer::new(keys)).map(SignalSpec::Terms)
    }
}
