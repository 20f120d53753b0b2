//! The words by which a row of a batch says that it adds its edge, or removes it.

use super::quoted;

const ADDITIONS: [&str; 10] = [
    "add", "added", "addition", "insert", "inserted", "create", "created", "new", "link", "follow",
];
const REMOVALS: [&str; 11] = [
    "remove", "removed", "removal", "delete", "deleted", "deletion", "del", "drop", "dropped",
    "unlink", "unfollow",
];

fn is_among(words: &[&str], field: &[u8]) -> bool {
    words.iter().any(|word| field.trim_ascii().eq_ignore_ascii_case(word.as_bytes()))
}

pub fn is_removal_word(field: &[u8]) -> bool {
    is_among(&REMOVALS, field)
}

pub fn is_action_word(field: &[u8]) -> bool {
    is_among(&ADDITIONS, field) || is_removal_word(field)
}

/// For a row without a sign or a column of actions: refuses it if a field seems to say what to do.
/// `is_read` tells the fields that have another use.
pub fn refuse_unnamed(fields: &[&[u8]], is_read: impl Fn(usize) -> bool) -> Result<(), String> {
    let is_doubtful = |&(index, field): &(usize, &&[u8])| match index {
        // It would otherwise pass for a node.
        0 => is_action_word(field),
        _ if is_read(index) => false,
        // In a wider row, a dash is more likely a missing value.
        _ => is_removal_word(field) || fields.len() == 3 && *field == b"-",
    };
    match fields.iter().enumerate().find(is_doubtful).filter(|_| fields.len() > 2) {
        Some((_, word)) => {
            Err(format!("{} seems to say what to do; start the row with `+` or `-`", quoted(word)))
        }
        None => Ok(()),
    }
}

/// Reads a field of the column of actions. An empty one adds, as a row without a sign does.
pub fn removes(field: &[u8]) -> Result<bool, String> {
    match field.trim_ascii() {
        b"" | b"+" => Ok(false),
        b"-" => Ok(true),
        word if is_action_word(word) => Ok(is_removal_word(word)),
        other => Err(format!(
            "an event's action is `add` or `remove`, or `+` or `-`, and not {}",
            quoted(other)
        )),
    }
}
