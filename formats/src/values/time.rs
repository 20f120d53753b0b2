//! Times as people and programs write them. One without a zone is UTC, whatever the machine's zone.

use std::ops::Range;

use jiff::civil::DateTime;
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};

use super::number::plain_integer;
use super::text::{field_text, quoted};
use crate::error::Unreadable;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// How to read a date such as `01/02/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
}

/// Why a text is no date.
enum Fault {
    Malformed,
    DayOrMonthFirst,
}

/// Reads a Unix time or a written date as seconds since 1970, rounded down.
pub fn parse_time(field: &[u8], order: Option<DateOrder>) -> Result<i64, Unreadable> {
    if let Some(seconds @ ..100_000_000_000) = plain_integer(field) {
        return Ok(seconds as i64);
    }
    let text = field_text(field).trim().to_lowercase();
    if let Some(seconds) = parse_unix_time(&text) {
        return Ok(seconds);
    }
    parse_written(&text, order).map_err(|fault| match fault {
        Fault::DayOrMonthFirst => Unreadable::Ambiguous(format!(
            "does {} start with the day or the month? Set `input.date_order` to \"dmy\" or \"mdy\"",
            quoted(field)
        )),
        Fault::Malformed => {
            let is_time_of_day = text.len() <= 8 && text.contains(':');
            let hint =
                if is_time_of_day { " (`input.time` can name a column of dates)" } else { "" };
            format!("{} is not a time, such as 2024-01-31T12:00:00Z{hint}", quoted(field)).into()
        }
    })
}

/// A number of seconds, milliseconds, microseconds or nanoseconds, told apart by its size.
fn parse_unix_time(text: &str) -> Option<i64> {
    let number = text.replace(',', ".").parse::<f64>().ok().filter(|number| number.abs() < 1e19)?;
    // Seconds would pass the year 5000 before they looked like milliseconds.
    let per_second =
        [1e9, 1e6, 1e3].into_iter().find(|unit| number.abs() >= 1e8 * unit).unwrap_or(1.0);
    Some(match text.parse::<i64>() {
        Ok(exact) => exact.div_euclid(per_second as i64),
        Err(_) => (number / per_second).floor() as i64,
    })
}

fn parse_written(text: &str, order: Option<DateOrder>) -> Result<i64, Fault> {
    let (date, clock) = split_off_clock(text).ok_or(Fault::Malformed)?;
    let (year, month, day) = parse_date(&date, order)?;
    let narrow = |number: i16| i8::try_from(number).map_err(|_| Fault::Malformed);
    // A leap second counts as the one before it.
    let second = clock.second.min(59);
    let local =
        DateTime::new(year, narrow(month)?, narrow(day)?, clock.hour, clock.minute, second, 0)
            .and_then(|civil| Offset::UTC.to_timestamp(civil))
            .map_err(|_| Fault::Malformed)?;
    Ok(local.as_second() - clock.offset)
}

/// A number within a date. Its count of digits tells a year from a day.
#[derive(Clone, Copy)]
struct Numeral {
    value: i16,
    digits: usize,
}

/// The month, if the date names one, and the date's numbers in their order.
fn date_parts(date: &str) -> Option<(Option<i16>, Vec<Numeral>)> {
    let mut month = None;
    let mut numerals = Vec::new();
    for word in date.split(|c: char| !c.is_alphanumeric()) {
        let is_meant = |name: &&str| word.len() >= 3 && name.starts_with(word);
        if word.is_empty() || word == "at" || WEEKDAYS.iter().any(is_meant) {
            continue;
        }
        // The `t` is ISO 8601's, between the date and the time.
        let endings = ["st", "nd", "rd", "th", "t"];
        let digits = endings.iter().find_map(|ending| word.strip_suffix(ending)).unwrap_or(word);
        match digits.parse() {
            Ok(value) => numerals.push(Numeral { value, digits: digits.len() }),
            Err(_) if month.is_none() => month = Some(MONTHS.iter().position(is_meant)? as i16 + 1),
            Err(_) => return None,
        }
    }
    Some((month, numerals))
}

/// The year, the month and the day.
fn parse_date(date: &str, order: Option<DateOrder>) -> Result<(i16, i16, i16), Fault> {
    let (named_month, numerals) = date_parts(date).ok_or(Fault::Malformed)?;
    let (year, month, day) = match (named_month, &numerals[..]) {
        (Some(month), &[year, day]) if year.digits == 4 => (year, month, day.value),
        (Some(month), &[day, year]) => (year, month, day.value),
        (None, &[year, month, day]) if year.digits == 4 => (year, month.value, day.value),
        (None, &[first, second, year]) => {
            let order = order.or_else(|| evident_order(first.value, second.value, date));
            match order.ok_or(Fault::DayOrMonthFirst)? {
                DateOrder::Dmy => (year, second.value, first.value),
                DateOrder::Mdy => (year, first.value, second.value),
            }
        }
        _ => return Err(Fault::Malformed),
    };
    let year = match year.digits {
        2 if year.value < 69 => 2000 + year.value,
        2 => 1900 + year.value,
        4 => year.value,
        _ => return Err(Fault::Malformed),
    };
    Ok((year, month, day))
}

