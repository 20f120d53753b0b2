//! `mr submit`, which runs a job file once or, with `--watch`, whenever its batches change.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use mr_config::{JobFile, Setting, Site};
use mr_mapreduce::history::{Recorder, RunRecord};
use mr_mapreduce::pipeline::Plan;
use mr_mapreduce::{Cancel, Engine, Error, ErrorKind, Registry, Result, Run, Summary};
use mr_sources::kafka::{Topic, is_topic};
use mr_sources::watch::Watcher;
use mr_ui::format::duration;

use super::site::{open_engine, resource_settings};
use crate::args::Submit;
use crate::interrupt::on_interrupt;
use crate::progress;
use crate::terminal::{print, print_json, report, say};

pub fn submit(args: &Submit, config: Option<&Path>, registry: Registry) -> Result<()> {
    let submission = Submission::new(args, config, registry)?;
    let events = if args.events.is_empty() { None } else { Some(args.events.clone()) };
    let plan = submission.plan(events)?;
    let urls: BTreeSet<&str> = plan.event_locations().filter(|url| is_topic(url)).collect();
    let topics = urls.into_iter().map(|url| Topic::new(url, args.watch));
    let mut topics = topics.collect::<Result<Vec<_>>>()?;
    if args.watch {
        return submission.watch(&mut topics);
    }
    submission.run(&plan, &mut |run| catch_up(&mut topics, run))
}

/// Gives a run the batches that it does not find for itself.
type Supply<'a> = &'a mut dyn FnMut(&mut Run) -> Result<()>;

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

    fn plan(&self, events: Option<Vec<String>>) -> Result<Plan> {
        self.job.plan(events, self.engine.registry())
    }

    /// Runs the job for each new list of batches, and for new messages. A bad file is reported and
    /// left out; any other failure ends the watch.
    fn watch(&self, topics: &mut [Topic]) -> Result<()> {
        let events = &self.args.events;
        let (paths, urls) = events.split_at(events.iter().take_while(|at| !is_topic(at)).count());
        if let Some(path) = urls.iter().find(|location| !is_topic(location)) {
            return Err(Error::bad_input(format!("{path}: with --watch, name topics after files")));
        }
        let urls_of_all = topics.iter().map(|topic| topic.url().to_owned());
        let watched = Vec::from_iter(paths.iter().cloned().chain(urls_of_all)).join(", ");
        if watched.is_empty() {
            return Err(Error::bad_input("--watch needs --events, with a directory or a topic"));
        }

        let order = self.job.events_order(self.engine.registry())?;
        let mut watcher = Watcher::new(paths)?.in_order(order);
        let mut has_told_order = false;
        while let Some(mut batches) =
            watcher.wait_or(&self.interrupted, |pause| has_news(topics, pause))
        {
            batches.extend_from_slice(urls);
            if let Some(note) = watcher.order_note().filter(|_| !has_told_order) {
                say(note);
                has_told_order = true;
            }
            let supply = &mut |run: &mut Run| {
                watcher.supply(run);
                catch_up(topics, run)
            };
            let Err(error) = self.run(&self.plan(Some(batches))?, supply) else {
                watcher.accept();
                say(format_args!("watching {watched} (Ctrl-C to stop)"));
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

    fn run(&self, plan: &Plan, supply: Supply) -> Result<()> {
        let header = plan.header(&self.engine, &self.args.job, &self.output);
        let recorder = self.site.history().begin(header)?;
        let outcome = self.execute(plan, supply, &recorder);
        recorder.finish(outcome.as_ref());

        if self.args.json {
            recorder.inspect(print_json)?;
        } else if outcome.is_ok() {
            recorder.inspect(|run| self.print_headline(run))?;
        }
        outcome.map(drop)
    }

    /// Executes `plan` while another thread shows its progress.
    fn execute(&self, plan: &Plan, supply: Supply, recorder: &Recorder) -> Result<Summary> {
        let interrupted = &self.interrupted;
        std::thread::scope(|scope| {
            // However this closure ends, dropping `_running` closes the channel.
            let (_running, done) = crossbeam::channel::bounded(0);
            scope.spawn(move || progress::follow(recorder, interrupted, &done));

            let use_cache = !self.args.no_cache;
            let mut run = Run::start(&self.engine, recorder.clone(), use_cache)
                .map_err(|error| self.site.locate(error))?;
            supply(&mut run)?;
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

fn catch_up(topics: &mut [Topic], run: &mut Run) -> Result<()> {
    for topic in topics {
        let batches = topic.catch_up(run)?;
        run.supply_batches(topic.url(), batches);
    }
    Ok(())
}

/// Whether any of the `topics` has news within about `pause`.
fn has_news(topics: &mut [Topic], pause: Duration) -> bool {
    if topics.is_empty() {
        std::thread::sleep(pause);
    }
    let share = pause / topics.len().max(1) as u32;
    topics.iter_mut().any(|topic| topic.has_news(share))
}
