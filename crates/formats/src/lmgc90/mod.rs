//! LMGC90's input decks: the rigid 3D part of a `DATBOX` folder.
//!
//! Each file is read once, line by line. What a deck defines but no body uses is passed over;
//! what it uses and Granum lacks is refused by name.

mod bodies;
mod cards;
mod contactor;
mod driven;
mod initial;
mod laws;
mod materials;
mod principal_axes;
mod scripts;
mod surfaces;

use std::path::{Path, PathBuf};

use glam::DVec3;
use granum_sim::Scene;

use self::bodies::Bodies;
use self::cards::Cards;
use self::driven::Driven;
use self::laws::Laws;
use self::materials::BulkBehaviours;
use crate::{Error, Result};

/// What an LMGC90 deck describes.
#[non_exhaustive]
pub struct Deck {
    /// The bodies in file order, named `body1`, `body2` and so on, with their laws and drives.
    pub scene: Scene,
    /// What the user should know about how it was read.
    pub warnings: Vec<Error>,
}

impl Deck {
    /// The [`drift_tolerance`](granum_sim::Stepping::drift_tolerance) of a deck's scene. LMGC90 takes no
    /// drift back, and what it computes for a structure near collapse includes some. So a deck's drift is
    /// bounded, but loosely.
    pub const DRIFT_TOLERANCE: f64 = 1e-3;
}

/// Whether `path` is a deck's folder, or holds one named `DATBOX`.
pub fn is_deck(path: &Path) -> bool {
    deck_folder(path).is_some()
}

/// Reads the deck in `path`, or in its `DATBOX`, as a scene with this time `step` in seconds.
pub fn read_deck(path: &Path, step: f64) -> Result<Deck> {
    let folder = deck_folder(path).ok_or_else(|| {
        Error::new(path, "this is not an LMGC90 deck: it has no BODIES.DAT, and no DATBOX folder")
    })?;
    let mut deck = DeckFolder { path: &folder, warnings: Vec::new() };
    let materials = deck.read("BULK_BEHAV.DAT", BulkBehaviours::read)?;
    let mut driven = deck.read("DRV_DOF.DAT", |cards| Driven::read(cards, &folder))?;
    let laws = deck.read("TACT_BEHAV.DAT", Laws::read)?;
    let freedom = |body| driven.freedom(body);
    let mut all =
        deck.read("BODIES.DAT", |cards| Bodies::read(cards, &materials, &laws, freedom))?;
    let (start_time, axes) = deck.read("DOF.INI", |cards| initial::read(cards, &mut all))?;
    let (laws, any_law) = laws.between(&all.surfaces)?;
    let lawless = (!any_law).then(|| {
        let cause =
            "no see-table matches the bodies' contactors and colours, so nothing will touch";
        Error::new(folder.join("TACT_BEHAV.DAT"), cause)
    });
    let warm_start =
        find(&folder, "Vloc_Rloc.INI").filter(|file| holds_contacts(file)).map(|file| {
            Error::new(file, "not used: the first step finds its contact forces from zero")
        });
    let mut warnings = deck.warnings;
    warnings.append(&mut driven.warnings);
    warnings.extend([all.warning(), axes, lawless, warm_start].into_iter().flatten());
    warnings.extend(scripts::warnings(&folder));

    let mut scene = Scene::new(step, laws);
    scene.stepping.drift_tolerance = Deck::DRIFT_TOLERANCE;
    scene.gravity = materials.gravity;
    scene.start_time = start_time;
    scene.drives = driven.into_drives(all.bodies.len())?;
    if scene.drives.is_empty() && scene.gravity != DVec3::ZERO {
        let cause = "no body is fixed or driven, so all of them will fall";
        warnings.push(Error::new(folder.join("DRV_DOF.DAT"), cause));
    }
    for (index, body) in all.bodies.into_iter().enumerate() {
        scene.add(format!("body{}", index + 1), body);
    }
    Ok(Deck { scene, warnings })
}

/// Whether a `Vloc_Rloc.INI` holds a contact, or may do so because it cannot be read.
fn holds_contacts(file: &Path) -> bool {
    let search = |mut cards: Cards| {
        while cards.advance()? {
            if cards.is("icdan") {
                return Ok(true);
            }
        }
        Ok(false)
    };
    Cards::open(file).and_then(search).unwrap_or(true)
}

/// A deck's folder, with the warnings of the files read so far.
struct DeckFolder<'a> {
    path: &'a Path,
    warnings: Vec<Error>,
}

impl DeckFolder<'_> {
    fn read<T>(&mut self, name: &str, parse: impl FnOnce(&mut Cards) -> Result<T>) -> Result<T> {
        let mut cards =
            Cards::open(&find(self.path, name).unwrap_or_else(|| self.path.join(name)))?;
        let parsed = parse(&mut cards)?;
        self.warnings.extend(cards.finish());
        Ok(parsed)
    }
}

/// The folder with the files of the deck in `path`: that path itself, or its `DATBOX`.
pub fn deck_folder(path: &Path) -> Option<PathBuf> {
    let named = path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("DATBOX"));
    if path.is_dir() && (named || find(path, "BODIES.DAT").is_some()) {
        return Some(path.to_owned());
    }
    find(path, "DATBOX").filter(|folder| folder.is_dir())
}

/// The entry of `folder` with this name, or else with it in another letter case, as Windows allows.
fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    let entries = folder.read_dir().ok()?.flatten();
    entries
        .filter(|entry| entry.file_name().eq_ignore_ascii_case(name))
        .map(|entry| entry.path())
        .min()
}