/// The order of a date's first two numbers, if it is beyond doubt. Dots go with days first.
fn evident_order(first: i16, second: i16, date: &str) -> Option<DateOrder> {
    if first > 12 || first == second || date.contains('.') && second <= 12 {
        Some(DateOrder::Dmy)
    } else if second > 12 {
        Some(DateOrder::Mdy)
    } else {
        None
    }
}

/// A time of day in a zone.
#[derive(Default)]
struct Clock {
    hour: i8,
    minute: i8,
    second: i8,
    /// Of the zone, in seconds.
    offset: i64,
}

/// Splits `text` after the digits and colons at its start.
fn split_after_digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(text.len()))
}

/// The words of the date, and the time of day, which is midnight if there is none.
fn split_off_clock(text: &str) -> Option<(String, Clock)> {
    let Some(colon) = text.find(':') else { return Some((text.to_owned(), Clock::default())) };
    let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (digits, mut rest) = split_after_digits(&text[before.len()..]);
    let parts: Vec<i8> = digits.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let mut clock = match parts[..] {
        [hour, minute] => Clock { hour, minute, second: 0, offset: 0 },
        [hour, minute, second @ ..=60] => Clock { hour, minute, second, offset: 0 },
        _ => return None,
    };
    if let Some(fraction) = rest.strip_prefix(['.', ',']) {
        rest = fraction.trim_start_matches(|c: char| c.is_ascii_digit());
    }
    rest = rest.trim_start();
    for (mark, hours) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
        if clock.hour <= 12
            && let Some(after) = rest.strip_prefix(mark)
        {
            clock.hour = clock.hour % 12 + hours;
            rest = after.trim_start();
        }
    }
    let (offset, rest) = split_off_zone(rest)?;
    clock.offset = offset;
    // Twitter puts the year last, and Java a zone's name in brackets.
    let after = rest.split('[').next()?;
    Some((format!("{before} {after}"), clock))
}

/// The offset in seconds of any zone at the start of `text`, and what follows it.
fn split_off_zone(text: &str) -> Option<(i64, &str)> {
    let text = ["z", "utc", "gmt"].iter().find_map(|zone| text.strip_prefix(zone)).unwrap_or(text);
    let Some(unsigned) = text.strip_prefix(['+', '-']) else { return Some((0, text)) };
    let (digits, rest) = split_after_digits(unsigned);
    let number: i64 = digits.replace(':', "").parse().ok().filter(|number| *number < 2400)?;
    let minutes = if digits.len() <= 2 { 60 * number } else { 60 * (number / 100) + number % 100 };
    let sign = if text.starts_with('-') { -1 } else { 1 };
    Some((sign * 60 * minutes, rest))
}

/// A small number may be a spreadsheet's serial day, or a date such as 20240131. As seconds it
/// would fall before 1974, so it is taken for those only if the period is that early too.
#[inline]
pub fn check_time_scale(field: &[u8], time: i64, period: &Range<i64>) -> Result<(), Unreadable> {
    const EARLY: i64 = 100_000_000;
    let is_late = [period.start, period.end].iter().any(|bound| (EARLY..i64::MAX).contains(bound));
    if is_late
        && (1..EARLY).contains(&time)
        && field_text(field).replace(',', ".").parse::<f64>().is_ok()
    {
        let advice = "if it is a date, save it as 2024-01-31; if it is seconds, give \
                      `input.since` and `input.until` on that scale";
        return Err(Unreadable::Ambiguous(format!(
            "{} is too small for a Unix time in this period; {advice}",
            quoted(field)
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_moment_reads_alike_in_every_spelling() {
        for text in [
            "1706709900",
            "1706709900.7",
            "1706709900123",
            "1706709900999999999",
            "2024-01-31T14:05:00Z",
            "2024-01-31 15:05:00.25+01:00",
            "2024/1/31 14:05",
            "31.01.2024 14:05",
            "31/01/24 14:05:00",
            "1/31/2024 2:05 PM",
            "Wed Jan 31 14:05:00 +0000 2024",
            "Wed, 31 Jan 2024 09:05:00 -0500",
            "January 31st, 2024 at 2:05 p.m.",
            "31-Jan-24 14:05 UTC",
            "2024-01-31T15:05+01[Europe/Paris]",
        ] {
            assert_eq!(parse_time(text.as_bytes(), None).ok(), Some(1_706_709_900), "{text}");
        }
    }

    #[test]
    fn day_and_month_are_never_guessed() {
        assert!(matches!(parse_time(b"01/02/1970", None), Err(Unreadable::Ambiguous(_))));
        assert_eq!(
            [DateOrder::Dmy, DateOrder::Mdy]
                .map(|order| parse_time(b"01/02/1970", Some(order)).ok()),
            [Some(31 * 86_400), Some(86_400)]
        );
        for text in
            ["", "soon", "nan", "2024-02-30", "2024-01-31 25:00", "2024-01-31 14:05 EST", "14:05"]
        {
            assert!(
                matches!(parse_time(text.as_bytes(), None), Err(Unreadable::Malformed(_))),
                "{text}"
            );
        }
    }
}
