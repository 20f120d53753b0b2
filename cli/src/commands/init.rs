//! `mr init`, which writes files to start from. It never replaces one, since the user may have
//! edited it.

use std::io::Write;
use std::path::Path;

use mr_mapreduce::input::check_local;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result};

use super::files::unusable;
use crate::terminal::{print, say};

/// The files of a new crate, by their paths in it. Under their real names, cargo would leave the
/// first and its folder out of this crate's package, and git would obey the second.
const CRATE_TEMPLATE: [(&str, &str); 7] = [
    ("Cargo.toml", include_str!("../../template/Cargo.toml.in")),
    (".gitignore", include_str!("../../template/gitignore")),
    ("README.md", include_str!("../../template/README.md")),
    ("friends.toml", include_str!("../../template/friends.toml")),
    ("friends.txt", include_str!("../../template/friends.txt")),
    ("src/main.rs", include_str!("../../template/src/main.rs")),
    ("src/friends.rs", include_str!("../../template/src/friends.rs")),
];
/// Cargo has directories of these names beside a binary.
const RESERVED_NAMES: [&str; 4] = ["build", "deps", "examples", "incremental"];

/// Writes the ready job files and their samples.
pub fn job_files(directory: &Path) -> Result<()> {
    check_local(directory)?;
    let jobs = directory.join("jobs");
    let jobs = jobs.strip_prefix(".").unwrap_or(&jobs);
    let written = write_missing(jobs, mr_jobs::READY_FILES.iter().copied())?;
    print(format_args!(
        "wrote {} in {}; try `mr submit {}`",
        counted(written, "file"),
        jobs.display(),
        jobs.join("cpm.toml").display()
    ))
}

/// Writes a crate with a pipeline of its own.
pub fn rust_crate(directory: &Path) -> Result<()> {
    check_local(directory)?;
    let name = crate_name(directory)?;
    let fill_in =
        |text: &str| text.replace("@NAME@", &name).replace("@VERSION@", env!("CARGO_PKG_VERSION"));
    let files = CRATE_TEMPLATE.map(|(path, text)| (path, fill_in(text)));
    let manifest = std::fs::read_to_string(directory.join("Cargo.toml"));
    if manifest.is_ok_and(|held| !held.contains("[dependencies]\nmr-cli =")) {
        return Err(Error::bad_input(format!(
            "{}: it holds another crate; name a new directory",
            directory.display()
        )));
    }
    let written = write_missing(directory, files.iter().map(|(path, text)| (*path, &**text)))?;
    print(format_args!(
        "wrote {} in {}; there, try `cargo run --release -- submit friends.toml`\n\
         Cargo.toml says how to take mr's crates from a checkout or a git URL",
        counted(written, "file"),
        directory.display()
    ))
}

/// The directory's name, made into one that cargo accepts.
fn crate_name(directory: &Path) -> Result<String> {
    let full = directory.canonicalize().or_else(|_| std::path::absolute(directory));
    let full = full.map_err(unusable(directory))?;
    let given = full.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let words = given.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name = Vec::from_iter(words).join("-");
    let is_usable = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && !name.starts_with("mr-")
        && !RESERVED_NAMES.contains(&&*name);
    Ok(if is_usable { name } else { format!("jobs-{name}").trim_end_matches('-').to_owned() })
}

/// Takes each file's path and content, and returns how many were missing.
fn write_missing<'a>(
    directory: &Path,
    files: impl Iterator<Item = (&'a str, &'a str)>,
) -> Result<usize> {
    let mut written = 0;
    for (name, content) in files {
        let path = directory.join(name);
        let create = || {
            std::fs::create_dir_all(path.parent().unwrap_or(directory))?;
            std::fs::File::create_new(&path)?.write_all(content.as_bytes())
        };
        match create() {
            Ok(()) => written += 1,
            Err(_) if std::fs::read(&path).is_ok_and(|held| held == content.as_bytes()) => {}
            Err(_) if path.is_file() => say(format_args!("kept your {}", path.display())),
            Err(cause) => return Err(unusable(&path)(cause)),
        }
    }
    Ok(written)
}
