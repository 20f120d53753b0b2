//! How the names in a location are read, on this machine and in stores alike.

/// Marks such as `_SUCCESS`, and the files that editors and systems leave about.
pub fn is_hidden(name: &str) -> bool {
    name.starts_with(['_', '.'])
}

pub fn has_wildcard(text: &str) -> bool {
    text.contains(['*', '?', '['])
}
