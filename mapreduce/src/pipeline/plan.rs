//! A job file's steps: checked as a whole, then run in order.

use std::path::Path;

use serde_json::{Map, Value};

use super::entry::Checked;
use super::output::{Output, files_below, mark};
use super::sources::{Sources, absolute, record_source};
use super::{PipelineEntry, Step, Summary, unknown_name};
use crate::history::{Event, RunHeader, StepRecord};
use crate::input::{InputFile, local_dataset};
use crate::{Dataset, Engine, Error, ErrorKind, Registry, Result, Run, cluster};

/// How often a run starts over because data between its jobs was lost.
const MAX_RESTARTS: usize = 2;

/// One pipeline with its settings, not yet checked.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlannedStep {
    /// Empty unless the plan is a chain.
    pub name: String,
    /// The pipeline's name.
    pub pipeline: String,
    /// The `[params]` table.
    pub params: Value,
    /// The `[input]` table, less `path` and `step`.
    pub input: Value,
    /// Where the input is.
    pub paths: Vec<String>,
    /// The earlier step whose result is the input.
    pub reads_step: Option<String>,
    /// Where the event batches are, if the run has events.
    pub events: Option<Vec<String>>,
}

/// Steps that have passed every check that needs no data.
#[derive(Clone)]
pub struct Plan {
    steps: Vec<(PlannedStep, PipelineEntry, Checked)>,
}

impl Plan {
    /// Checks the steps.
    pub fn new(steps: Vec<PlannedStep>, registry: &Registry) -> Result<Self> {
        let mut plan = Self { steps: Vec::new() };
        for step in steps {
            let step = step.reading_result(registry).unwrap_or(step);
            let (entry, checked) =
                plan.check(&step, registry).map_err(|error| error.in_step(&step.name))?;
            plan.steps.push((step, entry, checked));
        }
        Ok(plan)
    }

    fn check(&self, step: &PlannedStep, registry: &Registry) -> Result<(PipelineEntry, Checked)> {
        let Some(entry) = registry.pipelines().find(|entry| entry.name == step.pipeline) else {
            return Err(Error::bad_setting(
                "pipeline",
                unknown_name("pipeline", &step.pipeline, registry.pipelines().map(|e| e.name)),
            ));
        };
        let checked = (entry.check)(&step.params, &step.input)?;
        let earlier = || self.steps.iter().map(|(earlier, ..)| earlier.name.as_str());
        match &step.reads_step {
            Some(_) if !step.paths.is_empty() => {
                return Err(Error::bad_setting(
                    "input.step",
                    "give `input.path` or `input.step`, not both",
                ));
            }
            Some(name) if !earlier().any(|known| known == name) => {
                return Err(Error::bad_setting(
                    "input.step",
                    unknown_name("earlier step", name, earlier()),
                ));
            }
            None if step.paths.is_empty() => {
                return Err(Error::bad_setting(
                    "input",
                    "no input; set `input.path` or pass -i PATH",
                ));
            }
            _ => {}
        }
        if step.events.is_some() && !entry.takes_events {
            let others = registry.pipelines().filter(|other| other.takes_events);
            let others = Vec::from_iter(others.map(|other| other.name)).join(", ");
            return Err(Error::bad_setting(
                "pipeline",
                format!("`{}` does not take --events (those that do: {others})", entry.name),
            ));
        }
        Ok((entry.clone(), checked))
    }

    /// What the history should say of a run of this plan.
    pub fn header(&self, engine: &Engine, job_file: &Path, output: &Path) -> RunHeader {
        let record = |(step, _, checked): &(PlannedStep, _, Checked)| StepRecord {
            name: step.name.clone(),
            pipeline: step.pipeline.clone(),
            inputs: step
                .paths
                .iter()
                .cloned()
                .chain(step.reads_step.iter().map(|name| format!("step {name}")))
                .collect(),
            params: checked.params.clone(),
        };
        RunHeader {
            engine: engine.config.kind,
            job_file: absolute(&job_file.to_string_lossy()),
            output: absolute(&output.to_string_lossy()),
            steps: self.steps.iter().map(record).collect(),
            ..RunHeader::default()
        }
    }

    /// Runs the steps, and puts their results in `output` if all succeed.
    pub fn execute(&self, run: &mut Run, output: &Path) -> Result<Summary> {
        run.replaced = output.canonicalize().ok();
        let sources = self.steps.iter().map(|(step, entry, checked)| {
            Sources::find(run, step, entry, checked).map_err(|e| e.in_step(&step.name))
        });
        let sources = sources.collect::<Result<Vec<_>>>()?;
        let staged = Output::prepare(output, &run.recorder.id())?;
        sources.iter().try_for_each(|sources| sources.check_kept(run, output))?;
        let mut restarts = 0;
        let summary = loop {
            match self.run_steps(run, &sources, &staged.fresh_directory()?, output) {
                Err(error) if error.kind() == ErrorKind::Lost && restarts < MAX_RESTARTS => {
                    run.note(format!("{error}; computing it again"));
                    run.checkpoints.distrust();
                    sources.iter().for_each(Sources::forget_copies);
                    restarts += 1;
                }
                outcome => break outcome?,
            }
        };
        // A checkpoint may still be reading the staged files.
        run.finish_checkpoints();
        run.check()?;
        staged.commit().map(|()| summary)
    }

