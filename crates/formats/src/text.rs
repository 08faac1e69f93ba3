//! Text as people save it. Every text file is decoded here, and nowhere else.
//!
//! A file is UTF-16 if it has that byte-order mark or starts with two Latin letters in it.
//! Otherwise each line is UTF-8 where that is valid, and Windows-1252 where it is not. Lines end
//! with LF, CRLF or CR.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::InFile;
use crate::{Error, Result};

/// The longest line of a file that is read line by line, in bytes.
const MAX_LINE: u64 = 1 << 20;
/// Ends a file of DOS, and one that `copy` has joined.
const END_OF_FILE: char = '\u{1a}';

/// The whole text of a file of at most `max_bytes`, each line ended by LF.
pub(crate) fn read_text(path: &Path, max_bytes: u64) -> Result<String> {
    let mut lines = Lines::open(path, max_bytes)?;
    lines.max_line = max_bytes;
    let mut text = String::new();
    while lines.advance()? {
        text.extend([lines.text(), "\n"]);
    }
    Ok(text)
}

/// Opens a file, unless it is longer than `max_bytes`.
pub(crate) fn open(path: &Path, max_bytes: u64) -> Result<BufReader<File>> {
    let file = File::open(path).in_file(path)?;
    if file.metadata().in_file(path)?.len() > max_bytes {
        return Err(too_long(path, "file", max_bytes));
    }
    Ok(BufReader::new(file))
}

/// The first kilobytes of a file of at most `max_bytes`.
pub(crate) fn head(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    Ok(open(path, max_bytes)?.fill_buf().in_file(path)?.to_vec())
}

/// Whether a file with this [`head`] is text.
pub(crate) fn is_text(head: &[u8]) -> bool {
    !head.contains(&0) || Encoding::for_bom(head).is_some() || unmarked_utf16(head).is_some()
}

fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn too_long(path: &Path, what: &str, limit: u64) -> Error {
    Error::new(path, format!("the {what} is longer than the limit of {} MiB", limit >> 20))
}

/// A text file, one decoded line at a time.
pub(crate) struct Lines {
    path: PathBuf,
    source: BufReader<Box<dyn Read>>,
    max_line: u64,
    max_bytes: u64,
    bytes_read: u64,
    bytes: Vec<u8>,
    text: String,
    number: usize,
    ended: bool,
}

impl Lines {
    /// Stands before the first line of a file of at most `max_bytes`.
    pub(crate) fn open(path: &Path, max_bytes: u64) -> Result<Self> {
        let mut file = open(path, max_bytes)?;
        let unmarked = unmarked_utf16(file.fill_buf().in_file(path)?);
        let mut builder = DecodeReaderBytesBuilder::new();
        let decoder = builder.encoding(unmarked).utf8_passthru(true).strip_bom(true).build(file);
        Ok(Self {
            path: path.to_owned(),
            source: BufReader::new(Box::new(decoder)),
            max_line: MAX_LINE,
            max_bytes,
            bytes_read: 0,
            bytes: Vec::new(),
            text: String::new(),
            number: 0,
            ended: true,
        })
    }

    /// Moves to the next line; false at the end of the file.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        self.text.clear();
        if !self.read_line()? {
            return Ok(false);
        }
        self.number += 1;
        if self.bytes.contains(&0) {
            let error = Error::new(&self.path, "this is not text: it holds a NUL character");
            return Err(error.at_line(self.number).with_remedy("save the file as UTF-8 text"));
        }
        match std::str::from_utf8(&self.bytes) {
            Ok(line) => self.text.push_str(line.strip_prefix('\u{feff}').unwrap_or(line)),
            Err(_) => self.text.push_str(&WINDOWS_1252.decode_without_bom_handling(&self.bytes).0),
        }
        self.text.truncate(self.text.trim_end_matches(END_OF_FILE).len());
        Ok(true)
    }

    fn read_line(&mut self) -> Result<bool> {
        self.bytes.clear();
        loop {
            let buffer = self.source.fill_buf().in_file(&self.path)?;
            if buffer.is_empty() {
                return Ok(!self.bytes.is_empty());
            }
            let length = memchr::memchr2(b'\n', b'\r', buffer).unwrap_or(buffer.len());
            let ending = buffer.get(length).copied();
            self.bytes.extend_from_slice(&buffer[..length]);
            self.consume(length + usize::from(ending.is_some()))?;
            if ending == Some(b'\r')
                && self.source.fill_buf().in_file(&self.path)?.starts_with(b"\n")
            {
                self.consume(1)?;
            }
            self.ended = ending.is_some();
            if self.ended {
                return Ok(true);
            }
        }
    }

    /// Checks the limits again while reading, since a pipe has no length.
    fn consume(&mut self, count: usize) -> Result<()> {
        self.source.consume(count);
        self.bytes_read += count as u64;
        if self.bytes_read > self.max_bytes {
            Err(too_long(&self.path, "file", self.max_bytes))
        } else if self.bytes.len() as u64 > self.max_line {
            Err(too_long(&self.path, "line", self.max_line).at_line(self.number + 1))
        } else {
            Ok(())
        }
    }

    /// The present line, without its ending.
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The present line's number, from 1.
    pub(crate) fn number(&self) -> usize {
        self.number
    }

    /// Whether the present line has an ending. The last line of a file that was cut off has none.
    pub(crate) fn is_ended(&self) -> bool {
        self.ended
    }

    /// The file that is being read.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "nom = \"béton €\"\n\nx = 1\n";

    fn read(bytes: &[u8], max_bytes: u64) -> Result<String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        read_text(file.path(), max_bytes)
    }

    #[test]
    fn every_way_of_saving_gives_the_clean_text() {
        for ending in ["\n", "\r\n", "\r"] {
            let text = CLEAN.replace('\n', ending);
            let marked = format!("\u{feff}{text}");
            let mut files = vec![WINDOWS_1252.encode(&text).0.into_owned()];
            for text in [&text, &marked, text.trim_end()] {
                files.push(text.as_bytes().to_vec());
                files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
                files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            }
            for file in files {
                assert_eq!(read(&file, 1 << 20).unwrap(), CLEAN, "{file:?}");
            }
        }
    }

    #[test]
    fn binary_and_oversized_files_are_refused() {
        let binary = read(b"text\nmo\0re", 1 << 20).unwrap_err();
        assert_eq!(binary.line(), Some(2));
        assert!(binary.cause().contains("not text"));
        let large = read(&vec![b'a'; (1 << 20) + 1], 1 << 20).unwrap_err();
        assert_eq!(large.cause(), "the file is longer than the limit of 1 MiB");
    }
}
