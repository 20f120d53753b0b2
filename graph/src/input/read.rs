//! The driver's side of reading: plans for each file, cuts it, and runs the job.
//!
//! A task cannot know whether its piece starts inside a quoted field. If the piece before it turns
//! out to end inside one, their file is read again as one piece.

use std::ops::Range;

use mr_formats::{AnyReader, Column, EndColumns, Options, Plan, Rules, Splitting, WantedFields};
use mr_mapreduce::input::{InputFile, Piece, TextSplit};
use mr_mapreduce::{Dataset, Error, Result, Run, Text};

use super::adapters::{engine_error, whole_file};
use super::collector::{NAME_BIT, RowColumns, WindowSpan};
use super::note::Note;
use super::options::{Duplicates, GraphInput};
use super::read_job::{PlannedPiece, ReadEdges, TaskReport};
use super::review::Reports;

/// Smaller splits come from a small block size, and larger ones are bounded by memory.
const GROWN_FOR_NAMES: Range<u64> = 128 << 10..16 << 20;
/// How many times its size a compressed file is taken to unpack to.
const USUAL_COMPRESSION: u64 = 4;
/// Integer ids are their own codes up to one for this many bytes of input.
const BYTES_PER_SMALL_ID: u64 = 12;
/// A batch names a few of a larger graph's nodes, so its ids are larger for its size.
const BATCH_BYTES_PER_SMALL_ID: u64 = 2;
const FEWEST_SMALL_IDS: u64 = 1 << 12;

/// The rows of an input, with a part in each dataset for each map task.
pub struct ParsedRows {
    /// The codes of each edge's ends. A code is an id that is a small integer, or else
    /// [`NAME_BIT`] and a position in its task's part of `names`.
    pub ends: Dataset<(u32, u32)>,
    /// The other ids, each with how often its task met it.
    pub names: Dataset<(Text, u32)>,
    /// If signs were wanted: for each row, 1 if it removes its edge.
    pub removals: Dataset<u8>,
    /// `None` if they were not wanted, or no row has one. Rows past the end of a part weigh 1.
    pub weights: Option<Dataset<f64>>,
    /// A node's id, an attribute's name and its value.
    pub attributes: Dataset<(Text, Text, Text)>,
    /// For a table of vectors: the numbers of each row in turn.
    pub values: Dataset<f64>,
    /// If windows were wanted: which of them the rows fall into.
    pub spans: Dataset<WindowSpan>,
    /// One more than the largest code that is its own id.
    pub small_id_bound: u32,
    /// How many of the loops in `ends` only stand for a node.
    pub listed_nodes: u64,
    /// How many malformed rows were left out.
    pub skipped_rows: u64,
    /// The settings say that edges are directed, or else some file does.
    pub directed: bool,
    /// Repeats of an edge are a measure of it, as with tweets.
    pub counts_repeats: bool,
    /// How the input was read, for the user. Node tables are numbered after the files of edges.
    pub notes: Vec<Note>,
}

impl ParsedRows {
    /// Whether the repeats of an edge add up to its weight, for a pipeline that uses weights.
    pub fn sums_repeats(&self, input: &GraphInput) -> bool {
        let counts_repeats = self.counts_repeats && input.weight != Some(Column::Used(false));
        let by_default = self.weights.is_some() || counts_repeats;
        input.duplicates.map_or(by_default, |rule| rule == Duplicates::Sum)
    }

    /// Each task's rows, with the slot at which its dictionary starts. Slots number all codes of
    /// all tasks: first the small integers, then each dictionary in turn.
    pub fn parts_with_first_slot(&self) -> impl Iterator<Item = (Dataset<(u32, u32)>, u32)> {
        let mut first_slots = Vec::new();
        let mut next = self.small_id_bound;
        for names in self.names.parts() {
            first_slots.push(next);
            next += names.len() as u32;
        }
        self.ends.parts().into_iter().zip(first_slots)
    }
}

/// A file, and how to read it.
pub struct PlannedFile {
    /// For a container, what was unpacked from it.
    file: InputFile,
    plan: Plan<AnyReader>,
    /// A cut has fallen inside a quoted field.
    must_stay_whole: bool,
}

impl PlannedFile {
    pub fn new(file: &InputFile, mut plan: Plan<AnyReader>) -> Result<Self> {
        let file = match plan.unpacked.take() {
            Some(bytes) => InputFile::new(file.name(), bytes.into())?,
            None => file.clone(),
        };
        Ok(Self { file, plan, must_stay_whole: false })
    }

    fn estimated_text_bytes(&self) -> u64 {
        self.file.data().bytes() * if self.file.is_compressed() { USUAL_COMPRESSION } else { 1 }
    }

    /// Pieces of about `size` bytes, as far as the format allows. `number` is the file's position
    /// in the input.
    fn cut(&self, number: usize, size: u64) -> Result<Vec<PlannedPiece>> {
        let planned =
            |piece, blocks| PlannedPiece { piece, blocks, reader: self.plan.reader.clone() };
        let whole = || Piece::whole(number, &self.file);
        Ok(match &self.plan.splitting {
            Splitting::AtLines if !self.must_stay_whole => {
                let pieces = self.file.cut_at_lines(number, size)?;
                pieces.into_iter().map(|piece| planned(piece, 0..0)).collect()
            }
            Splitting::Blocks(block_bytes) => {
                let ranges = Splitting::group_blocks(block_bytes, size);
                ranges.into_iter().map(|blocks| planned(whole(), blocks)).collect()
            }
            _ => vec![planned(whole(), 0..0)],
        })
    }
}

