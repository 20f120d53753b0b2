//! What stands between the fields of a table.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// What separates the fields of a row.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Delimiter {
    /// Any run of spaces and tabs.
    Spaces,
    /// Each occurrence of this byte.
    Byte(u8),
}

impl Delimiter {
    /// Reads the setting `input.delimiter`: a sign, or a word such as `tab`.
    pub fn named(name: &str) -> Result<Self> {
        let is_sign = |byte: u8| !b"\"\r\n".contains(&byte) && !byte.is_ascii_alphanumeric();
        match name.as_bytes() {
            b" " | b"space" | b"spaces" | b"whitespace" => Ok(Self::Spaces),
            b"\\t" | b"tab" => Ok(Self::Byte(b'\t')),
            b"comma" => Ok(Self::Byte(b',')),
            b"semicolon" => Ok(Self::Byte(b';')),
            b"bar" => Ok(Self::Byte(b'|')),
            &[byte] if is_sign(byte) => Ok(Self::Byte(byte)),
            _ => Err(Error::bad_setting(
                "input.delimiter",
                "the delimiter must be one ASCII sign, `tab` or `space`",
            )),
        }
    }

    /// The bytes that end a field. There are always two, so that a search for them has no branch.
    #[inline]
    pub(crate) fn bytes(self) -> [u8; 2] {
        match self {
            Self::Spaces => [b' ', b'\t'],
            Self::Byte(byte) => [byte, byte],
        }
    }

    pub(crate) fn describe(self) -> String {
        match self {
            Self::Spaces => "space-separated".into(),
            Self::Byte(b'\t') => "tab-separated".into(),
            Self::Byte(b',') => "comma-separated".into(),
            Self::Byte(b';') => "semicolon-separated".into(),
            Self::Byte(other) => format!("separated by `{}`", other.escape_ascii()),
        }
    }
}
