//! The one error of every reader and writer: which file, where in it, and why.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// Characters of the offending line that are shown on either side of the fault.
const CONTEXT: usize = 60;

/// The result of reading or writing a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A file that cannot be read or written, or a warning about one.
///
/// ```
/// let text = "[time]\nstep = -1\n";
/// let error = granum_formats::Error::new("pile.toml", "must be positive")
///     .at_span(text, 14..16)
///     .at_key("time.step");
/// assert_eq!(
///     error.to_string(),
///     "pile.toml:2:8: time.step: must be positive\n 2 | step = -1\n   |        ^^"
/// );
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

/// The faults that a program may want to tell apart, to give advice in its own terms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The folder holds no run to resume.
    NoRun,
    /// The folder holds a run, which was to be neither replaced nor resumed.
    HoldsRun,
    /// A run would overwrite a file that no run wrote.
    ForeignFile,
    /// Another run is writing the folder.
    Locked,
    /// The folder holds a run's results, but not its checkpoint.
    MissingCheckpoint,
    /// Every checkpoint in the folder is damaged.
    NoSoundCheckpoint,
    /// The run cannot be resumed, because its physics or its settings have changed.
    Changed,
    /// Another program holds the file open, so that it cannot be replaced or removed.
    InUse,
    /// Any other fault. Later releases may give it a kind of its own.
    #[default]
    Other,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    file: PathBuf,
    line: Option<usize>,
    excerpt: Option<Excerpt>,
    key: Option<String>,
    cause: String,
    remedy: Option<String>,
}

/// The part of a line around a fault.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    /// The fault's first character in the whole line, from 1.
    column: usize,
    text: String,
    /// The characters of `text` to underline.
    marked: Range<usize>,
}

impl Excerpt {
    fn new(line: &str, bytes: Range<usize>) -> Self {
        let count = |end: usize| line[..line.floor_char_boundary(end)].chars().count();
        let start = count(bytes.start);
        let width = count(bytes.end).saturating_sub(start).clamp(1, CONTEXT);
        let skipped = start.saturating_sub(CONTEXT);
        let shown = line.chars().skip(skipped).take(start - skipped + width + CONTEXT);
        let text = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        Self { column: start + 1, text, marked: start - skipped..start - skipped + width }
    }
}

impl Error {
    /// A fault in `file` as a whole.
    pub fn new(file: impl Into<PathBuf>, cause: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            file: file.into(),
            cause: cause.to_string(),
            ..Details::default()
        }))
    }

    /// The system's refusal to read or write `file`.
    pub fn io(file: impl Into<PathBuf>, error: &std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::NotFound => Self::new(file, "no such file or folder"),
            std::io::ErrorKind::IsADirectory => Self::new(file, "this is a folder, not a file"),
            _ => Self::new(file, error),
        }
    }

    /// Places the fault on a line, counted from 1.
    #[must_use]
    pub fn at_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Places the fault on line number `line`, whose `text` is shown with these `bytes` underlined.
    #[must_use]
    pub(crate) fn in_line(mut self, line: usize, text: &str, bytes: Range<usize>) -> Self {
        self.0.excerpt = Some(Excerpt::new(text.trim_end(), bytes));
        self.at_line(line)
    }

    /// Places the fault at these `bytes` of the file's whole `text`.
    #[must_use]
    pub fn at_span(self, text: &str, bytes: Range<usize>) -> Self {
        let before = &text[..text.floor_char_boundary(bytes.start)];
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let line = text[start..].lines().next().unwrap_or_default();
        let within = bytes.start - start..bytes.end.saturating_sub(start);
        self.in_line(1 + before.matches('\n').count(), line, within)
    }

    /// Names the key, column or data set at fault.
    #[must_use]
    pub fn at_key(mut self, key: impl fmt::Display) -> Self {
        self.0.key = Some(key.to_string());
        self
    }

    /// Says what the user can do about it.
    #[must_use]
    pub fn with_remedy(mut self, remedy: impl fmt::Display) -> Self {
        self.0.remedy = Some(remedy.to_string());
        self
    }

    /// Says what kind of fault it is.
    #[must_use]
    pub fn of_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// What kind of fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file at fault.
    pub fn file(&self) -> &Path {
        &self.0.file
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// What is wrong, without the place or the remedy.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, line, excerpt, key, cause, remedy, .. } = &*self.0;
        write!(f, "{}", file.display())?;
        for number in [*line, excerpt.as_ref().map(|excerpt| excerpt.column)].iter().flatten() {
            write!(f, ":{number}")?;
        }
        for part in key.iter().chain([cause]) {
            write!(f, ": {part}")?;
        }
        if let (Some(line), Some(Excerpt { text, marked, .. })) = (line, excerpt) {
            let margin = " ".repeat(line.to_string().len());
            let (indent, carets) = (" ".repeat(marked.start), "^".repeat(marked.len()));
            write!(f, "\n {line} | {text}\n {margin} | {indent}{carets}")?;
        }
        remedy.iter().try_for_each(|remedy| write!(f, "\n help: {remedy}"))
    }
}

impl std::error::Error for Error {}

/// Names the file in the result of a system call.
pub(crate) trait InFile<T> {
    /// The same result, with its error blamed on `file`.
    fn in_file(self, file: &Path) -> Result<T>;
}

impl<T> InFile<T> for std::io::Result<T> {
    fn in_file(self, file: &Path) -> Result<T> {
        self.map_err(|error| Error::io(file, &error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_is_cut_around_the_fault() {
        let text = format!("{}é!{}", "a".repeat(5000), "b".repeat(5000));
        let shown = Error::new("f", "bad").at_span(&text, 5002..5003).to_string();
        let lines: Vec<&str> = shown.lines().collect();
        assert_eq!(lines[0], "f:1:5002: bad");
        assert!(lines[1].len() < 140);
        let column = |line: &str, mark| line.chars().position(|c| c == mark);
        assert_eq!(column(lines[1], '!'), column(lines[2], '^'));
    }

    #[test]
    fn a_span_past_the_end_points_at_the_last_line() {
        let error = Error::new("f", "cut off").at_span("a\nb\u{1b}c", 90..99);
        assert_eq!(error.to_string(), "f:2:4: cut off\n 2 | b c\n   |    ^");
    }
}
