//! Finds a line's key, its reducer and its place in the order.

use mr_mapreduce::{Error, Result, Text, hash_partition};
use serde::{Deserialize, Serialize};

use super::Streaming;

/// One `-kFIRST,LAST` of the `sort` parameter. Fields count from 1.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct SortField {
    first: usize,
    last: usize,
    numeric: bool,
    reverse: bool,
}

#[derive(Serialize, Deserialize)]
pub struct KeyRules {
    separator: Vec<u8>,
    key_fields: usize,
    partition_fields: usize,
    sort: Vec<SortField>,
}

impl KeyRules {
    pub fn new(settings: &Streaming) -> Result<Self> {
        let Streaming { separator, key_fields, partition_fields, sort, .. } = settings;
        if separator.is_empty() || separator.contains('\n') {
            return Err(Error::bad_setting(
                "params.separator",
                "the separator can be neither empty nor a line end",
            ));
        }
        if *key_fields == 0 {
            return Err(Error::bad_setting("params.key_fields", "key_fields must be at least 1"));
        }
        if partition_fields > key_fields {
            return Err(Error::bad_setting(
                "params.partition_fields",
                "partition_fields cannot be more than key_fields",
            ));
        }
        let fields =
            parse_sort(sort).filter(|fields| fields.iter().all(|field| field.first <= *key_fields));
        let cause = || {
            format!(
                "`{sort}` is not a list such as \"-k1,1 -k2,2nr\" over the key's {key_fields} \
                 fields; see key_fields"
            )
        };
        let sort = fields.ok_or_else(|| Error::bad_setting("params.sort", cause()))?;
        Ok(Self {
            separator: separator.clone().into(),
            key_fields: *key_fields,
            partition_fields: *partition_fields,
            sort,
        })
    }

    /// The first `count` fields of `text`, or all of it, and what follows them.
    fn split<'a>(&self, text: &'a [u8], count: usize) -> (&'a [u8], Option<&'a [u8]>) {
        let end = match self.separator[..] {
            [byte] => memchr::memchr_iter(byte, text).nth(count - 1),
            _ => memchr::memmem::find_iter(text, &self.separator).nth(count - 1),
        };
        end.map_or((text, None), |end| (&text[..end], Some(&text[end + self.separator.len()..])))
    }

    /// What a line is sorted by, with its reducer; and the line with a tab after its key, as a
    /// reducer gets it.
    pub fn pair(&self, line: &[u8], reducers: usize, buffer: &mut Vec<u8>) -> ((Text, u16), Text) {
        let (key, value) = self.split(line, self.key_fields);
        let partitioned =
            if self.partition_fields == 0 { key } else { self.split(key, self.partition_fields).0 };
        buffer.clear();
        for field in &self.sort {
            let from_first = if field.first == 1 {
                key
            } else {
                self.split(key, field.first - 1).1.unwrap_or_default()
            };
            field.append_sortable(self.split(from_first, field.last - field.first + 1).0, buffer);
        }
        // Keys that tie on those fields still have to arrive in groups.
        buffer.extend_from_slice(key);
        let order = Text::from(&buffer);
        buffer.clear();
        [key, b"\t", value.unwrap_or_default()]
            .iter()
            .for_each(|part| buffer.extend_from_slice(part));
        ((order, hash_partition(partitioned, reducers) as u16), Text::from(&buffer))
    }
}

impl SortField {
    /// Appends bytes that sort as the field should, and of which no form is the start of another.
    fn append_sortable(&self, text: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        if self.numeric {
            let text = text.trim_ascii_start();
            let len = text
                .iter()
                .take_while(|byte| byte.is_ascii_digit() || b"+-.eE".contains(byte))
                .count()
                .min(400);
            let parse = |len: usize| str::from_utf8(&text[..len]).ok()?.parse::<f64>().ok();
            let bits = ((1..=len).rev().find_map(parse).unwrap_or(0.0) + 0.0).to_bits();
            out.extend((if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }).to_be_bytes());
            // Integers past 2^53, such as tweet ids, can tie as floats.
            let exact =
                str::from_utf8(&text[..len]).ok().and_then(|digits| digits.parse::<i128>().ok());
            let rounding = exact
                .map_or(0, |exact| exact.saturating_sub(exact as f64 as i128).clamp(-32768, 32767));
            out.extend(((rounding + 32768) as u16).to_be_bytes());
        } else {
            text.iter()
                .for_each(|&byte| if byte == 0 { out.extend([0, 255]) } else { out.push(byte) });
            out.extend([0, 0]);
        }
        if self.reverse {
            out[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
    }
}

/// Reads the options of Hadoop's `KeyFieldBasedComparator`, but for positions within a field.
fn parse_sort(options: &str) -> Option<Vec<SortField>> {
    let (mut fields, mut for_all) = (Vec::new(), String::new());
    for option in options.replace("-k ", "-k").split_whitespace() {
        let Some(spec) = option.strip_prefix("-k") else {
            for_all += option
                .strip_prefix('-')
                .filter(|flags| flags.chars().all(|flag| "nr".contains(flag)))?;
            continue;
        };
        let (flags, range): (String, String) = spec.chars().partition(|flag| "nr".contains(*flag));
        let (first, last) = range
            .split_once(',')
            .map_or((range.parse(), Ok(usize::MAX)), |(a, b)| (a.parse(), b.parse()));
        let (first, last) =
            first.ok().zip(last.ok()).filter(|&(first, last)| 1 <= first && first <= last)?;
        fields.push((first, last, flags));
    }
    if fields.is_empty() && !for_all.is_empty() {
        fields.push((1, usize::MAX, String::new()));
    }
    let field = |(first, last, own): (usize, usize, String)| {
        let flags = if own.is_empty() { &for_all } else { &own };
        SortField { first, last, numeric: flags.contains('n'), reverse: flags.contains('r') }
    };
    Some(fields.into_iter().map(field).collect())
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
