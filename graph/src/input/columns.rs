//! Which column holds what, in any format that has columns.

use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};

use super::options::Column;
use super::{GraphInput, Wanted, Weights, Windows, hive};

const SOURCE_NAMES: [&str; 3] = ["source", "src", "from"];
const TARGET_NAMES: [&str; 5] = ["target", "dst", "to", "dest", "destination"];
/// The stem of `id` is empty.
const GROUP_NAMES: [&str; 6] = ["group", "paper", "eid", "", "doi", "title"];
const MEMBER_NAMES: [&str; 8] =
    ["members", "member", "authors", "author", "person", "actor", "user", "keywords"];
pub const WEIGHT_NAMES: [&str; 1] = ["weight"];
pub const TIME_NAMES: [&str; 6] = ["time", "timestamp", "datetime", "date", "createdat", "ts"];
pub const KIND_NAMES: [&str; 4] = ["kind", "interaction", "interactiontype", "type"];
/// Headers of a first column that says whether an event adds or removes.
const SIGN_NAMES: [&str; 6] = ["op", "operation", "action", "sign", "change", "event"];

/// Where a row's value comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Place {
    /// From 0.
    Field(usize),
    /// A Hive partition of the file's path.
    Constant(String),
}

/// A column that the run does not read is `None`, and a row need not have it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Columns {
    pub source: Place,
    pub target: Place,
    pub weight: Option<Place>,
    pub time: Option<Place>,
    pub kind: Option<Place>,
    /// The header gives the first column to events' signs.
    pub sign: bool,
    /// How many fields a row is expected to have.
    pub width: usize,
    /// Which columns hold the ends, for the user.
    pub description: String,
}

/// A header without its case, its punctuation and an ending such as `_id`.
pub fn stem(name: &str) -> String {
    let letters: String =
        name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    ["nodeid", "node", "id"]
        .iter()
        .find_map(|ending| letters.strip_suffix(ending))
        .map(String::from)
        .unwrap_or(letters)
}

