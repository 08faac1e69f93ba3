//! The words of headings, in lower case: in English, and the commonest in French, German and Spanish.

use std::collections::HashMap;
use std::sync::LazyLock;

/// Words that are parted by blanks.
#[derive(Clone, Copy)]
pub(super) struct Words(&'static str);

impl Words {
    pub(super) fn has(self, word: &str) -> bool {
        self.0.split_ascii_whitespace().any(|known| known == word)
    }
}

/// What a heading's name says that its column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Time,
    Size,
    /// Any signal.
    Value,
    /// A force, a torque or a stress.
    Load,
    Force,
    Torque,
    Stress,
    Velocity,
    Displacement,
    Angle,
    Passing,
    Retained,
    /// A row's number, or a quantity that no table of Granum holds.
    Other,
}

const NAMES: [(Subject, Words); 13] = [
    (Subject::Time, Words("time times temps zeit tiempo tempo timestamp elapsed duration")),
    (
        Subject::Size,
        Words(
            "size sizes sieve sieves screen aperture opening openings diameter tamis ouverture \
             maille diamètre taille sieb siebweite maschenweite korngröße korngrösse tamiz abertura",
        ),
    ),
    (Subject::Value, Words("value values valeur wert signal")),
    (Subject::Load, Words("load loads charge belastung carga achslast")),
    (Subject::Force, Words("force forces thrust effort kraft fuerza")),
    (Subject::Torque, Words("torque moment couple drehmoment")),
    (Subject::Stress, Words("stress pressure contrainte pression druck spannung presión")),
    (Subject::Velocity, Words("velocity speed vel vitesse geschwindigkeit drehzahl velocidad")),
    (
        Subject::Displacement,
        Words(
            "displacement displacements disp displ position pos settlement deflection stroke \
             travel distance extension elongation deformation penetration déplacement deplacement \
             tassement weg verschiebung setzung desplazamiento",
        ),
    ),
    (Subject::Angle, Words("angle rotation winkel ángulo")),
    (
        Subject::Passing,
        Words(
            "passing passed pass passes finer undersize smaller passant passants tamisat tamisats \
             durchgang siebdurchgang pasa pasante passante",
        ),
    ),
    (
        Subject::Retained,
        Words(
            "retained retain ret retention residue oversize coarser refus retenu rückstand \
             rueckstand siebrückstand retenido retenida",
        ),
    ),
    (
        Subject::Other,
        Words(
            "acceleration accel acc accélération beschleunigung strain temperature température \
             temperatur voltage frequency freq energy power stiffness index idx cycles",
        ),
    ),
];

static BY_NAME: LazyLock<HashMap<&str, Subject>> = LazyLock::new(|| {
    let entries = |&(subject, words): &(Subject, Words)| {
        words.0.split_ascii_whitespace().map(move |word| (word, subject))
    };
    NAMES.iter().flat_map(entries).collect()
});

/// Symbols help to find a column, but are too loose to refuse one.
const SYMBOLS: [(Subject, Words); 5] = [
    (Subject::Time, Words("t")),
    (Subject::Size, Words("d mesh")),
    (Subject::Force, Words("f fx fy fz")),
    (Subject::Velocity, Words("v vx vy vz")),
    (Subject::Displacement, Words("u ux uy uz")),
];

impl Subject {
    pub(super) fn of_name(word: &str) -> Option<Self> {
        BY_NAME.get(word).copied()
    }

    pub(super) fn of_symbol(word: &str) -> Option<Self> {
        SYMBOLS.iter().find(|(_, words)| words.has(word)).map(|entry| entry.0)
    }
}

/// What follows one of these does not name the column, as in `force at the end of travel`.
pub(super) const PREPOSITIONS: Words =
    Words("at of in on for from per vs versus de du en à au bei");
pub(super) const AGAINST: Words = Words("against versus vs");
/// A heading that is only one of these numbers the rows.
pub(super) const COUNTERS: Words = Words("cycle step scan record frame row");
/// A unit follows.
pub(super) const UNIT_PREPOSITIONS: Words = Words("in en");
/// Words that tell one column from another, and are no units.
pub(super) const LABELS: Words = Words(
    "x y z a b c e si left right top bottom front rear back upper lower inner outer up down north \
     south east west vertical horizontal lateral longitudinal axial radial normal shear tangential \
     measured applied target command commanded setpoint demand actual feedback raw filtered \
     corrected smoothed calculated computed simulated relative absolute total net mean average avg \
     peak max maximum minimum nominal static dynamic compression tension positive negative \
     actuator jack ram piston cylinder cell sensor gauge lvdt channel ch axle wheel rail sleeper tie \
     tool tine plate lid wall ballast sample specimen test run trial lab site field before after \
     new old fresh fouled used dry wet washed cumulative cum individual mass weight wt by the of \
     limit spec astm us iso en standard square gauche droite links rechts mesure mesuré essai voie",
);
/// Units that are also common words. One of these counts only where it fits the column.
pub(super) const LOOSE_UNITS: Words = Words(
    "in ins min bar mesh foot second day turn rev count amp ma us te tr gr mi mil dan dyn phi с м н т",
);
pub(super) const UNIT_WORDS: Words = Words("unit units unité unités einheit einheiten unidades");
pub(super) const MULTIPLES: Words = Words("thousand thousands hundreds millions milliers");

pub(super) const CUMULATIVE: Words = Words(
    "cumulative cumulated cumul cum accumulated cumulé cumulés cumule kumuliert kumulativ summe \
     acumulado coarser oversize",
);
pub(super) const INDIVIDUAL: Words = Words("individual indiv single partial partiel partiels each");
pub(super) const MASS: Words = Words("mass weight wt masse poids gewicht peso masa");
/// A mass that includes the sieve's own.
pub(super) const TARE: Words = Words("tare gross empty plus brut");
/// A bound of a specification.
pub(super) const LIMIT: Words = Words(
    "min max minimum maximum lower upper low high limit limits spec specs specification specified \
     required requirement envelope tolerance target lsl usl mini maxi limite fuseau grenze",
);
/// With a word for mass, the mass of the whole sample.
pub(super) const WHOLE: Words = Words("total totale initial initiale dry sèche sample gesamt");
pub(super) const PAN: Words = Words(
    "pan receiver tray base bottom fines passing minus fond schale auffangschale boden fondo",
);
pub(super) const TOTAL: Words = Words("total totals sum totale somme summe gesamt suma σ");
