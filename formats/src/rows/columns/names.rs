//! The usual names of columns, and what they tell about a row that may be a header.

use crate::options::{Column, Options, given_name};

pub const SOURCE_NAMES: [&str; 3] = ["source", "src", "from"];
pub const TARGET_NAMES: [&str; 5] = ["target", "dst", "to", "dest", "destination"];
/// The stem of `id` is empty.
pub const GROUP_NAMES: [&str; 6] = ["group", "paper", "eid", "", "doi", "title"];
pub const MEMBER_NAMES: [&str; 8] =
    ["members", "member", "authors", "author", "person", "actor", "user", "keywords"];
pub const WEIGHT_NAMES: [&str; 1] = ["weight"];
pub const TIME_NAMES: [&str; 6] = ["time", "timestamp", "datetime", "date", "createdat", "ts"];
pub const KIND_NAMES: [&str; 4] = ["kind", "interaction", "interactiontype", "type"];
/// Headers of a first column that says whether an event adds or removes.
pub const SIGN_NAMES: [&str; 6] = ["op", "operation", "action", "sign", "change", "event"];
/// Those of them that say so in any place.
pub const ACTION_NAMES: [&str; 4] = ["op", "operation", "action", "change"];
/// Headers of a column that may say so, but more often says something else.
pub const DOUBTFUL_ACTION_NAMES: [&str; 6] =
    ["event", "eventtype", "type", "kind", "status", "sign"];
/// Headers that could hardly mean anything else, even in a log.
pub const SURE_SIGN_NAMES: [&str; 2] = ["op", "operation"];

/// A header without its case, its punctuation and an ending such as `_id`.
pub fn stem(name: &str) -> String {
    let letters: String =
        name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    let without_ending =
        ["nodeid", "node", "id"].iter().find_map(|ending| letters.strip_suffix(ending));
    without_ending.map(String::from).unwrap_or(letters)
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

/// Whether a row names the source column and the target column. One will do if a setting names it.
pub fn names_both_ends(row: &[String], options: &Options) -> bool {
    let has_source = find(row, &options.source, &SOURCE_NAMES).is_some();
    let has_target = find(row, &options.target, &TARGET_NAMES).is_some();
    let has_named_source = has_source && given_name(&options.source).is_some();
    let has_named_target = has_target && given_name(&options.target).is_some();
    has_source && has_target || has_named_source || has_named_target
}

/// Whether a row names the column of a group's members.
pub fn names_members(row: &[String]) -> bool {
    find(row, &None, &MEMBER_NAMES).is_some()
}

/// Whether a row has, beside two others, a column of a usual name.
pub fn names_an_attribute(row: &[String]) -> bool {
    row.len() > 2 && row.iter().any(|cell| is_attribute_name(cell))
}

pub fn is_attribute_name(cell: &str) -> bool {
    WEIGHT_NAMES.iter().chain(&TIME_NAMES).chain(&KIND_NAMES).any(|name| stem(cell) == *name)
}

/// Whether the first two of more columns are as likely to hold something else as the ends.
pub fn are_doubtful_ends(first: &str, second: &str) -> bool {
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
