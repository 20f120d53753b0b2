//! Folk tales in ISEBEL's XML, bare or inside OAI-PMH responses.

mod story;

pub use story::{Entity, Story};

use self::story::Element;
use crate::error::Result;
use crate::source::{Charset, File, HEAD_BYTES};
use crate::syntax::lines::TextReader;
use crate::syntax::xml::{Token, Tokens};

/// One version of an OAI-PMH record. A bare story is a record of its own.
pub struct Record {
    /// What all versions of the record share.
    pub identifier: String,
    /// When this version was made. It is empty for a bare story.
    pub datestamp: String,
    /// None, if the record has been deleted.
    pub stories: Vec<Story>,
}

/// A file's records, and how many others it has whose metadata is in some other format.
pub fn read_records(file: &File) -> Result<(Vec<Record>, u64)> {
    let head = file.head(HEAD_BYTES)?;
    let charset = Charset::detect(&head, &Charset::Undeclared).or_as_xml_declares(&head);
    let mut tokens = Tokens::new(TextReader::open(file, &charset)?);
    let mut archive = Archive::default();
    let mut is_response = false;
    while let Some(token) = tokens.next(false)? {
        match token {
            Token::Start(tag, attributes) if tag == "story" => {
                let element = Element::read(&mut tokens, tag, &attributes)?;
                let record_id = archive.open.as_ref().map(|record| record.identifier.as_str());
                let story = element.into_story(record_id);
                archive.add(story.ok_or_else(|| tokens.fault("the story has no identifier"))?);
            }
            Token::Start(tag, attributes) if tag == "header" && archive.open.is_none() => {
                archive.is_deleted =
                    attributes.iter().any(|(name, value)| name == "status" && value == "deleted");
                archive.open_record(&Element::read(&mut tokens, tag, &attributes)?);
            }
            Token::Start(tag, _) => is_response |= tag == "OAI-PMH",
            Token::End(tag) if tag == "record" || tokens.depth == 0 => archive.close_record(),
            _ => {}
        }
    }
    if archive.records.is_empty() && archive.others == 0 && !is_response {
        return Err(tokens.fault("the file ends without an ISEBEL story or an OAI-PMH response"));
    }
    Ok((archive.records, archive.others))
}

/// The records of a file so far.
#[derive(Default)]
struct Archive {
    records: Vec<Record>,
    others: u64,
    /// The record whose header has been read, and whose end has not.
    open: Option<Record>,
    /// What that header says.
    is_deleted: bool,
}

impl Archive {
    fn open_record(&mut self, header: &Element) {
        let Some(identifier) = header.field("identifier") else { return };
        let datestamp = header.field("datestamp").unwrap_or_default();
        self.open = Some(Record { identifier, datestamp, stories: Vec::new() });
    }

    fn add(&mut self, story: Story) {
        match &mut self.open {
            Some(record) => record.stories.push(story),
            None => self.records.push(Record {
                identifier: story.id.clone(),
                datestamp: String::new(),
                stories: vec![story],
            }),
        }
    }

    fn close_record(&mut self) {
        let Some(record) = self.open.take() else { return };
        if self.is_deleted {
            self.records.push(Record { stories: Vec::new(), ..record });
        } else if record.stories.is_empty() {
            self.others += 1;
        } else {
            self.records.push(record);
        }
    }
}
