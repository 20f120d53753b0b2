//! How a batch of messages is written.
//!
//! The first line is the [`BANNER`] and a note of the writer's own. Each further line is a message:
//! its partition, its offset, its time in milliseconds since 1970, and its value, between tabs. The
//! value is escaped as an id in `communities.txt` is, or is `\x` and hexadecimal digits if it is no
//! text.

use std::io::Write;

use crate::values::escape::{push_escaped, unescape};

/// The start of the file, with the format's version.
pub const BANNER: &str = "# mr-messages/1 ";
const BINARY: &str = "\\x";

/// A message of a broker's.
pub struct Message<V> {
    /// The partition of its topic.
    pub partition: i32,
    /// Its position there.
    pub offset: i64,
    /// In milliseconds since 1970.
    pub time: i64,
    /// Its content.
    pub value: V,
}

impl<V: AsRef<[u8]>> Message<V> {
    /// Appends its line.
    pub fn write(&self, out: &mut Vec<u8>) {
        let Self { partition, offset, time, value } = self;
        let value = value.as_ref();
        // Writing to a vector cannot fail.
        let _ = write!(out, "{partition}\t{offset}\t{time}\t");
        if str::from_utf8(value).is_ok() && !value.contains(&0) {
            push_escaped(value, out);
        } else {
            out.extend(BINARY.as_bytes());
            let _ = value.iter().try_for_each(|byte| write!(out, "{byte:02x}"));
        }
        out.push(b'\n');
    }
}

impl Message<Option<String>> {
    /// Reads a line back. A value that is no text is `None`.
    pub(super) fn parse(line: &str) -> Option<Self> {
        let mut fields = line.splitn(4, '\t');
        let text_of = |value: &str| (!value.starts_with(BINARY)).then(|| unescape(value));
        Some(Self {
            partition: fields.next()?.parse().ok()?,
            offset: fields.next()?.parse().ok()?,
            time: fields.next()?.parse().ok()?,
            value: text_of(fields.next()?),
        })
    }
}
