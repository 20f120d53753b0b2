//! Decides which format a file has, and hands its pieces to that format's reader.

use std::io::Read;
use std::ops::Range;

use mr_mapreduce::input::{InputFile, Piece};
use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};

use super::document::{self, Document};
use super::json::{self, JsonLayout};
use super::options::Format;
use super::parquet::{self, ParquetLayout};
use super::sink::Sink;
use super::table::{self, Layout};
use super::text::Charset;
use super::vectors::{self, VectorColumns};
use super::{GraphInput, Wanted, node_table, xlsx};

/// Enough to get past the comments at the top of a file.
const SNIFFED_BYTES: usize = 16 << 10;

#[derive(Clone, Serialize, Deserialize)]
pub enum Reading {
    Table(Layout),
    /// With the name of each column.
    Nodes(Layout, Vec<String>),
    Vectors(Layout, VectorColumns),
    Json(JsonLayout),
    /// With the row groups to read.
    Parquet(ParquetLayout, Range<usize>),
    Document(Document),
}

/// The format that a file's name stands for. It matters only where the content does not tell.
pub fn format_by_name(name: &str) -> Option<Format> {
    let name = name.to_lowercase();
    let plain = [".gz", ".zst", ".zstd"]
        .iter()
        .find_map(|ending| name.strip_suffix(ending))
        .unwrap_or(&name);
    Some(match plain.rsplit_once('.')?.1 {
        "gml" => Format::Gml,
        "graph" | "metis" => Format::Metis,
        "json" | "jsonl" | "ndjson" => Format::Jsonl,
        "graphml" => Format::Graphml,
        "gexf" => Format::Gexf,
        "parquet" => Format::Parquet,
        _ => return None,
    })
}

fn format_by_content(file: &InputFile, head: &[u8], charset: &Charset) -> Result<Option<Format>> {
    let refuse = |cause: &str| Err(Error::bad_input(format!("{}: {cause}", file.name())));
    match head {
        [b'P', b'A', b'R', b'1', 0..0x20, ..] => return Ok(Some(Format::Parquet)),
        [b'P', b'K', 3, 4, ..] => return Ok(Some(Format::Xlsx)),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return refuse(
                "this is an old or an encrypted Excel file; save it as .xlsx or CSV, without a \
                 password",
            );
        }
        _ => {}
    }
    let mut start = Vec::new();
    charset.decode(file.name(), file.open()?).take(SNIFFED_BYTES as u64).read_to_end(&mut start)?;
    let start = String::from_utf8_lossy(&start).to_lowercase();
    let start = start.trim_start_matches('\u{feff}').trim_start();
    let body: Vec<&str> = start
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with(['%', '#']))
        .take(6)
        .collect();
    let (first, squeezed) =
        (body.first().copied().unwrap_or(""), body.concat().replace([' ', '\t'], ""));
    let has_start =
        |text: &str, starts: &[&str]| starts.iter().any(|known| text.starts_with(known));
    Ok(Some(match start.strip_prefix('%').and_then(|rest| rest.split_whitespace().next()) {
        Some("%matrixmarket" | "matrixmarket") => Format::Mtx,
        Some("sym" | "asym" | "bip") => Format::Konect,
        _ if start.starts_with('<') && start.contains("<graphml") => Format::Graphml,
        _ if start.starts_with('<') && start.contains("<gexf") => Format::Gexf,
        _ if has_start(start, &["<?xml", "<!doctype", "<html"]) => {
            return refuse("this is XML or HTML, but neither GraphML nor GEXF");
        }
        _ if has_start(first, &["*vertices", "*network"]) => Format::Pajek,
        _ if squeezed.starts_with("graph[")
            || has_start(first, &["creator", "version"]) && squeezed.contains("graph[") =>
        {
            Format::Gml
        }
        _ if has_start(&squeezed, &["{\"", "[{", "[[", "[\""]) => Format::Jsonl,
        _ if has_start(first, &["graph ", "digraph ", "strict "]) && first.ends_with('{') => {
            return refuse("Graphviz files are not supported; export GML, GraphML or an edge list");
        }
        _ => return Ok(None),
    }))
}

