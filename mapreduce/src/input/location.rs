//! How the text of a location is read, on this machine and in stores alike.

/// Marks such as `_SUCCESS`, and the files that editors and systems leave about.
pub fn is_hidden(name: &str) -> bool {
    name.starts_with(['_', '.'])
}

pub fn has_wildcard(text: &str) -> bool {
    text.contains(['*', '?', '['])
}

/// The location as it would be written from any directory. A URL stays as it is.
pub fn absolute(location: &str) -> String {
    match std::path::absolute(location) {
        Ok(path) if !location.contains("://") => path.to_string_lossy().into_owned(),
        _ => location.to_owned(),
    }
}
