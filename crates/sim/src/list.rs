//! Lists of a fixed length.

use std::borrow::Cow;

use glam::DVec3;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::check::{self, Checked};

/// Exactly `N` values. An array would do, but for formats that drop its surplus values in silence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct List<T, const N: usize>(pub [T; N]);

/// Components along x, y and z.
pub(crate) type Xyz = List<f64, 3>;

impl Xyz {
    pub fn finite(self, key: &str) -> Checked<DVec3> {
        check::vector(self.0.into(), key, check::finite)
    }

    pub fn positive(self, key: &str) -> Checked<DVec3> {
        check::vector(self.0.into(), key, check::positive)
    }

    /// The unit vector along this one.
    pub fn direction(self, key: &str) -> Checked<DVec3> {
        let direction = self.finite(key)?.try_normalize();
        check::require(direction.is_some(), key, "must not be zero")?;
        Ok(direction.unwrap_or_default())
    }
}

impl Default for Xyz {
    fn default() -> Self {
        Self([0.0; 3])
    }
}

impl<T: Serialize, const N: usize> Serialize for List<T, N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_slice().serialize(serializer)
    }
}

impl<T: JsonSchema, const N: usize> JsonSchema for List<T, N> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("{N} of {}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let items = generator.subschema_for::<T>();
        json_schema!({ "type": "array", "items": items, "minItems": N, "maxItems": N })
    }
}

impl<'de, T: Deserialize<'de>, const N: usize> Deserialize<'de> for List<T, N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let wrong =
            |all: Vec<T>| D::Error::custom(format!("expected {N} values, not {}", all.len()));
        Vec::deserialize(deserializer)?.try_into().map(Self).map_err(wrong)
    }
}