/// Reads the edges in `files`, each in whatever format it has, and the nodes in `node_tables`.
pub fn read_edges(
    run: &mut Run,
    files: &[InputFile],
    node_tables: &[InputFile],
    input: &GraphInput,
    wanted: WantedFields,
) -> Result<ParsedRows> {
    let options = input.options(wanted)?;
    let mut planned = Vec::new();
    for file in files {
        let plan = mr_formats::plan_edges(&whole_file(file), input.format, &options);
        planned.push(PlannedFile::new(file, plan.map_err(engine_error)?)?);
    }
    for file in node_tables {
        let plan = mr_formats::plan_nodes(&whole_file(file), &options);
        planned.push(PlannedFile::new(file, plan.map_err(engine_error)?)?);
    }
    check_parts_agree(&planned)?;
    let mut parsed = read_planned(run, planned, &options)?;
    parsed.directed = input.directed.unwrap_or(parsed.directed);
    Ok(parsed)
}

/// Reads each file by its plan.
pub fn read_planned(
    run: &mut Run,
    mut files: Vec<PlannedFile>,
    options: &Options,
) -> Result<ParsedRows> {
    let text_bytes: u64 = files.iter().map(PlannedFile::estimated_text_bytes).sum();
    let per_id = if options.wanted.signs { BATCH_BYTES_PER_SMALL_ID } else { BYTES_PER_SMALL_ID };
    let small_ids = (text_bytes / per_id).clamp(FEWEST_SMALL_IDS, u64::from(NAME_BIT - 1));
    let job = ReadEdges { rules: Rules::new(options), small_below: small_ids as u32 };
    let size = split_size(run, &files, text_bytes);
    loop {
        let splits = make_splits(&files, size)?;
        let output = run.map(&job, splits.iter().cloned())?;
        let mut tasks: Vec<TaskReport> = Vec::new();
        for json in output.reports.reader() {
            tasks.push(serde_json::from_str(&json?).map_err(Error::fatal)?);
        }
        let reports = Reports::new(&splits, &tasks);
        let badly_cut = reports.badly_cut_files(|number| files[number].file.data().bytes());
        if badly_cut.is_empty() {
            return conclude(&files, options, output.columns, &reports);
        }
        for number in badly_cut {
            files[number].must_stay_whole = true;
        }
    }
}

fn split_size(run: &Run, files: &[PlannedFile], text_bytes: u64) -> u64 {
    let stored: Vec<InputFile> = files.iter().map(|planned| planned.file.clone()).collect();
    let size = run.split_size(&stored);
    let has_names = files.first().is_some_and(|first| first.plan.hints.has_names);
    if has_names && GROWN_FOR_NAMES.contains(&size) {
        // Each task has a dictionary of its own, so fewer tasks leave fewer repeats to merge.
        text_bytes.div_ceil(run.slots() as u64).clamp(size, 4 * size)
    } else {
        size
    }
}

fn make_splits(files: &[PlannedFile], size: u64) -> Result<Vec<Vec<PlannedPiece>>> {
    let mut planned = Vec::new();
    for (number, file) in files.iter().enumerate() {
        planned.extend(file.cut(number, size)?);
    }
    let groups = TextSplit::group(planned.iter().map(|own| own.piece.clone()).collect(), size);
    let mut planned = planned.into_iter();
    let mut splits = Vec::new();
    for group in groups {
        splits.push(planned.by_ref().take(group.pieces().len()).collect());
    }
    Ok(splits)
}

/// Fails on any fault that the tasks have reported, and otherwise gathers their output.
fn conclude(
    files: &[PlannedFile],
    options: &Options,
    columns: RowColumns,
    reports: &Reports,
) -> Result<ParsedRows> {
    let mut notes = reports.describe(|number| &files[number].plan.description);
    notes.extend(reports.skipped_rows()?);
    reports.check_declared_rows(|number| files[number].plan.hints.declared_rows)?;
    reports.check_weight_columns(&options.weight)?;
    notes.extend(reports.left_out());
    notes.extend(reports.missing_kinds(&options.kinds));
    notes.extend(reports.doubtful_ids());
    Ok(ParsedRows {
        ends: columns.ends,
        names: columns.names,
        removals: columns.removals,
        weights: reports.any(|report| report.has_weights).then_some(columns.weights),
        attributes: columns.attributes,
        values: columns.values,
        spans: columns.spans,
        small_id_bound: reports.small_id_bound(),
        listed_nodes: reports.total(|report| report.listed_nodes),
        skipped_rows: reports.total(|report| report.skipped),
        directed: reports.any(|report| report.directed),
        counts_repeats: files.iter().any(|file| file.plan.hints.counts_repeats),
        notes,
    })
}

/// A part without a header would be read by its first columns, wherever the others have the ends.
fn check_parts_agree(files: &[PlannedFile]) -> Result<()> {
    let tables: Vec<(&str, EndColumns)> = files
        .iter()
        .filter(|planned| !planned.file.data().is_empty())
        .filter_map(|planned| Some((planned.file.name(), planned.plan.hints.end_columns?)))
        .collect();
    let Some((bare, assumed)) = tables.iter().find(|(_, ends)| !ends.are_named) else {
        return Ok(());
    };
    match tables.iter().find(|(_, ends)| ends.are_named && ends.last != assumed.last) {
        Some((headed, _)) => Err(Error::bad_input(format!(
            "{bare} has no header, and that of {headed} has the ends in other columns; set \
             `input.source` and `input.target` to their positions"
        ))),
        None => Ok(()),
    }
}