/// The column that `setting` names, or else the first of the `usual` names.
pub fn find<S: AsRef<str>>(
    header: &[S],
    setting: &Option<Column>,
    usual: &[&str],
) -> Option<usize> {
    let position =
        |matches: &dyn Fn(&str) -> bool| header.iter().position(|cell| matches(cell.as_ref()));
    match setting {
        Some(Column::Name(name)) => position(&|cell| cell == name)
            .or_else(|| position(&|cell| cell.trim().to_lowercase() == name.trim().to_lowercase())),
        Some(Column::Used(false)) => None,
        _ => usual.iter().find_map(|name| position(&|cell| stem(cell) == *name)),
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

/// Whether a row names the column of a group's members.
pub fn names_members(row: &[String]) -> bool {
    find(row, &None, &MEMBER_NAMES).is_some()
}

/// Whether a row has, beside two others, a column of a usual name.
pub fn names_an_attribute(row: &[String]) -> bool {
    row.len() > 2 && row.iter().any(|cell| is_attribute_name(cell))
}

fn is_attribute_name(cell: &str) -> bool {
    WEIGHT_NAMES.iter().chain(&TIME_NAMES).chain(&KIND_NAMES).any(|name| stem(cell) == *name)
}

/// Whether the first two of more columns are as likely to hold something else as the ends.
fn are_doubtful_ends(first: &str, second: &str) -> bool {
    let [first, second] = [first, second].map(str::to_lowercase);
    let is_no_node =
        |name: &str| is_attribute_name(name) || name.ends_with("_date") || name.ends_with("_time");
    first == "id"
        || is_no_node(&first)
        || is_no_node(&second)
        || SOURCE_NAMES.iter().any(|end| first.starts_with(end) && second.starts_with(end))
}

/// What pandas and R call the column of row numbers.
pub fn is_index_name(cell: &str) -> bool {
    cell.is_empty()
        || cell.starts_with("Unnamed: ")
        || ["index", "__index_level_0__", "...1"].contains(&cell)
}

impl Place {
    pub fn field(&self) -> Option<usize> {
        if let Self::Field(index) = self { Some(*index) } else { None }
    }
}

impl Columns {
    pub fn resolve(
        file: &str,
        header: Option<&[String]>,
        input: &GraphInput,
        wanted: Wanted,
    ) -> Result<Self> {
        let (cells, partitions) = (header.unwrap_or_default(), hive::partitions(file));
        let partition_names: Vec<&str> = partitions.iter().map(|(name, _)| name.as_str()).collect();
        let locate = |key: &str, setting: &Option<Column>, usual: &[&str]| {
            let in_path = || {
                find(&partition_names, setting, usual)
                    .map(|at| Place::Constant(partitions[at].1.clone()))
            };
            match (setting, find(cells, setting, usual).map(Place::Field).or_else(in_path)) {
                (Some(Column::Position(position)), _) => Ok(Some(Place::Field(position - 1))),
                (Some(Column::Name(name)), None) => {
                    let cause = match header {
                        Some(cells) => unknown_name(
                            "column",
                            name,
                            cells.iter().map(String::as_str).chain(partition_names.iter().copied()),
                        ),
                        None => format!(
                            "there is no header to find the column `{name}` in; give its position \
                             from 1"
                        ),
                    };
                    Err(Error::bad_setting(key, format!("{file}: {cause}")))
                }
                (_, found) => Ok(found),
            }
        };
        // A log has no removals, but must not take one for an interaction.
        let sign_names = match (wanted.signs, wanted.windows) {
            (true, _) => &SIGN_NAMES[..],
            (false, Some(_)) => &SIGN_NAMES[..2],
            (false, None) => &[],
        };
        let sign = cells.len() > 2 && sign_names.contains(&&*stem(&cells[0]));
        if wanted.signs && !sign && cells.iter().any(|cell| SIGN_NAMES[..2].contains(&&*stem(cell)))
        {
            return Err(Error::bad_input(format!(
                "{file}: the column that says `+` or `-` must come first"
            )));
        }
        let first =
            usize::from(sign).max(cells.iter().take_while(|cell| is_index_name(cell)).count());
        let other = |known: &Place| {
            let other = known
                .field()
                .filter(|known| (first..first + 2).contains(known))
                .map(|known| 2 * first + 1 - known)?;
            (!cells.get(other).is_some_and(|cell| is_attribute_name(cell)))
                .then_some(Place::Field(other))
        };
        let ends = match wanted.groups {
            true => (
                locate("params.group", &input.source, &GROUP_NAMES)?,
                locate("params.members", &input.target, &MEMBER_NAMES)?,
            ),
            false => (
                locate("input.source", &input.source, &SOURCE_NAMES)?,
                locate("input.target", &input.target, &TARGET_NAMES)?,
            ),
        };
        let (source, target) = match ends {
            // Each row is a group, so no column need name it.
            (_, Some(members)) if input.separator.is_some() && input.source.is_none() => {
                Some((members.clone(), members))
            }
            (None, Some(_)) if wanted.groups && cells.len() > first + 2 => None,
            (None, None)
                if cells.len() > first + 2
                    && are_doubtful_ends(&cells[first], &cells[first + 1]) =>
            {
                None
            }
            (None, None) => Some((Place::Field(first), Place::Field(first + 1))),
            (Some(source), None) => other(&source).map(|target| (source, target)),
            (None, Some(target)) => other(&target).map(|source| (source, target)),
            (Some(source), Some(target)) => {
                Some((source, target)).filter(|(source, target)| source != target)
            }
        }
        .ok_or_else(|| {
            let question = match wanted.groups {
                true => "a group and its members? Set `group` and `members`",
                false => "the ends of an edge? Set `input.source` and `input.target`",
            };
            Error::bad_input(format!("{file}: which two columns hold {question}"))
        })?;
        let needed = |key: &str, setting, usual, is_needed: bool| match locate(key, setting, usual)?
        {
            None if is_needed => Err(Error::bad_setting(
                key,
                format!("{file}: no column is known to hold the {}; set `{key}`", &key[6..]),
            )),
            found => Ok(found.filter(|_| is_needed)),
        };
        let uses_weights = wanted.weights != Weights::Ignored || input.min_weight.is_some();
        // A column that the settings name is read in any case, to see that it is there.
        let weight = locate("input.weight", &input.weight, &WEIGHT_NAMES)?
            .filter(|_| uses_weights || input.names_weights());
        let has_windows = matches!(wanted.windows, Some(Windows::Every { .. }));
        let time =
            needed("input.time", &input.time, &TIME_NAMES, has_windows || input.filters_by_time())?;
        let kind = needed("input.kind", &input.kind, &KIND_NAMES, !input.kinds.is_empty())?;
        let settings = [&input.source, &input.target, &input.weight, &input.time, &input.kind];
        let positions = settings.into_iter().filter_map(|setting| {
            if let Some(Column::Position(position)) = setting { Some(*position) } else { None }
        });
        let width = positions.fold(cells.len().max(2), usize::max);
        let show = |place: &Place| match place {
            Place::Field(index) => {
                cells.get(*index).map_or(format!("column {}", index + 1), |name| {
                    super::text::quoted(name.as_bytes())
                })
            }
            Place::Constant(_) => "its partition".to_owned(),
        };
        let mut description = match (wanted.groups, source == target) {
            (true, true) => format!("a group in each row, of {}", show(&target)),
            (true, false) => format!("groups by {}, of {}", show(&source), show(&target)),
            _ => format!("edges from {} to {}", show(&source), show(&target)),
        };
        let used_weight = weight.clone().filter(|_| uses_weights);
        for (role, place) in [("weights", &used_weight), ("times", &time), ("kinds", &kind)] {
            description.extend(place.iter().map(|place| format!(", {role} from {}", show(place))));
        }
        Ok(Self { source, target, weight, time, kind, sign, width, description })
    }

    /// The fields that the run reads.
    pub fn fields(&self) -> Vec<usize> {
        let places = [
            Some(&self.source),
            Some(&self.target),
            self.weight.as_ref(),
            self.time.as_ref(),
            self.kind.as_ref(),
        ];
        places
            .into_iter()
            .flatten()
            .filter_map(Place::field)
            .chain(self.sign.then_some(0))
            .collect()
    }
}
