//! Notices a body that its force limit has kept from going where a stage sends it.

use glam::DVec3;
use granum_core::Body;

use crate::scene::{Control, Drive, Stage};
use crate::state::BodyTable;

/// A body that covers less than this share of its prescribed travel has stalled.
const ENOUGH: f64 = 0.9;

/// The drives whose travel is known. A vibration meets its limit by design, and so does a stage that
/// waits for a stop condition.
fn watched(stage: &Stage) -> impl Iterator<Item = &Drive> {
    stage.drives.iter().filter(|drive| {
        let is_limited = matches!(drive.control, Control::LimitedVelocity { .. });
        is_limited && drive.control.signal().frequency() == 0.0 && stage.until.is_none()
    })
}

/// Where the body of each watched drive is.
pub(super) fn positions(bodies: &[Body], stage: &Stage) -> Vec<DVec3> {
    watched(stage).map(|drive| bodies[drive.body].pose.position).collect()
}

/// A sentence on the worst stall, after `steps` steps of `step` seconds from the `starts`.
pub(super) fn describe(
    table: &BodyTable,
    stage: &Stage,
    starts: &[DVec3],
    steps: u64,
    step: f64,
) -> Option<String> {
    let travels = watched(stage).zip(starts).filter_map(|(drive, start)| {
        let speeds = (1..=steps).map(|taken| drive.control.signal().at(taken as f64 * step));
        let asked = speeds.sum::<f64>() * step;
        let moved = (table.bodies[drive.body].pose.position - *start)[drive.dof.axis()];
        let counts = table.present[drive.body] && asked != 0.0 && moved / asked < ENOUGH;
        counts.then(|| (moved / asked, asked.abs(), &table.names[drive.body]))
    });
    let (share, asked, body) = travels.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let (stage, percent) = (&stage.name, 100.0 * share);
    Some(format!(
        "in stage {stage:?}, its force limit let {body:?} go only {percent:.0} % of {asked:.3} m"
    ))
}
