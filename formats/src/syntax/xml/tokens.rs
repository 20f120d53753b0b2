//! XML as a stream of tags and text.
//!
//! Only XML's own five entities and character references are resolved. Nothing is ever fetched.

use std::io;
use std::sync::Arc;

use quick_xml::escape::{resolve_xml_entity, unescape_with};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::error::{Error, Result};
use crate::source::MAX_DEPTH;
use crate::syntax::document::Attributes;
use crate::syntax::lines::TextReader;
use crate::values::quoted;

/// Tags come without their prefixes.
pub enum Token {
    Start(String, Attributes),
    End(String),
    /// One element's text may come in pieces.
    Text(String),
}

pub struct Tokens {
    reader: Reader<TextReader>,
    buffer: Vec<u8>,
    /// How many elements are open.
    pub depth: usize,
    /// Of the last token.
    pub line: u64,
}

fn start_tag(element: &BytesStart) -> Result<Token, String> {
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

fn resolve_entity(name: &str) -> Result<Token, String> {
    let reference = format!("&{name};");
    match unescape_with(&reference, resolve_xml_entity) {
        Ok(text) => Ok(Token::Text(text.into_owned())),
        Err(_) => Err(format!(
            "the entity {} is not one of XML's own, and no others are resolved",
            quoted(&reference)
        )),
    }
}

impl Tokens {
    pub fn new(text: TextReader) -> Self {
        let mut reader = Reader::from_reader(text);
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
                    start_tag(&element)
                }
                Ok(Event::End(element)) => {
                    self.depth -= 1;
                    Ok(Token::End(element.local_name().as_ref().to_owned()))
                }
                Ok(Event::Text(text)) => Ok(Token::Text(text.xml10_content().into_owned())),
                Ok(Event::CData(text)) => Ok(Token::Text(text.xml10_content().into_owned())),
                Ok(Event::GeneralRef(name)) => resolve_entity(&name),
                Ok(Event::Eof) if self.depth > 0 => {
                    Err("the XML ends too soon; is the file complete?".into())
                }
                Ok(Event::Eof) => return Ok(None),
                Ok(_) => continue,
                Err(quick_xml::Error::Io(cause)) => {
                    return Err(Arc::try_unwrap(cause).unwrap_or_else(io::Error::other).into());
                }
                Err(cause) => Err(format!("the XML is damaged or incomplete: {cause}")),
            };
            return token.map(Some).map_err(|cause| self.fault(cause));
        }
    }
}
