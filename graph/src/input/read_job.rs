//! The job that parses input files.
//!
//! A task cannot know whether its piece starts inside a quoted field. If the piece before it turns
//! out to end inside one, their file is read again as one piece.

use mr_mapreduce::input::{InputFile, Piece, TextSplit};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Channel, Dataset, Emitter, Error, Job, Result, Run, Task, Text};
use serde::{Deserialize, Serialize};

use super::collector::{
    ATTRIBUTES, Collector, ENDS, NAME_BIT, NAMES, REMOVALS, STRETCHES, VALUES, WEIGHTS,
};
use super::reading::Reading;
use super::report::{PieceReport, missing_kinds, review};
use super::sink::{Rules, Sink};
use super::table::Layout;
use super::{Column, Duplicates, GraphInput, Note, Stretch, Wanted};

/// Smaller splits come from a small block size, and larger ones are bounded by memory.
const GROWN_FOR_NAMES: std::ops::Range<u64> = 128 << 10..16 << 20;
const REPORT: Channel<String> = Channel::new(15);

#[derive(Serialize, Deserialize)]
struct TaskReport {
    pieces: Vec<PieceReport>,
    small_span: u32,
    /// Notes on its ids.
    doubts: [Option<String>; 2],
}

#[derive(Serialize, Deserialize)]
pub struct ReadEdges {
    rules: Rules,
    small_below: u32,
}

impl Job for ReadEdges {
    const NAME: &str = "read-edges";
    type Split = Vec<(Piece, Reading)>;
    type Key = ();
    type Value = ();

    fn map(&self, pieces: Self::Split, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let task_number = task.index();
        let pieces: Self::Split =
            pieces.into_iter().map(|(piece, reading)| (task.follow(&piece), reading)).collect();
        let (mut edges, mut reports) =
            (Collector::new(task, self.small_below, self.rules.wanted), Vec::new());
        for (piece, reading) in &pieces {
            edges.strict = false;
            let mut sink = Sink {
                edges: &mut edges,
                rules: &self.rules,
                piece: format!("{task_number}:{}", reports.len()),
                report: PieceReport::default(),
                decimal: None,
            };
            reading.read(piece, &mut sink)?;
            reports.push(sink.report);
            if reports.last().is_some_and(|report| report.stopped) {
                break;
            }
        }
        let (small_span, doubts) = edges.finish();
        let report = TaskReport { pieces: reports, small_span, doubts };
        task.write(REPORT, &serde_json::to_string(&report).map_err(Error::fatal)?);
        Ok(())
    }
}

/// The rows of an input, with a part in each dataset for each map task.
pub struct Parsed {
    pub ends: Dataset<(u32, u32)>,
    pub names: Dataset<(Text, u32)>,
    pub removals: Dataset<u8>,
    /// `None` if they were not wanted, or no row has one. Rows past the end of a part weigh 1.
    pub weights: Option<Dataset<f64>>,
    pub attributes: Dataset<(Text, Text, Text)>,
    pub values: Dataset<f64>,
    pub stretches: Dataset<Stretch>,
    /// One more than the largest code that is its own id.
    pub small_span: u32,
    /// How many of the loops in `ends` only stand for a node.
    pub listed_nodes: u64,
    pub skipped_rows: u64,
    pub directed: bool,
    /// Repeats of an edge are a measure of it, as with tweets.
    pub counts_repeats: bool,
    /// How the input was read, for the user. Node tables are numbered after the files of edges.
    pub notes: Vec<Note>,
}

impl Parsed {
    /// Whether the repeats of an edge add up to its weight, for a pipeline that uses weights.
    pub fn sums_repeats(&self, input: &GraphInput) -> bool {
        let counts_repeats = self.counts_repeats && input.weight != Some(Column::Used(false));
        let by_default = self.weights.is_some() || counts_repeats;
        input.duplicates.map_or(by_default, |rule| rule == Duplicates::Sum)
    }

    /// Each task's rows, with the slot at which its dictionary starts.
    pub fn whole_parts(&self) -> impl Iterator<Item = (Dataset<(u32, u32)>, u32)> {
        let firsts = self.names.parts().into_iter().scan(self.small_span, |next, names| {
            Some(std::mem::replace(next, *next + names.len() as u32))
        });
        self.ends.parts().into_iter().zip(firsts)
    }
}

