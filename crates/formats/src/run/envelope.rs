//! The bytes of a checkpoint file, as `docs/restart.md` lists them.
//!
//! Every version starts with [`MAGIC`] and its number, and ends with a CRC-32, so that damage is
//! told from a newer format. Between them lie sections of MessagePack with named fields, each
//! compressed by itself: the two that do not change during a run are compressed once, and copied
//! into every checkpoint. A field that is added later takes a default. Any other change raises
//! [`VERSION`], and keeps the old contents as a type that is converted on reading.

use std::io::{self, BufReader, BufWriter, Write};

use flate2::{Compression, CrcWriter, bufread::DeflateDecoder, write::DeflateEncoder};
use serde::{Serialize, de::DeserializeOwned};

pub(super) const MAGIC: &[u8; 8] = b"GRANUMCK";
const VERSION: u32 = 2;

/// Why bytes are no checkpoint that this release can use.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum EnvelopeFault {
    #[error("the checkpoint is damaged: {0}")]
    Damaged(String),
    #[error("the checkpoint has format version {0}, but this release reads up to {VERSION}")]
    Newer(u32),
}

/// The compressed sections of a file. Version 1, and a rank's piece, have the state alone.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Sections<'a> {
    pub(super) version: u32,
    pub(super) input: &'a [u8],
    pub(super) scene: &'a [u8],
    pub(super) state: &'a [u8],
}

/// Writes one section to `out`, and returns `out`.
pub(super) fn compress<W: Write>(contents: &impl Serialize, out: W) -> io::Result<W> {
    let mut packer = BufWriter::new(DeflateEncoder::new(out, Compression::fast()));
    rmp_serde::encode::write_named(&mut packer, contents).map_err(|error| match error {
        rmp_serde::encode::Error::InvalidValueWrite(failed) => failed.into(),
        other => io::Error::other(other),
    })?;
    packer.into_inner()?.finish()
}

pub(super) fn decompress<T: DeserializeOwned>(section: &[u8]) -> Result<T, EnvelopeFault> {
    rmp_serde::from_read(BufReader::new(DeflateDecoder::new(section)))
        .map_err(|error| EnvelopeFault::Damaged(error.to_string()))
}

/// Writes a file, and returns its checksum. `input` and `scene` are compressed already. The state is
/// compressed as it is written, since a copy of it in memory would set a run's peak.
pub(super) fn encode(
    input: &[u8],
    scene: &[u8],
    state: &impl Serialize,
    file: &mut dyn Write,
) -> io::Result<u32> {
    let mut summed = CrcWriter::new(file);
    summed.write_all(MAGIC)?;
    summed.write_all(&VERSION.to_le_bytes())?;
    for section in [input, scene] {
        summed.write_all(&(section.len() as u64).to_le_bytes())?;
        summed.write_all(section)?;
    }
    let summed = compress(state, summed)?;
    let checksum = summed.crc().sum();
    summed.into_inner().write_all(&checksum.to_le_bytes())?;
    Ok(checksum)
}

/// Checks a file, and finds its sections.
pub(super) fn decode(bytes: &[u8]) -> Result<Sections<'_>, EnvelopeFault> {
    let damaged = |why: &str| EnvelopeFault::Damaged(why.into());
    let (body, checksum) = bytes.split_last_chunk().ok_or_else(|| damaged("it is cut short"))?;
    let (version, rest) = (body.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk))
        .ok_or_else(|| damaged("it does not start as a checkpoint does"))?;
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong, so it was cut short or altered"));
    }
    match u32::from_le_bytes(*version) {
        newer if newer > VERSION => Err(EnvelopeFault::Newer(newer)),
        ..=1 => Ok(Sections { version: 1, input: &[], scene: &[], state: rest }),
        version => {
            let overrun = || damaged("a section is longer than the file");
            let (input, rest) = split_section(rest).ok_or_else(overrun)?;
            let (scene, state) = split_section(rest).ok_or_else(overrun)?;
            Ok(Sections { version, input, scene, state })
        }
    }
}

/// The section that follows its own length, and the bytes after it.
fn split_section(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = bytes.split_first_chunk()?;
    rest.split_at_checked(usize::try_from(u64::from_le_bytes(*length)).ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_checksum(body: &[u8]) -> Vec<u8> {
        [body, &crc32fast::hash(body).to_le_bytes()].concat()
    }

    #[test]
    fn every_flipped_bit_and_every_cut_is_damage() {
        let values = vec![0.1, -0.0, f64::MIN_POSITIVE, 1e300];
        let mut bytes = Vec::new();
        encode(b"input", b"scene", &values, &mut bytes).unwrap();
        let sections = decode(&bytes).unwrap();
        assert_eq!([sections.input, sections.scene], [b"input", b"scene"]);
        let read: Vec<f64> = decompress(sections.state).unwrap();
        assert!(read.iter().map(|x| x.to_bits()).eq(values.iter().map(|x| x.to_bits())));
        let is_damaged = |bytes: &[u8]| matches!(decode(bytes), Err(EnvelopeFault::Damaged(_)));
        for bit in 0..8 * bytes.len() {
            let mut flipped = bytes.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            assert!(is_damaged(&flipped) && is_damaged(&bytes[..bit / 8]), "bit {bit}");
        }
    }

    #[test]
    fn a_section_longer_than_the_file_is_damage() {
        let bytes = with_checksum(b"GRANUMCK\x02\0\0\0\xff\xff\xff\xff\xff\xff\xff\xffshort");
        assert!(matches!(decode(&bytes), Err(EnvelopeFault::Damaged(_))));
    }

    #[test]
    fn a_full_disk_keeps_its_own_error() {
        let values: Vec<f64> = (0..100_000).map(|i| f64::from(i).sqrt()).collect();
        let error = encode(&[], &[], &values, &mut &mut [0; 1000][..]).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::WriteZero);
    }

    #[test]
    fn a_later_version_is_not_called_damaged() {
        let bytes = with_checksum(b"GRANUMCK\x03\0\0\0anything");
        assert_eq!(decode(&bytes), Err(EnvelopeFault::Newer(3)));
    }
}
