//! Finds files of communities, and reads them.

use std::path::Path;

use mr_graph::NodeNames;
use mr_graph::lists::ListArray;
use mr_graph::load::{ListFormat, read_communities};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Error, Result, Run, Step};

/// The files in which a result has its communities.
const RESULT_FILES: [&str; 2] = ["communities.txt", "cliques.txt"];

/// A file of communities.
pub struct Source {
    /// What the user called it.
    pub name: String,
    file: InputFile,
    format: ListFormat,
}

/// What a source holds.
pub struct Communities {
    pub members: ListArray,
    /// How many of its nodes the graph lacks. They are left out.
    pub unknown_nodes: usize,
}

impl Source {
    /// The communities that the earlier step of this `name` found.
    pub fn of_step(step: &Step, name: &str) -> Result<Self> {
        const KEY: &str = "params.steps";
        let Some((_, directory)) = step.earlier.iter().find(|(earlier, _)| earlier == name) else {
            let known = step.earlier.iter().map(|(earlier, _)| earlier.as_str());
            return Err(Error::bad_setting(KEY, unknown_name("earlier step", name, known)));
        };
        let mut paths = RESULT_FILES.iter().map(|file| directory.join(file));
        let Some(path) = paths.find(|path| path.exists()) else {
            return Err(Error::bad_setting(KEY, format!("the step `{name}` finds no communities")));
        };
        let source = Self::at_path(step.run, &path.to_string_lossy(), ListFormat::Lines, KEY)?;
        Ok(Self { name: name.to_owned(), ..source })
    }

    /// The one file at `path`, or the communities of the result that is there. An error blames the
    /// setting `key`.
    pub fn at_path(run: &Run, path: &str, format: ListFormat, key: &str) -> Result<Self> {
        let mut files = run.find_files(path)?;
        if files.len() > 1 {
            files.retain(|file| {
                RESULT_FILES.iter().any(|name| file.name().ends_with(&format!("/{name}")))
            });
        }
        let Ok([file]) = <[InputFile; 1]>::try_from(files) else {
            let cause = format!("{path} is neither one file nor one result with communities");
            return Err(Error::bad_setting(key, cause));
        };
        let format = if is_in_result(run, &file)? { ListFormat::Lines } else { format };
        Ok(Self { name: path.to_owned(), file, format })
    }

    /// A file that could be in either format is read in the `fallback`.
    pub fn read(&self, run: &Run, fallback: ListFormat, names: &NodeNames) -> Result<Communities> {
        let node_of = |id: &[u8]| names.find(id).ok();
        let (communities, unknown_nodes) =
            read_communities(run, &self.file, self.format, fallback, &node_of)?;
        Ok(Communities { members: communities.into_iter().collect(), unknown_nodes })
    }
}

/// Whether mr wrote the file, so that its format is known.
fn is_in_result(run: &Run, file: &InputFile) -> Result<bool> {
    let path = Path::new(file.name());
    match path.parent().filter(|_| RESULT_FILES.iter().any(|name| path.ends_with(name))) {
        Some(directory) => run.open_result(directory)?.has("summary.json"),
        None => Ok(false),
    }
}
