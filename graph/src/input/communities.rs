//! Reads known communities, in the driver.

use mr_formats::{ListFormat, quoted};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Result, Run};

use super::adapters::{engine_error, whole_file};

/// The sorted members of each community in a file, and how many of its ids `find` does not know.
/// Those are left out with a warning, unless none is known, which is an error. `if_in_doubt`
/// is the format of a file without a header that could be either.
pub fn read_communities(
    run: &Run,
    file: &InputFile,
    format: ListFormat,
    if_in_doubt: ListFormat,
    find: &dyn Fn(&[u8]) -> Option<u32>,
) -> Result<(Vec<Vec<u32>>, usize)> {
    let found = mr_formats::read_communities(&whole_file(file), format, if_in_doubt, find)
        .map_err(engine_error)?;
    if let Some((id, line)) = &found.first_unknown {
        run.note(format!(
            "warning: {}:{line}: left out {}, such as {}, that the graph does not have",
            file.name(),
            counted(found.unknown_ids, "unknown node"),
            quoted(id)
        ));
    }
    Ok((found.members, found.unknown_ids))
}
