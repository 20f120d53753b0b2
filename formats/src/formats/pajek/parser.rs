//! Reads a Pajek network line by line. A line that starts with `*` opens a section.

use hashbrown::HashSet;

use crate::error::Result;
use crate::syntax::document::{Item, Visitor, check_declared_nodes};
use crate::syntax::lines::TextReader;
use crate::values::quoted;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Vertices,
    Pairs,
    Lists,
    Matrix,
    /// A project file's partitions, vectors and so on.
    Other,
}

/// An edge's ends, and any weight.
type Edge<'a> = ([u64; 2], Option<&'a str>);

struct Parser {
    text: TextReader,
    section: Section,
    /// How many are declared.
    vertices: Option<u64>,
    /// Those that have a line of their own.
    listed: HashSet<u64>,
    /// How many vertices the first of two modes has, or 0. A two-mode matrix has a row for each of
    /// those, and a column for each of the others.
    first_mode: u64,
    /// The position of the next value in a matrix.
    cell: u64,
    /// The section is directed, which is said only once it has an edge.
    owes_direction: bool,
    /// Otherwise `*Vertices` belongs to a partition or the like.
    in_network: bool,
}

pub fn parse(text: TextReader, visit: Visitor) -> Result<()> {
    let mut parser = Parser {
        text,
        section: Section::Other,
        vertices: None,
        listed: HashSet::new(),
        first_mode: 0,
        cell: 0,
        owes_direction: false,
        in_network: true,
    };
    while let Some(line) = parser.text.next_uncommented_line()? {
        let Some(words) = split_words(&line) else {
            return Err(parser.text.fault("a quote opens here and is never closed"));
        };
        match words.first() {
            Some(first) if first.starts_with('*') => parser.open_section(&words)?,
            Some(_) if parser.section != Section::Other => {
                parser.read_line(&line, &words, visit)?
            }
            _ => {}
        }
    }
    let Some(count) = parser.vertices else {
        return Err(parser
            .text
            .fault("there is no *Vertices line, so this is not a Pajek network"));
    };
    for number in (1..=count).filter(|number| !parser.listed.contains(number)) {
        visit(Item::Node(number.to_string(), Vec::new()), 1)?;
    }
    Ok(())
}

impl Parser {
    fn open_section(&mut self, words: &[String]) -> Result<()> {
        let keyword = words[0][1..].to_lowercase();
        self.cell = 0;
        self.owes_direction =
            keyword.starts_with("arcs") || keyword == "matrix" && self.first_mode == 0;
        self.section = match &*keyword {
            "network" if self.vertices.is_some() => {
                let cause = "a second network starts here; put each in a file of its own";
                return Err(self.text.fault(cause));
            }
            "vertices" if !self.in_network => Section::Other,
            "vertices" => {
                self.declare_vertices(words)?;
                Section::Vertices
            }
            "arcs" | "edges" => Section::Pairs,
            "arcslist" | "edgeslist" => Section::Lists,
            "matrix" => Section::Matrix,
            "network" | "partition" | "vector" | "permutation" | "cluster" | "hierarchy" => {
                self.in_network = keyword == "network";
                Section::Other
            }
            _ => {
                let cause = format!("{} is not a section of a Pajek network", quoted(&words[0]));
                return Err(self.text.fault(cause));
            }
        };
        Ok(())
    }

    fn declare_vertices(&mut self, words: &[String]) -> Result<()> {
        let number = |at: usize| words.get(at)?.parse::<u64>().ok();
        let count = number(1).ok_or_else(|| self.text.fault("*Vertices needs their number"))?;
        check_declared_nodes(count, self.text.stored_bytes)
            .map_err(|cause| self.text.fault(cause))?;
        self.vertices = Some(count);
        self.first_mode = number(2).filter(|&first_mode| first_mode < count).unwrap_or(0);
        Ok(())
    }

    fn read_line(&mut self, line: &str, words: &[String], visit: Visitor) -> Result<()> {
        let count = self.vertices.ok_or_else(|| self.text.fault("*Vertices must come first"))?;
        let line_number = self.text.token_line;
        let vertex = |at: usize| match words.get(at).and_then(|word| word.parse().ok()) {
            Some(number) if (1..=count).contains(&number) => Ok(number),
            _ => Err(self.text.fault(format!(
                "the line {} should name vertices by numbers from 1 to {count}",
                quoted(line)
            ))),
        };
        let edges: Vec<Edge> = match self.section {
            Section::Vertices => {
                let number = vertex(0)?;
                self.listed.insert(number);
                let label = words.get(1).map(|label| ("label".to_owned(), label.clone()));
                return visit(Item::Node(number.to_string(), Vec::from_iter(label)), line_number);
            }
            Section::Pairs => {
                let weight = words.get(2).filter(|word| word.parse::<f64>().is_ok());
                vec![([vertex(0)?, vertex(1)?], weight.map(String::as_str))]
            }
            Section::Lists => {
                let edge_to = |at| Ok(([vertex(0)?, vertex(at)?], None));
                (1..words.len()).map(edge_to).collect::<Result<_>>()?
            }
            Section::Matrix => self.read_cells(words, count)?,
            Section::Other => Vec::new(),
        };
        if self.owes_direction && !edges.is_empty() {
            self.owes_direction = false;
            visit(Item::Directed, line_number)?;
        }
        for (ends, weight) in edges {
            visit(Item::edge(ends.map(|end| end.to_string()), weight), line_number)?;
        }
        Ok(())
    }

    /// The edges among the next values of a matrix, whose rows need not be lines.
    fn read_cells<'a>(&mut self, words: &'a [String], vertices: u64) -> Result<Vec<Edge<'a>>> {
        let height = if self.first_mode > 0 { self.first_mode } else { vertices };
        let width = vertices - self.first_mode;
        let mut edges = Vec::new();
        for word in words {
            let Some(value) = word.parse::<f64>().ok().filter(|_| self.cell < height * width)
            else {
                return Err(self.text.fault(format!(
                    "{} does not belong in a matrix of {height} by {width} numbers",
                    quoted(word)
                )));
            };
            if value != 0.0 {
                let source = self.cell / width + 1;
                let target = self.first_mode + self.cell % width + 1;
                edges.push(([source, target], Some(word.as_str())));
            }
            self.cell += 1;
        }
        Ok(edges)
    }
}

/// Splits at white space, but not within quotes. `None` if a quote is never closed.
fn split_words(line: &str) -> Option<Vec<String>> {
    let mut words = Vec::new();
    let mut rest = line.trim_start();
    while !rest.is_empty() {
        if let Some(inner) = rest.strip_prefix('"') {
            let end = closing_quote(inner)?;
            words.push(inner[..end].replace("\\\"", "\"").replace("&#34;", "\""));
            rest = inner[end + 1..].trim_start();
        } else {
            let (word, after) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
            words.push(word.to_owned());
            rest = after.trim_start();
        }
    }
    Some(words)
}

/// Writers differ on escaping a quote in a label, but all put white space after the last one.
fn closing_quote(text: &str) -> Option<usize> {
    let closes = |&at: &usize| {
        text[at + 1..].chars().next().is_none_or(char::is_whitespace) && !text[..at].ends_with('\\')
    };
    text.match_indices('"').map(|(at, _)| at).find(closes).or_else(|| text.rfind('"'))
}
