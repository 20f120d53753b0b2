//! Decides which format a file has, and plans how to read it.

use std::io::Read;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::formats::messages::{self, Messages};
use crate::formats::{Format, FormatReader, xlsx};
use crate::options::Options;
use crate::others::nodes::NodeTable;
use crate::others::vectors::{VectorChoice, VectorColumns, VectorTable};
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::{Rows, Sink};
use crate::source::{File, Piece};

/// Enough to get past the comments at the top of a file.
const SNIFFED_BYTES: u64 = 16 << 10;

/// The reader of one file of any kind. It can be serialised, and so sent to where a piece is read.
#[derive(Clone, Serialize, Deserialize)]
pub struct AnyReader(Content);

#[derive(Clone, Serialize, Deserialize)]
enum Content {
    Edges(Box<FormatReader>),
    Nodes(NodeTable),
    Vectors(VectorTable),
}

impl AnyReader {
    /// Hands the rows of one piece to `rows`.
    pub fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        match &self.0 {
            Content::Edges(reader) => reader.read(piece, rows),
            Content::Nodes(table) => table.read(piece, rows),
            Content::Vectors(table) => table.read(piece, rows),
        }
    }
}

/// Plans how to read a file of edges. Without a `format`, the content decides, or else the file's
/// name, or else it is taken for a table.
pub fn plan_edges(
    file: &File,
    format: Option<Format>,
    options: &Options,
) -> Result<Plan<AnyReader>> {
    let mut probe = Probe::new(file, options)?;
    probe.is_format_named = format.is_some();
    let format = match format {
        // mr wrote the file, so the user's settings do not speak of it.
        _ if probe.head.starts_with(messages::BANNER.as_bytes()) => Format::named(Messages::NAME),
        _ if probe.head.is_empty() && format.is_none_or(Format::may_be_empty) => None,
        Some(format) => Some(format),
        None => format_by_content(&probe)?.or_else(|| Format::by_file_name(file.name())),
    };
    let plan = format.unwrap_or_default().plan(&probe)?;
    Ok(plan.map(|reader| AnyReader(Content::Edges(Box::new(reader)))))
}

/// Plans how to read a table or a workbook with a node and its attributes in each row.
pub fn plan_nodes(file: &File, options: &Options) -> Result<Plan<AnyReader>> {
    let probe = Probe::new(file, options)?;
    let plan = if probe.head.starts_with(xlsx::SIGNATURE) {
        let sheet = xlsx::Sheet::read(file, options.nodes_sheet.as_ref(), "nodes")?;
        sheet.plan(options, |probe| NodeTable::plan(probe, probe.options.delimiter))?
    } else {
        // `input.delimiter` speaks of the edges.
        NodeTable::plan(&probe, None)?
    };
    Ok(plan.map(|table| AnyReader(Content::Nodes(table))))
}

/// Plans how to read a table with a vector in each row, and says which columns those are made of.
pub fn plan_vectors(
    file: &File,
    choice: &VectorChoice,
    options: &Options,
) -> Result<(Plan<AnyReader>, VectorColumns)> {
    let plan = VectorTable::plan(&Probe::new(file, options)?, choice)?;
    let columns = plan.reader.columns.clone();
    Ok((plan.map(|table| AnyReader(Content::Vectors(table))), columns))
}

fn format_by_content(probe: &Probe) -> Result<Option<Format>> {
    // A binary file need not decode, so a failure counts only once no signature has been found.
    let text = start_as_text(probe);
    let head = Head::new(&probe.head, text.as_deref().unwrap_or_default());
    if let Some(format) = Format::all().find(|format| format.recognises(&head)) {
        return Ok(Some(format));
    }
    match refusal(&head) {
        Some(cause) => Err(Error::in_file(probe.file.name(), cause)),
        None => text.map(|_| None),
    }
}

fn start_as_text(probe: &Probe) -> Result<String> {
    let mut start = Vec::new();
    probe.charset.open(probe.file)?.take(SNIFFED_BYTES).read_to_end(&mut start)?;
    Ok(String::from_utf8_lossy(&start).into_owned())
}

/// Advice for a file that no format recognises, but that is plainly no table either.
fn refusal(head: &Head) -> Option<&'static str> {
    let is_markup = ["<?xml", "<!doctype", "<html"].iter().any(|tag| head.text().starts_with(tag));
    let is_graphviz = head.first_line_starts_with(&["graph ", "digraph ", "strict "])
        && head.lines().next().is_some_and(|line| line.ends_with('{'));
    if head.bytes().starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
        Some(
            "this is an old or an encrypted Excel file; save it as .xlsx or CSV, without a password",
        )
    } else if is_markup {
        Some("this is XML or HTML, but neither GraphML nor GEXF")
    } else if is_graphviz {
        Some("Graphviz files are not supported; export GML, GraphML or an edge list")
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::Exporter;
    use crate::reader::Splitting;
    use crate::rows::Rules;
    use crate::values::Weights;
    use crate::writer::{Export, Network};

    /// Detects the format and reads the edges, with the reader sent through serde on the way.
    fn edges_in(name: &str, bytes: Vec<u8>) -> Result<Vec<(String, String, f64)>> {
        let mut options = Options::default();
        options.wanted.weights = Weights::Any;
        let mut file = File::in_memory(name, bytes);
        let plan = plan_edges(&file, None, &options)?;
        if let Some(unpacked) = plan.unpacked {
            file = File::in_memory(name, unpacked);
        }
        let blocks = match plan.splitting {
            Splitting::Blocks(sizes) => 0..sizes.len(),
            _ => 0..0,
        };
        let sent = serde_json::to_string(&plan.reader).unwrap();
        let reader: AnyReader = serde_json::from_str(&sent).unwrap();

        options.malformed = crate::options::Malformed::Skip;
        let rules = Rules::new(&options);
        let mut edges = Vec::new();
        reader.read(&Piece::new(file, 0, blocks), &mut Rows::new(&mut edges, &rules, "0"))?;
        edges.retain(|(source, target, _)| source != target);
        Ok(edges)
    }

    #[test]
    fn every_text_format_is_known_by_its_content() {
        for text in [
            "1 2\n",
            "source,target\n1,2\n",
            r#"{"source": 1, "target": 2}"#,
            r#"{"text": "", "author_id": "1", "in_reply_to_user_id": "2"}"#,
            "graph [ edge [ source 1 target 2 ] ]",
            r#"<graphml><graph><edge source="1" target="2"/></graph></graphml>"#,
            r#"<gexf><graph><edge source="1" target="2"/></graph></gexf>"#,
            "*Vertices 2\n*Edges\n1 2\n",
            "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n",
            "%%MatrixMarket matrix array real general\n2 2\n0\n0\n1\n0\n",
            "% sym unweighted\n1 2\n",
        ] {
            let edges = edges_in("input", text.into()).unwrap();
            assert_eq!(edges, [("1".into(), "2".into(), 1.0)], "{text}");
        }
    }

    #[test]
    fn what_is_written_reads_back() {
        let ids = ["a".to_owned(), "b".to_owned()];
        let graph = Export::new(Network {
            ids: &ids,
            edges: &[([0, 1], 1.0)],
            labels: vec!["a", "b"],
            communities: vec![vec![1], vec![]],
            ..Network::default()
        });
        for exporter in Exporter::all() {
            let mut bytes = Vec::new();
            exporter.write(&graph, &mut bytes).unwrap();
            let edges = edges_in(&format!("graph.{}", exporter.name()), bytes).unwrap();
            assert_eq!(edges, [("a".into(), "b".into(), 1.0)], "{}", exporter.name());
        }
    }
}
