//! Directories such as `Year=2021`, which stand for columns.

use std::ops::Range;

use jiff::ToSpan;
use jiff::civil::Date;
use jiff::tz::Offset;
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

/// The times that a file's partitions stand for, in UTC: a `date` or `dt`; or a `year`, with any
/// `month` and `day`.
pub fn period(path: &str) -> Option<Range<i64>> {
    let partitions = partitions(path);
    let value = |wanted: &str| {
        Some(partitions.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted))?.1.as_str())
    };
    let number = |name: &str| value(name)?.parse::<i8>().ok();
    let whole_date = |name| value(name).filter(|text| text.len() <= 10)?.parse::<Date>().ok();
    let (first, length) = match ["date", "dt", "day"].into_iter().find_map(whole_date) {
        Some(date) => (date, 1.day()),
        None => {
            let (year, month) =
                (value("year").filter(|year| year.len() == 4)?.parse().ok()?, number("month"));
            let day = month.and(number("day"));
            let length = day.map(|_| 1.day()).or(month.map(|_| 1.month())).unwrap_or(1.year());
            (Date::new(year, month.unwrap_or(1), day.unwrap_or(1)).ok()?, length)
        }
    };
    let seconds = |date: Date| Some(Offset::UTC.to_timestamp(date.into()).ok()?.as_second());
    Some(seconds(first)?..seconds(first.checked_add(length).ok()?)?)
}
