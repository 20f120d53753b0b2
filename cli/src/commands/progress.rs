//! Follows a run on standard error, and passes requests to stop on to it.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, RecvTimeoutError};
use mr_mapreduce::Cancel;
use mr_mapreduce::history::{JobRecord, Recorder, RunRecord, StageKind};
use mr_ui::{duration, rough_duration};

use crate::terminal::say;

const REFRESH: Duration = Duration::from_millis(80);
/// How often a log file, unlike a terminal, gets a line.
const LOG_EVERY: Duration = Duration::from_secs(3);
/// How long tasks get to notice a cancellation before the process ends without them.
const GRACE: Duration = Duration::from_secs(3);
/// A terminal keeps the line of a job that took at least this long, in seconds.
const WORTH_A_LINE: f64 = 0.1;
const BAR_WIDTH: usize = 10;

/// Returns when `done` is closed.
pub fn follow(recorder: &Recorder, interrupted: &Cancel, done: &Receiver<()>) {
    let is_terminal = std::io::stderr().is_terminal();
    let started = Instant::now();
    let (mut notes_shown, mut jobs_shown) = (0, 0);
    let mut last_logged = started;
    let mut cancelled_at = None;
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
            (lines, (!is_over).then(|| progress_line(run, started.elapsed())))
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
fn progress_line(run: &RunRecord, elapsed: Duration) -> String {
    let running = run.jobs.last().filter(|job| !job.finished).and_then(|job| {
        let mut stages = job.stages.iter().filter(|stage| stage.kind != StageKind::Shuffle);
        Some((job, stages.find(|stage| stage.done < stage.tasks)?))
    });
    let Some((job, stage)) = running else {
        return format!("working between jobs, {} into the run", duration(elapsed.as_secs_f64()));
    };
    let share = stage.share_done();
    let bar = "#".repeat((BAR_WIDTH as f64 * share) as usize);
    let left = stage.seconds_left.map(|seconds| format!(", {} left", rough_duration(seconds)));
    format!(
        "{:<22.22} {:<6} [{bar:<BAR_WIDTH$}] {:>2}%, {}/{} tasks{}",
        title(job),
        stage.kind,
        (100.0 * share) as u32,
        stage.done,
        stage.tasks,
        left.unwrap_or_default()
    )
}
