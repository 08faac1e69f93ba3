//! Paths to the keys of a scenario, such as `bodies.block.drive.z` or `stages[2].duration`.

use std::fmt;

/// A path from the top of a scenario. Within an array, a part is an index or an entry's `name`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct KeyPath(pub(super) Vec<String>);

impl KeyPath {
    /// Splits at dots and brackets outside quotes.
    pub(super) fn parse(text: &str) -> Self {
        let mut parts = vec![String::new()];
        let mut quote = None;
        for character in text.chars() {
            match (character, quote) {
                ('"' | '\'', None) => quote = Some(character),
                (_, Some(opened)) if character == opened => quote = None,
                ('.' | '[' | ']', None) => parts.push(String::new()),
                _ => parts.last_mut().into_iter().for_each(|part| part.push(character)),
            }
        }
        let parts = parts.iter().map(|part| part.trim()).filter(|part| !part.is_empty());
        Self(parts.map(String::from).collect())
    }

    /// Whether this is `other`, or lies inside it.
    pub(super) fn is_within(&self, other: &Self) -> bool {
        self.0.starts_with(&other.0)
    }
}

impl fmt::Display for KeyPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (depth, part) in self.0.iter().enumerate() {
            let dot = if depth == 0 { "" } else { "." };
            if part.parse::<usize>().is_ok() {
                write!(f, "[{part}]")?;
            } else if part.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) {
                write!(f, "{dot}{part}")?;
            } else {
                write!(f, "{dot}{part:?}")?;
            }
        }
        Ok(())
    }
}

/// The entry that `part` picks among those with these `names`: by its name, else by its index.
pub(super) fn pick<'a>(
    mut names: impl Iterator<Item = Option<&'a str>>,
    part: &str,
) -> Option<usize> {
    names.position(|name| name == Some(part)).or_else(|| part.parse().ok())
}

/// Advice for a `word` that is none of the `known` ones: the nearest, or else the whole list.
pub fn suggestion(word: &str, known: &[&str]) -> String {
    let word = word.to_lowercase();
    let scored = known.iter().map(|known| {
        let edits = strsim::normalized_damerau_levenshtein(&word, known);
        (edits.max(strsim::jaro_winkler(&word, known) - 0.25), known)
    });
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, nearest)) if score >= 0.55 => format!("did you mean `{nearest}`?"),
        Some(_) => format!("choose from {}", known[..known.len().min(30)].join(", ")),
        None => "remove it".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dots_brackets_and_quotes_name_the_same_key() {
        assert_eq!(
            KeyPath::parse("stages[2].drive.'a.b'.z"),
            KeyPath::parse("stages.2.drive.\"a.b\".z")
        );
        assert_eq!(
            KeyPath::parse("stages.2.drive.'a.b'.z").to_string(),
            "stages[2].drive.\"a.b\".z"
        );
    }

    #[test]
    fn only_a_near_word_is_suggested() {
        let known = ["step", "duration", "theta"];
        assert_eq!(suggestion("Duraton", &known), "did you mean `duration`?");
        assert_eq!(suggestion("setp", &known), "did you mean `step`?");
        assert_eq!(suggestion("colour", &known), "choose from step, duration, theta");
    }
}