    fn run_steps(
        &self,
        run: &mut Run,
        sources: &[Sources],
        root: &Path,
        output: &Path,
    ) -> Result<Summary> {
        run.staging = Some((root.to_owned(), output.to_owned()));
        let (mut earlier, mut headlines, mut summaries) = (Vec::new(), Vec::new(), Map::new());
        for ((planned, entry, _), sources) in self.steps.iter().zip(sources) {
            run.recorder.record(Event::StepStarted { name: planned.name.clone() });
            run.engine.share_memory(0);
            let directory = root.join(&planned.name);
            std::fs::create_dir_all(&directory)?;
            let (inputs, locations) = match &planned.reads_step {
                Some(name) => self.result_of(name, root, output)?,
                None => (sources.inputs.clone(), planned.paths.clone()),
            };
            // The step runs on the staged files, but its record names their final place.
            let planned_in = |root: &Path| match &planned.reads_step {
                Some(name) => planned.inheriting(entry, &summaries[name], &root.join(name)),
                None => planned.clone(),
            };
            let (recorded, planned) = (planned_in(output), &planned_in(root));
            let sources = match &planned.reads_step {
                Some(_) => {
                    let checked = (entry.check)(&planned.params, &planned.input)?;
                    &Sources::find(run, planned, entry, &checked)?
                }
                None => sources,
            };
            let checked = &(entry.check)(&recorded.params, &recorded.input)?;
            let mut step = Step {
                run,
                inputs,
                events: sources.events.clone(),
                earlier: earlier.clone(),
                directory: directory.clone(),
            };
            let outcome = match planned.name.is_empty() || !checked.repeatable {
                true => (entry.run)(&planned.params, &planned.input, &mut step),
                false => run_cached(planned, entry, checked, sources, &mut step),
            };
            let found = outcome.map_err(|error| error.in_step(&planned.name))?;
            let mut summary = Summary::new(found.headline)
                .section("pipeline", entry.name)
                .section("params", &checked.params);
            summary.sections.extend(found.sections);
            step.write_json("summary.json", &summary.to_json())?;
            record_source(&step, &locations, entry, checked, sources, &output.join(&planned.name))?;
            if planned.name.is_empty() {
                return Ok(summary);
            }
            mark(&directory)?;
            headlines.push(format!("{}: {}", planned.name, summary.headline));
            summaries.insert(planned.name.clone(), summary.to_json());
            earlier.push((planned.name.clone(), directory));
        }
        let summary = Summary::new(headlines.join("\n"))
            .section("pipeline", "chain")
            .section("steps", summaries);
        let step =
            Step { run, inputs: Vec::new(), events: None, earlier, directory: root.to_owned() };
        step.write_json("summary.json", &summary.to_json()).map(|()| summary)
    }

    /// The files that an earlier step passes on, and where they will be once the run is over.
    fn result_of(
        &self,
        name: &str,
        root: &Path,
        output: &Path,
    ) -> Result<(Vec<InputFile>, Vec<String>)> {
        let prefix = self
            .steps
            .iter()
            .find(|(step, ..)| step.name == name)
            .map_or("", |(_, entry, _)| entry.result);
        let mut files = Vec::new();
        for (file, data) in read_directory(&root.join(name))?
            .into_iter()
            .filter(|(file, _)| file.starts_with(prefix))
        {
            files.push(InputFile::new(output.join(name).join(file).to_string_lossy(), data)?);
        }
        let locations = files.iter().map(|file| file.name().to_owned()).collect();
        Ok((files, locations))
    }
}

/// Runs a chain's step, unless this build has run it on the same data before.
fn run_cached(
    planned: &PlannedStep,
    entry: &PipelineEntry,
    checked: &Checked,
    sources: &Sources,
    step: &mut Step,
) -> Result<Summary> {
    let settings =
        (cluster::build_id(), entry.name, checked.params.to_string(), checked.input.to_string());
    let key = step.run.key("step/2", &(settings, &step.inputs, &step.events, &sources.others))?;
    let Step { run, inputs, events, earlier, directory } = step;
    let mut computed = false;
    let notes_before = run.recorder.inspect(|record| record.notes.len());
    let (headline, sections, files, notes) = run.checkpoint(key, |run| {
        let mut step = Step {
            run,
            inputs: inputs.clone(),
            events: events.clone(),
            earlier: earlier.clone(),
            directory: directory.clone(),
        };
        let summary = (entry.run)(&planned.params, &planned.input, &mut step)?;
        computed = true;
        let notes = step.run.recorder.inspect(|record| record.notes[notes_before..].to_vec());
        let (sections, files) = (summary.to_json().to_string(), read_directory(directory)?);
        Ok((summary.headline, sections, files, notes))
    })?;
    if !computed {
        files.iter().try_for_each(|(name, data)| step.write_file(name, data))?;
        // The files may have moved since, so the notes are marked as old.
        for note in notes {
            step.run.note(format!("{note} (when the cached step `{}` ran)", planned.name));
        }
    }
    Ok(Summary { headline, sections: serde_json::from_str(&sections).map_err(Error::fatal)? })
}

fn read_directory(directory: &Path) -> Result<Vec<(String, Dataset<u8>)>> {
    let open = |name: String| {
        let path = directory.join(&name);
        Ok((name, local_dataset(&path, &path.metadata()?)))
    };
    files_below(directory)?.into_iter().map(open).collect()
}
