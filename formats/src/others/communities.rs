//! Files of communities: one in each line, or a `node,community` pair in each row.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::source::{Charset, File, HEAD_BYTES};
use crate::syntax::table::{Scanned, Scanner};
use crate::values::escape::unescape;
use crate::values::{Delimiter, field_text, quoted};

const NODE_NAMES: [&str; 3] = ["node", "id", "vertex"];
const COMMUNITY_NAMES: [&str; 5] = ["community", "cluster", "modularity_class", "group", "class"];
const MOST_TITLE_ROWS: usize = 5;
const SEPARATORS: [u8; 3] = [b'\t', b',', b';'];

/// How a file lists communities.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ListFormat {
    /// Pairs under the header `node,community`, and otherwise lines.
    #[default]
    Auto,
    /// The members of a community on each line.
    Lines,
    /// A node and one of its communities in each row.
    Pairs,
}

/// What a file of communities holds.
#[non_exhaustive]
pub struct Communities {
    /// The sorted members of each community.
    pub members: Vec<Vec<u32>>,
    /// How many different ids were left out, since the graph does not have them.
    pub unknown_ids: usize,
    /// The first of those, with its line.
    pub first_unknown: Option<(String, u64)>,
}

/// Gives the node that has an id.
type FindNode<'a> = &'a dyn Fn(&[u8]) -> Option<u32>;

/// Reads a file of communities, whose ids `find` turns into nodes. It is an error if it knows none
/// of them. `if_in_doubt` is the format of a file without a header that could be either.
pub fn read_communities(
    file: &File,
    format: ListFormat,
    if_in_doubt: ListFormat,
    find: &dyn Fn(&[u8]) -> Option<u32>,
) -> Result<Communities> {
    let charset = Charset::detect(&file.head(HEAD_BYTES)?, &Charset::Undeclared);
    let mut bytes = Vec::new();
    charset.open(file)?.read_to_end(&mut bytes)?;
    let mut text = field_text(&bytes);
    if !text.contains('\n') {
        text = text.replace('\r', "\n").into();
    }
    let text = text.trim_start_matches('\u{feff}');

    let header = find_header(text, find);
    let format = match format {
        ListFormat::Auto if header.is_some() => ListFormat::Pairs,
        ListFormat::Auto if looks_like_pairs(text) => if_in_doubt,
        ListFormat::Auto => ListFormat::Lines,
        named => named,
    };
    let mut members = Members { find, communities: BTreeMap::new(), unknown: BTreeMap::new() };
    match format {
        ListFormat::Lines => members.read_lines(text),
        ListFormat::Pairs => members.read_pairs(file.name(), text, header)?,
        ListFormat::Auto => {
            let question = "is each line a node and its community? If so, add the header \
                            `node,community` or set `truth_format = \"pairs\"`; if not, set it to \
                            \"lines\"";
            return Err(Error::in_file(file.name(), question));
        }
    }
    members.finish(file.name())
}

/// What tells a community from the others, and gives their order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum CommunityKey {
    Line(u64),
    Name(String),
}

/// The header of a file of pairs.
#[derive(Clone, Copy)]
struct Header {
    line: u64,
    /// Of the node and of its community.
    columns: [usize; 2],
}

struct Members<'a> {
    find: FindNode<'a>,
    communities: BTreeMap<CommunityKey, Vec<u32>>,
    /// With the line that first names each.
    unknown: BTreeMap<String, u64>,
}

