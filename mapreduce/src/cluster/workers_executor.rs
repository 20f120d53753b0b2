//! The driver's side of the `workers` engine.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::client::Client;
use super::protocol::{News, QueuedTask, Reply, Request};
use super::remote_task::{Dispatcher, preferred_volumes};
use crate::executor::{Executor, Observer, StageEvent, StageWork};
use crate::gauge::Gauge;
use crate::history::{Event, Recorder};
use crate::tracker::Verdict;
use crate::{Engine, Error, Result};

/// How long a master may stay away before its runs fail.
const PATIENCE: Duration = Duration::from_secs(60);
const NO_WORKERS: &str = "the master has no workers; tasks will wait until `mr worker` starts one";

pub struct WorkersExecutor {
    client: Client,
    dispatcher: Dispatcher,
    slots: usize,
}

impl WorkersExecutor {
    pub fn connect(engine: &Engine, run: &str, recorder: &Recorder) -> Result<Self> {
        let (client, status) = Client::connect(engine, "this driver")?;
        let slots = status.workers.iter().map(|worker| worker.slots).sum();
        if slots == 0 {
            recorder.record(Event::Note { text: NO_WORKERS.to_owned() });
        }
        Ok(Self { client, dispatcher: Dispatcher::new(engine, run)?, slots })
    }

    /// Passes on a stage's news. False if the master forgot the stage, with `open` left to do.
    fn follow(
        &mut self,
        stage: u64,
        work: &StageWork,
        open: &mut BTreeSet<usize>,
        observer: Observer,
    ) -> Result<bool> {
        let submitted = Vec::from_iter(open.iter().copied());
        let mut seen = 0;
        let mut running = BTreeMap::<(usize, u32), Gauge>::new();
        loop {
            work.cancel.check()?;
            let reply = self.client.call_patiently(
                &Request::Poll { stage, seen },
                PATIENCE,
                work.cancel,
            )?;
            let Reply::Progress { news, running: shares, finished, slots } = reply else {
                for (task, attempt) in running.into_keys() {
                    let report = Box::new(Error::failed("the master restarted").into());
                    observer(StageEvent::Ended { task, attempt, verdict: Verdict::Retry, report });
                }
                return Ok(false);
            };
            if std::mem::replace(&mut self.slots, slots) > 0 && slots == 0 {
                observer(StageEvent::Note(NO_WORKERS.to_owned()));
            }
            for (attempt, share) in shares {
                if let Some(gauge) = running.get(&(submitted[attempt.task], attempt.number)) {
                    gauge.report(share);
                }
            }
            seen += news.len();
            for item in news {
                match item {
                    News::Started { attempt, worker } => {
                        let gauge = Gauge::default();
                        running.insert((submitted[attempt.task], attempt.number), gauge.clone());
                        observer(StageEvent::Started {
                            task: submitted[attempt.task],
                            attempt: attempt.number,
                            worker,
                            seconds_ago: 0.0,
                            gauge,
                        });
                    }
                    News::Ended { attempt, verdict, report } => {
                        let task = submitted[attempt.task];
                        running.remove(&(task, attempt.number));
                        let lost = || Ok(Box::new(Error::failed("its worker was lost").into()));
                        let report =
                            report.map_or_else(lost, |report| self.dispatcher.receive(&report))?;
                        observer(StageEvent::Ended {
                            task,
                            attempt: attempt.number,
                            verdict,
                            report,
                        });
                        if verdict == Verdict::Final {
                            open.remove(&task);
                            for ((_, attempt), _) in
                                running.extract_if((task, 0)..(task + 1, 0), |_, _| true)
                            {
                                observer(StageEvent::Ended {
                                    task,
                                    attempt,
                                    verdict: Verdict::Ignored,
                                    report: Box::new(Error::cancelled().into()),
                                });
                            }
                        }
                    }
                }
            }
            if finished {
                return Ok(true);
            }
        }
    }
}

impl Executor for WorkersExecutor {
    fn slots(&self) -> usize {
        self.slots
    }

    fn run_stage(&mut self, work: &StageWork, observer: Observer) -> Result<()> {
        let specs = self.dispatcher.send(work.tasks)?;
        let mut open: BTreeSet<usize> = (0..specs.len()).collect();
        loop {
            let stage = super::random_id();
            let tasks = open
                .iter()
                .map(|&task| QueuedTask {
                    volumes: preferred_volumes(&work.tasks[task]),
                    spec: specs[task].clone(),
                })
                .collect();
            let submit = Request::Submit {
                stage,
                run: self.dispatcher.run().to_owned(),
                title: work.title.to_owned(),
                tasks,
            };
            self.client.call_patiently(&submit, PATIENCE, work.cancel)?;
            let finished = self.follow(stage, work, &mut open, observer);
            // A master that misses this drops the stage when the polls stop.
            let _ = self.client.call(&Request::Withdraw { stage });
            if finished? {
                return Ok(());
            }
            observer(StageEvent::Note(
                "the master restarted; the unfinished tasks were queued again".to_owned(),
            ));
        }
    }
}
