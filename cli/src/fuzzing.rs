//! Ways into the private parsers, for the targets in `fuzz/`.

use crate::commands::Page;
use crate::document::Setting;
use crate::job_file::JobFile;

/// Reads an answer of an OAI-PMH repository.
pub fn read_page(bytes: &[u8]) {
    let _ = Page::parse(&String::from_utf8_lossy(bytes));
}

/// Reads and checks a job file, with its last line also as a `--set`. Nothing is run.
pub fn read_job_file(bytes: &[u8]) {
    let path = std::env::temp_dir().join(format!("mr-fuzz-{}.toml", std::process::id()));
    std::fs::write(&path, bytes).expect("a temporary file");
    let (registry, text) = (mr_jobs::registry(), String::from_utf8_lossy(bytes));
    let settings = Vec::from_iter(text.lines().last().and_then(|line| Setting::parse(line).ok()));
    let _ =
        JobFile::load(&path, &[], &settings, &registry).and_then(|file| file.plan(None, &registry));
}
