//! Numbers as spreadsheets in any country write them.

use super::Weights;
use super::options::Decimal;
use super::sink::Unreadable;
use super::text::{field_text, quoted};

impl Weights {
    pub(crate) fn read(self, field: &[u8], decimal: Option<Decimal>) -> Result<f64, Unreadable> {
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

fn parse(field: &[u8], decimal: Option<Decimal>) -> Result<f64, Unreadable> {
    let plain = str::from_utf8(field).ok().and_then(|text| text.parse::<f64>().ok());
    if let Some(value) = plain.filter(|value| value.is_finite() && decimal != Some(Decimal::Comma))
    {
        return Ok(value);
    }
    let text = field_text(field).replace([' ', '\u{a0}', '\u{202f}', '\''], "");
    let last_mark = text.rfind([',', '.']).map(|at| (at, text.as_bytes()[at] as char));
    let is_thousands = |at: usize| {
        text.len() - at == 4
            && !text.contains(['e', 'E'])
            && (1..=3).contains(&text[..at].trim_start_matches(['-', '+']).len())
            && !text.trim_start_matches('-').starts_with('0')
    };
    let mark = match last_mark {
        Some((_, last)) if text.matches(last).count() > 1 => {
            if last == ',' {
                '.'
            } else {
                ','
            }
        }
        Some((_, last)) if text.contains(',') && text.contains('.') => last,
        Some((at, last)) if is_thousands(at) => match decimal {
            Some(Decimal::Comma) => ',',
            Some(Decimal::CommaOrPoint) => last,
            None if last == ',' => {
                return Err(Unreadable::Ambiguous(format!(
                    "is the comma in {} a decimal one? Set `input.decimal` to \"comma\" or \
                     \"point\"",
                    quoted(field)
                )));
            }
            _ => '.',
        },
        other => other.map_or('.', |(_, last)| last),
    };
    let (whole, fraction) = text.split_once(mark).unwrap_or((&text, "0"));
    let mut groups = whole.split([',', '.']);
    let is_grouped_well = groups.next().is_some() && groups.all(|group| group.len() == 3);
    let number = if text.contains(mark) {
        format!("{}.{fraction}", whole.replace([',', '.'], ""))
    } else {
        whole.replace([',', '.'], "")
    };
    let value = number.parse::<f64>().ok().filter(|value| value.is_finite() && is_grouped_well);
    value.ok_or_else(|| format!("the weight {} is not a finite number", quoted(field)).into())
}

/// The value of `key` in a dictionary as NetworkX's `write_edgelist` prints it.
pub fn in_dictionary<'a>(dictionary: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let start = memchr::memmem::find(dictionary, format!("'{key}': ").as_bytes())? + key.len() + 4;
    match &dictionary[start..] {
        [quote @ (b'\'' | b'"'), rest @ ..] => rest.split(|byte| byte == quote).next(),
        // NumPy's numbers print as `np.float64(1.5)`.
        rest => {
            rest.split(|byte| b",})".contains(byte)).next()?.rsplit(|&byte| byte == b'(').next()
        }
    }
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
        assert_eq!(
            in_dictionary(b"{'kind': 'a, b', 'weight': np.float64(1.5)}", "weight"),
            Some(&b"1.5"[..])
        );
    }
}
