//! Runs one shell command between a source and a sink of lines.
//!
//! One thread polls all three pipes, so no order of reading and writing by the command can block
//! it.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use mr_mapreduce::input::MAX_LINE_BYTES;
use mr_mapreduce::{Error, Result, Task};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::reporter::Reporter;
use super::workspace::SPAWNING;
use crate::pipelines::basic::lines::without_line_end;

/// About how much goes through a pipe at once.
pub const CHUNK_BYTES: usize = 64 << 10;
/// The longest wait for a pipe, after which an exit or a cancellation is noticed.
const PIPE_WAIT: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
/// The wait once all pipes are closed, when the exit is about to follow.
const EXIT_WAIT: Timespec = Timespec { tv_sec: 0, tv_nsec: 1_000_000 };

/// Appends more of a command's input, or nothing at the end.
pub type Source<'a> = &'a mut dyn FnMut(&mut Vec<u8>) -> Result<()>;
/// Takes a line that a command printed, without its end.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8], &mut Task) -> Result<()>;

/// Runs `command` to its end. It fails after `timeout` without a sign of work. `who` names the
/// command and its input in an error.
pub fn run(
    command: Command,
    who: &str,
    timeout: Duration,
    source: Source,
    sink: Sink,
    task: &mut Task,
) -> Result<()> {
    let mut group = ProcessGroup::spawn(command)
        .map_err(|cause| Error::failed(format!("{who} could not start: {cause}")))?;
    let mut reporter = Reporter::default();
    let fault = exchange(&mut group.command, timeout, source, sink, &mut reporter, task)?;
    let stderr = reporter.finish(task);
    match fault {
        Some(fault) => Err(Error::failed(format!("{who} {fault}{stderr}"))),
        None => Ok(()),
    }
}

/// A command with all that it starts. The group's leader kills the group when its input ends,
/// which happens even if mr is killed.
struct ProcessGroup {
    leader: Child,
    command: Child,
}

