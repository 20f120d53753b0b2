//! Numbers as spreadsheets in any country write them.

use serde::{Deserialize, Serialize};

use super::text::{field_text, quoted};
use crate::error::Unreadable;

/// Which mark is the decimal one in a number such as `1,234`, where either reading is possible.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    /// The comma; points group thousands.
    Comma,
    /// The point; commas group thousands.
    Point,
    /// A lone mark is a decimal one. Semicolons between fields suggest this; no setting names it.
    #[serde(skip)]
    CommaOrPoint,
}

/// What weights mean to a pipeline, and so which are allowed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Weights {
    /// They are not read, and every edge weighs 1.
    #[default]
    Ignored,
    /// They are only passed on, so any finite number will do.
    Any,
    /// 0 or more.
    Strengths,
    /// More than 0.
    Lengths,
}

impl Weights {
    /// Reads a field as a weight of this kind.
    pub fn read(self, field: &[u8], decimal: Option<Decimal>) -> Result<f64, Unreadable> {
        let weight = parse(field, decimal)?;
        match self {
            Self::Strengths | Self::Lengths if weight < 0.0 => {
                Err(format!("the weight {} is negative", quoted(field)).into())
            }
            Self::Lengths if weight == 0.0 => {
                Err(format!("the weight {} is a length, so it cannot be 0", quoted(field)).into())
            }
            // Adding 0 turns -0 into 0.
            _ => Ok(weight + 0.0),
        }
    }
}

/// The value of an id that is a decimal integer within 64 bits, without a sign or leading zeros.
#[inline]
pub fn plain_integer(id: &[u8]) -> Option<u64> {
    if id.is_empty() || id[0] == b'0' && id.len() > 1 {
        return None;
    }
    let mut value = 0u64;
    for &byte in id {
        if !byte.is_ascii_digit() {
            return None;
        }
        value = value.checked_mul(10)?.checked_add(u64::from(byte - b'0'))?;
    }
    Some(value)
}

fn parse_finite(text: &str) -> Option<f64> {
    text.parse::<f64>().ok().filter(|value| value.is_finite())
}

fn parse(field: &[u8], decimal: Option<Decimal>) -> Result<f64, Unreadable> {
    if decimal != Some(Decimal::Comma)
        && let Some(value) = str::from_utf8(field).ok().and_then(parse_finite)
    {
        return Ok(value);
    }
    // Spaces of three widths and apostrophes only ever group thousands.
    let text = field_text(field).replace([' ', '\u{a0}', '\u{202f}', '\''], "");
    let Some(mark) = decimal_mark(&text, decimal) else {
        return Err(Unreadable::Ambiguous(format!(
            "is the comma in {} a decimal one? Set `input.decimal` to \"comma\" or \"point\"",
            quoted(field)
        )));
    };
    parse_with_mark(&text, mark)
        .ok_or_else(|| format!("the weight {} is not a finite number", quoted(field)).into())
}

/// The decimal mark of `text`, or `None` if only the user can tell.
fn decimal_mark(text: &str, decimal: Option<Decimal>) -> Option<char> {
    let Some(at) = text.rfind([',', '.']) else { return Some('.') };
    let last = char::from(text.as_bytes()[at]);
    let other = if last == ',' { '.' } else { ',' };
    if text.matches(last).count() > 1 {
        return Some(other);
    }
    if text.contains(other) || !may_group_thousands(text, at) {
        return Some(last);
    }
    match decimal {
        Some(Decimal::Comma) => Some(','),
        Some(Decimal::CommaOrPoint) => Some(last),
        None if last == ',' => None,
        Some(Decimal::Point) | None => Some('.'),
    }
}

/// Whether the lone mark at `at` could stand between thousands, as in `12,345` but not `0,125`.
fn may_group_thousands(text: &str, at: usize) -> bool {
    let digits_before = text[..at].trim_start_matches(['-', '+']).len();
    let digits_after = text.len() - at - 1;
    (1..=3).contains(&digits_before)
        && digits_after == 3
        && !text.contains(['e', 'E'])
        && !text.trim_start_matches('-').starts_with('0')
}

fn parse_with_mark(text: &str, mark: char) -> Option<f64> {
    let parts = text.split_once(mark);
    let whole = parts.map_or(text, |(whole, _)| whole);
    if whole.split([',', '.']).skip(1).any(|group| group.len() != 3) {
        return None;
    }
    let mut plain = whole.replace([',', '.'], "");
    if let Some((_, fraction)) = parts {
        plain.push('.');
        plain += fraction;
    }
    parse_finite(&plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_are_told_apart_or_asked_about() {
        for (text, value) in [
            ("2", 2.0),
            ("1,5", 1.5),
            ("0,125", 0.125),
            ("1.125", 1.125),
            ("1.234,5", 1234.5),
            ("1,234.5", 1234.5),
            ("1,234,567", 1234567.0),
            ("-1,5e1", -15.0),
            ("1 234,5", 1234.5),
        ] {
            assert_eq!(parse(text.as_bytes(), None).ok(), Some(value), "{text}");
        }
        assert!(matches!(parse(b"1,234", None), Err(Unreadable::Ambiguous(_))));
        assert_eq!(
            [Decimal::Comma, Decimal::Point].map(|mark| parse(b"1,234", Some(mark)).ok()),
            [Some(1.234), Some(1234.0)]
        );
        for text in ["NaN", "inf", "1e999", "x", "1.2.3"] {
            assert!(
                matches!(parse(text.as_bytes(), None), Err(Unreadable::Malformed(_))),
                "{text}"
            );
        }
    }
}
