//! Names of users' files, and of the objects that hold their manifests.

use std::fmt;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// `@` marks a generation, and `#` the local store's half-written files.
const ESCAPED: &AsciiSet = &CONTROLS.add(b'%').add(b'@').add(b'#').add(b'\\');
/// What file systems allow in one name.
const MAX_SEGMENT: usize = 255;

/// An absolute path in a store. Directories exist only as prefixes of files.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DfsPath(Vec<String>);

impl DfsPath {
    /// The directory that holds everything.
    pub fn root() -> Self {
        Self(Vec::new())
    }

    /// Reads `/a/b`, `a/b` or `dfs:///a/b`.
    pub fn parse(text: &str) -> Result<Self> {
        Self::root().join(text.strip_prefix("dfs://").unwrap_or(text))
    }

    /// The path that `relative` names below this one.
    pub fn join(&self, relative: &str) -> Result<Self> {
        let mut segments = self.0.clone();
        for segment in relative.split('/').filter(|s| !s.is_empty() && *s != ".") {
            if segment == ".." || segment.contains(char::is_control) {
                let cause = "a path may hold neither `..` nor control characters";
                return Err(Error::Invalid(format!("{relative:?}: {cause}")));
            }
            if escape(segment).len() > MAX_SEGMENT {
                return Err(Error::Invalid(format!("{segment}: the name is too long")));
            }
            segments.push(segment.to_owned());
        }
        Ok(Self(segments))
    }

    /// The names along the path.
    pub fn segments(&self) -> &[String] {
        &self.0
    }

    /// The rest of this path after `directory`, if it starts with that.
    pub fn below(&self, directory: &Self) -> Option<String> {
        self.0.strip_prefix(&directory.0[..]).map(|rest| rest.join("/"))
    }

    /// Refuses what `s3://bucket/a` or a mistyped `dfs:/a` is read as: a path below `/s3:` or `/dfs:`.
    pub(crate) fn check_is_no_url(&self) -> Result<()> {
        let scheme = self.0.first().and_then(|first| first.strip_suffix(':'));
        match scheme.filter(|name| name.chars().all(|letter| letter.is_ascii_alphanumeric())) {
            Some(scheme) => Err(Error::Invalid(format!(
                "{self}: a path in the store cannot start with `{scheme}:`; write /path or \
                 dfs:///path"
            ))),
            None => Ok(()),
        }
    }

    /// The directories between the root and this path, outermost first.
    pub(crate) fn ancestors(&self) -> impl Iterator<Item = Self> {
        (1..self.0.len()).map(|len| Self(self.0[..len].to_vec()))
    }

    /// Where its manifests are on a volume, as in `files/a/b`.
    pub(crate) fn prefix(&self) -> String {
        let mut prefix = "files".to_owned();
        for segment in &self.0 {
            prefix.push('/');
            prefix.push_str(&escape(segment));
        }
        prefix
    }

    /// The object that holds one of its generations, as in `files/a/b/@0000000007`.
    pub(crate) fn manifest_name(&self, generation: u64) -> String {
        format!("{}/@{generation:010}", self.prefix())
    }

    /// The path and the generation, if `name` is a manifest's.
    pub(crate) fn from_manifest_name(name: &str) -> Option<(Self, u64)> {
        let (path, generation) = name.strip_prefix("files/")?.rsplit_once("/@")?;
        let path = Self::root().join(&percent_decode_str(path).decode_utf8().ok()?).ok()?;
        Some((path, generation.parse().ok()?))
    }
}

/// Leaves letters of other alphabets alone, which would triple in length.
fn escape(segment: &str) -> String {
    let mut escaped = String::new();
    for letter in segment.chars() {
        if letter.is_ascii() {
            escaped.extend(utf8_percent_encode(&letter.to_string(), ESCAPED));
        } else {
            escaped.push(letter);
        }
    }
    escaped
}

impl fmt::Display for DfsPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "/{}", self.0.join("/"))
    }
}
