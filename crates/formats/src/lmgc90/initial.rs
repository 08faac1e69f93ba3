//! DOF.INI: the start time, and the bodies' displacements, velocities and frames.

use granum_core::Twist;

use super::bodies::{Axes, Bodies};
use super::cards::Cards;
use super::contactor::read_frame;
use crate::{Error, Result};

/// Puts the listed bodies in their initial state. Returns the start time, and a warning if a frame
/// stands for axes that are uncertain.
pub(super) fn read(cards: &mut Cards, all: &mut Bodies) -> Result<(f64, Option<Error>)> {
    let time = start_time(cards)?;
    let mut listed = vec![false; all.bodies.len()];
    let mut warning = None;
    while cards.next_body()? {
        let number = cards.count(9..=15, "the body's number")?;
        let index = number.wrapping_sub(1);
        let body = all.bodies.get_mut(index).ok_or_else(|| cards.no_such_body(number))?;
        if std::mem::replace(&mut listed[index], true) {
            return Err(cards.fault(9..=15, format!("body {number} is listed twice")));
        }
        if all.axes[index] == Axes::Uncertain {
            warning.get_or_insert_with(|| computed_axes(cards, number));
        }
        cards.expect("nodty")?;
        cards.expect("NO6xx")?;
        body.pose.position += cards.triple("the displacement")?;
        cards.next_triple("the rotations")?;
        let linear = cards.next_triple("the velocity")?;
        let spin = cards.next_triple("the angular velocity")?;
        body.pose.orientation = read_frame(cards, all.axes[index] == Axes::Contactor)?;
        body.velocity = Twist::new(linear, body.pose.orientation * spin);
        cards.expect("$$$$$")?;
    }
    Ok((time, warning))
}

fn start_time(cards: &mut Cards) -> Result<f64> {
    while cards.advance()? && !cards.is("bdyty") {
        if cards.is("steps") {
            return cards.real(35, "time");
        }
    }
    Err(cards.file_fault("the file must start with a $steps line"))
}

fn computed_axes(cards: &Cards, number: usize) -> Error {
    let cause = format!(
        "the frame of body {number} orients principal axes whose signs depend on the build of LAPACK; \
         those of LAPACK 3.9 are used"
    );
    let remedy = "give I1, I2 and I3 in BODIES.DAT, with the vertices in those axes";
    cards.fault_at(cards.number(), cause).with_remedy(remedy)
}
