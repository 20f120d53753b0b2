//! Folk tales in ISEBEL's XML, bare or inside OAI-PMH responses.

use mr_mapreduce::Result;
use mr_mapreduce::input::Piece;

use super::source::Source;
use super::tokens::{Token, Tokens};
use crate::input::GraphInput;
use crate::input::text::Charset;

/// Each kind of entity, with the children that hold its name.
const ENTITIES: [(&str, &[&str]); 4] =
    [("person", &["name"]), ("place", &["title"]), ("event", &["date", "thru"]), ("keyword", &[])];

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entity {
    /// `keyword:ID`, or `keyword/TEXT` for one without an id.
    pub id: String,
    pub label: String,
    pub kind: String,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Story {
    pub id: String,
    pub title: String,
    pub entities: Vec<Entity>,
}

/// One version of a record. A bare story is a record of its own.
#[derive(Clone, Default)]
pub struct Record {
    pub identifier: String,
    pub datestamp: String,
    /// Empty if it has been deleted.
    pub stories: Vec<Story>,
}

mr_mapreduce::record!(Entity { id: String, label: String, kind: String });
mr_mapreduce::record!(Story { id: String, title: String, entities: Vec<Entity> });

/// An element, as far as a story needs it.
#[derive(Default)]
struct Element {
    tag: String,
    id: String,
    text: String,
    children: Vec<Element>,
}

fn squeezed(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

impl Element {
    /// Reads on to the end of the element that has just started.
    fn read(tokens: &mut Tokens, tag: String, attributes: &[(String, String)]) -> Result<Self> {
        let id = attributes.iter().find(|(name, _)| name == "id" || name == "xml:id");
        let mut element =
            Self { tag, id: id.map_or(String::new(), |(_, id)| squeezed(id)), ..Self::default() };
        loop {
            match tokens.next(true)? {
                Some(Token::Start(tag, attributes)) => {
                    let child = Self::read(tokens, tag, &attributes)?;
                    if ["keyword", "title", "name"].contains(&&*element.tag) {
                        // Markup within a text.
                        element.text += &child.text;
                    }
                    element.children.push(child);
                }
                Some(Token::Text(text)) => element.text += &text,
                Some(Token::End(_)) | None => return Ok(element),
            }
        }
    }

    /// The first text that a child with this tag has.
    fn field(&self, tag: &str) -> Option<String> {
        self.children
            .iter()
            .filter(|child| child.tag == tag)
            .map(|child| squeezed(&child.text))
            .find(|text| !text.is_empty())
    }

    fn collect_entities(&self, entities: &mut Vec<Entity>) {
        let Some((kind, fields)) = ENTITIES.iter().find(|entity| entity.0 == self.tag) else {
            return self.children.iter().for_each(|child| child.collect_entities(entities));
        };
        let named = Vec::from_iter(fields.iter().filter_map(|tag| self.field(tag))).join(" to ");
        let label = if named.is_empty() { squeezed(&self.text) } else { named };
        let id = match (self.id.is_empty(), label.is_empty()) {
            (true, true) => return,
            (true, false) => format!("{kind}/{label}"),
            (false, _) => format!("{kind}:{}", self.id),
        };
        entities.push(Entity { id, label, kind: (*kind).to_owned() });
    }

    fn into_story(self, record: Option<&Record>) -> Option<Story> {
        let ids = [
            self.field("identifier"),
            Some(self.id.clone()),
            record.map(|record| record.identifier.clone()),
        ];
        let (id, mut entities) = (ids.into_iter().flatten().find(|id| !id.is_empty())?, Vec::new());
        self.collect_entities(&mut entities);
        Some(Story { id, title: self.field("title").unwrap_or_default(), entities })
    }
}

/// A file's records, and how many of them are in some other format.
pub fn read_records(piece: &Piece) -> Result<(Vec<Record>, u64)> {
    let head = piece.content().head(4096)?;
    let charset = Charset::detect(&head, &GraphInput::default())?.or_as_xml_declares(&head);
    let mut tokens = Tokens::new(Source::new(piece, charset.decode(piece.name(), piece.open()?))?);
    let (mut records, mut open, mut others) = (Vec::new(), None::<Record>, 0);
    let (mut is_response, mut is_deleted) = (false, false);
    while let Some(token) = tokens.next(false)? {
        match token {
            Token::Start(tag, attributes) if tag == "story" => {
                let element = Element::read(&mut tokens, tag, &attributes)?;
                let story = element.into_story(open.as_ref());
                let story = story.ok_or_else(|| tokens.fault("the story has no identifier"))?;
                match &mut open {
                    Some(record) => record.stories.push(story),
                    None => records.push(Record {
                        identifier: story.id.clone(),
                        stories: vec![story],
                        ..Record::default()
                    }),
                }
            }
            Token::Start(tag, attributes) if tag == "header" && open.is_none() => {
                is_deleted =
                    attributes.iter().any(|(name, value)| name == "status" && value == "deleted");
                let header = Element::read(&mut tokens, tag, &attributes)?;
                let datestamp = header.field("datestamp").unwrap_or_default();
                open = header.field("identifier").map(|identifier| Record {
                    identifier,
                    datestamp,
                    stories: Vec::new(),
                });
            }
            Token::Start(tag, _) => is_response |= tag == "OAI-PMH",
            Token::End(tag) if tag == "record" || tokens.depth == 0 => match open.take() {
                Some(record) if is_deleted => {
                    records.push(Record { stories: Vec::new(), ..record })
                }
                Some(record) if !record.stories.is_empty() => records.push(record),
                foreign => others += u64::from(foreign.is_some()),
            },
            _ => {}
        }
    }
    match records.is_empty() && others == 0 && !is_response {
        true => Err(tokens.fault("the file ends without an ISEBEL story or an OAI-PMH response")),
        false => Ok((records, others)),
    }
}
