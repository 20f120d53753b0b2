//! Character encodings. Everything past this file is UTF-8.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};

use super::GraphInput;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Charset {
    /// UTF-8, but for any bytes that are not valid as such, which are Windows-1252. Deciding field
    /// by field means that no split needs to know the rest of the file.
    Undeclared,
    Utf8,
    /// Transcoded as a stream, so the file cannot be split.
    Other(String),
}

pub fn configured_encoding(input: &GraphInput) -> Result<Option<&'static Encoding>> {
    let find = |label: &String| {
        let common =
            label.to_lowercase().replace('_', "-").replace("-sig", "").replace("latin-", "latin");
        Encoding::for_label_no_replacement(label.as_bytes())
            .or_else(|| Encoding::for_label_no_replacement(common.as_bytes()))
            .ok_or_else(|| {
                Error::bad_setting(
                    "input.encoding",
                    format!("unknown encoding `{label}`; try utf-8, utf-16 or windows-1252"),
                )
            })
    };
    input.encoding.as_ref().map(find).transpose()
}

impl Charset {
    /// By the byte-order mark, the setting, or the zero bytes of UTF-16.
    pub fn detect(head: &[u8], input: &GraphInput) -> Result<Self> {
        let zeros_at =
            |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
        let unmarked = match (zeros_at(0), zeros_at(1)) {
            (even, odd) if odd > head.len() / 8 + 8 * even => Some(UTF_16LE),
            (even, odd) if even > head.len() / 8 + 8 * odd => Some(UTF_16BE),
            _ => None,
        };
        Ok(
            match Encoding::for_bom(head)
                .map(|marked| marked.0)
                .or(configured_encoding(input)?)
                .or(unmarked)
            {
                None => Self::Undeclared,
                Some(encoding) if encoding == UTF_8 => Self::Utf8,
                Some(encoding) => Self::Other(encoding.name().to_owned()),
            },
        )
    }

    pub fn is_transcoded(&self) -> bool {
        matches!(self, Self::Other(_))
    }

    /// The encoding that an XML declaration at the start of `head` names, unless one is known
    /// already.
    pub fn or_as_xml_declares(self, head: &[u8]) -> Self {
        let declared = || {
            let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
            let label = declaration[memchr::memmem::find(declaration, b"encoding")?..]
                .split(|byte| b"\"'".contains(byte))
                .nth(1)?;
            Encoding::for_label_no_replacement(label)
                .filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
        };
        declared()
            .filter(|_| self == Self::Undeclared)
            .map_or(self, |encoding| Self::Other(encoding.name().to_owned()))
    }

    pub fn decode(&self, name: &str, source: Box<dyn Read + Send>) -> Box<dyn Read + Send> {
        let Self::Other(label) = self else { return source };
        let decoder = Encoding::for_label(label.as_bytes()).unwrap_or(UTF_8).new_decoder();
        Box::new(Transcoder {
            name: name.to_owned(),
            source,
            decoder,
            lines: 0,
            ended: false,
            decoded: io::Cursor::default(),
        })
    }
}

/// A field as text, by the rule of [`Charset::Undeclared`].
pub fn field_text(field: &[u8]) -> Cow<'_, str> {
    let decode = |chunk: std::str::Utf8Chunk| {
        chunk.valid().to_owned() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
    };
    str::from_utf8(field)
        .map_or_else(|_| field.utf8_chunks().map(decode).collect::<String>().into(), Cow::Borrowed)
}

/// A value for a message: quoted, on one line, and not too long.
pub fn quoted(field: &[u8]) -> String {
    let text = field_text(&field[..field.len().min(400)]);
    let shown: String = text
        .chars()
        .take(60)
        .flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] })
        .collect();
    format!("`{shown}{}`", if text.chars().count() > 60 { "…" } else { "" })
}

/// Unlike the usual adapters, it refuses bad bytes instead of replacing them.
struct Transcoder {
    name: String,
    source: Box<dyn Read + Send>,
    decoder: Decoder,
    lines: u64,
    ended: bool,
    decoded: io::Cursor<Vec<u8>>,
}

impl Read for Transcoder {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.decoded.position() == self.decoded.get_ref().len() as u64 && !self.ended {
            let mut raw = Vec::new();
            self.ended = self.source.by_ref().take(1 << 16).read_to_end(&mut raw)? == 0;
            let mut text = vec![0; 3 * raw.len() + 16];
            let (outcome, _, len) =
                self.decoder.decode_to_utf8_without_replacement(&raw, &mut text, self.ended);
            text.truncate(len);
            self.lines += memchr::memchr_iter(b'\n', &text).count() as u64;
            if outcome != DecoderResult::InputEmpty {
                let cause = format!(
                    "the text is not valid {}; check `input.encoding`",
                    self.decoder.encoding().name()
                );
                return Err(Error::at_line(&self.name, self.lines + 1, cause).into());
            }
            self.decoded = io::Cursor::new(text);
        }
        self.decoded.read(out)
    }
}
