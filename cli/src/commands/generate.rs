//! `mr generate`.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use mr_mapreduce::input::check_local;
use mr_mapreduce::{Error, Result};

use super::files::unusable;
use crate::args::Generate;
use crate::terminal::say;

pub fn generate(args: &Generate) -> Result<()> {
    let model = args.model();
    model.check()?;
    let truth_path = args.truth_path();
    for path in args.output.iter().chain(&truth_path) {
        check_local(path)?;
    }
    if let Some(output) = &args.output
        && let Some(truth) = &truth_path
    {
        check_distinct(output, truth)?;
    }
    let mut out = create_or(args.output.as_deref(), io::stdout())?;
    let mut truth = create_or(truth_path.as_deref(), io::sink())?;

    // A reader that has gone, such as `head`, is no error.
    if let Err(cause) = model.write(args.seed, &mut out, &mut truth)
        && cause.kind() != io::ErrorKind::BrokenPipe
    {
        return Err(Error::fatal(format!("the output is incomplete: {cause}")));
    }
    for path in args.output.iter().chain(&truth_path) {
        say(format_args!("wrote {}", path.display()));
    }
    Ok(())
}

fn create_or(path: Option<&Path>, otherwise: impl Write + 'static) -> Result<Box<dyn Write>> {
    match path {
        Some(path) => Ok(Box::new(File::create(path).map_err(unusable(path))?)),
        None => Ok(Box::new(otherwise)),
    }
}

fn check_distinct(output: &Path, truth: &Path) -> Result<()> {
    if let Some(file) = identity(output)
        && identity(truth) == Some(file)
    {
        return Err(Error::bad_input(format!(
            "{}: the graph and its groups cannot go to one file; name another with --truth",
            output.display()
        )));
    }
    Ok(())
}

/// The device and inode of a regular file, whatever links lead to it. Only a file that exists has
/// them, so this creates it, but does not empty it.
fn identity(path: &Path) -> Option<(u64, u64)> {
    if !path.exists() {
        File::create(path).ok()?;
    }
    let metadata = path.metadata().ok()?;
    metadata.is_file().then(|| (metadata.dev(), metadata.ino()))
}
