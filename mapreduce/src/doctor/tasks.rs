//! The checks of the engine: that it starts, and that its tasks share the driver's store and time.

use std::collections::BTreeMap;
use std::time::{Duration, Instant, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::{Ailment, Report, ailment, check_clock};
use crate::cluster::{self, process_name};
use crate::history::Recorder;
use crate::job::{MapJob, Writer};
use crate::summary::counted;
use crate::{Cancel, Dataset, Engine, EngineKind, Error, ErrorKind, Result, Run, Task};

/// Too many to travel inside a message, so they go through the store.
const MESSAGE_BYTES: usize = 4 << 10;
const MOST_TASKS: usize = 64;
/// So that no one slot takes all the tasks.
const TASK_TIME: Duration = Duration::from_millis(300);
const LONGEST_WAIT: Duration = Duration::from_secs(180);
const POLL: Duration = Duration::from_millis(50);

/// Gives its message back, with where and when it ran.
#[derive(Serialize, Deserialize)]
pub struct Echo {
    message: Dataset<u8>,
}

impl MapJob for Echo {
    const NAME: &str = "echo";
    type Split = ();
    /// A process, its time in seconds, and the message.
    type Output = Dataset<(String, f64, Vec<u8>)>;

    fn map(&self, (): (), _: &mut Task, out: &mut Writer<(String, f64, Vec<u8>)>) -> Result<()> {
        std::thread::sleep(TASK_TIME);
        out.write(&(process_name(), now(), self.message.to_vec()?));
        Ok(())
    }

    /// It must not run in the driver.
    fn work(&self, _: u64) -> u64 {
        u64::MAX
    }
}

fn now() -> f64 {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}

pub fn examine(engine: &Engine, stop: &Cancel, report: &mut Report) -> Result<()> {
    let recorder = Recorder::in_memory();
    let cancel = recorder.cancel();
    std::thread::scope(|scope| {
        // A cluster without room keeps a run waiting, which is no answer here.
        scope.spawn(|| {
            let started = Instant::now();
            while !cancel.is_raised() && !stop.is_raised() && started.elapsed() < LONGEST_WAIT {
                std::thread::sleep(POLL);
            }
            cancel.raise();
        });
        let outcome = examine_run(engine, recorder, stop, report);
        cancel.raise();
        outcome
    })
}

fn examine_run(
    engine: &Engine,
    recorder: Recorder,
    stop: &Cancel,
    report: &mut Report,
) -> Result<()> {
    let kind = engine.config().kind;
    let subject = format!("the {kind} engine");
    let started = start(engine, recorder);
    stop.check()?;
    let mut run = match started {
        Ok(run) => run,
        Err(ailment) => return report.add(subject, Err(ailment)).map(drop),
    };
    let slots = counted(run.slots(), "slot");
    report.add(subject, Ok(format!("{slots}, and {} for a process", run.memory())))?;

    let echoes = echo(&mut run);
    stop.check()?;
    let leads = match echoes {
        Ok(leads) => leads,
        Err(cause) => return report.add("tasks", Err(of_tasks(kind, &cause))).map(drop),
    };
    let hosts = Vec::from_iter(leads.keys().map(String::as_str)).join(", ");
    report.add("tasks", Ok(format!("they ran on {hosts}, and saw the driver's data")))?;
    if kind != EngineKind::Local {
        for (host, lead) in leads {
            report.add(format!("{host}, clock"), check_clock(lead))?;
        }
    }
    Ok(())
}

fn start(engine: &Engine, recorder: Recorder) -> Result<Run, Ailment> {
    let kind = engine.config().kind;
    let remedy = match kind {
        EngineKind::Local => "Set `engine.scratch` to a directory that this user may write to.",
        EngineKind::Workers => {
            "Start `mr master` where `engine.master` says, from this build of mr, and give this \
             machine its token. `engine.scratch` must be a directory that this user may write to."
        }
        EngineKind::Spark => {
            "Check `engine.master` and [engine.spark]. YARN also needs HADOOP_CONF_DIR, and \
             containers as large as `spark.executor.memory` with `engine.memory` for each slot."
        }
    };
    let run = Run::start(engine, recorder, false).map_err(|cause| failure(&cause, remedy))?;
    if kind == EngineKind::Workers
        && cluster::status(engine).is_ok_and(|status| status.workers.is_empty())
    {
        let remedy = "Start `mr worker` with this site configuration.";
        return Err(ailment("the master has no workers", remedy));
    }
    Ok(run)
}

/// Runs a task in each slot. Gives each host, and the least by which its clock is ahead.
fn echo(run: &mut Run) -> Result<BTreeMap<String, f64>> {
    let message = mr_dfs::random_hex(MESSAGE_BYTES / 2).into_bytes();
    let tasks = vec![(); run.slots().min(MOST_TASKS)];
    let began = now();
    let echoes = run.map(&Echo { message: message.clone().into() }, tasks)?;
    let ended = now();
    let mut leads = BTreeMap::new();
    for (process, time, echoed) in echoes.to_vec()? {
        if echoed != message {
            return Err(Error::fatal(format!("{process} read other data than the driver wrote")));
        }
        let host = process.rsplit_once(':').map_or(&*process, |(host, _)| host);
        leads.insert(host.to_owned(), (time - ended).max(0.0) - (began - time).max(0.0));
    }
    Ok(leads)
}

fn of_tasks(kind: EngineKind, cause: &Error) -> Ailment {
    let remedy = match (cause.kind(), kind) {
        (ErrorKind::Lost, _) => {
            "Tasks do not see the driver's store. Set `store.volumes` everywhere to the same shared \
             mount, bucket or HDFS directory."
        }
        (_, EngineKind::Spark) => {
            "Executors need room in their queue, the Python that PYSPARK_PYTHON names, a system \
             that can run this mr, and a way to the store."
        }
        _ => "Each worker needs a free slot, a scratch directory, and the right to use the store.",
    };
    failure(cause, remedy)
}

fn failure(cause: &Error, remedy: &str) -> Ailment {
    if cause.kind() == ErrorKind::Cancelled {
        return ailment(format_args!("no answer in {} seconds", LONGEST_WAIT.as_secs()), remedy);
    }
    ailment(cause, remedy)
}
