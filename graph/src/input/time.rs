//! Times as people and programs write them. One without a zone is UTC, whatever the machine's zone.

use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::options::DateOrder;
use super::sink::Unreadable;
use super::text::{field_text, quoted};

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

/// Seconds since 1970, rounded down.
pub fn parse(field: &[u8], order: Option<DateOrder>) -> Result<i64, Unreadable> {
    if let Some(seconds @ ..100_000_000_000) = super::plain_integer(field) {
        return Ok(seconds as i64);
    }
    let text = field_text(field).trim().to_lowercase();
    let malformed = || {
        let hint = if text.len() <= 8 && text.contains(':') {
            " (`input.time` can name a column of dates)"
        } else {
            ""
        };
        Unreadable::from(format!(
            "{} is not a time, such as 2024-01-31T12:00:00Z{hint}",
            quoted(field)
        ))
    };
    if let Some(number) =
        text.replace(',', ".").parse::<f64>().ok().filter(|number| number.abs() < 1e19)
    {
        // Seconds would pass the year 5000 before they looked like milliseconds.
        let per_second =
            [1e9, 1e6, 1e3].into_iter().find(|unit| number.abs() >= 1e8 * unit).unwrap_or(1.0);
        return Ok(text.parse::<i64>().map_or((number / per_second).floor() as i64, |exact| {
            exact.div_euclid(per_second as i64)
        }));
    }
    let (date, clock, offset) = split(&text).ok_or_else(malformed)?;
    let words: Vec<&str> =
        date.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let is_start_of = |name: &&str, word: &str| word.len() >= 3 && name.starts_with(word);
    let (mut named_month, mut numbers) = (None, Vec::new());
    for word in words
        .into_iter()
        .filter(|word| *word != "at" && !WEEKDAYS.iter().any(|name| is_start_of(name, word)))
    {
        let digits = ["st", "nd", "rd", "th", "t"]
            .iter()
            .find_map(|ending| word.strip_suffix(ending))
            .unwrap_or(word);
        match (digits.parse::<i16>(), MONTHS.iter().position(|name| is_start_of(name, word))) {
            (Ok(number), _) => numbers.push((number, digits.len())),
            (_, Some(month)) if named_month.is_none() => named_month = Some(month as i16 + 1),
            _ => return Err(malformed()),
        }
    }
    let (year, month, day) = match (named_month, &numbers[..]) {
        (Some(month), &[year @ (_, 4), (day, _)] | &[(day, _), year]) => (year, month, day),
        (None, &[year @ (_, 4), (month, _), (day, _)]) => (year, month, day),
        (None, &[(a, _), (b, _), year]) => match order {
            Some(DateOrder::Dmy) => (year, b, a),
            Some(DateOrder::Mdy) => (year, a, b),
            None if a > 12 || a == b || date.contains('.') && b <= 12 => (year, b, a),
            None if b > 12 => (year, a, b),
            None => {
                return Err(Unreadable::Ambiguous(format!(
                    "does {} start with the day or the month? Set `input.date_order` to \"dmy\" \
                     or \"mdy\"",
                    quoted(field)
                )));
            }
        },
        _ => return Err(malformed()),
    };
    let year = match year {
        (year @ ..69, 2) => 2000 + year,
        (year, 2) => 1900 + year,
        (year, 4) => year,
        _ => return Err(malformed()),
    };
    let small = |number: i16| i8::try_from(number).unwrap_or(-1);
    let civil =
        DateTime::new(year, small(month), small(day), clock[0], clock[1], clock[2].min(59), 0)
            .map_err(|_| malformed())?;
    Ok(Offset::UTC.to_timestamp(civil).map_err(|_| malformed())?.as_second() - offset)
}

/// A small number may be a spreadsheet's serial day, or a date such as 20240131. As seconds it
/// would fall before 1974, so it is taken for those only if the period is that early too.
pub fn check_scale(
    field: &[u8],
    time: i64,
    period: &std::ops::Range<i64>,
) -> Result<(), Unreadable> {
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

/// The words of the date, the time of day, and the zone's offset in seconds.
fn split(text: &str) -> Option<(String, [i8; 3], i64)> {
    let Some(colon) = text.find(':') else { return Some((text.to_owned(), [0; 3], 0)) };
    let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let (clock, mut rest) = text[start..].split_at(
        text[start..].find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(text.len() - start),
    );
    let mut clock =
        match clock.split(':').map(|part| part.parse::<i8>().ok()).collect::<Option<Vec<_>>>()?[..]
        {
            [hour, minute] => [hour, minute, 0],
            [hour, minute, second @ ..=60] => [hour, minute, second],
            _ => return None,
        };
    rest = rest
        .strip_prefix(['.', ','])
        .map_or(rest, |fraction| fraction.trim_start_matches(|c: char| c.is_ascii_digit()))
        .trim_start();
    for (mark, hours) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
        if let Some(after) = rest.strip_prefix(mark).filter(|_| clock[0] <= 12) {
            (clock[0], rest) = (clock[0] % 12 + hours, after.trim_start());
        }
    }
    rest = ["z", "utc", "gmt"].iter().find_map(|zone| rest.strip_prefix(zone)).unwrap_or(rest);
    let mut offset = 0;
    if let Some(zone) = rest.strip_prefix(['+', '-']) {
        let (digits, after) = zone
            .split_at(zone.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(zone.len()));
        let number: i64 = digits.replace(':', "").parse().ok().filter(|number| *number < 2400)?;
        offset = if digits.len() <= 2 {
            3600 * number
        } else {
            3600 * (number / 100) + 60 * (number % 100)
        };
        (offset, rest) = (if rest.starts_with('-') { -offset } else { offset }, after);
    }
    // Twitter puts the year last, and Java a zone's name in brackets.
    Some((format!("{} {}", &text[..start], rest.split('[').next()?), clock, offset))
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
            assert_eq!(parse(text.as_bytes(), None).ok(), Some(1_706_709_900), "{text}");
        }
    }

    #[test]
    fn day_and_month_are_never_guessed() {
        assert!(matches!(parse(b"01/02/1970", None), Err(Unreadable::Ambiguous(_))));
        assert_eq!(
            [DateOrder::Dmy, DateOrder::Mdy].map(|order| parse(b"01/02/1970", Some(order)).ok()),
            [Some(31 * 86_400), Some(86_400)]
        );
        for text in
            ["", "soon", "nan", "2024-02-30", "2024-01-31 25:00", "2024-01-31 14:05 EST", "14:05"]
        {
            assert!(
                matches!(parse(text.as_bytes(), None), Err(Unreadable::Malformed(_))),
                "{text}"
            );
        }
    }
}
