//! A TOML file as JSON values, which remembers where each key was set.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use mr_mapreduce::{Error, Result};
use serde_json::Value;
use toml::de::{DeTable, DeValue};

const MAX_BYTES: u64 = 4 << 20;

#[derive(Default)]
pub struct Document {
    pub root: Value,
    pub path: PathBuf,
    /// By dotted key. An element of an array of tables is known by its `name`.
    lines: BTreeMap<String, u64>,
    /// Keys that the command line set, each with its flag, if that is worth showing.
    overrides: BTreeMap<String, Option<String>>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        use std::io::Read;
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|cause| match cause.kind() {
                std::io::ErrorKind::NotFound => Error::bad_input(format!("{name}: no such file")),
                _ => Error::bad_input(format!("{name}: {cause}")),
            })?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(Error::bad_input(format!(
                "{name}: this is too large for a file of settings; data goes after -i"
            )));
        }
        let text = decode(&bytes);
        let starts: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line_of = |offset: usize| starts.partition_point(|&end| end < offset) as u64 + 1;
        let syntax_error = |error: toml::de::Error| {
            let line = line_of(error.span().map_or(0, |span| span.start));
            let has_backslash =
                text.lines().nth(line as usize - 1).is_some_and(|line| line.contains('\\'));
            let hint =
                if has_backslash { "; write paths with / or in 'single quotes'" } else { "" };
            Error::at_line(
                &name,
                line,
                format!("not valid TOML: {}{hint}", error.message().trim_end()),
            )
        };
        let root = to_json(toml::Value::Table(text.parse().map_err(syntax_error)?));
        let mut document = Self { root, path: path.to_owned(), ..Self::default() };
        document.note_lines(DeTable::parse(&text).map_err(syntax_error)?.get_ref(), "", &line_of);
        Ok(document)
    }

    fn note_lines(&mut self, table: &DeTable, prefix: &str, line_of: &impl Fn(usize) -> u64) {
        for (key, value) in table {
            let dotted = format!("{prefix}{}", key.get_ref());
            self.lines.entry(dotted.clone()).or_insert(line_of(key.span().start));
            match value.get_ref() {
                DeValue::Table(inner) => self.note_lines(inner, &format!("{dotted}."), line_of),
                DeValue::Array(items) => {
                    for (position, item) in items.iter().enumerate() {
                        let Some(inner) = item.get_ref().as_table() else { continue };
                        self.lines
                            .insert(format!("{dotted}.{position}"), line_of(item.span().start));
                        if let Some(name) =
                            item.get_ref().get("name").and_then(|name| name.get_ref().as_str())
                        {
                            self.lines.insert(name.to_owned(), line_of(item.span().start));
                            self.note_lines(inner, &format!("{name}."), line_of);
                        }
                    }
                }
                _ => {}
            }
        }
    }

    /// Notes that the command line set `key`.
    pub fn note_override(&mut self, key: &str, flag: Option<String>) {
        self.overrides.insert(key.to_owned(), flag);
    }

    pub fn is_overridden(&self, key: &str) -> bool {
        self.overrides.contains_key(key)
    }

    /// Puts the place where a bad setting was made before its error.
    pub fn locate(&self, error: Error) -> Error {
        let Some(key) = error.setting() else { return error };
        let below = format!("{key}.");
        let deeper = self
            .overrides
            .iter()
            .find(|(set, _)| set.starts_with(&below) && !self.lines.contains_key(key));
        let parents = || {
            std::iter::successors(Some(key), |key| key.rsplit_once('.').map(|(parent, _)| parent))
        };
        let flag =
            parents().find_map(|key| self.overrides.get(key)).or(deeper.map(|(_, flag)| flag));
        let place = match (flag, parents().find_map(|key| self.lines.get(key))) {
            (Some(flag), _) => flag.clone(),
            (None, Some(line)) => Some(format!("{}:{line}", self.path.display())),
            (None, None) => Some(self.path.display().to_string()).filter(|path| !path.is_empty()),
        };
        let error = Error::bad_input(error);
        place.map_or(error.clone(), |place| error.within(place))
    }

    /// A path from this file, as seen from the current directory.
    pub fn resolve(&self, path: &str) -> String {
        if path.contains("://") {
            return path.to_owned();
        }
        let join = |path: &str| self.path.parent().unwrap_or(Path::new("")).join(path);
        let resolved = Some(join(path))
            .filter(|exact| exact.exists())
            .unwrap_or_else(|| join(&path.replace('\\', "/")));
        resolved.to_string_lossy().into_owned()
    }
}

/// Editors on Windows save UTF-8 with a mark, UTF-16 or Windows-1252.
fn decode(bytes: &[u8]) -> String {
    let unmarked = match bytes {
        [_, 0, ..] => encoding_rs::UTF_16LE,
        [0, ..] => encoding_rs::UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    unmarked.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}

fn to_json(value: toml::Value) -> Value {
    match value {
        toml::Value::Datetime(time) => time.to_string().into(),
        toml::Value::Float(number) if !number.is_finite() => number.to_string().into(),
        toml::Value::Array(items) => items.into_iter().map(to_json).collect(),
        toml::Value::Table(table) => {
            table.into_iter().map(|(key, value)| (key, to_json(value))).collect()
        }
        scalar => serde_json::to_value(scalar).unwrap_or_default(),
    }
}

/// One `--set KEY=VALUE`.
pub struct Setting {
    pub key: String,
    pub value: Value,
    pub flag: String,
}

impl Setting {
    pub fn parse(text: &str) -> Result<Self> {
        let Some((key, value)) = text
            .split_once('=')
            .filter(|(key, _)| !key.split('.').any(|part| part.trim().is_empty()))
        else {
            return Err(Error::bad_input(format!("--set {text}: write KEY=VALUE, such as k=4")));
        };
        let parsed = value.trim().parse().map_or_else(|_| value.into(), to_json);
        Ok(Self { key: key.trim().to_owned(), value: parsed, flag: format!("--set {text}") })
    }
}

/// Sets a dotted key below `table`, replacing whatever is in the way.
pub fn assign(table: &mut Value, key: &str, value: Value) {
    let slot = key.split('.').fold(table, |table, name| {
        if !table.is_object() {
            *table = Value::Null;
        }
        &mut table[name]
    });
    *slot = value;
}
