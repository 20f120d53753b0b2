//! The directory in which a task's commands run, with the shipped files in it.

use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::Mutex;

use mr_mapreduce::{Dataset, Error, Result, Run, Task};
use tempfile::TempDir;

/// Held while a script is written or a process is started. A child that was forked in between
/// would hold the script open for writing, and then no one could run it.
pub static SPAWNING: Mutex<()> = Mutex::new(());

/// Each file's path within the directory, and its bytes.
pub type Shipped = Vec<(String, Dataset<u8>)>;

/// A file keeps its own name, and a directory its name and structure.
pub fn find_shipped(run: &Run, locations: &[String]) -> Result<Shipped> {
    let mut shipped = Shipped::new();
    for location in locations {
        let above = Path::new(location).parent().unwrap_or(Path::new(""));
        for file in run.find_files(location)? {
            let path = Path::new(file.name());
            let is_plain = |below: &&Path| {
                below.components().all(|part| matches!(part, std::path::Component::Normal(_)))
            };
            let below =
                path.strip_prefix(above).ok().filter(is_plain).or(path.file_name().map(Path::new));
            let name = below.unwrap_or(Path::new("file")).to_string_lossy().into_owned();
            if shipped.iter().any(|(earlier, _)| *earlier == name) {
                return Err(Error::bad_setting(
                    "params.files",
                    format!("two of the files are named `{name}`"),
                ));
            }
            shipped.push((name, file.data().clone()));
        }
    }
    Ok(shipped)
}

pub fn prepare(files: &Shipped, task: &Task) -> Result<TempDir> {
    let directory = tempfile::tempdir_in(task.temp_dir()?)?;
    let _no_forks = SPAWNING.lock();
    for (name, content) in files {
        let path = directory.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(directory.path()))?;
        let mut file =
            std::fs::File::options().write(true).create_new(true).mode(0o700).open(path)?;
        std::io::copy(&mut content.byte_reader(), &mut file)?;
    }
    Ok(directory)
}