pub fn read_edges(
    run: &mut Run,
    files: &[InputFile],
    node_tables: &[InputFile],
    input: &GraphInput,
    wanted: Wanted,
) -> Result<Parsed> {
    let of_edges = files.iter().map(|file| Reading::detect(file, input, wanted));
    let detected =
        of_edges.chain(node_tables.iter().map(|file| Reading::detect_nodes(file, input)));
    let (files, readings): (Vec<InputFile>, Vec<Reading>) = detected.collect::<Result<_>>()?;
    check_parts_agree(&files, &readings)?;
    read_detected(run, &files, &readings, input, wanted)
}

/// Reads each file in the way given for it.
pub fn read_detected(
    run: &mut Run,
    files: &[InputFile],
    readings: &[Reading],
    input: &GraphInput,
    wanted: Wanted,
) -> Result<Parsed> {
    let text_bytes: u64 = files
        .iter()
        .map(|file| file.data().bytes() * if file.is_compressed() { 4 } else { 1 })
        .sum();
    let job = ReadEdges {
        rules: Rules::new(input, wanted)?,
        small_below: (text_bytes / 12).clamp(1 << 12, u64::from(NAME_BIT - 1)) as u32,
    };
    let has_names = matches!(readings.first(), Some(Reading::Table(layout)) if layout.has_names);
    let size = match run.split_size(files) {
        // Each task has a dictionary of its own, so fewer tasks leave fewer repeats to merge.
        size if has_names && GROWN_FOR_NAMES.contains(&size) => {
            size.max(text_bytes.div_ceil(run.slots() as u64)).min(4 * size)
        }
        size => size,
    };
    let mut sizes = vec![size; files.len()];
    loop {
        let cut = |(number, reading): (usize, &Reading)| {
            reading.cut(number, &files[number], sizes[number])
        };
        let (pieces, of_pieces): (Vec<Piece>, Vec<Reading>) = readings
            .iter()
            .enumerate()
            .map(cut)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .unzip();
        let (splits, mut of_pieces) = (TextSplit::group(pieces, size), of_pieces.into_iter());
        let output = run.map(
            &job,
            splits.iter().map(|split| split.pieces().iter().cloned().zip(&mut of_pieces).collect()),
        )?;
        let parse =
            |json: Result<String>| serde_json::from_str::<TaskReport>(&json?).map_err(Error::fatal);
        let reports = output.dataset(REPORT).reader().map(parse).collect::<Result<Vec<_>>>()?;
        let pieces: Vec<_> = splits
            .iter()
            .zip(&reports)
            .flat_map(|(split, task)| split.pieces().iter().zip(&task.pieces))
            .collect();
        let was_cut = |(piece, report): &&(&Piece, &PieceReport)| {
            report.ends_in_quote && piece.bytes() < files[piece.file()].data().bytes()
        };
        if pieces.iter().find(|(_, report)| report.stopped).is_some_and(|first| was_cut(&first)) {
            pieces.iter().filter(was_cut).for_each(|(piece, _)| sizes[piece.file()] = u64::MAX);
            continue;
        }
        let mut notes = describe(readings, &pieces);
        let skipped_rows = review(&pieces, &mut notes)?;
        notes.extend(missing_kinds(&pieces, &input.kinds));
        check_declared_rows(readings, &pieces)?;
        check_weight_columns(input, &pieces)?;
        notes.extend(
            (0..2)
                .filter_map(|kind| reports.iter().find_map(|report| report.doubts[kind].clone()))
                .map(Note::from),
        );
        return Ok(Parsed {
            ends: output.dataset(ENDS),
            names: output.dataset(NAMES),
            removals: output.dataset(REMOVALS),
            weights: pieces
                .iter()
                .any(|(_, report)| report.has_weights)
                .then(|| output.dataset(WEIGHTS)),
            attributes: output.dataset(ATTRIBUTES),
            stretches: output.dataset(STRETCHES),
            values: output.dataset(VALUES),
            small_span: reports.iter().map(|report| report.small_span).max().unwrap_or(0),
            listed_nodes: pieces.iter().map(|(_, report)| report.listed_nodes).sum(),
            skipped_rows,
            directed: input
                .directed
                .unwrap_or_else(|| pieces.iter().any(|(_, report)| report.directed)),
            counts_repeats: readings
                .iter()
                .any(|reading| matches!(reading, Reading::Json(layout) if layout.holds_tweets())),
            notes,
        });
    }
}

