//! Which column holds what.

use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::input::GraphInput;
use crate::input::options::Column;

const SOURCE_NAMES: [&str; 3] = ["source", "src", "from"];
const TARGET_NAMES: [&str; 5] = ["target", "dst", "to", "dest", "destination"];
const KIND_NAMES: [&str; 4] = ["kind", "interaction", "interactiontype", "type"];
/// Headers of a first column that says whether an event adds or removes.
const SIGN_NAMES: [&str; 6] = ["op", "operation", "action", "sign", "change", "event"];

/// Positions count from 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Columns {
    pub source: usize,
    pub target: usize,
    /// Set only if rows are filtered by kind.
    pub kind: Option<usize>,
    /// The header gives the first column to events' signs.
    pub sign: bool,
    /// How many fields a row is expected to have.
    pub width: usize,
}

/// A header without its case, its punctuation and an ending such as `_id`.
fn stem(name: &str) -> String {
    let letters: String =
        name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    ["nodeid", "node", "id"]
        .iter()
        .find_map(|ending| letters.strip_suffix(ending))
        .map(String::from)
        .unwrap_or(letters)
}

fn find(header: &[String], setting: &Option<Column>, usual: &[&str]) -> Option<usize> {
    match setting {
        Some(Column::Name(name)) => {
            let loosely = |cell: &String| cell.trim().to_lowercase() == name.trim().to_lowercase();
            header.iter().position(|cell| cell == name).or_else(|| header.iter().position(loosely))
        }
        _ => usual.iter().find_map(|name| header.iter().position(|cell| stem(cell) == *name)),
    }
}

/// Whether a row names the source column and the target column.
pub fn names_both_ends(row: &[String], input: &GraphInput) -> bool {
    let ends = [find(row, &input.source, &SOURCE_NAMES), find(row, &input.target, &TARGET_NAMES)];
    let named = |setting: &Option<Column>| matches!(setting, Some(Column::Name(_)));
    ends.iter().all(Option::is_some)
        || named(&input.source) && ends[0].is_some()
        || named(&input.target) && ends[1].is_some()
}

/// Whether a row has a column of a usual name, beyond the first two.
pub fn names_an_attribute(row: &[String]) -> bool {
    row.iter()
        .skip(2)
        .any(|cell| ["weight", "time", "timestamp", "date", "kind", "type"].contains(&&*stem(cell)))
}

/// What pandas and R call the column of row numbers.
pub fn is_index_name(cell: &str) -> bool {
    cell.is_empty() || cell.starts_with("Unnamed: ")
}

impl Columns {
    pub fn resolve(
        file: &str,
        header: Option<&[String]>,
        input: &GraphInput,
        events: bool,
    ) -> Result<Self> {
        let cells = header.unwrap_or_default();
        let locate = |key: &str, setting: &Option<Column>, usual: &[&str]| match (
            setting,
            find(cells, setting, usual),
        ) {
            (Some(Column::Position(position)), _) => Ok(Some(position - 1)),
            (Some(Column::Used(false)), _) => Ok(None),
            (Some(Column::Name(name)), None) => {
                let cause = match header {
                    Some(cells) => unknown_name("column", name, cells.iter().map(String::as_str)),
                    None => format!(
                        "there is no header to find the column `{name}` in; give its position from 1"
                    ),
                };
                Err(Error::bad_setting(key, format!("{file}: {cause}")))
            }
            (_, found) => Ok(found),
        };
        let source = locate("input.source", &input.source, &SOURCE_NAMES)?;
        let target = locate("input.target", &input.target, &TARGET_NAMES)?;
        locate("input.weight", &input.weight, &[])?;
        locate("input.time", &input.time, &[])?;
        let sign = events && cells.len() > 2 && SIGN_NAMES.contains(&&*stem(&cells[0]));
        let first =
            usize::from(sign).max(cells.iter().take_while(|cell| is_index_name(cell)).count());
        let other =
            |known: usize| (first..first + 2).contains(&known).then(|| 2 * first + 1 - known);
        let (source, target) = match (source, target) {
            (None, None) => Some((first, first + 1)),
            (Some(source), None) => Some(source).zip(other(source)),
            (None, Some(target)) => other(target).zip(Some(target)),
            (Some(source), Some(target)) => Some((source, target)).filter(|_| source != target),
        }
        .ok_or_else(|| Error::bad_input(format!("{file}: which two columns hold the ends of an edge? Set `input.source` and `input.target`")))?;
        let kind = match locate("input.kind", &input.kind, &KIND_NAMES)? {
            _ if input.kinds.is_empty() => None,
            None => {
                return Err(Error::bad_setting(
                    "input.kinds",
                    format!("{file}: no column holds the kind; set `input.kind`"),
                ));
            }
            found => found,
        };
        let width = cells.len().max(source.max(target).max(kind.unwrap_or(0)) + 1);
        Ok(Self { source, target, kind, sign, width })
    }
}
