//! Hands a text file to a library's parser one decoded line at a time, so that the parser sees
//! clean UTF-8 and its errors can be placed on a line.

use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::MAX_BYTES;
use crate::text::Lines;
use crate::{Error, Result};

/// Turns a line into the text that the parser gets, which may be none, or says what is wrong.
pub(super) trait Rewrite: FnMut(&str) -> Result<String, String> {}
impl<F: FnMut(&str) -> Result<String, String>> Rewrite for F {}

pub(super) struct LineReader<F> {
    lines: Lines,
    rewrite: F,
    pending: Cursor<String>,
    finished: bool,
    failure: Option<Error>,
}

impl<F: Rewrite> LineReader<F> {
    pub(super) fn open(path: &Path, rewrite: F) -> Result<Self> {
        let (lines, pending) = (Lines::open(path, MAX_BYTES)?, Cursor::default());
        Ok(Self { lines, rewrite, pending, finished: false, failure: None })
    }

    /// The error behind a parser's complaint.
    pub(super) fn fault(&mut self, complaint: impl Display) -> Error {
        self.failure.take().unwrap_or_else(|| match self.finished {
            true => Error::new(self.lines.path(), format!("cut off or damaged: {complaint}")),
            false => self.on_line(complaint),
        })
    }

    fn on_line(&self, cause: impl Display) -> Error {
        let text = self.lines.text();
        Error::new(self.lines.path(), cause).in_line(self.lines.number(), text, 0..text.len())
    }

    fn refill(&mut self) -> Result<()> {
        self.finished = !self.lines.advance()?;
        self.pending = Cursor::new(match self.finished {
            true => String::new(),
            false => {
                (self.rewrite)(self.lines.text().trim()).map_err(|cause| self.on_line(cause))?
            }
        });
        Ok(())
    }
}

impl<F: Rewrite> Read for LineReader<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.pending.position() == self.pending.get_ref().len() as u64 && !self.finished {
            self.refill().map_err(|error| io::Error::other(self.failure.insert(error).clone()))?;
        }
        self.pending.read(buffer)
    }
}
