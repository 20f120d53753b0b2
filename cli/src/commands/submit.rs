//! `mr submit`.

use std::path::{Path, PathBuf};

use mr_mapreduce::{Cancel, Engine, Registry, Result, Run};
use mr_ui::duration;

use super::{interrupt, progress, watch};
use crate::args::Submit;
use crate::document::Setting;
use crate::job_file::JobFile;
use crate::site::Site;
use crate::terminal::{print, print_json};

/// A checked job, ready to run once or, when watching, many times.
pub struct Submission<'a> {
    args: &'a Submit,
    site: Site,
    engine: Engine,
    job: JobFile,
    output: PathBuf,
    pub interrupted: Cancel,
}

pub fn submit(args: &Submit, config: Option<&Path>, registry: Registry) -> Result<()> {
    let settings =
        args.settings.iter().map(|text| Setting::parse(text)).collect::<Result<Vec<_>>>()?;
    let (mut for_site, for_job): (Vec<_>, Vec<_>) = settings.into_iter().partition(Site::owns);
    for_site.extend(Site::resources("--threads", args.threads, args.memory));
    let site = Site::load(config, &for_site)?;
    let job = JobFile::load(&args.job, &args.inputs, &for_job, &registry)?;
    let output = args
        .output
        .clone()
        .unwrap_or_else(|| Path::new("out").join(args.job.file_stem().unwrap_or_default()));
    let submission = Submission {
        args,
        engine: site.open_engine(registry)?,
        site,
        job,
        output,
        interrupted: interrupt::on_interrupt(),
    };
    match args.watch {
        true => watch::watch(&submission, &args.events),
        false => submission.run(Some(args.events.clone()).filter(|events| !events.is_empty())),
    }
}

impl Submission<'_> {
    pub fn run(&self, events: Option<Vec<String>>) -> Result<()> {
        let plan = self.job.plan(events, self.engine.registry())?;
        let recorder =
            self.site.history.begin(plan.header(&self.engine, &self.args.job, &self.output))?;
        let outcome = std::thread::scope(|scope| {
            let (_running, done) = crossbeam::channel::bounded(0);
            let (follower, interrupted) = (recorder.clone(), &self.interrupted);
            scope.spawn(move || progress::follow(&follower, interrupted, &done));
            let mut run = Run::start(&self.engine, recorder.clone(), !self.args.no_cache)
                .map_err(|error| self.site.locate(error))?;
            plan.execute(&mut run, &self.output).map_err(|error| self.job.locate(error))
        });
        recorder.finish(outcome.as_ref());
        recorder.inspect(|record| match &outcome {
            _ if self.args.json => print_json(record),
            Ok(_) => print(format_args!(
                "{}\nresults in {} (run {}, {})",
                record.headline,
                self.output.display(),
                record.header.id,
                duration(record.seconds)
            )),
            Err(_) => Ok(()),
        })?;
        outcome.map(drop)
    }
}