/// A part without a header would be read by its first columns, wherever the others have the ends.
fn check_parts_agree(files: &[InputFile], readings: &[Reading]) -> Result<()> {
    let tables = || {
        files.iter().zip(readings).filter_map(|(file, reading)| match reading {
            Reading::Table(layout) if !file.data().is_empty() => Some((file.name(), layout)),
            _ => None,
        })
    };
    let Some((bare, plain)) =
        tables().find(|(_, layout)| layout.header_ends.is_none() && layout.numbered.is_none())
    else {
        return Ok(());
    };
    let used = |layout: &Layout| {
        [&layout.columns.source, &layout.columns.target].map(|end| end.field()).into_iter().max()
    };
    match tables().find(|(_, layout)| layout.header_ends.is_some() && used(layout) != used(plain)) {
        Some((headed, _)) => Err(Error::bad_input(format!(
            "{bare} has no header, and that of {headed} has the ends in other columns; set \
             `input.source` and `input.target` to their positions"
        ))),
        None => Ok(()),
    }
}

type Reported<'a> = [(&'a Piece, &'a PieceReport)];

fn by_file<'a>(pieces: &'a Reported<'a>) -> impl Iterator<Item = &'a Reported<'a>> {
    pieces.chunk_by(|a, b| a.0.file() == b.0.file())
}

/// A line for each way in which files were read.
fn describe(readings: &[Reading], pieces: &Reported) -> Vec<Note> {
    let mut ways: Vec<(String, usize, usize)> = Vec::new();
    for (piece, report) in by_file(pieces).map(|of_file| of_file[0]) {
        let description = readings[piece.file()].description() + &report.remark;
        match ways.iter_mut().find(|way| way.0 == description) {
            Some(way) => way.2 += 1,
            None => ways.push((description, piece.file(), 0)),
        }
    }
    let line = |(description, first, others)| match others {
        0 => Note::about("read ", first, format!(": {description}")),
        _ => Note::about(
            "read ",
            first,
            format!(" and {}: {description}", counted(others, "other file")),
        ),
    };
    ways.into_iter().map(line).collect()
}

fn check_declared_rows(readings: &[Reading], pieces: &Reported) -> Result<()> {
    for of_file in by_file(pieces) {
        let (piece, found) =
            (of_file[0].0, of_file.iter().map(|(_, report)| report.rows).sum::<u64>());
        if let Reading::Table(layout) = &readings[piece.file()]
            && let Some(declared) = layout.declared_rows.filter(|&declared| declared != found)
        {
            return Err(Error::bad_input(format!(
                "{}: it declares {} but has {found}; is it complete?",
                piece.name(),
                counted(declared, "entry")
            )));
        }
    }
    Ok(())
}

fn check_weight_columns(input: &GraphInput, pieces: &Reported) -> Result<()> {
    let lacks_weights = |of_file: &&Reported| {
        of_file.iter().any(|(_, report)| report.needs_weight_column)
            && !of_file.iter().any(|(_, report)| report.has_weight_column)
    };
    let Some(of_file) = by_file(pieces).find(lacks_weights) else { return Ok(()) };
    let (key, cause) = match &input.weight {
        Some(Column::Position(position)) => {
            ("weight", format!("`input.weight` is {position}, but no edge has a weight there"))
        }
        Some(Column::Name(name)) => {
            ("weight", format!("`input.weight` is `{name}`, but no edge has a value of that name"))
        }
        _ => ("min_weight", "no edge has a weight; `input.weight` can name their column".into()),
    };
    Err(Error::bad_setting(&format!("input.{key}"), format!("{}: {cause}", of_file[0].0.name())))
}