impl Reading {
    /// Also gives the file to read, which for a workbook is its sheet as text.
    pub fn detect(
        file: &InputFile,
        input: &GraphInput,
        wanted: Wanted,
    ) -> Result<(InputFile, Self)> {
        let head = file.head(4096)?;
        let charset = Charset::detect(&head, input)?;
        let format = match input.format {
            None | Some(Format::Jsonl | Format::Tweets) if head.is_empty() => Format::Edges,
            None => format_by_content(file, &head, &charset)?
                .or(format_by_name(file.name()))
                .unwrap_or(Format::Edges),
            Some(format) => format,
        };
        let reading = match format {
            Format::Edges => Self::Table(table::detect(file, charset, input, wanted)?),
            Format::Konect => Self::Table(table::konect(file, charset, input, wanted)?),
            Format::Mtx => match table::matrix_market(file, charset.clone(), input, wanted)? {
                Some(layout) => Self::Table(layout),
                None => Self::Document(Document::new(format, charset, &head, input)),
            },
            Format::Xlsx => {
                let (sheet, name) = xlsx::sheet_as_text(file, input.sheet.as_ref(), "edges")?;
                let mut layout = table::detect(
                    &sheet,
                    Charset::Utf8,
                    &GraphInput { delimiter: Some(",".into()), ..input.clone() },
                    wanted,
                )?;
                layout.description =
                    layout.description.replace("comma-separated", &format!("sheet `{name}`"));
                return Ok((sheet, Self::Table(layout)));
            }
            Format::Jsonl | Format::Tweets => {
                Self::Json(json::detect(file, charset, input, wanted)?)
            }
            Format::Parquet => Self::Parquet(parquet::detect(file, input, wanted)?, 0..0),
            Format::Gml | Format::Graphml | Format::Gexf | Format::Pajek | Format::Metis => {
                Self::Document(Document::new(format, charset, &head, input))
            }
        };
        Ok((file.clone(), reading))
    }

    pub fn detect_nodes(file: &InputFile, input: &GraphInput) -> Result<(InputFile, Self)> {
        let is_workbook = file.head(4)? == b"PK\x03\x04";
        let file = if is_workbook {
            xlsx::sheet_as_text(file, input.nodes_sheet.as_ref(), "nodes")?.0
        } else {
            file.clone()
        };
        let charset =
            if is_workbook { Charset::Utf8 } else { Charset::detect(&file.head(4096)?, input)? };
        let (layout, names) = table::detect_nodes(&file, charset, is_workbook)?;
        Ok((file, Self::Nodes(layout, names)))
    }

    /// How the file is read, for the user.
    pub fn description(&self) -> String {
        match self {
            Self::Table(layout) | Self::Nodes(layout, _) | Self::Vectors(layout, _) => {
                layout.description.clone()
            }
            Self::Json(layout) => layout.description(),
            Self::Parquet(layout, _) => format!("Parquet, {}", layout.columns.description),
            Self::Document(document) => document.name().to_owned(),
        }
    }

    /// Pieces of about `size` bytes, as far as the format allows.
    pub fn cut(&self, number: usize, file: &InputFile, size: u64) -> Result<Vec<(Piece, Self)>> {
        let has_lines = match self {
            Self::Table(layout) | Self::Nodes(layout, _) | Self::Vectors(layout, _) => {
                !layout.charset.is_transcoded()
            }
            Self::Json(layout) => layout.by_line && !layout.charset.is_transcoded(),
            Self::Document(_) => false,
            Self::Parquet(layout, _) => {
                let pieces = layout.cut(size).into_iter().map(|groups| {
                    (Piece::whole(number, file), Self::Parquet(layout.without_groups(), groups))
                });
                return Ok(pieces.collect());
            }
        };
        Ok(file
            .cut_at_lines(number, if has_lines { size } else { u64::MAX })?
            .into_iter()
            .map(|piece| (piece, self.clone()))
            .collect())
    }

    pub fn read(&self, piece: &Piece, sink: &mut Sink) -> Result<()> {
        match self {
            Self::Table(layout) => table::read_piece(piece, layout, sink),
            Self::Nodes(layout, names) => node_table::read(piece, layout, names, sink),
            Self::Vectors(layout, columns) => vectors::read(piece, layout, columns, sink),
            Self::Json(layout) => json::read(piece, layout, sink),
            Self::Parquet(layout, groups) => {
                parquet::read(piece.content(), layout, groups.clone(), sink)
            }
            Self::Document(document) => document::read(piece, document, sink),
        }
    }
}
