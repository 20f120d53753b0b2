//! The protocol's two forms of a time: a day, or a second in UTC. Both sort as text.

use std::fmt;
use std::str::FromStr;

const DAY_LEN: usize = "2024-01-31".len();

/// A time, parsed from `2024-01-31` or `2024-01-31T12:00:00Z`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Datestamp(String);

impl FromStr for Datestamp {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // The parsers take many spellings, so the text must also come back unchanged.
        let is_day = text.parse::<jiff::civil::Date>().is_ok_and(|day| day.to_string() == text);
        let is_second = to_second(text).is_some_and(|second| second == text);
        if !is_day && !is_second {
            return Err("write it as 2024-01-31 or 2024-01-31T12:00:00Z");
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Display for Datestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Any time with a zone, as a second in UTC.
pub fn to_second(time: &str) -> Option<String> {
    let time: jiff::Timestamp = time.parse().ok()?;
    Some(format!("{time:.0}"))
}

pub fn has_seconds(stamp: &str) -> bool {
    stamp.len() > DAY_LEN
}

/// `stamp` as a second or as a day. It is rounded down, so that no change is missed.
pub fn with_granularity(stamp: &str, in_seconds: bool) -> String {
    if !in_seconds {
        stamp.chars().take(DAY_LEN).collect()
    } else if stamp.len() == DAY_LEN {
        format!("{stamp}T00:00:00Z")
    } else {
        stamp.to_owned()
    }
}
