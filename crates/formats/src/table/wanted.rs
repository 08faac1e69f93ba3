//! What each column of a table is wanted for: its quantity, its unit, and the keys that choose it.

use granum_sim::Quantity;

use super::heading::Heading;
use super::units::Dimension::{self, *};
use super::units::Unit;
use super::vocabulary::Subject;

#[derive(Clone, Copy, Debug)]
pub(super) struct Wanted {
    /// Its name in a message.
    pub noun: &'static str,
    /// The unit that its values are converted to, and that they have if none is given.
    pub unit: &'static str,
    /// Those that its unit may have.
    pub dimensions: &'static [Dimension],
    /// Those that its heading may name.
    pub subjects: &'static [Subject],
    /// What stands before `column` and `unit` in the scenario's keys for it.
    pub key_prefix: &'static str,
}

impl Wanted {
    pub(super) const TIME: Self =
        Self { key_prefix: "time_", ..Self::value("time", "s", &[Time], &[Subject::Time]) };
    pub(super) const SIEVE: Self = Self {
        key_prefix: "sieve_",
        ..Self::value("sieve size", "mm", &[Length, Mesh], &[Subject::Size])
    };
    pub(super) const SHARE: Self = Self::value(
        "share of the mass",
        "%",
        &[Share, Mass],
        &[Subject::Passing, Subject::Retained],
    );
    /// The first column of a table whose use is not known.
    pub(super) const TIME_OR_SIEVE: Self =
        Self::value("time or sieve size", "", &[Time, Length], &[Subject::Time, Subject::Size]);
    /// Its second column.
    pub(super) const ANY: Self = Self::value(
        "signal or share",
        "",
        &[Force, Mass, Torque, Stress, Velocity, AngularVelocity, Length, Angle, Share],
        &[
            Subject::Load,
            Subject::Force,
            Subject::Torque,
            Subject::Stress,
            Subject::Velocity,
            Subject::Displacement,
            Subject::Angle,
            Subject::Passing,
        ],
    );

    const fn value(
        noun: &'static str,
        unit: &'static str,
        dimensions: &'static [Dimension],
        subjects: &'static [Subject],
    ) -> Self {
        Self { noun, unit, dimensions, subjects, key_prefix: "" }
    }

    /// The second column of a table of this `quantity`.
    pub(super) fn of(quantity: Quantity) -> Self {
        use Subject as S;
        match quantity {
            Quantity::Force => Self::value("force", "N", &[Force, Mass], &[S::Force, S::Load]),
            Quantity::Torque => {
                Self::value("torque", "N m", &[Torque], &[S::Torque, S::Force, S::Load])
            }
            Quantity::Stress => Self::value("stress", "Pa", &[Stress], &[S::Stress, S::Load]),
            Quantity::Velocity => Self::value("velocity", "m/s", &[Velocity], &[S::Velocity]),
            Quantity::AngularVelocity => {
                Self::value("angular velocity", "rad/s", &[AngularVelocity], &[S::Velocity])
            }
            Quantity::Displacement => {
                Self::value("displacement", "m", &[Length], &[S::Displacement])
            }
            Quantity::Angle => Self::value("angle", "rad", &[Angle], &[S::Angle, S::Displacement]),
            Quantity::Grading => Self::SHARE,
            _ => Self::ANY,
        }
    }

    /// What values in `unit` are converted to, with its name. Where the table's use is not known, a
    /// length is a sieve's size.
    pub(super) fn target(&self, unit: Unit) -> (Unit, &'static str) {
        match (self.unit, unit.dimension) {
            ("mm", _) | ("", Length) => (Unit::MILLIMETRE, "mm"),
            ("", _) => (Unit { factor: 1.0, ..unit }, "SI units"),
            (name, _) => (Unit { factor: 1.0, ..unit }, name),
        }
    }

    /// Whether `heading` has a name of this quantity.
    pub(super) fn is_named_by(&self, heading: &Heading) -> bool {
        heading.subject.is_some_and(|subject| self.subjects.contains(&subject))
    }

    /// Whether `heading` names another quantity. A `rotation` in rpm is an angular velocity.
    pub(super) fn is_denied_by(&self, heading: &Heading) -> bool {
        let is_motion = matches!(heading.subject, Some(Subject::Angle | Subject::Displacement));
        let is_rate = matches!(self.dimensions, [Velocity | AngularVelocity]);
        let is_allowed = matches!(heading.subject, None | Some(Subject::Value))
            || self.is_named_by(heading)
            || (is_motion && is_rate && heading.is_in(self.dimensions));
        !is_allowed
    }

    /// Whether `heading` points to this quantity, by its name, its unit or its symbol.
    pub(super) fn is_meant_by(&self, heading: &Heading) -> bool {
        let has_symbol = heading.symbol.is_some_and(|symbol| self.subjects.contains(&symbol));
        self.is_named_by(heading)
            || (!self.is_denied_by(heading)
                && (heading.is_in(self.dimensions)
                    || (has_symbol && heading.unit(self.dimensions).is_ok())))
    }
}
