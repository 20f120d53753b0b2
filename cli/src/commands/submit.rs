//! `mr submit`, which runs a job file once or, with `--watch`, whenever its batches change.

use std::path::{Path, PathBuf};

use mr_config::{JobFile, Setting, Site};
use mr_mapreduce::history::{Recorder, RunRecord};
use mr_mapreduce::pipeline::Plan;
use mr_mapreduce::{Cancel, Engine, ErrorKind, Registry, Result, Run, Summary};
use mr_sources::watch::Watcher;
use mr_ui::format::duration;

use super::site::{open_engine, resource_settings};
use crate::args::Submit;
use crate::interrupt::on_interrupt;
use crate::progress;
use crate::terminal::{print, print_json, report, say};

pub fn submit(args: &Submit, config: Option<&Path>, registry: Registry) -> Result<()> {
    let submission = Submission::new(args, config, registry)?;
    if args.watch {
        return submission.watch();
    }
    let events = if args.events.is_empty() { None } else { Some(args.events.clone()) };
    submission.run(events)
}

/// A job file and the site at which it is to run.
struct Submission<'a> {
    args: &'a Submit,
    site: Site,
    engine: Engine,
    job: JobFile,
    output: PathBuf,
    interrupted: Cancel,
}

impl<'a> Submission<'a> {
    fn new(args: &'a Submit, config: Option<&Path>, registry: Registry) -> Result<Self> {
        let settings: Vec<Setting> =
            args.settings.iter().map(|text| Setting::parse(text)).collect::<Result<_>>()?;
        let (mut for_site, for_job): (Vec<_>, Vec<_>) =
            settings.into_iter().partition(Setting::is_for_site);
        for_site.extend(resource_settings("--threads", args.threads, args.memory));

        let site = Site::load(config, &for_site)?;
        let job = JobFile::load(&args.job, &args.inputs, &for_job, &registry)?;
        let engine = open_engine(&site, registry)?;
        let output = match &args.output {
            Some(output) => output.clone(),
            None => Path::new("out").join(args.job.file_stem().unwrap_or_default()),
        };
        Ok(Self { args, site, engine, job, output, interrupted: on_interrupt() })
    }

    /// Runs the job for each new list of batches. A bad batch is reported and left out; any other
    /// failure ends the watch.
    fn watch(&self) -> Result<()> {
        let order = self.job.events_order(self.engine.registry())?;
        let mut watcher = Watcher::new(&self.args.events)?.in_order(order);
        let mut has_told_order = false;
        while let Some(batches) = watcher.wait(&self.interrupted) {
            if let Some(note) = watcher.order_note().filter(|_| !has_told_order) {
                say(note);
                has_told_order = true;
            }
            let Err(error) = self.run(Some(batches)) else {
                watcher.accept();
                say(format_args!("watching {} (Ctrl-C to stop)", self.args.events.join(", ")));
                continue;
            };
            if error.kind() == ErrorKind::Cancelled && self.interrupted.is_raised() {
                break;
            }
            let Some(batch) = watcher.refuse(&error) else { return Err(error) };
            report(&error);
            say(format_args!("{batch} is left out until it changes"));
        }
        Ok(())
    }

    fn run(&self, events: Option<Vec<String>>) -> Result<()> {
        let plan = self.job.plan(events, self.engine.registry())?;
        let header = plan.header(&self.engine, &self.args.job, &self.output);
        let recorder = self.site.history().begin(header)?;
        let outcome = self.execute(&plan, &recorder);
        recorder.finish(outcome.as_ref());

        if self.args.json {
            recorder.inspect(print_json)?;
        } else if outcome.is_ok() {
            recorder.inspect(|run| self.print_headline(run))?;
        }
        outcome.map(drop)
    }

    /// Executes `plan` while another thread shows its progress.
    fn execute(&self, plan: &Plan, recorder: &Recorder) -> Result<Summary> {
        let interrupted = &self.interrupted;
        std::thread::scope(|scope| {
            // However this closure ends, dropping `_running` closes the channel.
            let (_running, done) = crossbeam::channel::bounded(0);
            scope.spawn(move || progress::follow(recorder, interrupted, &done));

            let use_cache = !self.args.no_cache;
            let mut run = Run::start(&self.engine, recorder.clone(), use_cache)
                .map_err(|error| self.site.locate(error))?;
            plan.execute(&mut run, &self.output).map_err(|error| self.job.locate(error))
        })
    }

    fn print_headline(&self, run: &RunRecord) -> Result<()> {
        print(format_args!(
            "{}\nresults in {} (run {}, {})",
            run.headline,
            self.output.display(),
            run.header.id,
            duration(run.seconds)
        ))
    }
}
