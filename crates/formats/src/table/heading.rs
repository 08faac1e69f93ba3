//! What a column's heading says: the quantity that it names, and the units that it mentions.
//!
//! Whether `min` is a unit depends on the column: it is in `time_min`, and not in `force_min`. So a
//! heading keeps every mention with how firmly it is made, and [`Heading::unit`] decides.

use super::units::{Dimension, Unit};
use super::vocabulary::{
    COUNTERS, LABELS, LOOSE_UNITS, MULTIPLES, PREPOSITIONS, Subject, UNIT_PREPOSITIONS, UNIT_WORDS,
    Words,
};

/// The characters of a heading that are looked at.
const LONGEST: usize = 300;
/// The most words of a unit, as in `pounds force per square inch`.
const UNIT_WORD_COUNT: usize = 5;

/// The most letters of a name that is joined with its unit.
const LONGEST_GLUED: usize = 16;

/// How firmly a heading gives a unit, from the firmest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    /// In brackets, after a slash or `in`, or in a row of units.
    Stated,
    /// Among the other words, as in `force_kN`.
    Bare,
    /// The same, but it is a single letter or a common word.
    Loose,
    /// After one digit, which is rather a channel's number, as in `force 2 kN`.
    AfterDigit,
    /// After a longer number, as in `50 kN cell`.
    AfterNumber,
}

/// Text that is a unit, or that stands where one would.
#[derive(Clone, Debug)]
pub(super) struct Mention {
    pub text: String,
    pub unit: Option<Unit>,
    pub standing: Standing,
}

impl Mention {
    pub(super) fn fits(&self, dimensions: &[Dimension]) -> bool {
        self.unit.is_some_and(|unit| dimensions.contains(&unit.dimension))
    }
}

/// Why a heading gives its column no usable unit. Each holds the text at fault.
#[derive(Debug)]
pub(super) enum UnitFault {
    Unknown(String),
    Ambiguous(String),
    Unfit(String),
    Conflict(String, String),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    /// As it is written, on one line.
    pub text: String,
    /// What its name says.
    pub subject: Option<Subject>,
    /// What its first word says, if that is a symbol such as `t`.
    pub symbol: Option<Subject>,
    pub mentions: Vec<Mention>,
    /// In lower case.
    words: Vec<String>,
    /// Text that changes the unit in a way that is not understood, such as `x 1000`.
    obscure: Option<String>,
    /// It has a `t` that may be tonnes, the time or `tangential`, as in `force(t)`.
    has_doubtful_t: bool,
}

/// A run of letters, a run of digits or a sign, with its bytes in the text.
struct Word {
    lower: String,
    start: usize,
    end: usize,
}

impl Word {
    fn is_number(&self) -> bool {
        self.lower.starts_with(|c: char| c.is_ascii_digit())
    }
}

impl Heading {
    pub(super) fn new(text: &str) -> Self {
        let text: String = text.chars().take(LONGEST).collect();
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let mut heading = Self { obscure: multiplier(&text), ..Self::default() };
        heading.words = words(&text).into_iter().map(|word| word.lower).collect();
        let (outside, bracketed) = split_brackets(&text);
        let names: Vec<String> = words(&outside).into_iter().map(|word| word.lower).collect();
        heading.symbol = names.first().and_then(|word| Subject::of_symbol(word));
        heading.subject = subject(&names).or_else(|| {
            let is_share = |it: &Subject| matches!(it, Subject::Passing | Subject::Retained);
            subject(&heading.words).filter(|it| is_share(it) || heading.symbol.is_none())
        });
        heading.scan(&outside);
        bracketed.iter().flat_map(|it| it.split([',', ';'])).for_each(|it| heading.state(it));

        let lower = text.to_lowercase();
        let has_t =
            |name: &str| ["(t)", "_t"].iter().any(|t| lower.contains(&format!("{name}{t}")));
        if lower.find("(t)").is_some_and(|at| (1..=2).contains(&at) && !lower.contains(" (t)")) {
            heading.mentions.retain(|mention| mention.text != "t");
        }
        heading.has_doubtful_t = has_t("force") || has_t("value") || lower == "f_t";
        heading.text = text;
        heading
    }

    /// A cell in a row of units.
    pub(super) fn of_unit(text: &str) -> Self {
        let mut heading = Self::new(text);
        if !text.contains(['(', '[', '{']) {
            (heading.mentions, heading.symbol) = (Vec::new(), None);
            heading.state(&heading.text.clone());
        }
        heading
    }

