//! What a reader tells the user.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Result, Run};
use serde::{Deserialize, Serialize};

use super::options::GraphInput;

/// A line for the user about how an input was read, which can be kept and told again.
///
/// It holds a file's position instead of its name, since a checkpoint outlives a renaming.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Note {
    before: String,
    file: Option<usize>,
    after: String,
}

impl Note {
    /// A note that names the input's file number `file` between two texts.
    pub fn about(before: &str, file: usize, after: String) -> Self {
        Self { before: before.to_owned(), file: Some(file), after }
    }

    /// Shows the note to the user. `files` are those of the input.
    pub fn tell(&self, run: &Run, files: &[InputFile]) {
        let name = self.file.and_then(|file| files.get(file)).map_or("", InputFile::name);
        run.note(format_args!("{}{name}{}", self.before, self.after));
    }
}

/// Passes on the notes of reading `files`, and the node tables that `input` names.
pub fn show_notes(
    notes: &[Note],
    run: &Run,
    files: &[InputFile],
    input: &GraphInput,
) -> Result<()> {
    let files = [files, &input.node_tables(run)?].concat();
    for note in notes {
        note.tell(run, &files);
    }
    Ok(())
}

impl<T: Into<String>> From<T> for Note {
    fn from(text: T) -> Self {
        Self { before: text.into(), file: None, after: String::new() }
    }
}
