//! The job that parses input files, and what the driver makes of its tasks' reports.
//!
//! A task cannot know its first line's number, nor whether its piece starts inside a quoted field.
//! So it reports faults as data, and the driver reads the reports in the order of the input. If a
//! piece ends inside a quote, its file is read again as one piece.

use mr_mapreduce::input::{InputFile, Piece, TextSplit};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Channel, Dataset, Emitter, Error, Job, Result, Run, Task, Text};
use serde::{Deserialize, Serialize};

use super::collector::{Collector, ENDS, NAME_BIT, NAMES, REMOVALS};
use super::options::Malformed;
use super::table::{self, Layout};
use super::text::Charset;
use super::{GraphInput, Note, Wanted};

const SHOWN_FAULTS: usize = 5;
const REPORT: Channel<String> = Channel::new(15);

#[derive(Serialize, Deserialize)]
pub struct Rules {
    pub wanted: Wanted,
    pub kinds: Vec<String>,
    skip_malformed: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct PieceReport {
    pub lines: u64,
    pub wide_rows: u64,
    pub other_kinds: u64,
    pub repeated_headers: u64,
    /// The last of `faults` ended the reading.
    pub stopped: bool,
    pub ends_in_quote: bool,
    skipped: u64,
    /// By their line within the piece.
    faults: Vec<(u64, String)>,
}

impl PieceReport {
    /// Takes a fault of the current row.
    #[cold]
    pub fn reject(&mut self, cause: String, rules: &Rules) {
        if !rules.skip_malformed {
            return self
                .stop(format!("{cause}; mend the row, or set `input.malformed = \"skip\"`"));
        }
        self.skipped += 1;
        if self.faults.len() < SHOWN_FAULTS {
            self.faults.push((self.lines + 1, cause));
        }
    }

    /// Takes a fault that cannot be skipped.
    pub fn stop(&mut self, cause: String) {
        self.faults.push((self.lines + 1, cause));
        self.stopped = true;
    }
}

#[derive(Serialize, Deserialize)]
struct TaskReport {
    pieces: Vec<PieceReport>,
    small_span: u32,
    legacy_id: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct ReadEdges {
    rules: Rules,
    small_below: u32,
}

impl Job for ReadEdges {
    const NAME: &str = "read-edges";
    type Split = Vec<(Piece, Layout)>;
    type Key = ();
    type Value = ();

    fn map(&self, pieces: Self::Split, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let mut edges = Collector::new(task, self.small_below, self.rules.wanted);
        let mut reports = Vec::new();
        for (piece, layout) in &pieces {
            reports.push(table::read_piece(piece, layout, &self.rules, &mut edges)?);
            if reports.last().is_some_and(|report| report.stopped) {
                break;
            }
        }
        let (small_span, legacy_id) = edges.finish();
        let report = TaskReport { pieces: reports, small_span, legacy_id };
        task.write(REPORT, &serde_json::to_string(&report).map_err(Error::fatal)?);
        Ok(())
    }
}

/// The rows of an input, with a part in each dataset for each map task.
pub struct Parsed {
    pub ends: Dataset<(u32, u32)>,
    pub names: Dataset<(Text, u32)>,
    pub removals: Dataset<u8>,
    /// One more than the largest code that is its own id.
    pub small_span: u32,
    pub skipped_rows: u64,
    /// How the input was read, for the user.
    pub notes: Vec<Note>,
}

pub fn read_edges(
    run: &mut Run,
    files: &[InputFile],
    input: &GraphInput,
    wanted: Wanted,
) -> Result<Parsed> {
    let layouts =
        files.iter().map(|file| table::detect(file, input, wanted)).collect::<Result<Vec<_>>>()?;
    let text_bytes: u64 = files
        .iter()
        .map(|file| file.data().bytes() * if file.is_compressed() { 4 } else { 1 })
        .sum();
    let job = ReadEdges {
        rules: Rules {
            wanted,
            kinds: input.kinds.clone(),
            skip_malformed: input.malformed == Malformed::Skip,
        },
        small_below: (text_bytes / 12).clamp(1 << 12, u64::from(NAME_BIT - 1)) as u32,
    };
    let size = run.split_size(files);
    let mut whole: Vec<bool> =
        layouts.iter().map(|layout| matches!(layout.charset, Charset::Other(_))).collect();
    loop {
        let mut pieces = Vec::new();
        for (number, file) in files.iter().enumerate() {
            pieces.extend(file.cut_at_lines(number, if whole[number] { u64::MAX } else { size })?);
        }
        let splits = TextSplit::group(pieces, size);
        let with_layouts = |split: &TextSplit| {
            split
                .pieces()
                .iter()
                .map(|piece| (piece.clone(), layouts[piece.file()].clone()))
                .collect()
        };
        let output = run.map(&job, splits.iter().map(with_layouts))?;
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
            pieces.iter().filter(was_cut).for_each(|(piece, _)| whole[piece.file()] = true);
            continue;
        }
        let mut notes = describe(&layouts);
        let skipped_rows = review(&pieces, &mut notes)?;
        if let Some(id) = reports.iter().find_map(|report| report.legacy_id.as_ref()) {
            notes.push(format!("ids that are not UTF-8 were read as Windows-1252, such as {id}; if that is wrong, set `input.encoding`").into());
        }
        return Ok(Parsed {
            ends: output.dataset(ENDS),
            names: output.dataset(NAMES),
            removals: output.dataset(REMOVALS),
            small_span: reports.iter().map(|report| report.small_span).max().unwrap_or(0),
            skipped_rows,
            notes,
        });
    }
}

/// A line for each way in which files were read.
fn describe(layouts: &[Layout]) -> Vec<Note> {
    let mut ways: Vec<(&str, usize, usize)> = Vec::new();
    for (file, layout) in layouts.iter().enumerate() {
        match ways.iter_mut().find(|way| way.0 == layout.description) {
            Some(way) => way.2 += 1,
            None => ways.push((&layout.description, file, 0)),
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

/// Fails on the input's first fatal fault. Otherwise notes what was left out, and counts skipped rows.
fn review(pieces: &[(&Piece, &PieceReport)], notes: &mut Vec<Note>) -> Result<u64> {
    let (mut lines_before, mut shown) = (0, Vec::new());
    for (piece, report) in pieces {
        if piece.offset() == 0 {
            lines_before = 0;
        }
        let mut faults = report
            .faults
            .iter()
            .map(|(line, cause)| Error::at_line(piece.name(), lines_before + line, cause));
        if let Some(fault) = faults.next_back().filter(|_| report.stopped) {
            return Err(fault);
        }
        shown.extend(report.faults.iter().map(|(line, cause)| {
            Note::about("skipped ", piece.file(), format!(":{}: {cause}", lines_before + line))
        }));
        lines_before += report.lines;
    }
    notes.extend(shown.into_iter().take(SHOWN_FAULTS));
    let mut note = |count: fn(&PieceReport) -> u64, text: &str| {
        let total: u64 = pieces.iter().map(|(_, report)| count(report)).sum();
        notes.extend((total > 0).then(|| text.replace("ROWS", &counted(total, "row")).into()));
        total
    };
    note(
        |report| report.wide_rows,
        "extra fields in ROWS were not used; a column without a name is never taken for a weight",
    );
    note(|report| report.other_kinds, "left out ROWS of other kinds");
    note(|report| report.repeated_headers, "left out ROWS repeating the header");
    Ok(note(|report| report.skipped, "skipped ROWS as malformed"))
}
