//! Tells a path of this machine from a URL, in what a user names.
//!
//! A URL travels as a [`Path`] too, whose `join` and `parent` leave its start as it is.

use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// With one slash too few, a URL of these would be taken for a path that starts with a folder.
const SCHEMES: [&str; 5] = ["dfs:", "s3:", "s3a:", "hdfs:", "file:"];

/// What a user has named.
pub enum Location<'a> {
    Local(&'a Path),
    /// Any but a `file://` one.
    Url(&'a str),
}

impl<'a> Location<'a> {
    pub fn of(location: &'a Path) -> Self {
        let text = location.to_str().unwrap_or_default();
        match text.split_once("://") {
            None => Self::Local(location),
            Some(("file", path)) => Self::Local(Path::new(path)),
            Some(_) => Self::Url(text),
        }
    }
}

/// The location as it would be written from any directory. A URL stays as it is.
pub fn absolute(location: &str) -> String {
    match std::path::absolute(location) {
        Ok(path) if !location.contains("://") => path.to_string_lossy().into_owned(),
        _ => location.to_owned(),
    }
}

/// As [`absolute`], but it asks for the working directory only once.
pub fn all_absolute<'a>(locations: impl Iterator<Item = &'a str>) -> Vec<String> {
    let here = std::env::current_dir().unwrap_or_default();
    let resolve = |location: &str| {
        if location.contains("://") {
            return location.to_owned();
        }
        absolute(&here.join(location).to_string_lossy())
    };
    locations.map(resolve).collect()
}

/// One spelling for all those of a location. `None` for a local one that does not exist.
pub fn canonical(location: &Path) -> Option<PathBuf> {
    match Location::of(location) {
        Location::Local(path) => path.canonicalize().ok(),
        Location::Url(url) => match url.strip_prefix("s3a://") {
            Some(rest) => Some(format!("s3://{rest}").into()),
            None => Some(url.into()),
        },
    }
}

/// Refuses a path that is or resembles a URL. Writing there would make a folder such as `s3:`.
pub fn check_local(path: &Path) -> Result<()> {
    let text = path.to_string_lossy();
    if text.contains("://") {
        return Err(Error::bad_input(format!(
            "{text}: this must be a path of this machine, not a URL"
        )));
    }
    match text.split('/').find(|name| SCHEMES.contains(name)) {
        Some(scheme) => Err(Error::bad_input(format!(
            "{text}: mr makes no folder called `{scheme}`; a URL starts with `{scheme}//`"
        ))),
        None => Ok(()),
    }
}
