//! Range checks that name the key at fault. Each hands back the value that passed.

use std::ops::RangeInclusive;

use glam::DVec3;

use crate::error::ScenarioError;

/// No quantity in SI units comes near these, and the products that a step forms of them stay finite.
const LARGEST: f64 = 1e15;
const SMALLEST: f64 = 1e-30;

pub(crate) type Checked<T = ()> = Result<T, ScenarioError>;

pub(crate) fn require(holds: bool, key: &str, message: &str) -> Checked {
    if holds { Ok(()) } else { Err(ScenarioError::new(key, message)) }
}

pub(crate) fn finite(value: f64, key: &str) -> Checked<f64> {
    if value.abs() <= LARGEST {
        return Ok(value);
    }
    let message = format!("must be finite and no larger than {LARGEST:e}, not {value:?}");
    Err(ScenarioError::new(key, message))
}

pub(crate) fn positive(value: f64, key: &str) -> Checked<f64> {
    let requirement = match finite(value, key)? {
        SMALLEST.. => return Ok(value),
        ..=0.0 => "positive".into(),
        _ => format!("at least {SMALLEST:e}"),
    };
    Err(ScenarioError::new(key, format!("must be {requirement}, not {value:?}")))
}

pub(crate) fn non_negative(value: f64, key: &str) -> Checked<f64> {
    if finite(value, key)? >= 0.0 {
        return Ok(value);
    }
    Err(ScenarioError::new(key, format!("must be zero or positive, not {value:?}")))
}

pub(crate) fn within<T>(value: T, range: RangeInclusive<T>, key: &str) -> Checked<T>
where
    T: PartialOrd + std::fmt::Debug,
{
    if range.contains(&value) {
        return Ok(value);
    }
    let message = format!("must be from {:?} to {:?}, not {value:?}", range.start(), range.end());
    Err(ScenarioError::new(key, message))
}

/// Applies `check` to each component.
pub(crate) fn vector(
    value: DVec3,
    key: &str,
    check: fn(f64, &str) -> Checked<f64>,
) -> Checked<DVec3> {
    Ok(DVec3::new(check(value.x, key)?, check(value.y, key)?, check(value.z, key)?))
}

/// The value of a key that is optional in general, but needed here.
pub(crate) fn given<T>(value: Option<T>, key: &str, purpose: &str) -> Checked<T> {
    value.ok_or_else(|| ScenarioError::new(key, format!("is missing: {purpose}")))
}

/// Builds something from each of the `items` under `key`; an error gains the item's index.
pub(crate) fn each<'a, T, U>(
    items: &'a [T],
    key: &str,
    mut build: impl FnMut(&'a T) -> Checked<U>,
) -> Checked<Vec<U>> {
    let indexed = items.iter().enumerate();
    indexed.map(|(i, item)| build(item).map_err(|e| e.under(&format!("{key}[{i}]")))).collect()
}

/// Checks the keys `min` and `max` of a box.
pub(crate) fn box_corners(min: DVec3, max: DVec3) -> Checked {
    vector(min, "min", finite)?;
    vector(max, "max", finite)?;
    let is_solid = min.cmplt(max).all() && (max - min).element_product().is_normal();
    require(is_solid, "max", &format!("must exceed `min`, {min}, along each axis"))
}
