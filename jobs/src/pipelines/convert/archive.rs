//! The job that reads an archive's files, and keeps the latest version of each record.

use mr_mapreduce::input::{InputFile, Piece, TextSplit};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Channel, Emitter, Error, ErrorKind, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::memory;
use mr_graph::load::{Malformed, Story, read_story_records};

const STORIES: Channel<Story> = Channel::new(0);
const FAULTS: Channel<String> = Channel::new(1);
const OTHER_RECORDS: &str = "other_records";
const SHOWN_FAULTS: usize = 5;

#[derive(Serialize, Deserialize)]
pub struct ReadStories;

impl Job for ReadStories {
    const NAME: &str = "read-stories";
    type Split = TextSplit;
    /// A record's identifier.
    type Key = String;
    /// Its datestamp and its stories.
    type Value = (String, Vec<Story>);

    fn map(&self, files: TextSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        for piece in files.pieces() {
            match read_story_records(piece) {
                Ok((records, others)) => {
                    task.count_input(records.len() as u64);
                    task.count(OTHER_RECORDS, others);
                    records.into_iter().for_each(|record| {
                        pairs.emit(record.identifier, (record.datestamp, record.stories))
                    });
                }
                Err(error) if error.kind() == ErrorKind::BadInput => {
                    task.write(FAULTS, &error.to_string())
                }
                Err(error) => return Err(error),
            }
            task.check()?;
        }
        Ok(())
    }

    fn reduce(&self, groups: &mut Groups<String, Self::Value>, task: &mut Task) -> Result<()> {
        while groups.next_key().is_some() {
            // Of equal dates, the one that comes last in the input wins.
            let latest = groups.values().max_by(|a, b| a.0.cmp(&b.0)).unwrap_or_default();
            task.write_all(STORIES, &latest.1);
        }
        Ok(())
    }
}

/// The stories, sorted, and how many files were skipped.
pub fn read_stories(
    run: &mut Run,
    files: &[InputFile],
    malformed: Malformed,
) -> Result<(Vec<Story>, usize)> {
    let pieces = files.iter().enumerate().map(|(number, file)| Piece::whole(number, file));
    let splits = TextSplit::group(pieces.collect(), run.split_size(files));
    let reducers = splits.len().div_ceil(4).clamp(1, Run::MAX_REDUCERS);
    let output = run.map_reduce(&ReadStories, splits, reducers)?;
    let faults = output.map_dataset(FAULTS).to_vec()?;
    if let Some(first) = faults.first() {
        if malformed == Malformed::Fail {
            return Err(Error::bad_input(format!(
                "{first}; mend it, or set `input.malformed = \"skip\"`"
            )));
        }
        faults.iter().take(SHOWN_FAULTS).for_each(|fault| run.note(format!("skipped {fault}")));
        run.note(format!("skipped {} as malformed", counted(faults.len(), "file")));
    }
    if let others @ 1.. = output.counter(OTHER_RECORDS) {
        run.note(format!(
            "warning: left out {} without an ISEBEL story; was the metadata prefix right?",
            counted(others, "record")
        ));
    }
    let stories = output.dataset(STORIES);
    let count = stories.len() as u64;
    memory::STORIES.claim_for(run, [count, stories.bytes()], 0, &counted(count, "story"))?;
    let mut stories = stories.to_vec()?;
    stories.sort_unstable();
    Ok((stories, faults.len()))
}
