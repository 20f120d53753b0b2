//! `mr init`.

use std::io::Write;
use std::path::Path;

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result};

use crate::terminal::{print, say};

/// Never replaces a file, since the user may have edited it.
pub fn init(directory: &Path) -> Result<()> {
    let jobs = directory.join("jobs");
    let jobs = jobs.strip_prefix(".").unwrap_or(&jobs);
    let mut written = 0;
    for (name, content) in mr_jobs::READY_FILES {
        let path = jobs.join(name);
        let create = || {
            std::fs::create_dir_all(path.parent().unwrap_or(jobs))?;
            std::fs::File::create_new(&path)?.write_all(content.as_bytes())
        };
        match create() {
            Ok(()) => written += 1,
            Err(_) if std::fs::read(&path).is_ok_and(|held| held == content.as_bytes()) => {}
            Err(_) if path.is_file() => say(format_args!("kept your {}", path.display())),
            Err(cause) => return Err(Error::bad_input(format!("{}: {cause}", path.display()))),
        }
    }
    print(format_args!(
        "wrote {} in {}; try `mr submit {}`",
        counted(written, "file"),
        jobs.display(),
        jobs.join("cpm.toml").display()
    ))
}
