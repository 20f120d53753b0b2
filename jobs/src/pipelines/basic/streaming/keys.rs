//! Finds a line's key, its reducer and its place in the order.
//!
//! The shuffle compares plain bytes. So the fields that `sort` names are written as bytes that
//! compare as the fields should, and the key follows them. With `-k2,2nr`, the key `a 10` becomes
//! the bytes of the number 10, inverted so that it comes before 9, and then `a 10`.

use mr_mapreduce::{Error, Result, Text, hash_partition};
use serde::{Deserialize, Serialize};

use super::settings::Streaming;

/// Only so many bytes of a field are read as its number.
const LONGEST_NUMBER: usize = 400;
const SIGN_BIT: u64 = 1 << 63;

/// The bytes that a line is sorted by, and its reducer.
pub type ShuffleKey = (Text, u16);

/// The parameters that say which part of a line is its key, and how keys are ordered.
#[derive(Serialize, Deserialize)]
pub struct KeyRules {
    separator: Vec<u8>,
    key_fields: usize,
    /// How many of the key's fields choose its reducer, or 0 for all.
    partition_fields: usize,
    sort: Vec<SortField>,
}

impl KeyRules {
    pub fn new(settings: &Streaming) -> Result<Self> {
        let &Streaming { key_fields, partition_fields, .. } = settings;
        if settings.separator.is_empty() || settings.separator.contains('\n') {
            return Err(Error::bad_setting(
                "params.separator",
                "the separator can be neither empty nor a line end",
            ));
        }
        if key_fields == 0 {
            return Err(Error::bad_setting("params.key_fields", "key_fields must be at least 1"));
        }
        if partition_fields > key_fields {
            return Err(Error::bad_setting(
                "params.partition_fields",
                "partition_fields cannot be more than key_fields",
            ));
        }
        match parse_sort(&settings.sort) {
            Some(sort) if sort.iter().all(|field| field.first <= key_fields) => {
                let separator = settings.separator.clone().into();
                Ok(Self { separator, key_fields, partition_fields, sort })
            }
            _ => Err(Error::bad_setting(
                "params.sort",
                format!(
                    "`{}` is not a list such as \"-k1,1 -k2,2nr\" over the key's {key_fields} \
                     fields; see key_fields",
                    settings.sort
                ),
            )),
        }
    }

    /// A line as a pair for the shuffle. Its value is the line as a reducer gets it, with a tab
    /// after the key.
    pub fn pair(&self, line: &[u8], reducers: usize, scratch: &mut Vec<u8>) -> (ShuffleKey, Text) {
        let (key, value) = self.split(line, self.key_fields);
        let partitioned_by = match self.partition_fields {
            0 => key,
            count => self.split(key, count).0,
        };
        let reducer = hash_partition(partitioned_by, reducers) as u16;

        scratch.clear();
        for field in &self.sort {
            field.append_sortable(self.text_of(field, key), scratch);
        }
        // Keys that tie on those fields still have to arrive in groups.
        scratch.extend_from_slice(key);
        let sorted_by = Text::from(&scratch);

        scratch.clear();
        scratch.extend_from_slice(key);
        scratch.push(b'\t');
        scratch.extend_from_slice(value);
        ((sorted_by, reducer), Text::from(&scratch))
    }

    /// The first `count` fields of `text`, or all of it, and what follows them.
    fn split<'a>(&self, text: &'a [u8], count: usize) -> (&'a [u8], &'a [u8]) {
        let end = match self.separator[..] {
            [byte] => memchr::memchr_iter(byte, text).nth(count - 1),
            _ => memchr::memmem::find_iter(text, &self.separator).nth(count - 1),
        };
        match end {
            Some(end) => (&text[..end], &text[end + self.separator.len()..]),
            None => (text, &[]),
        }
    }

    /// The part of `key` that `field` means.
    fn text_of<'a>(&self, field: &SortField, key: &'a [u8]) -> &'a [u8] {
        let from_first = match field.first - 1 {
            0 => key,
            skipped => self.split(key, skipped).1,
        };
        self.split(from_first, field.last - field.first + 1).0
    }
}

/// One `-kFIRST,LAST` of the `sort` parameter. Fields count from 1.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct SortField {
    first: usize,
    last: usize,
    numeric: bool,
    reverse: bool,
}

impl SortField {
    const WHOLE_KEY: Self = Self { first: 1, last: usize::MAX, numeric: false, reverse: false };

