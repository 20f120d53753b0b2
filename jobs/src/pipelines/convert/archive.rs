//! The job that reads an archive's files, and keeps the latest version of each record.
//!
//! An archive is harvested again and again, so one record may be in many files.

use mr_graph::load::{Malformed, Story, read_story_records};
use mr_mapreduce::input::{InputFile, Piece, TextSplit};
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Emitter, Error, ErrorKind, Groups, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::memory;

const SHOWN_FAULTS: usize = 5;
const SPLITS_PER_REDUCER: usize = 4;

/// What was read of an archive.
pub struct Archive {
    /// Sorted.
    pub stories: Vec<Story>,
    pub skipped_files: usize,
}

impl Archive {
    pub fn read(run: &mut Run, files: &[InputFile], malformed: Malformed) -> Result<Self> {
        let pieces = files.iter().enumerate().map(|(number, file)| Piece::whole(number, file));
        let splits = TextSplit::group(pieces.collect(), run.split_size(files));
        let reducers = splits.len().div_ceil(SPLITS_PER_REDUCER).clamp(1, Run::MAX_REDUCERS);
        let Harvest { stories, faults, other_records } =
            run.map_reduce(&ReadStories, splits, reducers)?;

        report_faults(run, &faults.to_vec()?, malformed)?;
        if other_records > 0 {
            run.note(format!(
                "warning: left out {} without an ISEBEL story; was the metadata prefix right?",
                counted(other_records, "record")
            ));
        }

        let count = stories.len() as u64;
        memory::STORIES.claim_for(run, [count, stories.bytes()], 0, &counted(count, "story"))?;
        let mut stories = stories.to_vec()?;
        stories.sort_unstable();
        Ok(Self { stories, skipped_files: faults.len() })
    }
}

/// Fails with the first fault, or notes that their files were skipped.
fn report_faults(run: &Run, faults: &[String], malformed: Malformed) -> Result<()> {
    let Some(first) = faults.first() else { return Ok(()) };
    if malformed == Malformed::Fail {
        return Err(Error::bad_input(format!(
            "{first}; mend it, or set `input.malformed = \"skip\"`"
        )));
    }
    for fault in faults.iter().take(SHOWN_FAULTS) {
        run.note(format!("skipped {fault}"));
    }
    run.note(format!("skipped {} as malformed", counted(faults.len(), "file")));
    Ok(())
}

/// Brings the versions of each record together.
#[derive(Serialize, Deserialize)]
pub struct ReadStories;

/// A record, as one file has it.
#[derive(Clone, Record)]
pub struct Version {
    datestamp: String,
    stories: Vec<Story>,
}

#[derive(Outputs)]
pub struct Harvest {
    stories: Dataset<Story>,
    /// What is wrong with each file that could not be read.
    #[from_map]
    faults: Dataset<String>,
    /// How many records hold something other than a story.
    other_records: u64,
}

impl MapReduceJob for ReadStories {
    const NAME: &str = "read-stories";
    type Split = TextSplit;
    /// A record's identifier.
    type Key = String;
    type Value = Version;
    type Output = Harvest;

    fn map(&self, files: TextSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        for file in files.pieces() {
            match read_story_records(file) {
                Ok((records, others)) => {
                    task.count_input(records.len() as u64);
                    pairs.outputs().other_records.add(others);
                    for record in records {
                        let version =
                            Version { datestamp: record.datestamp, stories: record.stories };
                        pairs.emit(record.identifier, version);
                    }
                }
                Err(error) if error.kind() == ErrorKind::BadInput => {
                    pairs.outputs().faults.write(&error.to_string());
                }
                Err(error) => return Err(error),
            }
            task.check()?;
        }
        Ok(())
    }

    fn reduce(
        &self,
        groups: &mut Groups<String, Version>,
        _: &mut Task,
        out: &mut Writers<Harvest>,
    ) -> Result<()> {
        while groups.next_key().is_some() {
            // Of equal dates, the one that comes last in the input wins.
            if let Some(latest) = groups.values().max_by(|a, b| a.datestamp.cmp(&b.datestamp)) {
                out.stories.write_all(&latest.stories);
            }
        }
        Ok(())
    }
}
