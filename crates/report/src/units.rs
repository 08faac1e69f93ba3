//! Quantities as an engineer would write them.

use crate::plot::rounded;

/// A length that is given in m.
pub(crate) fn length(metres: f64) -> String {
    match metres.abs() {
        ..1.0 => format!("{} mm", rounded(1e3 * metres, 3)),
        _ => format!("{} m", rounded(metres, 3)),
    }
}

/// A force that is given in N.
pub(crate) fn force(newtons: f64) -> String {
    prefixed(newtons, "N", 3)
}

/// A `value` in its `unit`, or in thousands or millions of it, to so many `digits`.
pub(crate) fn prefixed(value: f64, unit: &str, digits: usize) -> String {
    let (factor, prefix) = match value.abs() {
        ..1e3 => (1.0, ""),
        ..1e6 => (1e-3, "k"),
        _ => (1e-6, "M"),
    };
    format!("{} {prefix}{unit}", rounded(factor * value, digits))
}
