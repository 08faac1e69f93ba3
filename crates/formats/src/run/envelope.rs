//! The bytes of a checkpoint file.
//!
//! | bytes | contents |
//! | --- | --- |
//! | 8 | `GRANUMCK` |
//! | 4 | the format's version, little-endian |
//! | any | the contents: MessagePack with named fields, compressed by deflate |
//! | 4 | CRC-32 of all that comes before, little-endian |
//!
//! Every version keeps this frame, so that damage is told from a newer format. A field that is added
//! later takes a default. Any other change raises [`VERSION`], and keeps the old contents as a type
//! that [`decode`] converts.

use std::io::{self, BufReader, BufWriter, Write};

use flate2::{Compression, CrcWriter, bufread::DeflateDecoder, write::DeflateEncoder};
use serde::{Serialize, de::DeserializeOwned};

pub(super) const MAGIC: &[u8; 8] = b"GRANUMCK";
const VERSION: u32 = 1;

/// Why bytes are no checkpoint that this release can use.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum EnvelopeFault {
    #[error("the checkpoint is damaged: {0}")]
    Damaged(String),
    #[error("the checkpoint has format version {0}, but this release reads up to {VERSION}")]
    Newer(u32),
}

/// Writes as it goes, since a copy in memory would set a run's peak. Returns the checksum.
pub(super) fn encode(contents: &impl Serialize, file: &mut dyn Write) -> io::Result<u32> {
    let mut summed = CrcWriter::new(file);
    summed.write_all(MAGIC)?;
    summed.write_all(&VERSION.to_le_bytes())?;
    let mut packer = BufWriter::new(DeflateEncoder::new(summed, Compression::fast()));
    rmp_serde::encode::write_named(&mut packer, contents).map_err(|error| match error {
        rmp_serde::encode::Error::InvalidValueWrite(failed) => failed.into(),
        other => io::Error::other(other),
    })?;
    let summed = packer.into_inner()?.finish()?;
    let checksum = summed.crc().sum();
    summed.into_inner().write_all(&checksum.to_le_bytes())?;
    Ok(checksum)
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, EnvelopeFault> {
    let damaged = |why: &str| EnvelopeFault::Damaged(why.into());
    let (body, checksum) = bytes.split_last_chunk().ok_or_else(|| damaged("it is cut short"))?;
    let (version, packed) = (body.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk))
        .ok_or_else(|| damaged("it does not start as a checkpoint does"))?;
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong, so it was cut short or altered"));
    }
    match u32::from_le_bytes(*version) {
        newer if newer > VERSION => Err(EnvelopeFault::Newer(newer)),
        _ => rmp_serde::from_read(BufReader::new(DeflateDecoder::new(packed)))
            .map_err(|error| EnvelopeFault::Damaged(error.to_string())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flipped_bit_and_every_cut_is_damage() {
        let values = vec![0.1, -0.0, f64::MIN_POSITIVE, 1e300];
        let mut bytes = Vec::new();
        encode(&values, &mut bytes).unwrap();
        let read: Vec<f64> = decode(&bytes).unwrap();
        assert!(read.iter().zip(&values).all(|(a, b)| a.to_bits() == b.to_bits()));
        let is_damaged =
            |bytes: &[u8]| matches!(decode::<Vec<f64>>(bytes), Err(EnvelopeFault::Damaged(_)));
        for bit in 0..8 * bytes.len() {
            let mut flipped = bytes.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            assert!(is_damaged(&flipped) && is_damaged(&bytes[..bit / 8]), "bit {bit}");
        }
    }

    #[test]
    fn a_full_disk_keeps_its_own_error() {
        let values: Vec<f64> = (0..100_000).map(|i| f64::from(i).sqrt()).collect();
        let error = encode(&values, &mut &mut [0; 1000][..]).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::WriteZero);
    }

    #[test]
    fn a_later_version_is_not_called_damaged() {
        let mut bytes = b"GRANUMCK\x02\0\0\0anything".to_vec();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        assert_eq!(decode::<u8>(&bytes), Err(EnvelopeFault::Newer(2)));
    }
}
