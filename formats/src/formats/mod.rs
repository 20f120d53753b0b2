//! The formats of graphs: a folder for each, and the table that lists them.
//!
//! A folder holds a type that implements [`Reader`], and perhaps [`Writer`]. It builds on `syntax`,
//! and knows nothing of this file. The crate's documentation shows how to add one.
//!
//! `cargo fmt` does not follow modules that a macro declares. Format the folders with
//! `rustfmt --edition 2024 formats/src/formats/*/mod.rs`.

use std::fmt;
use std::io::Write;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::error::Result;
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::writer::{Export, Writer};

/// Declares each folder, and makes [`TABLE`] and [`FormatReader`]. The latter is an enum, and no
/// trait object, so that serde can rebuild it and each reader is compiled for the caller's sink.
macro_rules! formats {
    ($($folder:ident :: $reader:ident $(+ $writer:ident)?,)+) => {
        $(pub(crate) mod $folder;)+

        static TABLE: &[Entry] = &[$(
            Entry::new::<$folder::$reader>(|probe| {
                Ok($folder::$reader::plan(probe)?.map(FormatReader::$reader))
            })
            $(.with_writer(<$folder::$reader as $writer>::write))?
        ),+];

        /// The reader of a file in any format.
        #[derive(Clone, Serialize, Deserialize)]
        pub(crate) enum FormatReader {
            $($reader($folder::$reader),)+
        }

        impl FormatReader {
            pub fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
                match self {
                    $(Self::$reader(reader) => reader.read(piece, rows),)+
                }
            }
        }
    };
}

// Each line is `folder::Type`, with `+ Writer` if the format can be written. The first format that
// recognises a file reads it, so a special case goes above the general one, and a format with a
// banner above those that go by the body. The top one is also the default.
formats! {
    edges::Edges,
    messages::Messages,
    matrix_market::MatrixMarket,
    konect::Konect,
    jsonl::JsonLines,
    tweets::Tweets,
    parquet::Parquet + Writer,
    gml::Gml,
    graphml::Graphml + Writer,
    gexf::Gexf + Writer,
    pajek::Pajek,
    metis::Metis,
    xlsx::Xlsx + Writer,
}

type PlanFn = fn(&Probe) -> Result<Plan<FormatReader>>;
type WriteFn = fn(&Export, &mut (dyn Write + Send)) -> Result<()>;

/// The items of one format's traits, as values.
struct Entry {
    name: &'static str,
    aliases: &'static [&'static str],
    extensions: &'static [&'static str],
    may_be_empty: bool,
    recognises: fn(&Head) -> bool,
    plan: PlanFn,
    write: Option<WriteFn>,
}

impl Entry {
    const fn new<R: Reader>(plan: PlanFn) -> Self {
        Self {
            name: R::NAME,
            aliases: R::ALIASES,
            extensions: R::EXTENSIONS,
            may_be_empty: R::MAY_BE_EMPTY,
            recognises: R::recognises,
            plan,
            write: None,
        }
    }

    const fn with_writer(mut self, write: WriteFn) -> Self {
        self.write = Some(write);
        self
    }
}

/// A format that edges can be read from. It is serialised as its name, and its default is the
/// table of edges.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Format {
    /// Its position in the table.
    index: usize,
}

impl Format {
    /// Every format, in the order in which they are asked whether they recognise a file.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..TABLE.len()).map(|index| Self { index })
    }

    /// The format with this name or alias.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|format| format.names().contains(&name))
    }

    /// The format that the ending of a file's name stands for, before any `.gz` or `.zst`.
    pub fn by_file_name(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let unpacked = [".gz", ".zst", ".zstd"].iter().find_map(|ending| name.strip_suffix(ending));
        let (_, extension) = unpacked.unwrap_or(&name).rsplit_once('.')?;
        Self::all().find(|format| format.entry().extensions.contains(&extension))
    }

    /// What `input.format` calls it.
    pub fn name(self) -> &'static str {
        self.entry().name
    }

    /// Its name and its aliases, sorted.
    fn names(self) -> Vec<&'static str> {
        let mut names = [&[self.name()], self.entry().aliases].concat();
        names.sort_unstable();
        names
    }

    fn entry(self) -> &'static Entry {
        &TABLE[self.index]
    }

    pub(crate) fn may_be_empty(self) -> bool {
        self.entry().may_be_empty
    }

    pub(crate) fn recognises(self, head: &Head) -> bool {
        (self.entry().recognises)(head)
    }

    pub(crate) fn plan(self, probe: &Probe) -> Result<Plan<FormatReader>> {
        (self.entry().plan)(probe)
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Serialize for Format {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Format {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        static NAMES: LazyLock<Vec<&str>> =
            LazyLock::new(|| Format::all().flat_map(Format::names).collect());
        let name = String::deserialize(deserializer)?;
        Self::named(&name).ok_or_else(|| de::Error::unknown_variant(&name, &NAMES))
    }
}

/// A format that can be written.
#[derive(Clone, Copy, Debug)]
pub struct Exporter {
    format: Format,
    write: WriteFn,
}

impl Exporter {
    /// Every format that has a writer, in the order of their names.
    pub fn all() -> Vec<Self> {
        let of = |format: Format| Some(Self { format, write: format.entry().write? });
        let mut all: Vec<Self> = Format::all().filter_map(of).collect();
        all.sort_by_key(|exporter| exporter.name());
        all
    }

    /// The one with this name, alias or extension, which must be in lower case.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|Self { format, .. }| {
            format.names().contains(&name) || format.entry().extensions.contains(&name)
        })
    }

    /// What `mr export --format` calls it.
    pub fn name(self) -> &'static str {
        self.format.name()
    }

    /// Writes `graph` in this format.
    pub fn write(self, graph: &Export, out: &mut (dyn Write + Send)) -> Result<()> {
        (self.write)(graph, out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_formats_share_a_name_or_an_extension() {
        for format in Format::all() {
            for name in format.names() {
                assert_eq!(Format::named(name), Some(format));
            }
            for extension in format.entry().extensions {
                assert_eq!(Format::by_file_name(&format!("a.{extension}.GZ")), Some(format));
            }
        }
    }

    #[test]
    fn an_unknown_name_is_answered_with_the_known_ones() {
        let error = serde_json::from_str::<Format>(r#""gmx""#).unwrap_err().to_string();
        assert!(error.contains("expected one of `csv`, `edges`, `tsv`, "), "{error}");
    }
}
