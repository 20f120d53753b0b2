//! XML as a stream of tags and text.
//!
//! Only XML's own five entities and character references are resolved. Nothing is ever fetched.

use mr_mapreduce::{Error, Result};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::source::Source;
use super::{Attributes, MAX_DEPTH};
use crate::input::text::quoted;

/// Tags come without their prefixes.
pub enum Token {
    Start(String, Attributes),
    End(String),
    /// One element's text may come in pieces.
    Text(String),
}

pub struct Tokens {
    reader: Reader<Source>,
    buffer: Vec<u8>,
    /// How many elements are open.
    pub depth: usize,
    /// Of the last token.
    pub line: u64,
}

fn start(element: &BytesStart) -> Result<Token, String> {
    let mut given = Attributes::new();
    for attribute in element.attributes() {
        let attribute = attribute.map_err(|cause| cause.to_string())?;
        let value = attribute
            .normalized_value(XmlVersion::Implicit1_0)
            .map_err(|cause| cause.to_string())?;
        given.push((attribute.key.as_ref().to_owned(), value.into_owned()));
    }
    Ok(Token::Start(element.local_name().as_ref().to_owned(), given))
}

impl Tokens {
    pub fn new(source: Source) -> Self {
        let mut reader = Reader::from_reader(source);
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new(), depth: 0, line: 1 }
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        self.reader.get_ref().fault_at(self.line, cause)
    }

    /// `is_gathering` says that the caller keeps what comes, so that it counts towards one limit.
    pub fn next(&mut self, is_gathering: bool) -> Result<Option<Token>> {
        loop {
            self.buffer.clear();
            if !is_gathering {
                self.reader.get_mut().start_token();
            }
            self.line = self.reader.get_ref().line;
            let token = match self.reader.read_event_into(&mut self.buffer) {
                Ok(Event::Start(_)) if self.depth == MAX_DEPTH => {
                    Err(format!("elements are nested deeper than the limit of {MAX_DEPTH}"))
                }
                Ok(Event::Start(element)) => {
                    self.depth += 1;
                    start(&element)
                }
                Ok(Event::End(element)) => {
                    self.depth -= 1;
                    Ok(Token::End(element.local_name().as_ref().to_owned()))
                }
                Ok(Event::Text(text)) => Ok(Token::Text(text.xml10_content().into_owned())),
                Ok(Event::CData(text)) => Ok(Token::Text(text.xml10_content().into_owned())),
                Ok(Event::GeneralRef(name)) => {
                    let reference = format!("&{};", &*name);
                    let resolved = quick_xml::escape::unescape_with(
                        &reference,
                        quick_xml::escape::resolve_xml_entity,
                    );
                    resolved.map(|text| Token::Text(text.into_owned())).map_err(|_| {
                        format!(
                            "the entity {} is not one of XML's own, and no others are resolved",
                            quoted(reference.as_bytes())
                        )
                    })
                }
                Ok(Event::Eof) if self.depth > 0 => {
                    Err("the XML ends too soon; is the file complete?".into())
                }
                Ok(Event::Eof) => return Ok(None),
                Ok(_) => continue,
                Err(quick_xml::Error::Io(cause)) => {
                    let own = cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>());
                    return Err(own.cloned().unwrap_or_else(|| Error::failed(cause)));
                }
                Err(cause) => Err(format!("the XML is damaged or incomplete: {cause}")),
            };
            return token.map(Some).map_err(|cause| self.fault(cause));
        }
    }
}