    /// Adds the cell that stands `above` this one in a header of several rows.
    pub(super) fn put_under(&mut self, mut above: Self) {
        if self.subject.is_some() {
            above.mentions.retain(|mention| mention.unit.is_some());
        }
        self.text = format!("{} {}", above.text, self.text).trim().to_owned();
        self.subject =
            self.subject.filter(|&it| it != Subject::Value).or(above.subject).or(self.subject);
        self.symbol = self.symbol.or(above.symbol);
        self.words.splice(..0, above.words);
        self.mentions.extend(above.mentions);
        self.obscure = self.obscure.take().or(above.obscure);
    }

    pub(super) fn has_word(&self, words: Words) -> bool {
        self.words.iter().any(|word| words.has(word))
    }

    /// Its words, in lower case.
    pub(super) fn words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().map(String::as_str)
    }

    /// Whether it gives a unit of one of these dimensions, and nothing speaks against that.
    pub(super) fn is_in(&self, dimensions: &[Dimension]) -> bool {
        self.unit(dimensions).is_ok_and(|unit| unit.is_some())
    }

    /// Its unit as written and as understood, in a column that must have one of these `dimensions`.
    pub(super) fn unit(&self, dimensions: &[Dimension]) -> Result<Option<(&str, Unit)>, UnitFault> {
        if let Some(text) = &self.obscure {
            return Err(UnitFault::Unknown(text.clone()));
        }
        let is_t = |mention: &Mention| mention.text == "t";
        let has_other = self.mentions.iter().any(|it| it.fits(dimensions) && !is_t(it));
        let counts = |it: &&Mention| !is_t(it) || (it.fits(dimensions) && !has_other);
        let mentions: Vec<&Mention> = self.mentions.iter().filter(counts).collect();
        let fitting = mentions.iter().filter(|it| it.fits(dimensions));
        let best = fitting.clone().min_by_key(|it| it.standing);
        let firmness = best.map_or(Standing::Bare, |it| it.standing.min(Standing::Bare));
        for mention in mentions.iter().filter(|it| it.standing <= firmness) {
            let text = mention.text.clone();
            let is_outranked = best.is_some_and(|it| it.standing <= Standing::Bare);
            match mention.unit.map(|unit| unit.dimension) {
                _ if mention.fits(dimensions) => {}
                None if is_outranked => {}
                // Curves go by their samples' names. One that does not reach 100 % is refused anyway.
                None if dimensions.contains(&Dimension::Share)
                    && text.starts_with(char::is_uppercase) => {}
                Some(_) if is_outranked && text.len() == 1 => {}
                None => return Err(UnitFault::Unknown(text)),
                Some(Dimension::Ambiguous) => return Err(UnitFault::Ambiguous(text)),
                Some(_) => return Err(UnitFault::Unfit(text)),
            }
        }
        let Some((best, unit)) = best.and_then(|it| Some((it, it.unit?))) else { return Ok(None) };
        let mut firm = fitting.filter(|it| it.standing <= Standing::Bare);
        if let Some(other) = firm.find(|it| it.unit.is_some_and(|other| !other.is(unit))) {
            Err(UnitFault::Conflict(best.text.clone(), other.text.clone()))
        } else if best.standing == Standing::AfterNumber {
            Err(UnitFault::Unknown(self.text.clone()))
        } else if is_t(best) && self.has_doubtful_t {
            Err(UnitFault::Ambiguous(best.text.clone()))
        } else {
            Ok(Some((&best.text, unit)))
        }
    }

    /// Takes `text` that stands where a unit does. Unless it is plainly a label, it counts as one.
    fn state(&mut self, text: &str) {
        let text = text.trim();
        let text = ["in ", "en "].iter().find_map(|it| text.strip_prefix(it)).unwrap_or(text);
        let text = if text.contains('%') { "%" } else { text };
        let unit = Unit::parse(text);
        if unit.is_some() || !is_label(text) {
            self.mentions.push(Mention { text: text.into(), unit, standing: Standing::Stated });
        }
    }

    /// Finds the units among the words outside brackets.
    fn scan(&mut self, text: &str) {
        let words = words(text);
        let (mut at, mut follows_unit) = (0, false);
        while let Some(word) = words.get(at) {
            let before = at.checked_sub(1).map(|before| &words[before]);
            let gap = &text[before.map_or(0, |before| before.end)..word.start];
            let is_announced =
                gap.contains('/') || before.is_some_and(|_| is_preposition(text, &words, at - 1));
            let found = unit_at(text, &words, at).filter(|_| !is_preposition(text, &words, at));
            let Some((count, unit)) = found.filter(|_| before.is_none_or(|it| it.lower != "of"))
            else {
                let rest = &text[word.start..];
                let is_last = at + 1 == words.len() && rest == word.lower;
                let is_announced = is_announced || (is_last && gap.contains([',', ':']));
                if follows_unit && (gap.contains('/') || word.lower == "per") {
                    self.obscure.get_or_insert_with(|| text.trim().into());
                } else if is_announced
                    && !is_label(rest)
                    && !(at..words.len()).any(|at| unit_at(text, &words, at).is_some())
                {
                    self.state(rest);
                }
                (at, follows_unit) = (at + 1, false);
                continue;
            };
            let name = &text[word.start..words[at + count - 1].end];
            let is_letter = name.len() == 1 && name != "%";
            let is_loose = is_letter || (count == 1 && LOOSE_UNITS.has(&word.lower));
            let standing = match before.filter(|before| before.is_number()) {
                _ if is_announced => Standing::Stated,
                Some(number) if number.lower.len() == 1 => Standing::AfterDigit,
                Some(_) => Standing::AfterNumber,
                None if is_loose => Standing::Loose,
                None => Standing::Bare,
            };
            self.mentions.push(Mention { text: name.into(), unit: Some(unit), standing });
            (at, follows_unit) = (at + count, !is_loose && unit.dimension != Dimension::Share);
        }
    }
}

