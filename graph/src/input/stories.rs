//! ISEBEL's folk tales, as records that a job can shuffle and store.

use mr_formats::isebel;
use mr_mapreduce::input::Piece;
use mr_mapreduce::{Record, Result};

use super::adapters::{content_of, engine_error};

/// What a story names.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Record)]
pub struct Entity {
    /// The id of its node, which starts with its kind.
    pub id: String,
    /// The text that stands for it.
    pub label: String,
    /// Whether it is a `person`, a `place`, an `event` or a `keyword`.
    pub kind: String,
}

/// A folk tale, with what it names.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Record)]
pub struct Story {
    /// The id of its node.
    pub id: String,
    /// Empty, if it has none.
    pub title: String,
    /// Its people, places, events and keywords.
    pub entities: Vec<Entity>,
}

/// One version of a record of an archive.
pub struct StoryRecord {
    /// Is the same in all versions.
    pub identifier: String,
    /// Puts the versions in order.
    pub datestamp: String,
    /// Empty, if this version is a deletion.
    pub stories: Vec<Story>,
}

/// The records in a whole file of ISEBEL XML, and how many others it has that are in some other
/// format.
pub fn read_records(piece: &Piece) -> Result<(Vec<StoryRecord>, u64)> {
    let (records, others) =
        isebel::read_records(&content_of(piece.clone())).map_err(engine_error)?;
    Ok((records.into_iter().map(stored_record).collect(), others))
}

fn stored_record(isebel::Record { identifier, datestamp, stories }: isebel::Record) -> StoryRecord {
    StoryRecord { identifier, datestamp, stories: stories.into_iter().map(stored_story).collect() }
}

fn stored_story(isebel::Story { id, title, entities }: isebel::Story) -> Story {
    let stored = |isebel::Entity { id, label, kind }| Entity { id, label, kind };
    Story { id, title, entities: entities.into_iter().map(stored).collect() }
}
