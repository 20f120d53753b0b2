//! What a reader tells the user.

use mr_mapreduce::Run;
use mr_mapreduce::input::InputFile;
use serde::{Deserialize, Serialize};

/// It holds a file's position instead of its name, since a checkpoint outlives a renaming.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Note {
    before: String,
    file: Option<usize>,
    after: String,
}

impl Note {
    pub fn about(before: &str, file: usize, after: String) -> Self {
        Self { before: before.to_owned(), file: Some(file), after }
    }

    pub fn tell(&self, run: &Run, files: &[InputFile]) {
        let name = self.file.and_then(|file| files.get(file)).map_or("", InputFile::name);
        run.note(format_args!("{}{name}{}", self.before, self.after));
    }
}

impl<T: Into<String>> From<T> for Note {
    fn from(text: T) -> Self {
        Self { before: text.into(), file: None, after: String::new() }
    }
}
