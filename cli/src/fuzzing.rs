//! Ways into the parsers behind the commands, for the targets in `fuzz/`.

use mr_config::{JobFile, Setting};
pub use mr_sources::harvest::read_page;

/// Reads and checks a job file, with its last line also as a `--set`. Nothing is run.
pub fn read_job_file(bytes: &[u8]) {
    let path = std::env::temp_dir().join(format!("mr-fuzz-{}.toml", std::process::id()));
    std::fs::write(&path, bytes).expect("a temporary file");
    let text = String::from_utf8_lossy(bytes);
    let setting = text.lines().last().and_then(|line| Setting::parse(line).ok());
    let registry = mr_jobs::registry();
    if let Ok(file) = JobFile::load(&path, &[], setting.as_slice(), &registry) {
        let _ = file.plan(None, &registry);
    }
}
