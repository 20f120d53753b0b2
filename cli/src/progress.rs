//! Follows a run on standard error, and passes requests to stop on to it.
//!
//! Notes and slow jobs get lines that stay. Below them a terminal has one line of progress, which
//! is redrawn; a log file gets such a line every few seconds instead.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, RecvTimeoutError};
use mr_mapreduce::Cancel;
use mr_mapreduce::history::{JobRecord, Recorder, RunRecord, StageKind, StageRecord};
use mr_ui::format::{duration, rough_duration};

use crate::terminal::say;

const REFRESH: Duration = Duration::from_millis(80);
/// How often a log file, unlike a terminal, gets a line.
const LOG_EVERY: Duration = Duration::from_secs(3);
/// How long tasks get to notice a cancellation before the process ends without them.
const GRACE: Duration = Duration::from_secs(3);
/// A terminal keeps the line of a job that took at least this long, in seconds.
const WORTH_A_LINE: f64 = 0.1;
const BAR_WIDTH: usize = 10;
const ERASE_LINE: &str = "\r\x1b[K";

/// Returns when `done` is closed.
pub fn follow(recorder: &Recorder, interrupted: &Cancel, done: &Receiver<()>) {
    let started = Instant::now();
    let mut screen = Screen::new();
    let mut cancelled_at = None;
    loop {
        let is_over = done.recv_timeout(REFRESH) != Err(RecvTimeoutError::Timeout);
        recorder.poll();
        if interrupted.is_raised() {
            recorder.cancel().raise();
        }

        // Printing may block, so it waits until the record is unlocked.
        let lines = recorder.inspect(|run| screen.take_new_lines(run));
        screen.show_lines(&lines);
        if is_over {
            return;
        }
        let progress = recorder.inspect(|run| progress_line(run, started.elapsed()));
        screen.show_progress(&progress);

        if let Err(error) = recorder.cancel().check() {
            let since = cancelled_at.get_or_insert_with(Instant::now);
            if since.elapsed() > GRACE {
                recorder.finish(Err(&error));
                say(format_args!("\nerror: {error}"));
                std::process::exit(1);
            }
        }
    }
}

/// Standard error, and what it has been shown of the run.
struct Screen {
    is_terminal: bool,
    notes_shown: usize,
    jobs_shown: usize,
    last_logged: Instant,
}

impl Screen {
    fn new() -> Self {
        Self {
            is_terminal: std::io::stderr().is_terminal(),
            notes_shown: 0,
            jobs_shown: 0,
            last_logged: Instant::now(),
        }
    }

    /// The lines that stay, for what has happened since the last call.
    fn take_new_lines(&mut self, run: &RunRecord) -> Vec<String> {
        let mut lines = run.notes[self.notes_shown..].to_vec();
        self.notes_shown = run.notes.len();

        let ended = run.jobs.len() - usize::from(running_job(run).is_some());
        for job in run.jobs[..ended].iter().skip(self.jobs_shown) {
            if self.is_terminal && job.seconds() >= WORTH_A_LINE {
                lines.push(format!("{:<28} {}", title(job), duration(job.seconds())));
            }
        }
        self.jobs_shown = ended;
        lines
    }

    fn show_lines(&self, lines: &[String]) {
        if self.is_terminal {
            let _ = write!(std::io::stderr(), "{ERASE_LINE}");
        }
        lines.iter().for_each(say);
    }

    fn show_progress(&mut self, line: &str) {
        if self.is_terminal {
            let _ = write!(std::io::stderr(), "{line}");
        } else if self.last_logged.elapsed() > LOG_EVERY {
            say(line);
            self.last_logged = Instant::now();
        }
    }
}

fn title(job: &JobRecord) -> String {
    if job.step.is_empty() { job.name.clone() } else { format!("{}: {}", job.step, job.name) }
}

fn running_job(run: &RunRecord) -> Option<&JobRecord> {
    run.jobs.last().filter(|job| !job.finished)
}

/// The shuffle is passed over, since it has no tasks of its own.
fn running_stage(job: &JobRecord) -> Option<&StageRecord> {
    job.stages.iter().find(|stage| stage.kind != StageKind::Shuffle && stage.done < stage.tasks)
}

fn progress_line(run: &RunRecord, elapsed: Duration) -> String {
    if let Some(job) = running_job(run)
        && let Some(stage) = running_stage(job)
    {
        return stage_line(job, stage);
    }
    format!("working between jobs, {} into the run", duration(elapsed.as_secs_f64()))
}

/// Short enough for a terminal of 80 columns, where a wrapped line could not be redrawn.
fn stage_line(job: &JobRecord, stage: &StageRecord) -> String {
    let share = stage.share_done();
    let bar = "#".repeat((BAR_WIDTH as f64 * share) as usize);
    let percent = (100.0 * share) as u32;
    let mut line = format!(
        "{:<22.22} {:<6} [{bar:<BAR_WIDTH$}] {percent:>2}%, {}/{} tasks",
        title(job),
        stage.kind,
        stage.done,
        stage.tasks,
    );
    if let Some(seconds) = stage.seconds_left {
        line += &format!(", {} left", rough_duration(seconds));
    }
    line
}
