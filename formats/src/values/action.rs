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