/// The longest unit that starts with word number `at`, and its number of words.
fn unit_at(text: &str, words: &[Word], at: usize) -> Option<(usize, Unit)> {
    (1..=UNIT_WORD_COUNT.min(words.len() - at)).rev().find_map(|count| {
        let name = &text[words[at].start..words[at + count - 1].end];
        let unit = Unit::parse(name)?;
        let is_named = unit.dimension != Dimension::Other;
        // A first letter is the quantity's symbol, as in `t/s`, unless all is a unit, as in `m/s`.
        let is_symbol = at == 0 && words[0].lower.len() == 1 && words[0].lower != "%";
        let is_unit = match is_symbol {
            true => {
                is_named
                    && count == words.len()
                    && Subject::of_symbol(name).is_none()
                    && name != "T"
            }
            false => is_named || count == 1 || name.contains('/') || name.contains(" per "),
        };
        is_unit.then_some((count, unit))
    })
}

/// Whether word number `at` is the `in` of `force in kN`, and not that of `size_in` or `in/s`.
fn is_preposition(text: &str, words: &[Word], at: usize) -> bool {
    let Some(next) = words.get(at + 1).filter(|_| UNIT_PREPOSITIONS.has(&words[at].lower)) else {
        return false;
    };
    match &text[words[at].end..next.start] {
        " " => next.lower != "per" && !next.is_number(),
        "_" | "" => unit_at(text, words, at + 1).is_some(),
        _ => false,
    }
}

/// Whether `text` tells columns apart, as `actuator 2` and `left` do, and has no unit in it.
fn is_label(text: &str) -> bool {
    let words = words(text);
    let is_known = |word: &Word| LABELS.has(&word.lower) || Subject::of_name(&word.lower).is_some();
    let is_unit = |(at, word): (usize, &Word)| {
        let is_loose = word.lower.len() == 1 || LOOSE_UNITS.has(&word.lower) || is_known(word);
        let is_qualified = at > 0 && (words[at - 1].is_number() || word.lower == "t");
        UNIT_WORDS.has(&word.lower)
            || (Unit::parse(&word.lower).is_some() && (!is_loose || is_qualified))
    };
    let is_numbered = match &words[..] {
        [number] => number.is_number() && !number.lower.starts_with("10"),
        [first, .., last] => !first.is_number() && last.is_number() && !text.contains(['/', '^']),
        [] => true,
    };
    let is_weight = words.len() > 1 && words.last().is_some_and(|word| word.lower == "force");
    !words.iter().enumerate().any(is_unit)
        && (is_numbered || (words.iter().any(is_known) && !is_weight))
}

