//! Parses one answer of a repository.
//!
//! Elements are known by their local name and their depth, which is how many are open around them:
//!
//! ```text
//! 0  <OAI-PMH>
//! 1    <responseDate>, <error>, <Identify>, <ListRecords>
//! 2      <granularity>, <resumptionToken>, <record>
//! 3        <header>, <metadata>
//! 4          <identifier>
//! ```
//!
//! A record's metadata is not interpreted. Its text is copied from the answer as it stands.

use std::ops::Range;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

type ParseResult<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Default)]
pub struct Page {
    /// When the repository answered.
    pub date: String,
    /// From `Identify`: the finest form of time that the repository takes.
    pub granularity: String,
    /// The first, if there are several.
    pub error: Option<ProtocolError>,
    /// Whether it answers `ListRecords`.
    pub is_list: bool,
    pub records: Vec<Record>,
    /// `None` on the last page.
    pub token: Option<String>,
}

pub struct Record {
    pub identifier: String,
    /// An answer that holds only this record, as the repository wrote it. `None` if it is deleted.
    pub document: Option<String>,
}

pub struct ProtocolError {
    pub code: String,
    pub text: String,
}

impl Page {
    /// An error names the line at fault.
    pub fn parse(xml: &str) -> Result<Self, String> {
        let xml = xml.trim_start_matches('\u{feff}');
        let mut reader = Reader::from_str(xml);
        reader.config_mut().expand_empty_elements = true;
        Parser { xml, ..Parser::default() }.read(&mut reader).map_err(|cause| {
            let before = xml.bytes().take(reader.buffer_position() as usize);
            let line = 1 + before.filter(|&byte| byte == b'\n').count();
            format!("line {line} of the answer: {cause}")
        })
    }
}

/// An element that has started.
struct Element<'a> {
    tag: BytesStart<'a>,
    /// Where its start tag is in the answer.
    span: Range<usize>,
}

impl Element<'_> {
    fn attribute(&self, name: &str) -> Option<String> {
        let attribute = self.tag.try_get_attribute(name).ok()??;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).ok()?;
        Some(value.into_owned())
    }

    fn end_tag(&self) -> String {
        format!("</{}>", self.tag.name().as_ref())
    }
}

#[derive(Default)]
struct Parser<'a> {
    xml: &'a str,
    page: Page,
    /// The elements that have not ended, outermost first.
    open: Vec<Element<'a>>,
    /// The text since the latest start tag.
    text: String,
    /// What the current record's header says.
    identifier: String,
    is_deleted: bool,
}

impl<'a> Parser<'a> {
    fn read(mut self, reader: &mut Reader<&'a [u8]>) -> ParseResult<Page> {
        loop {
            let start = reader.buffer_position() as usize;
            let event = reader.read_event()?;
            let end = reader.buffer_position() as usize;
            match event {
                Event::Start(tag) if self.is_skipped(&tag) => {
                    reader.read_to_end(tag.name())?;
                }
                Event::Start(tag) => self.start(Element { tag, span: start..end })?,
                Event::Text(piece) => self.text += &piece.xml10_content(),
                Event::CData(piece) => self.text += &piece.xml10_content(),
                Event::GeneralRef(name) => {
                    self.text += &quick_xml::escape::unescape(&format!("&{};", &*name))?;
                }
                Event::End(_) => {
                    self.end(end)?;
                    if self.open.is_empty() {
                        return Ok(self.page);
                    }
                }
                Event::Eof => return Err("it ends before an OAI-PMH response does".into()),
                _ => {}
            }
        }
    }

    /// Of a record, only the header and its children are looked into.
    fn is_skipped(&self, tag: &BytesStart) -> bool {
        match self.open.len() {
            3 => tag.local_name().as_ref() != "header",
            depth => depth == 5,
        }
    }

    fn start(&mut self, element: Element<'a>) -> ParseResult<()> {
        if self.open.is_empty() && element.tag.local_name().as_ref() != "OAI-PMH" {
            return Err("this is no OAI-PMH response; is the URL the repository's base URL?".into());
        }
        self.open.push(element);
        self.text.clear();
        Ok(())
    }

    /// Ends the innermost element, whose end tag stops at the offset `end`.
    fn end(&mut self, end: usize) -> ParseResult<()> {
        let element = self.open.pop().ok_or("an end tag has no start")?;
        let text = self.text.trim().to_owned();
        match (self.open.len(), element.tag.local_name().as_ref()) {
            (1, "responseDate") => self.page.date = text,
            (1, "error") if self.page.error.is_none() => {
                let code = element.attribute("code").unwrap_or_default();
                self.page.error = Some(ProtocolError { code, text });
            }
            (1, "ListRecords") => self.page.is_list = true,
            (2, "granularity") => self.page.granularity = text,
            (2, "resumptionToken") => self.page.token = (!text.is_empty()).then_some(text),
            (2, "record") => self.add_record(element.span.start..end)?,
            (3, "header") => {
                self.is_deleted = element.attribute("status").as_deref() == Some("deleted");
            }
            (4, "identifier") => self.identifier = text,
            _ => {}
        }
        Ok(())
    }

    fn add_record(&mut self, span: Range<usize>) -> ParseResult<()> {
        if self.identifier.is_empty() {
            return Err("a record has no identifier".into());
        }
        let identifier = std::mem::take(&mut self.identifier);
        let document = (!self.is_deleted).then(|| self.document(span));
        self.page.records.push(Record { identifier, document });
        Ok(())
    }

    /// The record at `span` inside the two tags around it, which may declare its namespaces.
    fn document(&self, span: Range<usize>) -> String {
        let root = &self.open[0];
        let list = &self.open[1];
        format!(
            "{}\n{}\n{}\n{}\n{}\n",
            &self.xml[root.span.clone()],
            &self.xml[list.span.clone()],
            &self.xml[span],
            list.end_tag(),
            root.end_tag()
        )
    }
}
