//! TACT_BEHAV.DAT: contact laws, and the see-tables that give them to pairs of colours.

use std::collections::BTreeMap;

use granum_core::{ContactLaw, ContactLaws, Surface};

use super::cards::{Cards, KEYWORD};
use super::contactor::{Contactor, Kind};
use crate::{Error, Result};

/// The most combinations of contactor type and colour. The table of laws grows as its square.
const MAX_SURFACES: usize = 2048;
/// The largest friction coefficient.
const MAX_FRICTION: f64 = 1e6;

/// One contactor type in one colour.
#[derive(Clone, Copy)]
struct Class {
    surface: Surface,
    first_body: usize,
    last_body: usize,
}

/// The contactor types and colours that a deck's bodies have.
#[derive(Default)]
pub(super) struct Surfaces(BTreeMap<(Kind, String), Class>);

impl Surfaces {
    /// The surface of a contactor of this `body`.
    pub(super) fn register(&mut self, part: &Contactor, body: usize) -> Result<Surface, String> {
        let surface = Surface(self.0.len() as u16);
        let new = Class { surface, first_body: body, last_body: body };
        let class = self.0.entry((part.kind, part.colour.clone())).or_insert(new);
        class.last_body = body;
        if usize::from(class.surface.0) == MAX_SURFACES {
            return Err(format!("beyond the limit of {MAX_SURFACES} colours"));
        }
        Ok(class.surface)
    }

    /// The class that a see-table's line names from this column on.
    fn find(&self, cards: &Cards, column: usize) -> Option<(Kind, Class)> {
        let word = |field: usize| cards.word(column + 7 * field..=column + 7 * field + 4);
        let kind = Kind::from_name(word(1)).filter(|_| word(0).eq_ignore_ascii_case("RBDY3"))?;
        Some((kind, *self.0.get(&(kind, word(2).to_owned()))?))
    }

    /// The surfaces that a see-table's line joins, unless no two bodies can touch with them.
    fn pair(&self, cards: &Cards) -> Option<[Surface; 2]> {
        let ((first_kind, a), (second_kind, b)) = (self.find(cards, 2)?, self.find(cards, 30)?);
        let one_body = a.first_body.min(b.first_body) == a.last_body.max(b.last_body);
        // LMGC90 never looks for contact between two planes.
        let planes = [first_kind, second_kind] == [Kind::Plane; 2];
        (!one_body && !planes).then_some([a.surface, b.surface])
    }
}

/// A see-table that applies to some pair of bodies.
struct See {
    pair: [Surface; 2],
    nickname: String,
    alert: f64,
    line: usize,
}

/// The laws between the `surfaces`, and a warning if there is none.
pub(super) fn read(cards: &mut Cards, surfaces: &Surfaces) -> Result<(ContactLaws, Option<Error>)> {
    // A law that cannot be read is an error only once a see-table uses it.
    let mut named: BTreeMap<String, Result<ContactLaw>> = BTreeMap::new();
    let mut sees = Vec::new();
    while cards.advance()? {
        if cards.is("behav") {
            cards.require("a law")?;
            let nickname = cards.word(KEYWORD).to_owned();
            let law = law(cards);
            named.entry(nickname).or_insert(law);
        } else if cards.is("seety") {
            cards.require("the see-table's caption")?;
            cards.require("the see-table")?;
            sees.extend(see(cards, surfaces)?);
        }
    }
    let mut laws = ContactLaws::new(surfaces.0.len(), None);
    for See { pair, nickname, alert, line } in &sees {
        if laws.between(*pair).is_none() {
            let missing = || cards.fault_at(*line, format!("there is no law `{nickname}`"));
            let mut law = named.get(nickname).ok_or_else(missing)?.clone()?;
            law.least_margin = *alert;
            laws.set(*pair, Some(law));
        }
    }
    let cause = "no see-table matches the bodies' contactors and colours, so nothing will touch";
    Ok((laws, sees.is_empty().then(|| cards.file_fault(cause))))
}

fn see(cards: &Cards, surfaces: &Surfaces) -> Result<Option<See>> {
    if cards.word(44..=48).is_empty() || cards.word(55..=68).is_empty() {
        return Err(
            cards.fault(2..=68, "expected a whole see-table, with its alert in columns 55-68")
        );
    }
    let Some(pair) = surfaces.pair(cards) else { return Ok(None) };
    let (nickname, alert) = (cards.word(23..=27).to_owned(), cards.non_negative(55, "alert")?);
    Ok(Some(See { pair, nickname, alert, line: cards.number() }))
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