/// A factor such as `x1000`, `×10³` or `/ 100`. Whether it has been applied or is to be is unclear.
fn multiplier(text: &str) -> Option<String> {
    let words = words(text);
    let is_factor = |(at, word): (usize, &Word)| {
        let is_power = word.lower.strip_prefix("10").is_some_and(|it| it.chars().all(|c| c == '0'));
        let before = text[..word.start].trim_end_matches([' ', '_']);
        let is_times = before.ends_with(['×', '*', '/']) || (at > 0 && words[at - 1].lower == "x");
        let has_exponent = text[word.end..].starts_with(['^', '²', '³', '⁻', '⁶']);
        let is_exponent = word.lower == "e"
            && before.ends_with('1')
            && words.get(at + 1).is_some_and(Word::is_number);
        MULTIPLES.has(&word.lower) || (is_power && (is_times || has_exponent)) || is_exponent
    };
    words.iter().enumerate().any(is_factor).then(|| text.into())
}

/// What these words name: the last name before a preposition, as in `load point displacement`.
fn subject(words: &[String]) -> Option<Subject> {
    if matches!(words, [word] if COUNTERS.has(word)) {
        return Some(Subject::Other);
    }
    let named = |words: &[String]| words.iter().rev().find_map(|word| Subject::of_name(word));
    let shares = words.iter().filter_map(|word| Subject::of_name(word));
    if let Some(share) = shares.rev().find(|it| matches!(it, Subject::Passing | Subject::Retained))
    {
        return Some(share);
    }
    let phrase = words.split(|word| PREPOSITIONS.has(word)).find(|it| named(it).is_some())?;
    let mut names = phrase.iter().rev().filter_map(|word| Subject::of_name(word));
    let subject = names.find(|&it| it != Subject::Value).unwrap_or(Subject::Value);
    Some(match (subject, words.iter().any(|word| word == "rate")) {
        (Subject::Displacement | Subject::Angle, true) => Subject::Velocity,
        (_, true) => Subject::Other,
        (subject, false) => subject,
    })
}

/// The text outside brackets, and that within each outermost pair.
fn split_brackets(text: &str) -> (String, Vec<String>) {
    let (mut outside, mut inside, mut depth) = (String::new(), Vec::<String>::new(), 0_usize);
    for letter in text.chars() {
        let opens = "([{<（".contains(letter);
        depth = depth.saturating_sub(usize::from(")]}>）".contains(letter)));
        match inside.last_mut() {
            Some(within) if depth > 0 => within.push(letter),
            _ if opens => inside.push(String::new()),
            _ => outside.push(if ")]}>）".contains(letter) { ' ' } else { letter }),
        }
        depth += usize::from(opens);
    }
    (outside, inside)
}

/// The words of `text`. In `timeMs` and `ForceKN` the unit is a word of its own.
fn words(text: &str) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    let mut previous = ' ';
    for (start, letter) in text.char_indices() {
        let is_sign = "%‰°\"″#".contains(letter);
        if letter.is_alphanumeric() || is_sign {
            let is_long = words.last().is_some_and(|word| word.lower.len() > 3);
            let is_camel = is_long && previous.is_lowercase() && letter.is_uppercase();
            let goes_on = (previous.is_alphabetic() && letter.is_alphabetic() && !is_camel)
                || (previous.is_ascii_digit() && letter.is_ascii_digit())
                || (previous == '°' && letter.is_alphabetic())
                || (letter == '°'
                    && words.last().is_some_and(|it| it.lower == "n" && it.end == start));
            if !goes_on {
                words.push(Word { lower: String::new(), start, end: start });
            }
            if let Some(word) = words.last_mut() {
                word.lower.extend(letter.to_lowercase());
                word.end = start + letter.len_utf8();
            }
        }
        previous = letter;
    }
    words.into_iter().flat_map(without_glued_unit).flatten().collect()
}

/// A word, or the name and the unit that it joins, as `loadkn` does.
fn without_glued_unit(word: Word) -> [Option<Word>; 2] {
    let Word { lower, start, end } = &word;
    let is_joint = |&at: &usize| {
        let (name, unit) = lower.split_at(at);
        Subject::of_name(name).or(Subject::of_symbol(name)).is_some()
            && !LOOSE_UNITS.has(unit)
            && Unit::parse(unit).is_some()
            && Unit::parse(lower).is_none()
    };
    let is_plain = lower.is_ascii() && lower.len() == end - start && lower.len() <= LONGEST_GLUED;
    match (1..lower.len().saturating_sub(1)).take_while(|_| is_plain).find(is_joint) {
        Some(at) => [(0, at), (at, lower.len())].map(|(from, to)| {
            Some(Word { lower: lower[from..to].into(), start: start + from, end: start + to })
        }),
        None => [Some(word), None],
    }
}
