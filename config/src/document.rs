//! A TOML file as JSON values, which remembers where each key was set.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use mr_mapreduce::{Error, Result};
use serde_json::Value;
use toml::de::{DeTable, DeValue};

use crate::values::to_json;

const MAX_BYTES: u64 = 4 << 20;

/// The default stands for no file at all.
#[derive(Default)]
pub struct Document {
    pub root: Value,
    path: PathBuf,
    /// The line of each dotted key. An element of an array of tables is known by its `name`.
    lines: BTreeMap<String, u64>,
    /// Keys that were set from outside the file, each with its origin, if that is worth showing.
    overrides: BTreeMap<String, Option<String>>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let source = Source::new(decode(&read_bytes(path)?));
        let syntax_error = |error| source.syntax_error(path, &error);
        let values = source.text.parse().map_err(syntax_error)?;
        // Only this second form keeps the position of each key.
        let positions = DeTable::parse(&source.text).map_err(syntax_error)?;

        let mut document = Self {
            root: to_json(toml::Value::Table(values)),
            path: path.to_owned(),
            ..Self::default()
        };
        document.note_lines(positions.get_ref(), "", &source);
        Ok(document)
    }

    fn note_lines(&mut self, table: &DeTable, prefix: &str, source: &Source) {
        for (key, value) in table {
            let dotted = format!("{prefix}{}", key.get_ref());
            self.lines.entry(dotted.clone()).or_insert(source.line_of(key.span().start));
            match value.get_ref() {
                DeValue::Table(inner) => self.note_lines(inner, &format!("{dotted}."), source),
                DeValue::Array(items) => {
                    for (position, item) in items.iter().enumerate() {
                        self.note_element(item, format!("{dotted}.{position}"), source);
                    }
                }
                _ => {}
            }
        }
    }

    /// Notes an element of an array of tables, such as a `[[step]]`, under `key` and its name.
    fn note_element(&mut self, element: &toml::Spanned<DeValue>, key: String, source: &Source) {
        let Some(table) = element.get_ref().as_table() else { return };
        let line = source.line_of(element.span().start);
        self.lines.insert(key, line);
        if let Some(name) = element.get_ref().get("name").and_then(|name| name.get_ref().as_str()) {
            self.lines.insert(name.to_owned(), line);
            self.note_lines(table, &format!("{name}."), source);
        }
    }

    /// Notes that `key` was set from outside the file.
    pub fn note_override(&mut self, key: &str, origin: Option<String>) {
        self.overrides.insert(key.to_owned(), origin);
    }

    pub fn is_overridden(&self, key: &str) -> bool {
        self.overrides.contains_key(key)
    }

    /// Puts the place where a bad setting was made before its error.
    pub fn locate(&self, error: Error) -> Error {
        let Some(key) = error.setting() else { return error };
        let place = self.place_of(key);
        // This drops the key, so that no other document adds a place of its own.
        let error = Error::bad_input(error);
        match place {
            Some(place) => error.within(place),
            None => error,
        }
    }

    fn place_of(&self, key: &str) -> Option<String> {
        if let Some(origin) = self.override_of(key) {
            return origin.clone();
        }
        let path = self.path.display().to_string();
        match ancestors(key).find_map(|key| self.lines.get(key)) {
            Some(line) => Some(format!("{path}:{line}")),
            None if path.is_empty() => None,
            None => Some(path),
        }
    }

    /// The override that set `key` or a table around it, or else one that made the table `key` by
    /// setting something in it.
    fn override_of(&self, key: &str) -> Option<&Option<String>> {
        let around = ancestors(key).find_map(|key| self.overrides.get(key));
        if around.is_some() || self.lines.contains_key(key) {
            return around;
        }
        let prefix = format!("{key}.");
        let (_, origin) = self.overrides.iter().find(|(inner, _)| inner.starts_with(&prefix))?;
        Some(origin)
    }

    /// A path from this file, as seen from the current directory.
    pub fn resolve(&self, path: &str) -> String {
        if path.contains("://") {
            return path.to_owned();
        }
        let directory = self.path.parent().unwrap_or(Path::new(""));
        let mut resolved = directory.join(path);
        if !resolved.exists() {
            // The file may have been written on Windows.
            resolved = directory.join(path.replace('\\', "/"));
        }
        resolved.to_string_lossy().into_owned()
    }
}

/// For `a.b.c`: itself, `a.b` and `a`.
fn ancestors(key: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(key), |key| key.rsplit_once('.').map(|(parent, _)| parent))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let name = path.display();
    let mut bytes = Vec::new();
    let outcome =
        File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    match outcome {
        Ok(length) if length as u64 > MAX_BYTES => Err(Error::bad_input(format!(
            "{name}: this is too large for a file of settings; data goes after -i"
        ))),
        Ok(_) => Ok(bytes),
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            Err(Error::bad_input(format!("{name}: no such file")))
        }
        Err(cause) => Err(Error::bad_input(format!("{name}: {cause}"))),
    }
}

/// Editors on Windows save UTF-8 with a byte order mark, UTF-16 or Windows-1252.
fn decode(bytes: &[u8]) -> String {
    let without_mark = match bytes {
        [_, 0, ..] => encoding_rs::UTF_16LE,
        [0, ..] => encoding_rs::UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    let (text, _, _) = without_mark.decode(bytes);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// A file's text, and where its lines end.
struct Source {
    text: String,
    line_ends: Vec<usize>,
}

impl Source {
    fn new(text: String) -> Self {
        let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
        Self { text, line_ends }
    }

    /// Lines count from 1.
    fn line_of(&self, offset: usize) -> u64 {
        self.line_ends.partition_point(|&end| end < offset) as u64 + 1
    }

    fn syntax_error(&self, path: &Path, error: &toml::de::Error) -> Error {
        let line = self.line_of(error.span().map_or(0, |span| span.start));
        let text = self.text.lines().nth(line as usize - 1).unwrap_or("");
        let hint =
            if text.contains('\\') { "; write paths with / or in 'single quotes'" } else { "" };
        let cause = format!("not valid TOML: {}{hint}", error.message().trim_end());
        Error::at_line(&path.display().to_string(), line, cause)
    }
}
