//! `mr pipelines`.

use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Error, Registry, Result};

use crate::terminal::{print, table};

pub fn describe(name: Option<&str>, registry: &Registry) -> Result<()> {
    let Some(name) = name else {
        let rows: Vec<_> = registry
            .pipelines()
            .map(|entry| vec![entry.name.to_owned(), entry.about.to_owned()])
            .collect();
        return print(table(&rows, &[]));
    };
    let unknown = || {
        Error::bad_input(unknown_name(
            "pipeline",
            name,
            registry.pipelines().map(|entry| entry.name),
        ))
    };
    let entry = registry.pipelines().find(|entry| entry.name == name).ok_or_else(unknown)?;
    print(format_args!("# {}\npipeline = \"{name}\"", entry.about))?;
    let defaults = entry.defaults();
    for section in ["params", "input"] {
        print(format_args!("\n[{section}]{}", if section == "input" { "\n# path =" } else { "" }))?;
        for (key, value) in defaults[section].as_object().into_iter().flatten() {
            print(if value.is_null() { format!("# {key} =") } else { format!("{key} = {value}") })?;
        }
    }
    Ok(())
}
