//! Character encodings. Everything past this file is UTF-8.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::{Deserialize, Serialize};

use super::file::File;
use crate::error::{Error, Result};

const TRANSCODED_AT_ONCE: u64 = 64 << 10;

/// The character encoding of a file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Charset {
    /// UTF-8, but for any bytes that are not valid as such, which are Windows-1252. Deciding field
    /// by field means that no piece needs to know the rest of the file.
    #[default]
    Undeclared,
    /// UTF-8 and nothing else.
    Utf8,
    /// The encoding of this name. It is transcoded as a stream, so the file cannot be split.
    Other(String),
}

impl Charset {
    /// Reads the setting `input.encoding`: a name that browsers know, or that Python does.
    pub fn named(label: &str) -> Result<Self> {
        let respelt =
            label.to_lowercase().replace('_', "-").replace("-sig", "").replace("latin-", "latin");
        let encoding = Encoding::for_label_no_replacement(label.as_bytes())
            .or_else(|| Encoding::for_label_no_replacement(respelt.as_bytes()));
        encoding.map(Self::of).ok_or_else(|| {
            Error::bad_setting(
                "input.encoding",
                format!("unknown encoding `{label}`; try utf-8, utf-16 or windows-1252"),
            )
        })
    }

    fn of(encoding: &'static Encoding) -> Self {
        if encoding == UTF_8 { Self::Utf8 } else { Self::Other(encoding.name().to_owned()) }
    }

    /// By the byte-order mark, or else the setting, or else the zero bytes of UTF-16.
    pub(crate) fn detect(head: &[u8], setting: &Self) -> Self {
        match Encoding::for_bom(head) {
            Some((marked, _)) => Self::of(marked),
            None if *setting != Self::Undeclared => setting.clone(),
            None => unmarked_utf16(head).map_or(Self::Undeclared, Self::of),
        }
    }

    /// The encoding that an XML declaration at the start of `head` names, unless one is known
    /// already.
    pub(crate) fn or_as_xml_declares(self, head: &[u8]) -> Self {
        match declared_in_xml(head) {
            Some(encoding) if self == Self::Undeclared => Self::of(encoding),
            _ => self,
        }
    }

    pub(crate) fn is_transcoded(&self) -> bool {
        matches!(self, Self::Other(_))
    }

    /// Streams the content of a file in this encoding, transcoded to UTF-8 if need be.
    pub fn open(&self, file: &File) -> Result<Box<dyn Read + Send>> {
        let source = file.open()?;
        let Self::Other(label) = self else { return Ok(source) };
        Ok(Box::new(Transcoder {
            name: file.name().to_owned(),
            source,
            decoder: Encoding::for_label(label.as_bytes()).unwrap_or(UTF_8).new_decoder(),
            lines: 0,
            ended: false,
            decoded: io::Cursor::default(),
        }))
    }
}

/// In UTF-16, every second byte of Latin text is zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros_from = |start| head.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    let even = zeros_from(0);
    let odd = zeros_from(1);
    if odd > head.len() / 8 + 8 * even {
        Some(UTF_16LE)
    } else if even > head.len() / 8 + 8 * odd {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Many programs declare UTF-8 whatever they write, so that says nothing.
fn declared_in_xml(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let attribute = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = attribute.split(|byte| b"\"'".contains(byte)).nth(1)?;
    Encoding::for_label_no_replacement(label)
        .filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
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

impl Transcoder {
    fn refill(&mut self) -> Result<()> {
        let mut raw = Vec::new();
        self.source.by_ref().take(TRANSCODED_AT_ONCE).read_to_end(&mut raw)?;
        self.ended = raw.is_empty();
        let mut text = vec![0; 3 * raw.len() + 16];
        let (outcome, _, len) =
            self.decoder.decode_to_utf8_without_replacement(&raw, &mut text, self.ended);
        text.truncate(len);
        self.lines += memchr::memchr_iter(b'\n', &text).count() as u64;
        if outcome != DecoderResult::InputEmpty {
            let encoding = self.decoder.encoding().name();
            let cause = format!("the text is not valid {encoding}; check `input.encoding`");
            return Err(Error::at_line(&self.name, self.lines + 1, cause));
        }
        self.decoded = io::Cursor::new(text);
        Ok(())
    }
}

impl Read for Transcoder {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.decoded.position() == self.decoded.get_ref().len() as u64 && !self.ended {
            self.refill()?;
        }
        self.decoded.read(out)
    }
}
