//! Follows a run on standard error, and passes requests to stop on to it.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, RecvTimeoutError};
use mr_mapreduce::Cancel;
use mr_mapreduce::history::{JobRecord, Recorder, RunRecord, StageKind};

use crate::terminal::{duration, say};

const REFRESH: Duration = Duration::from_millis(80);
/// How often a log file, unlike a terminal, gets a line.
const LOG_EVERY: Duration = Duration::from_secs(10);
/// How long tasks get to notice a cancellation before the process ends without them.
const GRACE: Duration = Duration::from_secs(3);
/// A terminal keeps the line of a job that took at least this long, in seconds.
const WORTH_A_LINE: f64 = 0.1;
const BAR_WIDTH: usize = 20;

/// Returns when `done` is closed.
pub fn follow(recorder: &Recorder, interrupted: &Cancel, done: &Receiver<()>) {
    let is_terminal = std::io::stderr().is_terminal();
    let (mut notes_shown, mut jobs_shown, mut last_logged, mut cancelled_at) =
        (0, 0, Instant::now(), None);
    loop {
        let is_over = done.recv_timeout(REFRESH) != Err(RecvTimeoutError::Timeout);
        recorder.poll();
        if interrupted.is_raised() {
            recorder.cancel().raise();
        }
        let (lines, current) = recorder.inspect(|run| {
            let mut lines = run.notes[notes_shown..].to_vec();
            let settled = run
                .jobs
                .len()
                .saturating_sub(usize::from(run.jobs.last().is_some_and(|job| !job.finished)));
            let slow = run.jobs[jobs_shown.min(settled)..settled]
                .iter()
                .filter(|job| is_terminal && job.seconds() >= WORTH_A_LINE);
            lines.extend(slow.map(|job| format!("{:<28} {}", title(job), duration(job.seconds()))));
            (notes_shown, jobs_shown) = (run.notes.len(), settled);
            (lines, progress_line(run).filter(|_| !is_over))
        });
        if is_terminal {
            let _ = write!(std::io::stderr(), "\r\x1b[K");
        }
        lines.into_iter().for_each(say);
        match current {
            Some(line) if is_terminal => drop(write!(std::io::stderr(), "{line}")),
            Some(line) if last_logged.elapsed() > LOG_EVERY => {
                say(line);
                last_logged = Instant::now();
            }
            _ if is_over => return,
            _ => {}
        }
        if let Err(error) = recorder.cancel().check()
            && cancelled_at.get_or_insert_with(Instant::now).elapsed() > GRACE
        {
            recorder.finish(Err(&error));
            say(format_args!("\nerror: {error}"));
            std::process::exit(1);
        }
    }
}

fn title(job: &JobRecord) -> String {
    if job.step.is_empty() { job.name.clone() } else { format!("{}: {}", job.step, job.name) }
}

/// Short enough for a terminal of 80 columns, where a wrapped line could not be redrawn.
fn progress_line(run: &RunRecord) -> Option<String> {
    let job = run.jobs.last().filter(|job| !job.finished)?;
    let stage = job
        .stages
        .iter()
        .find(|stage| stage.kind != StageKind::Shuffle && stage.done < stage.tasks)?;
    let bar = "#".repeat(BAR_WIDTH * stage.done / stage.tasks);
    Some(format!(
        "{:<28.28} {:<6} [{bar:<BAR_WIDTH$}] {}/{} tasks",
        title(job),
        stage.kind,
        stage.done,
        stage.tasks
    ))
}
