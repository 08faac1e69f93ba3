//! TACT_BEHAV.DAT: contact laws, and the see-tables that give them to pairs of colours.

use std::collections::{BTreeMap, BTreeSet};

use granum_core::{ContactLaw, ContactLaws};

use super::cards::{Cards, KEYWORD};
use super::contactor::ContactorKind;
use super::surfaces::{ContactorClass, Surfaces};
use crate::{Error, Result};

/// The largest friction coefficient.
const MAX_FRICTION: f64 = 1e6;

/// A see-table between contactors that Granum has.
#[derive(Clone)]
struct SeeTable {
    classes: [ContactorClass; 2],
    nickname: String,
    alert: Result<f64>,
    /// The error in case no law has that nickname.
    unknown: Error,
}

/// The file's contents. What cannot be read is an error only once two bodies can meet under it.
#[derive(Default)]
pub(super) struct Laws {
    named: BTreeMap<String, Result<ContactLaw>>,
    sees: Vec<SeeTable>,
    seen: BTreeSet<ContactorClass>,
}

impl Laws {
    pub(super) fn read(cards: &mut Cards) -> Result<Self> {
        let mut laws = Self::default();
        while cards.advance()? {
            if cards.is("behav") {
                cards.require("a law")?;
                let nickname = cards.word(KEYWORD).to_owned();
                let law = law(cards);
                laws.named.entry(nickname).or_insert(law);
            } else if cards.is("seety") {
                cards.require("the see-table's caption")?;
                cards.require("the see-table")?;
                laws.sees.extend(see(cards)?);
            }
        }
        laws.seen = laws.sees.iter().flat_map(|see| see.classes.clone()).collect();
        Ok(laws)
    }

    /// Whether some see-table names this class.
    pub(super) fn sees(&self, class: &ContactorClass) -> bool {
        self.seen.contains(class)
    }

    /// The laws between the `surfaces`, and whether there is any. The first see-table wins.
    pub(super) fn between(&self, surfaces: &Surfaces) -> Result<(ContactLaws, bool)> {
        let (mut laws, mut any) = (ContactLaws::new(surfaces.count(), None), false);
        for SeeTable { classes, nickname, alert, unknown } in &self.sees {
            if let Some(pair) = surfaces.pair(classes).filter(|&pair| laws.between(pair).is_none())
            {
                let mut law = self.named.get(nickname).ok_or_else(|| unknown.clone())?.clone()?;
                law.least_margin = alert.clone()?;
                law.common_gap =
                    classes.iter().all(|class| class.kind == ContactorKind::Polyhedron);
                laws.set(pair, Some(law));
                any = true;
            }
        }
        Ok((laws, any))
    }
}

/// What one line of a see-table says. LMGC90 matches its two colours in either order, so the line holds
/// also with the colours swapped between the contactor types.
fn see(cards: &Cards) -> Result<Vec<SeeTable>> {
    if cards.word(44..=48).is_empty() || cards.word(55..=68).is_empty() {
        let cause = "expected a whole see-table, with its alert in columns 55-68";
        return Err(cards.fault(2..=68, cause));
    }
    let class = |column: usize| {
        let word = |field: usize| cards.word(column + 7 * field..=column + 7 * field + 4);
        let kind =
            ContactorKind::from_name(word(1)).filter(|_| word(0).eq_ignore_ascii_case("RBDY3"))?;
        Some(ContactorClass { kind, colour: word(2).to_owned() })
    };
    let (Some(mut a), Some(mut b)) = (class(2), class(30)) else { return Ok(Vec::new()) };
    match (a.kind, b.kind) {
        // LMGC90 never looks for contact between two planes.
        (ContactorKind::Plane, ContactorKind::Plane) => return Ok(Vec::new()),
        (ContactorKind::Plane, ContactorKind::Sphere) => a.kind = ContactorKind::RoundedPlane,
        (ContactorKind::Sphere, ContactorKind::Plane) => b.kind = ContactorKind::RoundedPlane,
        _ => {}
    }
    let (nickname, alert) = (cards.word(23..=27).to_owned(), cards.non_negative(55, "alert"));
    let unknown = cards.fault(23..=27, format!("there is no law `{nickname}`"));
    let swapped = [(&a, &b), (&b, &a)]
        .map(|(own, other)| ContactorClass { kind: own.kind, colour: other.colour.clone() });
    let table = SeeTable { classes: [a, b], nickname, alert, unknown };
    Ok(vec![table.clone(), SeeTable { classes: swapped, ..table }])
}

fn law(cards: &mut Cards) -> Result<ContactLaw> {
    let friction = |cards: &Cards| {
        cards.within(46, "fric", 0.0..=MAX_FRICTION, &format!("must be from 0 to {MAX_FRICTION:e}"))
    };
    match cards.word(9..=38).to_ascii_uppercase().as_str() {
        "IQS_CLB" => Ok(ContactLaw::coulomb(friction(cards)?)),
        "RST_CLB" => {
            let mut law = ContactLaw::default();
            law.only_when_touching = true;
            law.restitution = cards.within(46, "rstn", 0.0..=1.0, "must be from 0 to 1")?;
            law.tangential_restitution =
                cards.within(67, "rstt", -1.0..=1.0, "must be from -1 to 1")?;
            cards.continuation("fric")?;
            law.friction = friction(cards)?;
            Ok(law)
        }
        _ => Err(cards.unsupported(9..=38, "contact law", "IQS_CLB and RST_CLB")),
    }
}
