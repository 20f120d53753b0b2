//! Files of communities: one in each line, or a `node,community` pair in each row.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result, Run};
use serde::{Deserialize, Serialize};

use super::text::{Charset, field_text, quoted};
use super::{Delimiter, GraphInput, Scanned, Scanner};
use crate::escape::unescape;

const NODE_NAMES: [&str; 3] = ["node", "id", "vertex"];
const COMMUNITY_NAMES: [&str; 5] = ["community", "cluster", "modularity_class", "group", "class"];
const MOST_TITLE_ROWS: usize = 5;
const SEPARATORS: [u8; 3] = [b'\t', b',', b';'];

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ListFormat {
    /// Pairs under the header `node,community`, and otherwise lines.
    #[default]
    Auto,
    Lines,
    Pairs,
}

struct Members<'a> {
    find: &'a dyn Fn(&[u8]) -> Option<u32>,
    communities: BTreeMap<(u64, String), Vec<u32>>,
    /// With the line that first names each.
    unknown: BTreeMap<String, u64>,
}

impl Members<'_> {
    fn add(&mut self, community: (u64, String), id: &str, line: u64) {
        match (self.find)(id.as_bytes()) {
            Some(node) => self.communities.entry(community).or_default().push(node),
            None => _ = self.unknown.entry(id.to_owned()).or_insert(line),
        }
    }

    fn read_lines(&mut self, text: &str) {
        let is_known = |id: &str| (self.find)(unescape(id).as_bytes()).is_some();
        let mut named = Vec::new();
        for (line, number) in text.lines().zip(1..).filter(|(line, _)| !line.is_empty()) {
            let marks: &[char] = match line {
                _ if line.contains('\t') || is_known(line) => &['\t'],
                _ => &[' ', ',', ';'],
            };
            let ids = line.split(marks).filter(|id| !id.is_empty());
            let is_comment = line.starts_with(['#', '%']) && !ids.clone().take(1).any(is_known);
            // Spaces and quotes round an id count only if the graph has them too.
            let ids = ids.map(|id| if is_known(id) { id } else { id.trim().trim_matches('"') });
            named.extend(ids.filter(|id| !is_comment && !id.is_empty()).map(|id| (id, number)));
        }
        for (id, line) in named {
            self.add((line, String::new()), &unescape(id), line);
        }
    }

    /// `header` is the line of any header, with the columns of the node and of its community.
    fn read_pairs(
        &mut self,
        file: &str,
        text: &str,
        header: Option<(u64, [usize; 2])>,
    ) -> Result<()> {
        let (header_line, columns) = header.unwrap_or((0, [0, 1]));
        let first = rows(text).find(|row| row.1 >= header_line).map_or("", |row| row.0);
        if header.is_some() && cells(first).contains(&"level") {
            let cause = "it has communities of several levels; keep one level and drop that \
                         column, or name the result's directory for the last";
            return Err(Error::at_line(file, header_line, cause));
        }
        let separator = SEPARATORS.into_iter().find(|byte| first.as_bytes().contains(byte));
        let mut scanner = Scanner::new(separator.map_or(Delimiter::Spaces, Delimiter::Byte), false);
        let (mut rest, mut line) = (text.as_bytes(), 1);
        while !rest.is_empty() {
            let (len, lines) = match scanner.scan(rest, true) {
                Scanned::Record { len, lines } => (len, lines),
                Scanned::Malformed { cause, .. } => return Err(Error::at_line(file, line, cause)),
                _ => {
                    return Err(Error::at_line(
                        file,
                        line,
                        "a quote opens in this row and is never closed",
                    ));
                }
            };
            match columns.map(|index| scanner.field(rest, index).filter(|field| !field.is_empty()))
            {
                [None, None] => {}
                _ if line <= header_line => {}
                [Some(id), Some(name)] => {
                    self.add((0, field_text(name).into()), &field_text(id), line)
                }
                _ => {
                    return Err(Error::at_line(file, line, "a row needs a node and its community"));
                }
            }
            (rest, line) = (&rest[len..], line + lines);
        }
        Ok(())
    }
}

