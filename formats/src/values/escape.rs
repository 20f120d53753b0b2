//! Ids and numbers as they stand in result files.

use std::io::Write;

/// Appends an id as `communities.txt` has it: tabs, line ends and backslashes are escaped.
#[inline]
pub fn push_escaped(id: &[u8], out: &mut Vec<u8>) {
    // Without an early exit, the compiler tests many bytes at once.
    let is_special = |byte: u8| (byte < b' ') | (byte == b'\\');
    if !id.iter().fold(false, |found, &byte| found | is_special(byte)) {
        return out.extend_from_slice(id);
    }
    for &byte in id {
        match byte {
            b'\t' => out.extend(b"\\t"),
            b'\r' => out.extend(b"\\r"),
            b'\n' => out.extend(b"\\n"),
            b'\\' => out.extend(b"\\\\"),
            other => out.push(other),
        }
    }
}

/// Undoes [`push_escaped`].
pub fn unescape(id: &str) -> String {
    let plain = |part: &str| part.replace("\\t", "\t").replace("\\r", "\r").replace("\\n", "\n");
    id.split("\\\\").map(plain).collect::<Vec<_>>().join("\\")
}

/// Appends a field of RFC 4180 CSV. Quotes also keep readers from trimming it or taking it for a
/// comment.
#[inline]
pub fn push_csv(field: &[u8], out: &mut Vec<u8>) {
    let plain = !field.iter().any(|byte| matches!(byte, b',' | b'"' | b'\r' | b'\n'))
        && !matches!(field, [b' ' | b'\t' | b'#' | b'%', ..] | [.., b' ' | b'\t']);
    if plain {
        return out.extend_from_slice(field);
    }
    out.push(b'"');
    for &byte in field {
        if byte == b'"' {
            out.push(b'"');
        }
        out.push(byte);
    }
    out.push(b'"');
}

/// Appends the shortest text that reads back as `value`, or nothing for NaN.
#[inline]
pub fn push_real(value: f64, out: &mut Vec<u8>) {
    // Writing to a vector cannot fail.
    let _ = match value.abs() {
        _ if value.is_nan() => Ok(()),
        ..1e15 if value == value as i64 as f64 => {
            out.write_all(itoa::Buffer::new().format(value as i64).as_bytes())
        }
        1e-5..1e15 => write!(out, "{value}"),
        _ => write!(out, "{value:e}"),
    };
}

/// Whether a spreadsheet that opens a CSV file would evaluate this field.
#[inline]
pub fn looks_like_formula(field: &[u8]) -> bool {
    match field {
        [b'=' | b'@', _, ..] => true,
        [b'+' | b'-', rest @ ..] => !rest.iter().all(|byte| byte.is_ascii_digit() || *byte == b'.'),
        _ => false,
    }
}
