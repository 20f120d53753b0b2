//! Bytes to rows, and rows to bytes: a folder for each format behind one reader trait and one
//! writer trait. The crate knows no engine.
//!
//! A file is read in two steps, which may happen on different machines.
//!
//! 1. [`plan_edges`] looks at the start of a [`File`], chooses its [`Format`], and asks that
//!    format's [`Reader`] for a [`Plan`]: where the file may be cut, and a serialisable reader that
//!    holds all that was found out, such as the delimiter and the columns.
//! 2. That reader is given each [`Piece`] of the file, and hands what it finds to [`Rows`], which
//!    applies the user's filters, keeps a [`PieceReport`], and passes edges to the caller's [`Sink`].
//!
//! A format that can also be written implements [`Writer`], which is given an [`Export`].
//!
//! Each part of the source uses only those before it in this list:
//!
//! | Part | What it holds |
//! | --- | --- |
//! | `error`, `values/` | Errors; text, numbers and times within one field |
//! | `source/`, `options` | Where bytes come from, and what the user said about them |
//! | `rows/` | Where rows go, and which column holds what |
//! | `reader`, `writer` | The two traits |
//! | `syntax/` | What several formats share: delimited tables, JSON records, whole-graph documents |
//! | `formats/` | A folder for each format of graphs, and the table that lists them |
//! | `others/` | Files that hold no edges: nodes, vectors, communities, ISEBEL's stories |
//! | `detect` | The choice of a format |
//!
//! # Adding a format
//!
//! Write `src/formats/arrows/mod.rs` as below, with `crate` for `mr_formats`. Then add the line
//! `arrows::Arrows + Writer,` to the table in `src/formats/mod.rs`, or `arrows::Arrows,` if there
//! is no writer. The format is then detected, accepted as `input.format = "arrows"`, listed in
//! messages, read on workers, and known to [`Exporter`].
//!
//! ```
//! //! Lines such as `Ann -> Bo` or `Ann -> Bo: 2.5`, below the line `# arrows`. `Cy ->` is a node.
//!
//! use std::io::Write;
//!
//! use serde::{Deserialize, Serialize};
//!
//! use mr_formats::{Charset, Export, Head, Piece, Plan, Probe, Reader, Result, Row, Rows, Sink};
//! use mr_formats::{Error, Unreadable, Writer, for_each_line};
//!
//! #[derive(Clone, Serialize, Deserialize)]
//! pub struct Arrows {
//!     charset: Charset,
//! }
//!
//! impl Reader for Arrows {
//!     const NAME: &str = "arrows";
//!     const EXTENSIONS: &[&str] = &["arrows"];
//!
//!     fn recognises(head: &Head) -> bool {
//!         // The head is in lower case.
//!         head.text().starts_with("# arrows")
//!     }
//!
//!     fn plan(probe: &Probe) -> Result<Plan<Self>> {
//!         probe.refuse_column_settings()?;
//!         let reader = Self { charset: probe.charset.clone() };
//!         Ok(Plan::new(reader, "a list of arrows").split_at_lines(&probe.charset))
//!     }
//!
//!     fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
//!         rows.report.directed = true;
//!         for_each_line(piece, &self.charset, rows, |line, rows| {
//!             if line.is_empty() || line.starts_with('#') {
//!                 return Ok(());
//!             }
//!             let Some((source, rest)) = line.split_once("->") else {
//!                 return Err(Unreadable::malformed("the line has no arrow"));
//!             };
//!             let (target, weight) = match rest.split_once(':') {
//!                 Some((target, weight)) => (target.trim(), Some(weight.trim().as_bytes())),
//!                 None => (rest.trim(), None),
//!             };
//!             if target.is_empty() {
//!                 return rows.node(source.trim().as_bytes(), std::iter::empty());
//!             }
//!             rows.edge(Row { weight, ..Row::between(source.trim(), target) })
//!         })
//!     }
//! }
//!
//! impl Writer for Arrows {
//!     fn write(graph: &Export, out: &mut (dyn Write + Send)) -> Result<()> {
//!         writeln!(out, "# arrows")?;
//!         // Edges alone would lose the nodes that have none.
//!         for id in graph.network().ids {
//!             let has_syntax = id.contains("->") || id.contains([':', '#', '\r', '\n']);
//!             if has_syntax || id.trim() != id {
//!                 return Err(Error::Unrepresentable(format!("{id:?} would not read back")));
//!             }
//!             writeln!(out, "{id} ->")?;
//!         }
//!         for ([source, target], weight) in graph.edges() {
//!             match weight {
//!                 Some(weight) => writeln!(out, "{source} -> {target}: {weight}")?,
//!                 None => writeln!(out, "{source} -> {target}")?,
//!             }
//!         }
//!         Ok(())
//!     }
//! }
//!
//! // A test needs no engine: a file may be in memory, and a vector is a sink.
//! # fn main() -> Result<()> {
//! let file = mr_formats::File::in_memory("friends.arrows", "# arrows\nAnn -> Bo\n");
//! let options = mr_formats::Options::default();
//! let plan = Arrows::plan(&Probe::new(&file, &options)?)?;
//!
//! let rules = mr_formats::Rules::new(&options);
//! let mut edges = Vec::new();
//! plan.reader.read(&Piece::whole(file), &mut Rows::new(&mut edges, &rules, "0"))?;
//! assert_eq!(edges, [("Ann".to_owned(), "Bo".to_owned(), 1.0)]);
//!
//! let mut options = mr_formats::Options::default();
//! options.weight = Some(mr_formats::Column::Position(3));
//! let file = mr_formats::File::in_memory("friends.arrows", "# arrows\n");
//! assert!(Arrows::plan(&Probe::new(&file, &options)?).is_err());
//! # Ok(()) }
//! ```
//!
//! Most formats are shorter still, since they build on `syntax/`. Follow `formats/konect` for a
//! table behind a preamble, `formats/gml` for a document that lists nodes and edges,
//! `formats/parquet` for a binary file in blocks, and `formats/xlsx` for a container that is
//! unpacked first.

mod detect;
mod error;
mod formats;
mod options;
mod others;
mod reader;
mod rows;
mod source;
mod syntax;
mod values;
mod writer;

pub use detect::{AnyReader, plan_edges, plan_nodes, plan_vectors};
pub use error::{Error, Result, Unreadable};
pub use formats::messages::{BANNER as MESSAGES_BANNER, Message};
pub use formats::{Exporter, Format};
pub use options::{Column, Malformed, NodeName, Options, WantedFields};
pub use others::communities::{Communities, ListFormat, read_communities};
pub use others::isebel;
pub use others::vectors::{VectorChoice, VectorColumns};
pub use reader::{EndColumns, Head, Hints, Plan, Probe, Reader, Splitting};
pub use rows::{PieceReport, Row, Rows, Rules, Sink};
pub use source::{Charset, File, Piece, Source, hive};
pub use syntax::lines::for_each_line;
pub use syntax::table::{Scanned, Scanner};
pub use values::{
    DateOrder, Decimal, Delimiter, Weights, Windows, escape, field_text, parse_time, plain_integer,
    quoted, split_members,
};
pub use writer::{Attribute, Export, Network, ValueType, Writer};
