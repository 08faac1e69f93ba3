//! BULK_BEHAV.DAT: gravity and densities.

use std::collections::BTreeMap;

use glam::DVec3;

use super::cards::{Cards, Columns, KEYWORD};
use crate::Result;

pub(super) struct BulkBehaviours {
    pub gravity: DVec3,
    /// A material that cannot be read is an error only once a body uses it.
    densities: BTreeMap<String, Result<f64>>,
}

impl BulkBehaviours {
    pub(super) fn read(cards: &mut Cards) -> Result<Self> {
        let (mut gravity, mut densities) = (None, BTreeMap::new());
        while cards.advance()? {
            if cards.is("gravy") && gravity.is_none() {
                cards.continuation("gravity")?;
                let component = |column| cards.real(column, "gravity");
                gravity = Some(DVec3::new(component(25)?, component(46)?, component(67)?));
            } else if cards.is("behav") {
                cards.require("a material")?;
                densities.entry(cards.word(KEYWORD).to_owned()).or_insert_with(|| density(cards));
            }
        }
        let missing = || cards.file_fault("the file has no $gravy section");
        Ok(Self { gravity: gravity.ok_or_else(missing)?, densities })
    }

    /// The density of the material that these columns of a body's line name.
    pub(super) fn density(&self, cards: &Cards, columns: Columns) -> Result<f64> {
        let name = cards.word(columns.clone());
        self.densities.get(name).cloned().unwrap_or_else(|| {
            let error = cards.fault(columns, format!("there is no material `{name}`"));
            Err(error.with_remedy("define it in BULK_BEHAV.DAT; letter case matters in names"))
        })
    }
}

/// A rigid body takes only the density from its material, whatever the material's type.
fn density(cards: &Cards) -> Result<f64> {
    let has = |columns, word: &str| cards.word(columns).eq_ignore_ascii_case(word);
    if !has(9..=38, "RIGID") && !has(41..=44, "Umas") {
        let supported = "RIGID, and any type whose first line gives the density Umas";
        return Err(cards.unsupported(9..=38, "material type", supported));
    }
    cards.non_negative(46, "Umas")
}
