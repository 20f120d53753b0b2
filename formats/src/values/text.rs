//! The bytes of a field as text.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;

pub(crate) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// How much of a value a message shows.
const SHOWN_CHARS: usize = 60;
/// Enough bytes for more than that many characters.
const SHOWN_BYTES: usize = 400;

/// A field as text: UTF-8, but for any bytes that are not valid as such, which are Windows-1252.
/// It is borrowed exactly when all of it is UTF-8.
#[inline]
pub fn field_text(field: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(field) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => Cow::Owned(decode_mixed(field)),
    }
}

fn decode_mixed(field: &[u8]) -> String {
    let mut text = String::new();
    for chunk in field.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}

/// A value for a message: quoted, on one line, and not too long.
pub fn quoted(field: impl AsRef<[u8]>) -> String {
    let field = field.as_ref();
    let text = field_text(&field[..field.len().min(SHOWN_BYTES)]);
    let mut shown = String::new();
    for character in text.chars().take(SHOWN_CHARS) {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    if text.chars().count() > SHOWN_CHARS {
        shown.push('…');
    }
    format!("`{shown}`")
}
