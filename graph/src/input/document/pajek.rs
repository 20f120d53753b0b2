//! Pajek's `.net`: numbered vertices, then sections of edges as pairs, lists or a matrix.

use hashbrown::HashSet;
use mr_mapreduce::Result;

use super::source::Source;
use super::{Item, Visitor, check_declared_nodes};
use crate::input::text::quoted;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Vertices,
    Pairs,
    Lists,
    Matrix,
    /// A project file's partitions, vectors and so on.
    Other,
}

/// Splits at white space, but not within quotes.
fn words(line: &str) -> Option<Vec<String>> {
    let (mut words, mut rest) = (Vec::new(), line.trim_start());
    while !rest.is_empty() {
        let (word, after) = match rest.strip_prefix('"') {
            Some(inner) => {
                // Writers differ on escaping a quote in a label, but all put white space after the
                // last one.
                let closes = |&(at, _): &(usize, &str)| {
                    inner[at + 1..].chars().next().is_none_or(char::is_whitespace)
                        && !inner[..at].ends_with('\\')
                };
                let (end, _) =
                    inner.match_indices('"').find(closes).or(inner.rmatch_indices('"').next())?;
                (inner[..end].replace("\\\"", "\"").replace("&#34;", "\""), &inner[end + 1..])
            }
            None => rest
                .split_once(char::is_whitespace)
                .map_or((rest.to_owned(), ""), |(word, after)| (word.to_owned(), after)),
        };
        words.push(word);
        rest = after.trim_start();
    }
    Some(words)
}

pub fn parse(mut source: Source, visit: Visitor) -> Result<()> {
    let (mut section, mut vertices, mut listed) = (Section::Other, None, HashSet::new());
    // A two-mode matrix has a row for each vertex of the first mode, and a column for each of the
    // second.
    let (mut first_mode, mut cell, mut is_directed, mut in_network) = (0, 0, false, true);
    while let Some(line) = source.next_line()? {
        let words =
            words(&line).ok_or_else(|| source.fault("a quote opens here and is never closed"))?;
        let (Some(first), at) = (words.first(), source.token_line) else { continue };
        if let Some(keyword) = first.strip_prefix('*').map(str::to_lowercase) {
            (cell, is_directed) =
                (0, keyword.starts_with("arcs") || keyword == "matrix" && first_mode == 0);
            section = match &*keyword {
                "network" if vertices.is_some() => {
                    return Err(
                        source.fault("a second network starts here; put each in a file of its own")
                    );
                }
                "vertices" if !in_network => Section::Other,
                "vertices" => {
                    let count = words
                        .get(1)
                        .and_then(|count| count.parse().ok())
                        .ok_or("*Vertices needs their number".to_owned());
                    vertices = Some(
                        count
                            .and_then(|count| check_declared_nodes(count, source.stored_bytes))
                            .map_err(|cause| source.fault(cause))?,
                    );
                    first_mode = words
                        .get(2)
                        .and_then(|count| count.parse().ok())
                        .filter(|&count| Some(count) < vertices)
                        .unwrap_or(0);
                    Section::Vertices
                }
                "arcs" | "edges" => Section::Pairs,
                "arcslist" | "edgeslist" => Section::Lists,
                "matrix" => Section::Matrix,
                "network" | "partition" | "vector" | "permutation" | "cluster" | "hierarchy" => {
                    in_network = keyword == "network";
                    Section::Other
                }
                _ => {
                    return Err(source.fault(format!(
                        "{} is not a section of a Pajek network",
                        quoted(first.as_bytes())
                    )));
                }
            };
            continue;
        }
        if section == Section::Other {
            continue;
        }
        let count = vertices.ok_or_else(|| source.fault("*Vertices must come first"))?;
        let vertex = |word: Option<&String>| {
            let number = word
                .and_then(|word| word.parse::<u64>().ok())
                .filter(|number| (1..=count).contains(number));
            number.ok_or_else(|| {
                source.fault(format!(
                    "the line {} should name vertices by numbers from 1 to {count}",
                    quoted(line.as_bytes())
                ))
            })
        };
        let mut edges = Vec::new();
        match section {
            Section::Vertices => {
                listed.insert(vertex(Some(first))?);
                visit(
                    Item::Node(
                        vertex(Some(first))?.to_string(),
                        words
                            .get(1)
                            .map(|label| ("label".to_owned(), label.clone()))
                            .into_iter()
                            .collect(),
                    ),
                    at,
                )?;
            }
            Section::Pairs => edges.push((
                [vertex(Some(first))?, vertex(words.get(1))?],
                words.get(2).filter(|word| word.parse::<f64>().is_ok()),
            )),
            Section::Lists => {
                for word in &words[1..] {
                    edges.push(([vertex(Some(first))?, vertex(Some(word))?], None));
                }
            }
            _ => {
                let (height, width) =
                    if first_mode > 0 { (first_mode, count - first_mode) } else { (count, count) };
                for word in &words {
                    let value = word.parse::<f64>().ok().filter(|_| cell < height * width);
                    if value.ok_or_else(|| {
                        source.fault(format!(
                            "{} does not belong in a matrix of {height} by {width} numbers",
                            quoted(word.as_bytes())
                        ))
                    })? != 0.0
                    {
                        edges.push(([cell / width + 1, first_mode + cell % width + 1], Some(word)));
                    }
                    cell += 1;
                }
            }
        }
        for (ends, weight) in edges {
            if std::mem::take(&mut is_directed) {
                visit(Item::Directed, at)?;
            }
            visit(
                Item::Edge(
                    ends.map(|end| end.to_string()),
                    weight
                        .map(|weight| ("weight".to_owned(), weight.clone()))
                        .into_iter()
                        .collect(),
                ),
                at,
            )?;
        }
    }
    let count = vertices.ok_or_else(|| {
        source.fault("there is no *Vertices line, so this is not a Pajek network")
    })?;
    (1..=count)
        .filter(|number| !listed.contains(number))
        .try_for_each(|number| visit(Item::Node(number.to_string(), Vec::new()), 1))
}