/// The lines that are neither blank nor comments, with their numbers.
fn rows(text: &str) -> impl Iterator<Item = (&str, u64)> {
    text.lines()
        .zip(1..)
        .filter(|(line, _)| !line.trim().is_empty() && !line.starts_with(['#', '%']))
}

fn cells(row: &str) -> Vec<&str> {
    let separator =
        SEPARATORS.into_iter().find(|byte| row.as_bytes().contains(byte)).unwrap_or(b' ');
    row.trim().split(char::from(separator)).map(|cell| cell.trim_matches([' ', '"'])).collect()
}

fn find_header(text: &str, find: &dyn Fn(&[u8]) -> Option<u32>) -> Option<(u64, [usize; 2])> {
    rows(text).take(MOST_TITLE_ROWS).find_map(|(row, line)| {
        let column = |names: &[&str]| {
            cells(row).iter().position(|cell| {
                names.contains(&&*cell.to_lowercase()) && find(cell.as_bytes()).is_none()
            })
        };
        Some((line, [column(&NODE_NAMES)?, column(&COMMUNITY_NAMES)?]))
    })
}

/// Whether each line has two fields, of which the first never repeats and the second often does.
fn looks_like_pairs(text: &str) -> bool {
    let pairs: Option<Vec<[&str; 2]>> =
        rows(text).map(|(row, _)| cells(row).try_into().ok()).collect();
    pairs.is_some_and(|pairs| {
        let [nodes, labels] =
            [0, 1].map(|at| BTreeSet::from_iter(pairs.iter().map(|pair| pair[at])).len());
        nodes == pairs.len() && (1..=nodes / 2).contains(&labels)
    })
}

/// The sorted members of each community in a file, and how many of its ids `find` does not know.
/// Those are left out with a warning, unless none is known, which is an error. `if_in_doubt`
/// is the format of a file without a header that could be either.
pub fn read_communities(
    run: &Run,
    file: &InputFile,
    format: ListFormat,
    if_in_doubt: ListFormat,
    find: &dyn Fn(&[u8]) -> Option<u32>,
) -> Result<(Vec<Vec<u32>>, usize)> {
    let (charset, mut bytes) =
        (Charset::detect(&file.head(4096)?, &GraphInput::default())?, Vec::new());
    charset.decode(file.name(), file.open()?).read_to_end(&mut bytes)?;
    let mut text = field_text(&bytes);
    if !text.contains('\n') {
        text = text.replace('\r', "\n").into();
    }
    let text = text.trim_start_matches('\u{feff}');
    let mut members = Members { find, communities: BTreeMap::new(), unknown: BTreeMap::new() };
    let header = find_header(text, find);
    let is_doubtful = format == ListFormat::Auto && header.is_none() && looks_like_pairs(text);
    match (if is_doubtful { if_in_doubt } else { format }, header) {
        (ListFormat::Pairs, header) | (ListFormat::Auto, header @ Some(_)) => {
            members.read_pairs(file.name(), text, header)?
        }
        (ListFormat::Auto, None) if is_doubtful => {
            return Err(Error::bad_input(format!(
                "{}: is each line a node and its community? If so, add the header \
                 `node,community` or set `truth_format = \"pairs\"`; if not, set it to \"lines\"",
                file.name()
            )));
        }
        _ => members.read_lines(text),
    }
    if let Some((id, &line)) = members.unknown.iter().min_by_key(|(_, line)| **line) {
        let id = quoted(id.as_bytes());
        if members.communities.is_empty() {
            let cause = format!(
                "the graph has none of this file's nodes, such as {id}; if it has both ids and \
                 labels, `input.node` chooses"
            );
            return Err(Error::at_line(file.name(), line, cause));
        }
        run.note(format!(
            "warning: {}:{line}: left out {}, such as {id}, that the graph does not have",
            file.name(),
            counted(members.unknown.len(), "unknown node")
        ));
    }
    let mut communities: Vec<Vec<u32>> = members.communities.into_values().collect();
    for community in &mut communities {
        community.sort_unstable();
        community.dedup();
    }
    Ok((communities, members.unknown.len()))
}
