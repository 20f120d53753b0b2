//! The driver's side of the `workers` engine.
//!
//! It submits a stage, and polls until the stage ends. A master that restarts has forgotten the
//! stage, so the tasks that are still open are submitted as a new one.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::client::Client;
use super::identity::random_id;
use super::protocol::{AttemptEvent, AttemptProgress, QueuedTask, Reply, Request};
use super::remote_task::{TaskSerialiser, preferred_volumes};
use crate::executor::{Executor, Observer, StageEvent, StageWork};
use crate::gauge::Gauge;
use crate::history::Recorder;
use crate::process::Budget;
use crate::runner::TaskReport;
use crate::tracker::{Attempt, Verdict};
use crate::{Engine, Error, Result};

/// How long a master may stay away before its runs fail.
const PATIENCE: Duration = Duration::from_secs(60);
const NO_WORKERS: &str = "the master has no workers; tasks will wait until `mr worker` starts one";

pub struct WorkersExecutor {
    client: Client,
    serialiser: TaskSerialiser,
    slots: usize,
    budget: Option<Budget>,
}

/// One submission of a stage's open tasks. The master numbers them from 0, whereas `task` here is a
/// position in [`StageWork::tasks`].
struct Submission {
    stage: u64,
    /// The task for each of the master's numbers.
    tasks: Vec<usize>,
    /// The tasks that have no final verdict yet.
    open: BTreeSet<usize>,
    /// By task and attempt.
    running: BTreeMap<(usize, u32), Gauge>,
}

impl Submission {
    fn new(open: BTreeSet<usize>) -> Self {
        let tasks = open.iter().copied().collect();
        Self { stage: random_id(), tasks, open, running: BTreeMap::new() }
    }

    fn note_progress(&self, progress: AttemptProgress) {
        for (attempt, share) in progress {
            if let Some(gauge) = self.running.get(&(self.tasks[attempt.task], attempt.number)) {
                gauge.report(share);
            }
        }
    }

    fn start(&mut self, attempt: Attempt, worker: String, observer: Observer) {
        let task = self.tasks[attempt.task];
        let gauge = Gauge::default();
        self.running.insert((task, attempt.number), gauge.clone());
        observer(StageEvent::started(task, attempt.number, worker, gauge));
    }

    fn end(
        &mut self,
        attempt: Attempt,
        verdict: Verdict,
        report: Box<TaskReport>,
        observer: Observer,
    ) {
        let task = self.tasks[attempt.task];
        self.running.remove(&(task, attempt.number));
        observer(StageEvent::Ended { task, attempt: attempt.number, verdict, report });
        if verdict != Verdict::Final {
            return;
        }
        self.open.remove(&task);
        // The master says nothing more of the attempts that lost the race.
        for ((_, rival), _) in self.running.extract_if((task, 0)..(task + 1, 0), |_, _| true) {
            observer(StageEvent::ended_by(Error::cancelled(), task, rival, Verdict::Ignored));
        }
    }

    /// Ends the attempts that were running when the master forgot them.
    fn abandon(&mut self, observer: Observer) {
        for (task, attempt) in std::mem::take(&mut self.running).into_keys() {
            let cause = Error::failed("the master restarted");
            observer(StageEvent::ended_by(cause, task, attempt, Verdict::Retry));
        }
    }
}

impl WorkersExecutor {
    pub fn connect(engine: &Engine, recorder: &Recorder) -> Result<Self> {
        let (client, status) = Client::connect(engine, "this driver")?;
        let slots = status.workers.iter().map(|worker| worker.slots).sum();
        if slots == 0 {
            recorder.note(NO_WORKERS);
        }
        let serialiser = TaskSerialiser::new(&engine.process, &recorder.id())?;
        let budgets = status.workers.iter().map(|worker| Budget::new(worker.memory, worker.slots));
        Ok(Self { client, serialiser, slots, budget: budgets.reduce(Budget::least) })
    }

    /// `specs` has the serialised form of each of the stage's tasks.
    fn submit(&self, submission: &Submission, work: &StageWork, specs: &[Vec<u8>]) -> Result<()> {
        let queued = |&task: &usize| QueuedTask {
            volumes: preferred_volumes(&work.tasks[task]),
            spec: specs[task].clone(),
        };
        let request = Request::Submit {
            stage: submission.stage,
            run: self.serialiser.run().to_owned(),
            title: work.title.to_owned(),
            tasks: submission.tasks.iter().map(queued).collect(),
        };
        self.client.call_patiently(&request, PATIENCE, work.cancel).map(drop)
    }

    /// Passes on a stage's events until it ends. False if the master forgot the stage before that.
    fn follow(
        &mut self,
        submission: &mut Submission,
        work: &StageWork,
        observer: Observer,
    ) -> Result<bool> {
        let mut seen = 0;
        loop {
            work.cancel.check()?;
            let request = Request::Poll { stage: submission.stage, seen };
            let reply = self.client.call_patiently(&request, PATIENCE, work.cancel)?;
            let Reply::Progress { events, running, finished, slots, budget } = reply else {
                submission.abandon(observer);
                return Ok(false);
            };
            if self.slots > 0 && slots == 0 {
                observer(StageEvent::Note(NO_WORKERS.to_owned()));
            }
            self.slots = slots;
            self.budget = budget;
            submission.note_progress(running);
            seen += events.len();
            for event in events {
                match event {
                    AttemptEvent::Started { attempt, worker } => {
                        submission.start(attempt, worker, observer);
                    }
                    AttemptEvent::Ended { attempt, verdict, report } => {
                        let report = match report {
                            Some(report) => self.serialiser.read_report(&report)?,
                            None => Box::new(Error::failed("its worker was lost").into()),
                        };
                        submission.end(attempt, verdict, report, observer);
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

    fn least_budget(&self) -> Option<Budget> {
        self.budget
    }

    fn run_stage(&mut self, work: &StageWork, observer: Observer) -> Result<()> {
        let specs = self.serialiser.serialise(work.tasks)?;
        let mut submission = Submission::new((0..specs.len()).collect());
        loop {
            self.submit(&submission, work, &specs)?;
            let finished = self.follow(&mut submission, work, observer);
            // A master that misses this drops the stage when the polls stop.
            let _ = self.client.call(&Request::Withdraw { stage: submission.stage });
            if finished? {
                return Ok(());
            }
            observer(StageEvent::Note(
                "the master restarted; the unfinished tasks were queued again".to_owned(),
            ));
            submission = Submission::new(submission.open);
        }
    }
}
