//! `mr pipelines`.

use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Error, Registry, Result};
use serde_json::Value;

use crate::terminal::{print, table};

pub fn list(registry: &Registry) -> Result<()> {
    let rows: Vec<_> = registry
        .pipelines()
        .map(|entry| vec![entry.name.to_owned(), entry.about.to_owned()])
        .collect();
    print(table(&rows, &[]))
}

/// Prints a job file that has every setting of the pipeline at its default.
pub fn describe(name: &str, registry: &Registry) -> Result<()> {
    let Some(entry) = registry.pipelines().find(|entry| entry.name == name) else {
        let names = registry.pipelines().map(|entry| entry.name);
        return Err(Error::bad_input(unknown_name("pipeline", name, names)));
    };
    let defaults = entry.defaults();
    print(format_args!("# {}\npipeline = \"{name}\"", entry.about))?;
    print("\n[params]")?;
    print_settings(&defaults["params"])?;
    print("\n[input]\n# path =")?;
    print_settings(&defaults["input"])
}

/// A setting without a default becomes a comment.
fn print_settings(table: &Value) -> Result<()> {
    for (key, value) in table.as_object().into_iter().flatten() {
        if value.is_null() {
            print(format_args!("# {key} ="))?;
        } else {
            print(format_args!("{key} = {value}"))?;
        }
    }
    Ok(())
}
