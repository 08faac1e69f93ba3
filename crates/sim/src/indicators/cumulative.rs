//! The indicators that add up step by step: the energy balance and the strain.

use glam::{DMat3, DVec3};
use granum_core::{Body, Freedom, Twist, Wrench};
use serde::{Deserialize, Serialize};

use super::StepView;

/// A body at the start of a step.
#[derive(Clone, Copy, Debug)]
pub(super) struct BodyAtStart {
    position: DVec3,
    velocity: Twist,
    spin_momentum: DVec3,
}

impl BodyAtStart {
    pub fn of(body: &Body) -> Self {
        let (position, velocity) = (body.pose.position, body.velocity);
        Self { position, velocity, spin_momentum: body.spin_momentum() }
    }
}

/// The terms of an energy balance, in J.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Energy {
    /// Done by gravity and drives.
    pub work: f64,
    /// Taken by contacts.
    pub dissipation: f64,
    /// The gain in kinetic energy that those two do not explain.
    pub error: f64,
}

impl Energy {
    /// One body's terms over the step from `start`, in which it took the `contact` impulse.
    pub fn of(view: &StepView, index: usize, start: &BodyAtStart, contact: &Wrench) -> Self {
        let body = &view.table.bodies[index];
        let (from, to) = (&start.velocity, &body.velocity);
        let linear = from.linear.lerp(to.linear, view.theta);
        let angular = from.angular.lerp(to.angular, view.theta);
        let mut dissipation = -contact.linear.dot(linear) - contact.angular.dot(angular);
        if body.freedom() == Freedom::NONE {
            return Self { work: dissipation, dissipation, error: 0.0 };
        }
        let (mass, spin) = (body.mass(), body.spin_momentum());
        let is_undriven = view.table.grains[index] && view.driven.binary_search(&index).is_err();
        let work = if is_undriven && body.freedom() == Freedom::ALL {
            // A correction of drift gives back what the contacts had taken by sinking in.
            dissipation += mass * view.gravity.dot(view.table.histories[index].correction);
            mass * view.gravity.dot(body.pose.position - start.position)
        } else {
            // Gravity and the drives gave whatever momentum the contacts did not.
            mass * (to.linear - from.linear).dot(linear)
                + (spin - start.spin_momentum).dot(angular)
                + dissipation
        };
        let gain = 0.5 * mass * (to.linear - from.linear).dot(to.linear + from.linear)
            + 0.5 * (spin.dot(to.angular) - start.spin_momentum.dot(from.angular));
        Self { work, dissipation, error: gain - work + dissipation }
    }

    fn add(&mut self, other: &Self) {
        self.work += other.work;
        self.dissipation += other.dissipation;
        self.error += other.error;
    }
}

/// What some bodies did in one step: their energy terms, and the sums that fit a uniform strain to
/// the grains' displacements by least squares.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Increment {
    energy: Energy,
    grains: f64,
    places: DVec3,
    shifts: DVec3,
    place_by_place: DMat3,
    shift_by_place: DMat3,
}

impl Increment {
    pub const NONE: Self = Self {
        energy: Energy { work: 0.0, dissipation: 0.0, error: 0.0 },
        grains: 0.0,
        places: DVec3::ZERO,
        shifts: DVec3::ZERO,
        place_by_place: DMat3::ZERO,
        shift_by_place: DMat3::ZERO,
    };

    /// One body's share. `origin` is any point near the grains, to keep the sums small.
    #[inline]
    pub(super) fn of(
        view: &StepView,
        index: usize,
        start: &BodyAtStart,
        contact: &Wrench,
        origin: DVec3,
    ) -> Self {
        let energy = Energy::of(view, index, start, contact);
        if !view.table.grains[index] {
            return Self { energy, ..Self::NONE };
        }
        let shift = view.table.bodies[index].pose.position - start.position;
        // From the middle of the step, so that the increments add up to the logarithmic strain.
        let place = start.position - origin + 0.5 * shift;
        Self {
            energy,
            grains: 1.0,
            places: place,
            shifts: shift,
            place_by_place: outer(place, place),
            shift_by_place: outer(shift, place),
        }
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        self.energy.add(&other.energy);
        self.grains += other.grains;
        self.places += other.places;
        self.shifts += other.shifts;
        self.place_by_place += other.place_by_place;
        self.shift_by_place += other.shift_by_place;
    }

    /// The strain that fits best, unless the grains lie in one plane.
    fn strain(&self) -> Option<DMat3> {
        let centre = self.places / self.grains;
        let spread = self.place_by_place - outer(self.places, centre);
        let is_solid = self.grains > 3.0 && spread.determinant() > 1e-12 * trace(&spread).powi(3);
        let gradient = || (self.shift_by_place - outer(self.shifts, centre)) * spread.inverse();
        is_solid.then(|| symmetric(&gradient()))
    }
}

/// A zone's running totals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct RunningTotals {
    pub energy: Energy,
    pub strain: DMat3,
    /// `√(2 D:D)` for the last step's strain rate `D`, in 1/s: the shear rate in simple shear.
    pub strain_rate: Option<f64>,
}

impl Default for RunningTotals {
    fn default() -> Self {
        Self { energy: Energy::default(), strain: DMat3::ZERO, strain_rate: None }
    }
}

impl RunningTotals {
    /// Adds a step of `step` seconds.
    pub fn add(&mut self, increment: &Increment, step: f64) {
        self.energy.add(&increment.energy);
        let strain = increment.strain();
        self.strain += strain.unwrap_or(DMat3::ZERO);
        self.strain_rate = strain.map(|strain| (2.0 * trace(&(strain * strain))).sqrt() / step);
    }
}

/// `a bᵀ`.
#[inline]
pub(super) fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

pub(super) fn symmetric(tensor: &DMat3) -> DMat3 {
    (*tensor + tensor.transpose()) * 0.5
}

pub(super) fn trace(tensor: &DMat3) -> f64 {
    tensor.x_axis.x + tensor.y_axis.y + tensor.z_axis.z
}