impl ProcessGroup {
    fn spawn(mut command: Command) -> io::Result<Self> {
        let _no_scripts_open = SPAWNING.lock();
        let mut leader = Command::new("/bin/sh")
            .args(["-c", "read -r _; kill -9 0"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .process_group(leader.id() as i32);
        match command.spawn() {
            Ok(command) => Ok(Self { leader, command }),
            Err(cause) => {
                let _ = leader.wait();
                Err(cause)
            }
        }
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        // Waiting for the leader closes its input.
        let _ = self.leader.wait();
        let _ = self.command.kill();
        let _ = self.command.wait();
    }
}

/// Moves bytes to and from `child` until it ends. Returns what it did wrong, if anything.
fn exchange(
    child: &mut Child,
    timeout: Duration,
    source: Source,
    sink: Sink,
    reporter: &mut Reporter,
    task: &mut Task,
) -> Result<Option<String>> {
    let mut pipes = Pipes::take_from(child)?;
    let mut last_sign_of_work = Instant::now();
    let mut exit_status = None;
    loop {
        task.check()?;
        let has_read = pipes.send_input(source)?;
        let has_printed = pipes.receive_output(sink, task)?;
        if pipes.unfinished_line.len() > MAX_LINE_BYTES {
            let limit = MAX_LINE_BYTES >> 20;
            return Ok(Some(format!("printed a line longer than the limit of {limit} MiB")));
        }
        let errors = read_ready(&mut pipes.stderr, &mut pipes.buffer)?;
        let has_reported = reporter.take(errors, task);

        // The exit counts only in a later round, which collects the last of its errors.
        if let Some(status) = exit_status
            && errors.is_empty()
        {
            let fault = describe_failure(status);
            if fault.is_some() || pipes.stdout.is_none() {
                return Ok(fault);
            }
        }

        if has_read || has_printed || has_reported {
            last_sign_of_work = Instant::now();
        } else if last_sign_of_work.elapsed() > timeout {
            let seconds = timeout.as_secs_f64();
            return Ok(Some(format!(
                "timed out: it neither read, wrote nor reported for {seconds} s"
            )));
        } else {
            pipes.wait();
            exit_status = child.try_wait()?;
        }
    }
}

fn describe_failure(status: ExitStatus) -> Option<String> {
    match status.code() {
        Some(0) => None,
        Some(code) => Some(format!("exited with status {code}")),
        None => Some(format!("was killed by signal {}", status.signal().unwrap_or(1))),
    }
}

/// A command's pipes, none of which blocks. Each is `None` once it is closed.
struct Pipes {
    stdin: Option<ChildStdin>,
    stdout: Option<ChildStdout>,
    stderr: Option<ChildStderr>,
    /// The latest chunk of the source, of which the command has taken `sent` bytes.
    input: Vec<u8>,
    sent: usize,
    /// What the command has printed since its last line end.
    unfinished_line: Vec<u8>,
    buffer: Vec<u8>,
}

impl Pipes {
    fn take_from(child: &mut Child) -> Result<Self> {
        let pipes = Self {
            stdin: child.stdin.take(),
            stdout: child.stdout.take(),
            stderr: child.stderr.take(),
            input: Vec::new(),
            sent: 0,
            unfinished_line: Vec::new(),
            buffer: vec![0; CHUNK_BYTES],
        };
        for (pipe, _) in pipes.open() {
            rustix::io::ioctl_fionbio(pipe, true).map_err(Error::failed)?;
        }
        Ok(pipes)
    }

    /// The pipes that are still open, each with the event that makes it ready.
    fn open(&self) -> impl Iterator<Item = (BorrowedFd<'_>, PollFlags)> {
        let stdin = self.stdin.iter().map(|pipe| (pipe.as_fd(), PollFlags::OUT));
        let stdout = self.stdout.iter().map(|pipe| (pipe.as_fd(), PollFlags::IN));
        let stderr = self.stderr.iter().map(|pipe| (pipe.as_fd(), PollFlags::IN));
        stdin.chain(stdout).chain(stderr)
    }

    /// Sleeps until a pipe is ready, but not for long.
    fn wait(&self) {
        let mut open: Vec<_> =
            self.open().map(|(pipe, event)| PollFd::from_borrowed_fd(pipe, event)).collect();
        let longest = if open.is_empty() { EXIT_WAIT } else { PIPE_WAIT };
        let _ = poll(&mut open, Some(&longest));
    }

    /// Writes as much as the command takes now. True if it took any.
    fn send_input(&mut self, source: Source) -> Result<bool> {
        let Some(stdin) = &mut self.stdin else { return Ok(false) };
        if self.sent == self.input.len() {
            self.input.clear();
            self.sent = 0;
            source(&mut self.input)?;
        }
        match stdin.write(&self.input[self.sent..]) {
            Ok(len @ 1..) => {
                self.sent += len;
                return Ok(true);
            }
            Err(cause) if is_transient(&cause) => {}
            // The input has ended, or the command wants no more of it, as `head` does.
            _ => self.stdin = None,
        }
        Ok(false)
    }

    /// Gives `sink` the lines that the command has finished. True if it has printed anything.
    fn receive_output(&mut self, sink: Sink, task: &mut Task) -> Result<bool> {
        let output = read_ready(&mut self.stdout, &mut self.buffer)?;
        let finished_len = memchr::memrchr(b'\n', output).map_or(0, |end| end + 1);
        let (finished, rest) = output.split_at(finished_len);
        // The very last line needs no line end.
        if !finished.is_empty() || self.stdout.is_none() {
            self.unfinished_line.extend_from_slice(finished);
            for line in self.unfinished_line.split_inclusive(|&byte| byte == b'\n') {
                sink(without_line_end(line), task)?;
            }
            self.unfinished_line.clear();
        }
        self.unfinished_line.extend_from_slice(rest);
        Ok(!output.is_empty())
    }
}

/// Reads what a pipe has ready, and closes it at its end.
fn read_ready<'a>(pipe: &mut Option<impl Read>, buffer: &'a mut [u8]) -> Result<&'a [u8]> {
    let Some(open) = pipe else { return Ok(&[]) };
    match open.read(buffer) {
        Ok(0) => *pipe = None,
        Ok(len) => return Ok(&buffer[..len]),
        Err(cause) if is_transient(&cause) => {}
        Err(cause) => return Err(cause.into()),
    }
    Ok(&[])
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
