//! DRV_DOF.DAT: prescribed velocities and forces, as formulas or evolution files.

use std::collections::{BTreeMap, HashMap};
use std::f64::consts::{FRAC_PI_2, TAU};
use std::path::Path;

use granum_core::{Dof, Freedom};
use granum_sim::{Control, Drive, Ends, Quantity, Signal};

use super::cards::{Cards, KEYWORD};
use crate::table::{NumberTable, Purpose};
use crate::{Error, Result};

/// LMGC90 takes any type of node here. The body keeps its six degrees of freedom.
const NODE_TYPES: [&str; 6] = ["NO6xx", "NO5xx", "NO4xx", "NO3xx", "NO2xx", "NO1xx"];

/// What acts on one degree of freedom. A velocity overrides the forces.
#[derive(Default)]
struct Loads {
    velocity: Option<Signal>,
    forces: Vec<Signal>,
}

#[derive(Default)]
pub(super) struct Driven {
    /// The loads, by the body's index and the degree of freedom.
    loads: BTreeMap<(usize, Dof), Loads>,
    /// The highest body number, with the error in case there is no such body.
    highest: Option<(usize, Error)>,
    evolutions: HashMap<(String, Quantity), Signal>,
    pub warnings: Vec<Error>,
}

impl Driven {
    /// Reads the file; evolution files lie in `folder`.
    pub(super) fn read(cards: &mut Cards, folder: &Path) -> Result<Self> {
        let mut driven = Self::default();
        while cards.next_body()? {
            let number = cards.count(7..=15, "the body's number")?;
            let Some(body) = number.checked_sub(1) else { return Err(cards.no_such_body(number)) };
            if driven.highest.as_ref().is_none_or(|(highest, _)| number > *highest) {
                driven.highest = Some((number, cards.no_such_body(number)));
            }
            cards.expect("nodty")?;
            cards.expect_among(&NODE_TYPES)?;
            cards.expect("dofty")?;
            while !cards.closes_body()? {
                driven.read_record(cards, body, folder)?;
            }
        }
        Ok(driven)
    }

    fn read_record(&mut self, cards: &Cards, body: usize, folder: &Path) -> Result<()> {
        if !(cards.is("vlocy") || cards.is("force")) {
            return Err(cards.unsupported(KEYWORD, "drive", "vlocy and force"));
        }
        let number = cards.count(9..=13, "the degree of freedom")?;
        let dof = Dof::ALL.get(number.wrapping_sub(1));
        let dof = *dof.ok_or_else(|| cards.fault(9..=13, "the degrees of freedom are 1 to 6"))?;
        let signal = match cards.word(15..=23).eq_ignore_ascii_case("evolution") {
            true => self.evolution(cards, dof, folder)?,
            false => formula(cards)?,
        };
        let loads = self.loads.entry((body, dof)).or_default();
        if cards.is("force") {
            loads.forces.push(signal);
        } else if loads.velocity.replace(signal.clone()).is_some_and(|other| other != signal) {
            return Err(cards.fault(2..=13, "this degree of freedom has another vlocy already"));
        }
        Ok(())
    }

    fn evolution(&mut self, cards: &Cards, dof: Dof, folder: &Path) -> Result<Signal> {
        let name = cards.word(25..=64);
        let quantity = match (cards.is("force"), dof.is_rotation()) {
            (true, false) => Quantity::Force,
            (true, true) => Quantity::Torque,
            (false, false) => Quantity::Velocity,
            (false, true) => Quantity::AngularVelocity,
        };
        let key = (name.to_owned(), quantity);
        if let Some(signal) = self.evolutions.get(&key) {
            return Ok(signal.clone());
        }
        let path = super::find(folder, name).filter(|path| path.is_file());
        let missing = || cards.fault(25..=64, format!("the deck has no evolution file `{name}`"));
        let path = path.ok_or_else(missing)?;
        let NumberTable { rows, lines, warnings } =
            NumberTable::read(&path, Purpose::Evolution(quantity))?;
        if let Some(before) = rows.windows(2).position(|pair| pair[1][0] <= pair[0][0]) {
            return Err(Error::new(path, "the times must rise").at_line(lines[before + 1]));
        }
        let signal = Signal::table(rows, Ends::Extrapolate).map_err(|e| Error::new(path, e))?;
        self.warnings.extend(warnings);
        self.evolutions.insert(key, signal.clone());
        Ok(signal)
    }

    /// The degrees of freedom of this body that have no prescribed velocity.
    pub(super) fn freedom(&self, body: usize) -> Freedom {
        let loads = self.loads.range((body, Dof::X)..=(body, Dof::Rz));
        loads
            .fold(Freedom::ALL, |free, (&(_, dof), loads)| free.with(dof, loads.velocity.is_none()))
    }

    /// The drives of a deck with this many bodies.
    pub(super) fn into_drives(self, bodies: usize) -> Result<Vec<Drive>> {
        if let Some((_, error)) = self.highest.filter(|(number, _)| *number > bodies) {
            return Err(error);
        }
        let drive = |((body, dof), Loads { velocity, forces })| {
            let force = || Control::Force(Signal::sum(forces));
            Drive::new(body, dof, velocity.map_or_else(force, Control::Velocity))
        };
        Ok(self.loads.into_iter().map(drive).collect())
    }
}

/// `(CT + AMP cos(OMEGA t + PHI)) min(1, RAMPI + RAMP t)`
fn formula(cards: &Cards) -> Result<Signal> {
    let (mean, amplitude) = (cards.real(15, "CT")?, cards.real(30, "AMP")?);
    let (pulsation, phase) = (cards.real(45, "OMEGA")?, cards.real(60, "PHI")?);
    let wave = if amplitude == 0.0 || pulsation == 0.0 {
        Signal::constant(mean + amplitude * phase.cos())
    } else {
        let phase = pulsation.signum() * phase + FRAC_PI_2;
        Signal::sine(mean, amplitude, pulsation.abs() / TAU, phase)
    };
    Ok(wave.ramped(cards.real(75, "RAMPI")?, cards.real(90, "RAMP")?))
}
