//! A story and its entities, from the elements that describe it.

use crate::error::Result;
use crate::syntax::xml::{Token, Tokens};

/// Each kind of entity, with the children that hold its name.
const ENTITIES: [(&str, &[&str]); 4] =
    [("person", &["name"]), ("place", &["title"]), ("event", &["date", "thru"]), ("keyword", &[])];

/// A person, a place, an event or a keyword that a story has.
pub struct Entity {
    /// `keyword:ID`, or `keyword/TEXT` for one without an id.
    pub id: String,
    /// Its name.
    pub label: String,
    /// `person`, `place`, `event` or `keyword`.
    pub kind: String,
}

/// A folk tale.
pub struct Story {
    /// Its identifier, or else that of its record.
    pub id: String,
    /// Its title, which may be empty.
    pub title: String,
    /// What it names, in the order of the file.
    pub entities: Vec<Entity>,
}

/// An element, as far as a story needs it.
#[derive(Default)]
pub struct Element {
    tag: String,
    id: String,
    text: String,
    children: Vec<Element>,
}

/// With each run of white space as one space, and none at the ends.
fn squeezed(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

impl Element {
    /// Reads on to the end of the element that has just started.
    pub fn read(tokens: &mut Tokens, tag: String, attributes: &[(String, String)]) -> Result<Self> {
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
    pub fn field(&self, tag: &str) -> Option<String> {
        self.children
            .iter()
            .filter(|child| child.tag == tag)
            .map(|child| squeezed(&child.text))
            .find(|text| !text.is_empty())
    }

    fn collect_entities(&self, entities: &mut Vec<Entity>) {
        match ENTITIES.iter().find(|(kind, _)| *kind == self.tag) {
            Some((_, name_tags)) => entities.extend(self.as_entity(name_tags)),
            None => {
                for child in &self.children {
                    child.collect_entities(entities);
                }
            }
        }
    }

    /// `None` if it has neither an id nor a name.
    fn as_entity(&self, name_tags: &[&str]) -> Option<Entity> {
        let kind = self.tag.clone();
        let names: Vec<String> = name_tags.iter().filter_map(|tag| self.field(tag)).collect();
        let label = if names.is_empty() { squeezed(&self.text) } else { names.join(" to ") };
        let id = if !self.id.is_empty() {
            format!("{kind}:{}", self.id)
        } else if !label.is_empty() {
            format!("{kind}/{label}")
        } else {
            return None;
        };
        Some(Entity { id, label, kind })
    }

    /// `None` if neither the story nor its record has an identifier.
    pub fn into_story(self, record_id: Option<&str>) -> Option<Story> {
        let ids = [self.field("identifier"), Some(self.id.clone()), record_id.map(String::from)];
        let id = ids.into_iter().flatten().find(|id| !id.is_empty())?;
        let mut entities = Vec::new();
        self.collect_entities(&mut entities);
        Some(Story { id, title: self.field("title").unwrap_or_default(), entities })
    }
}
