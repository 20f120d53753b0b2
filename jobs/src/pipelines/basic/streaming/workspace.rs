//! The directory in which a task's commands run, with the shipped files in it.

use std::fs::File;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Component, Path};
use std::sync::Mutex;

use mr_mapreduce::{Dataset, Error, Result, Run, Task};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

/// Held while a script is written or a process is started. A child that was forked in between
/// would hold the script open for writing, and then no one could run it.
pub static SPAWNING: Mutex<()> = Mutex::new(());

/// A file that every task gets a copy of.
#[derive(Serialize, Deserialize)]
pub struct ShippedFile {
    /// Its path within the directory.
    name: String,
    content: Dataset<u8>,
}

/// The files at `locations`. A file keeps its own name, and a directory its name and structure.
pub fn find_shipped(run: &Run, locations: &[String]) -> Result<Vec<ShippedFile>> {
    let mut shipped = Vec::<ShippedFile>::new();
    for location in locations {
        for file in run.find_files(location)? {
            let name = name_within_directory(Path::new(file.name()), Path::new(location));
            if shipped.iter().any(|earlier| earlier.name == name) {
                return Err(Error::bad_setting(
                    "params.files",
                    format!("two of the files are named `{name}`"),
                ));
            }
            shipped.push(ShippedFile { name, content: file.data().clone() });
        }
    }
    Ok(shipped)
}

/// The path of a `file` that was found at `location`. It never leads out of the directory.
fn name_within_directory(file: &Path, location: &Path) -> String {
    let only_descends =
        |path: &Path| path.components().all(|part| matches!(part, Component::Normal(_)));
    let parent = location.parent().unwrap_or(Path::new(""));
    let name = match file.strip_prefix(parent) {
        Ok(relative) if only_descends(relative) => relative.as_os_str(),
        _ => file.file_name().unwrap_or("file".as_ref()),
    };
    name.to_string_lossy().into_owned()
}

/// Makes a directory with the `files` in it, all of them executable.
pub fn prepare(files: &[ShippedFile], task: &Task) -> Result<TempDir> {
    let directory = tempfile::tempdir_in(task.temp_dir()?)?;
    let _no_forks = SPAWNING.lock();
    for ShippedFile { name, content } in files {
        let path = directory.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(directory.path()))?;
        let mut file = File::options().write(true).create_new(true).mode(0o700).open(path)?;
        std::io::copy(&mut content.byte_reader(), &mut file)?;
    }
    Ok(directory)
}
