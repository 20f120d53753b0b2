//! Reads a batch of added and removed edges.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Error, Result, Run};

use super::facts::repeats_of;
use super::numbering::number_nodes;
use crate::input::{GraphInput, ParsedRows, WantedFields, Weights, read_edges};
use crate::lists::Repeats;
use crate::nodes::NodeNames;

const HEAD_BYTES: usize = 4096;
const ACTION_HEADERS: [&str; 2] = ["action", "change"];

/// One file of changes to a graph, in the driver's memory.
#[non_exhaustive]
pub struct EdgeBatch {
    /// The ids that it names. They have numbers of their own, which are not the graph's.
    pub ids: NodeNames,
    /// In the order of the file: an edge, and whether it is removed.
    pub rows: Vec<([u32; 2], bool)>,
    /// For each row, if weights were wanted and some row has one.
    pub weights: Option<Vec<f64>>,
    /// What its repeats would mean in an input.
    pub repeats: Repeats,
    /// Whether it would make an input directed.
    pub directed: bool,
    /// How many rows could not be read.
    pub skipped_rows: u64,
    /// How many of the loops in `rows` only stand for a node.
    pub listed_nodes: u64,
}

impl EdgeBatch {
    /// Reads a file with the settings of the graph's `input`, and tells the user how.
    pub fn load(run: &mut Run, file: &InputFile, input: &GraphInput) -> Result<Self> {
        Self::load_with(run, file, input, Weights::Ignored)
    }

    /// Likewise, with `weights`.
    pub fn load_with(
        run: &mut Run,
        file: &InputFile,
        input: &GraphInput,
        weights: Weights,
    ) -> Result<Self> {
        let files = std::slice::from_ref(file);
        let wanted = WantedFields { signs: true, weights, ..WantedFields::default() };
        let parsed = match read_edges(run, files, &[], input, wanted) {
            // A plain edge list is a batch even for an input whose columns go by name.
            Err(error) if is_about_a_column(&error) => {
                read_edges(run, files, &[], &input.without_columns(), wanted)?
            }
            outcome => outcome?,
        };
        for note in &parsed.notes {
            note.tell(run, files);
        }
        let numbered = number_nodes(run, &parsed)?;
        let removals = parsed.removals.to_vec()?.into_iter().map(|flag| flag == 1);
        Ok(Self {
            rows: numbered.rows(&parsed)?.into_iter().zip(removals).collect(),
            ids: numbered.nodes.load()?,
            weights: weights_by_row(&parsed)?,
            repeats: repeats_of(&parsed, input),
            directed: parsed.directed,
            skipped_rows: parsed.skipped_rows,
            listed_nodes: parsed.listed_nodes,
        })
    }

    /// What a row weighs.
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// Whether the file may have words for actions. Format version 1 read such words as it read no
    /// word at all, so what it stored after this batch cannot be trusted.
    pub fn may_have_action_words(file: &InputFile) -> Result<bool> {
        let head = file.head(HEAD_BYTES)?.to_ascii_lowercase();
        let has = |word: &str| head.windows(word.len()).any(|text| text == word.as_bytes());
        // The header of a binary file, or of one in UTF-16, does not show.
        Ok(head.contains(&0) || ACTION_HEADERS.into_iter().any(has))
    }
}

fn weights_by_row(parsed: &ParsedRows) -> Result<Option<Vec<f64>>> {
    let Some(weights) = &parsed.weights else { return Ok(None) };
    let mut by_row = Vec::with_capacity(parsed.ends.len());
    for (ends, weights) in parsed.ends.parts().iter().zip(weights.parts()) {
        let rows = by_row.len() + ends.len();
        by_row.extend(weights.to_vec()?);
        by_row.resize(rows, 1.0);
    }
    Ok(Some(by_row))
}

fn is_about_a_column(error: &Error) -> bool {
    matches!(error.setting(), Some("input.source" | "input.target" | "input.weight" | "input.time"))
}
