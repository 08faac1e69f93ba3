//! How fast the free bodies move, for a stage that waits for rest.

use glam::DVec3;
use granum_core::{Body, Freedom};

use super::ranks::Ranks;
use crate::state::BodyTable;

/// The motion of the bodies that are free, present and not lost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Agitation {
    /// The root-mean-square speed of their material, with their spin, in m/s. Each body counts alike.
    pub speed: f64,
    /// The same without their spin, in m/s.
    pub travel: f64,
    /// Whether there are no such bodies, because all are lost.
    pub are_all_lost: bool,
}

impl Agitation {
    pub fn of(table: &BodyTable, ranks: &dyn Ranks) -> Self {
        let (mut travel, mut spin, mut count, mut lost) = (0.0, 0.0, 0.0, 0.0);
        for index in free_bodies(table, ranks) {
            let body = &table.bodies[index];
            if table.histories[index].is_lost {
                lost += 1.0;
                continue;
            }
            travel += (body.velocity.linear * body.freedom().translations()).length_squared();
            spin += squared_spin_speed(body);
            count += 1.0;
        }
        let add = |a: [f64; 4], b: [f64; 4]| std::array::from_fn(|i| a[i] + b[i]);
        let [travel, spin, count, lost] = ranks.reduce().merge([travel, spin, count, lost], add);
        Self {
            speed: ((travel + spin) / f64::max(count, 1.0)).sqrt(),
            travel: (travel / f64::max(count, 1.0)).sqrt(),
            are_all_lost: count == 0.0 && lost > 0.0,
        }
    }
}

/// The name of the body that spins fastest, of those that count.
pub(super) fn fastest_spinner(table: &BodyTable, ranks: &dyn Ranks) -> String {
    let counted = free_bodies(table, ranks).filter(|&index| !table.histories[index].is_lost);
    let speeds = counted.map(|index| (squared_spin_speed(&table.bodies[index]), index));
    let own = speeds.max_by(|a, b| a.0.total_cmp(&b.0));
    let own = own.map(|(speed, index)| (speed, table.names[index].clone()));
    ranks.reduce().max(own).map(|(_, name)| name).unwrap_or_default()
}

/// This process's own bodies that are present and have a free motion.
fn free_bodies(table: &BodyTable, ranks: &dyn Ranks) -> impl Iterator<Item = usize> {
    (0..table.len()).filter(move |&index| {
        table.present[index]
            && table.bodies[index].freedom() != Freedom::NONE
            && ranks.ownership().owns(index)
    })
}

/// The mean square of the speed that a body's free rotations give its material, in m²/s².
fn squared_spin_speed(body: &Body) -> f64 {
    let spin = body.pose.orientation.conjugate() * body.velocity.angular;
    let spin = spin * body.freedom().rotations();
    if spin == DVec3::ZERO || body.mass() == 0.0 {
        return 0.0;
    }
    spin.dot(body.inertia() * spin) / body.mass()
}
