//! Hive partitions: directories such as `Year=2021`, which stand for columns.

use std::ops::Range;

use jiff::civil::Date;
use jiff::tz::Offset;
use jiff::{Span, ToSpan};
use percent_encoding::percent_decode_str;

/// Hive's word for a missing value.
const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// The names and values in a file's path, innermost first.
pub fn partitions(path: &str) -> Vec<(String, String)> {
    let decode = |text: &str| {
        if text == NULL {
            String::new()
        } else {
            percent_decode_str(text).decode_utf8_lossy().into_owned()
        }
    };
    let pairs = path.rsplit('/').skip(1).filter_map(|directory| directory.split_once('='));
    pairs.map(|(name, value)| (decode(name), decode(value))).collect()
}

/// The times that a file's partitions stand for, in seconds since 1970: a `date` or `dt`; or a
/// `year`, with any `month` and `day`.
pub fn period(path: &str) -> Option<Range<i64>> {
    let (first, length) = first_day_and_length(&partitions(path))?;
    let end = first.checked_add(length).ok()?;
    let seconds = |date: Date| Some(Offset::UTC.to_timestamp(date.into()).ok()?.as_second());
    Some(seconds(first)?..seconds(end)?)
}

fn first_day_and_length(partitions: &[(String, String)]) -> Option<(Date, Span)> {
    let value = |wanted: &str| {
        let (_, value) = partitions.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted))?;
        Some(value.as_str())
    };
    let whole_date = |name| value(name).filter(|text| text.len() <= 10)?.parse::<Date>().ok();
    if let Some(date) = ["date", "dt", "day"].into_iter().find_map(whole_date) {
        return Some((date, 1.day()));
    }
    let year = value("year").filter(|year| year.len() == 4)?.parse().ok()?;
    let number = |name: &str| value(name)?.parse::<i8>().ok();
    let (first, length) = match (number("month"), number("day")) {
        (Some(month), Some(day)) => (Date::new(year, month, day), 1.day()),
        (Some(month), None) => (Date::new(year, month, 1), 1.month()),
        (None, _) => (Date::new(year, 1, 1), 1.year()),
    };
    Some((first.ok()?, length))
}
