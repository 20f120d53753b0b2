//! The one place that calls bincode, and the envelope around stored metadata.
//!
//! [`seal`] writes this, with numbers in little-endian order:
//!
//! ```text
//! | "mr" | version: u16 | CRC-32 of version and body: u32 | body: bincode |
//! 0      2              4                                 8
//! ```

use serde::{Serialize, de::DeserializeOwned};

use crate::{Error, Result};

/// Bounds what a damaged length field can make the decoder allocate.
const DECODE_LIMIT: usize = (1 << 31) - 1;
const MAGIC: &[u8; 2] = b"mr";
const HEADER: usize = 8;

/// Serialises a value.
pub fn encode<T: Serialize + ?Sized>(value: &T) -> Result<Vec<u8>> {
    bincode::serde::encode_to_vec(value, bincode::config::standard())
        .map_err(|cause| Error::Invalid(format!("cannot serialise a value: {cause}")))
}

/// Reads back all of what [`encode`] wrote. `what` names the bytes in an error.
pub fn decode<T: DeserializeOwned>(bytes: &[u8], what: &str) -> Result<T> {
    let config = bincode::config::standard().with_limit::<DECODE_LIMIT>();
    match bincode::serde::decode_from_slice(bytes, config) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        _ => Err(Error::Damaged(what.to_owned())),
    }
}

/// Serialises a value behind a format version and a checksum.
pub fn seal<T: Serialize>(value: &T, version: u16) -> Result<Vec<u8>> {
    let version = version.to_le_bytes();
    let body = encode(value)?;
    Ok([MAGIC, &version[..], &checksum(&version, &body), &body].concat())
}

/// Reads back what [`seal`] wrote, refusing versions after `known`.
pub fn unseal<T: DeserializeOwned>(bytes: &[u8], known: u16, what: &str) -> Result<T> {
    let Some((header, body)) = bytes.split_at_checked(HEADER) else {
        return Err(Error::Damaged(what.to_owned()));
    };
    let magic = &header[..2];
    let version = [header[2], header[3]];
    let sum = &header[4..];
    if magic != MAGIC || sum != checksum(&version, body) {
        return Err(Error::Damaged(what.to_owned()));
    }
    let found = u16::from_le_bytes(version);
    if found > known {
        return Err(Error::NewerFormat { what: what.to_owned(), found, known });
    }
    decode(body, what)
}

fn checksum(version: &[u8], body: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(version);
    hasher.update(body);
    hasher.finalize().to_le_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_changed_or_missing_byte_is_noticed() {
        let sealed = seal(&("name", 7u64), 1).unwrap();
        assert_eq!(unseal::<(String, u64)>(&sealed, 1, "x").unwrap(), ("name".into(), 7));
        for at in 0..sealed.len() {
            let mut changed = sealed.clone();
            changed[at] ^= 1;
            for bytes in [&changed[..], &sealed[..at]] {
                assert!(matches!(unseal::<(String, u64)>(bytes, 1, "x"), Err(Error::Damaged(_))));
            }
        }
    }

    #[test]
    fn a_newer_version_is_refused_by_name() {
        let error = unseal::<u8>(&seal(&1u8, 9).unwrap(), 1, "the manifest").unwrap_err();
        assert!(error.to_string().starts_with("the manifest has format version 9"));
    }
}
