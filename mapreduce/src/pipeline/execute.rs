//! Runs a plan's steps in order, and starts over if data between their jobs is lost.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use super::cached_step::{read_directory, run_cached};
use super::plan::Plan;
use super::planned_step::CheckedStep;
use super::source_file::record_source;
use super::sources::Sources;
use super::step::Step;
use crate::history::Event;
use crate::input::InputFile;
use crate::location::canonical;
use crate::output::{OutputDirectory, Staging, mark};
use crate::summary::SUMMARY_FILE;
use crate::{Error, ErrorKind, Result, Run, Summary};

/// How often a run starts over because data between its jobs was lost.
const MAX_RESTARTS: usize = 2;

impl Plan {
    /// Runs the steps, and puts their results in `output` if all succeed. That is a directory of this
    /// machine, or a `dfs://`, `s3://` or `hdfs://` URL.
    pub fn execute(&self, run: &mut Run, output: &Path) -> Result<Summary> {
        self.reading_results(run)?.execute_steps(run, output)
    }

    fn execute_steps(&self, run: &mut Run, output: &Path) -> Result<Summary> {
        run.replaced = canonical(output);
        let mut sources = Vec::new();
        for step in &self.steps {
            let found = Sources::find(run, step, output);
            sources.push(found.map_err(|error| error.in_step(step.name()))?);
        }
        let directory = OutputDirectory::prepare(output, &run.process, &run.recorder)?;
        for of_step in &sources {
            of_step.check_kept(run, output)?;
        }
        let mut restarts = 0;
        let summary = loop {
            let staging =
                Staging { staged: directory.fresh_directory()?, output: output.to_owned() };
            match Execution::new(self, run, staging).run_steps(&sources) {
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
        run.checkpoints.wait_for_writer();
        run.check()?;
        directory.commit()?;
        run.forget_progress();
        for pin in std::mem::take(&mut run.pins) {
            if run.checkpoints.writes()
                && run.keeps_results
                && let Err(error) = pin.settle(&run.process.store)
            {
                run.note(format!("the state was not pinned in the cache: {error}"));
            }
        }
        run.checkpoints.finish();
        Ok(summary)
    }
}

/// One pass through a plan.
struct Execution<'a> {
    plan: &'a Plan,
    run: &'a mut Run,
    staging: Staging,
    /// The steps of a chain that have finished, each with its staged directory.
    earlier: Vec<(String, PathBuf)>,
    /// Their summaries, by name.
    summaries: Map<String, Value>,
}

impl<'a> Execution<'a> {
    fn new(plan: &'a Plan, run: &'a mut Run, staging: Staging) -> Self {
        run.staging = Some(staging.clone());
        Self { plan, run, staging, earlier: Vec::new(), summaries: Map::new() }
    }

    /// `sources` has the files of each step.
    fn run_steps(mut self, sources: &[Sources]) -> Result<Summary> {
        let mut headlines = Vec::new();
        for (step, sources) in self.plan.steps.iter().zip(sources) {
            let name = step.name();
            let directory = self.staging.staged.join(name);
            self.run.recorder.record(Event::StepStarted { name: name.to_owned() });
            // The tables that the step before claimed memory for are gone.
            self.run.release_claims();
            std::fs::create_dir_all(&directory)?;
            let summary = match &step.planned.reads_step {
                Some(earlier) => self.run_on_result(step, earlier)?,
                None => self.run_step(step, sources)?,
            };
            if name.is_empty() {
                return Ok(summary);
            }
            mark(&directory)?;
            headlines.push(format!("{name}: {}", summary.headline));
            self.summaries.insert(name.to_owned(), summary.to_json());
            self.earlier.push((name.to_owned(), directory));
        }
        let summary = Summary::new(headlines.join("\n"))
            .section("pipeline", "chain")
            .section("steps", self.summaries);
        let chain = Step {
            run: self.run,
            inputs: Vec::new(),
            events: None,
            earlier: self.earlier,
            directory: self.staging.staged,
            replaced: self.staging.output,
        };
        chain.write_json(SUMMARY_FILE, &summary.to_json())?;
        Ok(summary)
    }

    /// Runs a step on the result of the step called `earlier`, with the settings that it passes on.
    fn run_on_result(&mut self, step: &CheckedStep, earlier: &str) -> Result<Summary> {
        let inputs = self.result_of(earlier)?;
        let reading_from = |root: &Path| {
            let summary = &self.summaries[earlier];
            let planned = step.planned.with_passed_on(&step.entry, summary, &root.join(earlier));
            CheckedStep::new(planned, &step.entry)
        };
        let mut step = reading_from(&self.staging.staged)?;
        let mut sources = Sources::find(self.run, &step, &self.staging.output)?;
        sources.locations = inputs.iter().map(|file| file.name().to_owned()).collect();
        sources.inputs = inputs;
        // The step runs on the staged files, but its record names their final place.
        step.settings = reading_from(&self.staging.output)?.settings;
        self.run_step(&step, &sources)
    }

    /// Runs a step's pipeline, and writes the files that every result has.
    fn run_step(&mut self, checked: &CheckedStep, sources: &Sources) -> Result<Summary> {
        let name = checked.name();
        let mut step = Step {
            run: self.run,
            inputs: sources.inputs.clone(),
            events: sources.events.clone(),
            earlier: self.earlier.clone(),
            directory: self.staging.staged.join(name),
            replaced: self.staging.output.join(name),
        };
        let is_in_chain = !name.is_empty();
        // A step with events has its state, beside which whole results would only pile up.
        let is_cached = is_in_chain && checked.settings.repeatable && sources.events.is_none();
        let outcome = if is_cached {
            run_cached(checked, sources, &mut step)
        } else {
            checked.run(&mut step)
        };
        let found = outcome.map_err(|error| error.in_step(name))?;
        let mut summary = Summary::new(found.headline)
            .section("pipeline", checked.entry.name)
            .section("params", &checked.settings.params);
        summary.sections.extend(found.sections);
        step.write_json(SUMMARY_FILE, &summary.to_json())?;
        record_source(&mut step, checked, sources)?;
        Ok(summary)
    }

    /// The main files of an earlier step's result, named by where they will be after the run.
    fn result_of(&self, name: &str) -> Result<Vec<InputFile>> {
        let writer = self.plan.steps.iter().find(|step| step.name() == name);
        let prefix = writer.map_or("", |step| step.entry.result);
        let mut files = Vec::new();
        for (file, data) in read_directory(&self.staging.staged.join(name))? {
            if file.starts_with(prefix) {
                let final_path = self.staging.output.join(name).join(file);
                files.push(InputFile::new(final_path.to_string_lossy(), data)?);
            }
        }
        if files.is_empty() && self.summaries[name]["params"]["results"] == "changes" {
            return Err(Error::bad_setting(
                &format!("{name}.params.results"),
                format!("a later step reads the step `{name}`, so that must write all its results"),
            ));
        }
        Ok(files)
    }
}