impl Members<'_> {
    fn add(&mut self, community: CommunityKey, id: &str, line: u64) {
        match (self.find)(id.as_bytes()) {
            Some(node) => self.communities.entry(community).or_default().push(node),
            None => _ = self.unknown.entry(id.to_owned()).or_insert(line),
        }
    }

    fn read_lines(&mut self, text: &str) {
        let find = self.find;
        let is_known = |id: &str| find(unescape(id).as_bytes()).is_some();
        for (line, number) in text.lines().zip(1..).filter(|(line, _)| !line.is_empty()) {
            let has_tabs_only = line.contains('\t') || is_known(line);
            let marks: &[char] = if has_tabs_only { &['\t'] } else { &[' ', ',', ';'] };
            let ids = line.split(marks).filter(|id| !id.is_empty());
            let is_comment = line.starts_with(['#', '%']) && !ids.clone().take(1).any(is_known);
            if is_comment {
                continue;
            }
            for id in ids {
                // Spaces and quotes round an id count only if the graph has them too.
                let id = if is_known(id) { id } else { id.trim().trim_matches('"') };
                if !id.is_empty() {
                    self.add(CommunityKey::Line(number), &unescape(id), number);
                }
            }
        }
    }

    fn read_pairs(&mut self, file: &str, text: &str, header: Option<Header>) -> Result<()> {
        let Header { line: header_line, columns } =
            header.unwrap_or(Header { line: 0, columns: [0, 1] });
        let first = rows(text).find(|(_, line)| *line >= header_line).map_or("", |(row, _)| row);
        if header.is_some() && cells(first).contains(&"level") {
            let cause = "it has communities of several levels; keep one level and drop that \
                         column, or name the result's directory for the last";
            return Err(Error::at_line(file, header_line, cause));
        }
        let delimiter = separator_in(first).map_or(Delimiter::Spaces, Delimiter::Byte);
        let mut scanner = Scanner::new(delimiter, false);
        let mut rest = text.as_bytes();
        let mut line = 1;
        while !rest.is_empty() {
            let fault = move |cause: &str| Err(Error::at_line(file, line, cause));
            let (len, lines) = match scanner.scan(rest, true) {
                Scanned::Record { len, lines } => (len, lines),
                Scanned::Malformed { cause, .. } => return fault(cause),
                _ => return fault("a quote opens in this row and is never closed"),
            };
            let field = |index| scanner.field(rest, index).filter(|field| !field.is_empty());
            match columns.map(field) {
                [None, None] => {}
                _ if line <= header_line => {}
                [Some(id), Some(name)] => {
                    self.add(CommunityKey::Name(field_text(name).into()), &field_text(id), line)
                }
                _ => return fault("a row needs a node and its community"),
            }
            rest = &rest[len..];
            line += lines;
        }
        Ok(())
    }

    fn finish(self, file: &str) -> Result<Communities> {
        let unknown_ids = self.unknown.len();
        let first_unknown = self.unknown.into_iter().min_by_key(|(_, line)| *line);
        if self.communities.is_empty()
            && let Some((id, line)) = first_unknown
        {
            let cause = format!(
                "the graph has none of this file's nodes, such as {}; if it has both ids and \
                 labels, `input.node` chooses",
                quoted(id)
            );
            return Err(Error::at_line(file, line, cause));
        }
        let mut members: Vec<Vec<u32>> = self.communities.into_values().collect();
        for community in &mut members {
            community.sort_unstable();
            community.dedup();
        }
        Ok(Communities { members, unknown_ids, first_unknown })
    }
}

/// The lines that are neither blank nor comments, with their numbers.
fn rows(text: &str) -> impl Iterator<Item = (&str, u64)> {
    text.lines()
        .zip(1..)
        .filter(|(line, _)| !line.trim().is_empty() && !line.starts_with(['#', '%']))
}

fn separator_in(row: &str) -> Option<u8> {
    SEPARATORS.into_iter().find(|byte| row.as_bytes().contains(byte))
}

fn cells(row: &str) -> Vec<&str> {
    let separator = char::from(separator_in(row).unwrap_or(b' '));
    row.trim().split(separator).map(|cell| cell.trim_matches([' ', '"'])).collect()
}

/// A usual name counts only if no node has it as its id.
fn find_header(text: &str, find: FindNode) -> Option<Header> {
    rows(text).take(MOST_TITLE_ROWS).find_map(|(row, line)| {
        let column = |names: &[&str]| {
            cells(row).iter().position(|cell| {
                names.contains(&&*cell.to_lowercase()) && find(cell.as_bytes()).is_none()
            })
        };
        Some(Header { line, columns: [column(&NODE_NAMES)?, column(&COMMUNITY_NAMES)?] })
    })
}

/// Whether each line has two fields, of which the first never repeats and the second often does.
fn looks_like_pairs(text: &str) -> bool {
    let mut nodes = BTreeSet::new();
    let mut labels = BTreeSet::new();
    for (row, _) in rows(text) {
        let [node, label] = cells(row)[..] else { return false };
        if !nodes.insert(node) {
            return false;
        }
        labels.insert(label);
    }
    (1..=nodes.len() / 2).contains(&labels.len())
}