    /// Reads what follows `-k`, such as `2,3nr`.
    fn parse(spec: &str) -> Option<Self> {
        let (flags, range): (String, String) = spec.chars().partition(|&letter| is_flag(letter));
        let mut field = Self::WHOLE_KEY;
        field.set_flags(&flags);
        if let Some((first, last)) = range.split_once(',') {
            field.first = first.parse().ok()?;
            field.last = last.parse().ok()?;
        } else {
            field.first = range.parse().ok()?;
        }
        (1..=field.last).contains(&field.first).then_some(field)
    }

    fn set_flags(&mut self, flags: &str) {
        self.numeric = flags.contains('n');
        self.reverse = flags.contains('r');
    }

    /// Appends bytes that sort as the field should, and of which no form is the start of another.
    fn append_sortable(&self, text: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        if self.numeric {
            append_sortable_number(text, out);
        } else {
            append_sortable_text(text, out);
        }
        if self.reverse {
            for byte in &mut out[start..] {
                *byte = !*byte;
            }
        }
    }
}

/// Ends the text with two zeros, which sort before any longer text, and escapes the zeros in it.
fn append_sortable_text(text: &[u8], out: &mut Vec<u8>) {
    for &byte in text {
        out.push(byte);
        if byte == 0 {
            out.push(255);
        }
    }
    out.extend([0, 0]);
}

/// Takes the longest number at the start of `text`, or 0 if there is none.
fn append_sortable_number(text: &[u8], out: &mut Vec<u8>) {
    let text = text.trim_ascii_start();
    let may_be_in_number = |byte: &&u8| byte.is_ascii_digit() || b"+-.eE".contains(byte);
    let len = text.iter().take_while(may_be_in_number).count().min(LONGEST_NUMBER);
    let digits = str::from_utf8(&text[..len]).unwrap_or_default();
    let number = (1..=len).rev().find_map(|end| digits[..end].parse::<f64>().ok()).unwrap_or(0.0);

    // Adding zero turns -0 into 0. The bits of negative floats rise as the floats fall.
    let bits = (number + 0.0).to_bits();
    let ordered = if bits & SIGN_BIT == 0 { bits | SIGN_BIT } else { !bits };
    out.extend(ordered.to_be_bytes());

    // Integers past 2^53, such as tweet ids, can tie as floats. What rounding lost tells them
    // apart.
    let lost = digits.parse::<i128>().map_or(0, |exact| exact.saturating_sub(exact as f64 as i128));
    let ordered = (lost.clamp(-32768, 32767) + 32768) as u16;
    out.extend(ordered.to_be_bytes());
}

fn is_flag(letter: char) -> bool {
    matches!(letter, 'n' | 'r')
}

/// Reads the options of Hadoop's `KeyFieldBasedComparator`, but for positions within a field.
fn parse_sort(options: &str) -> Option<Vec<SortField>> {
    let mut fields = Vec::new();
    // A bare `-n` or `-r` applies to the fields that have no flags of their own.
    let mut default_flags = String::new();
    for option in options.replace("-k ", "-k").split_whitespace() {
        if let Some(spec) = option.strip_prefix("-k") {
            fields.push(SortField::parse(spec)?);
        } else {
            default_flags += option.strip_prefix('-').filter(|flags| flags.chars().all(is_flag))?;
        }
    }
    if fields.is_empty() && !default_flags.is_empty() {
        fields.push(SortField::WHOLE_KEY);
    }
    for field in &mut fields {
        if !field.numeric && !field.reverse {
            field.set_flags(&default_flags);
        }
    }
    Some(fields)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_in_order(sort: &str, lines: &[&str]) {
        let rules = KeyRules::new(&Streaming {
            sort: sort.into(),
            key_fields: 2,
            separator: ".".into(),
            ..Default::default()
        })
        .unwrap();
        let keys: Vec<_> =
            lines.iter().map(|line| rules.pair(line.as_bytes(), 1, &mut Vec::new()).0).collect();
        assert!(keys.is_sorted_by(|a, b| a < b), "{sort}: {keys:?}");
    }

    #[test]
    fn sort_options_order_keys_as_hadoops_do() {
        assert_in_order("", &["a.10", "a.9", "b.1"]);
        assert_in_order("-k1,1 -k2,2nr", &["a.10", "a.9", "a.x", "a.-1e3", "ab.99"]);
        assert_in_order("-r -k1,1", &["b.1", "ab.1", "a.1", "a.2"]);
        assert_in_order("-k2nr", &["z.1234567890123456790", "a.1234567890123456789"]);
        for bad in ["k1", "-k0", "-k2,1", "-k1.2", "-x"] {
            assert_eq!(parse_sort(bad), None, "{bad}");
        }
    }
}
