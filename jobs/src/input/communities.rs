//! Files of communities: one in each line, or a `node,community` pair in each row.

use std::collections::BTreeMap;
use std::io::Read;

use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result, Run};
use serde::{Deserialize, Serialize};

use super::text::{Charset, field_text, quoted};
use super::{Delimiter, GraphInput, Scanned, Scanner};
use crate::output::escape::unescape;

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
            // Spaces round an id count only if the graph has them too.
            let ids = ids.map(|id| if is_known(id) { id } else { id.trim() });
            named.extend(ids.filter(|id| !is_comment && !id.is_empty()).map(|id| (id, number)));
        }
        for (id, line) in named {
            self.add((line, String::new()), &unescape(id), line);
        }
    }

    fn read_pairs(&mut self, file: &str, text: &str) -> Result<()> {
        let first = first_row(text);
        let separator = SEPARATORS.into_iter().find(|byte| first.as_bytes().contains(byte));
        let mut scanner = Scanner::new(separator.map_or(Delimiter::Spaces, Delimiter::Byte), false);
        let (mut rest, mut line, mut header) = (text.as_bytes(), 1, has_header(text));
        while !rest.is_empty() {
            let Scanned::Record { len, lines } = scanner.scan(rest, true) else {
                return Err(Error::at_line(file, line, "the row's quotes are not in pairs"));
            };
            match [0, 1].map(|index| scanner.field(rest, index).filter(|field| !field.is_empty())) {
                [None, None] => {}
                _ if std::mem::take(&mut header) => {}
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

fn first_row(text: &str) -> &str {
    text.lines().find(|line| !line.trim().is_empty() && !line.starts_with(['#', '%'])).unwrap_or("")
}

fn has_header(text: &str) -> bool {
    let words =
        first_row(text).split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.take(2).map(str::to_lowercase).eq(["node", "community"])
}

/// The sorted members of each community in a file, and how many of its ids `find` does not know.
/// Those are left out with a warning, unless none is known, which is an error.
pub fn read_communities(
    run: &Run,
    file: &InputFile,
    format: ListFormat,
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
    match format {
        ListFormat::Pairs => members.read_pairs(file.name(), text)?,
        ListFormat::Auto if has_header(text) => members.read_pairs(file.name(), text)?,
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
