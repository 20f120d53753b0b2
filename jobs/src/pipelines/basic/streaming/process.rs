//! Runs one shell command between a source and a sink of lines.
//!
//! One thread polls all three pipes, so no order of reading and writing by the command can block
//! it.

use std::io::{ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use mr_mapreduce::input::MAX_LINE_BYTES;
use mr_mapreduce::{Error, Result, Task};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::reporter::Reporter;
use super::workspace::SPAWNING;

pub const CHUNK: usize = 64 << 10;
const POLL: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

/// Appends more input, or nothing at the end.
pub type Source<'a> = &'a mut dyn FnMut(&mut Vec<u8>) -> Result<()>;
pub type Sink<'a> = &'a mut dyn FnMut(&[u8], &mut Task) -> Result<()>;

/// A command with all that it starts. The group's leader kills the group when its input ends,
/// which happens even if mr is killed.
struct Group {
    leader: Child,
    command: Child,
}

impl Group {
    fn spawn(mut command: Command) -> std::io::Result<Self> {
        let _no_scripts_open = SPAWNING.lock();
        let mut leader = Command::new("/bin/sh");
        leader
            .args(["-c", "read -r _; kill -9 0"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let mut leader = leader.process_group(0).spawn()?;
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .process_group(leader.id() as i32);
        let command = command.spawn().inspect_err(|_| drop(leader.wait()))?;
        Ok(Self { leader, command })
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        let _ = self.leader.wait();
        let _ = self.command.kill();
        let _ = self.command.wait();
    }
}

/// `who` names the command and its input in an error. It fails after `timeout` without a sign of
/// work.
pub fn run(
    command: Command,
    who: &str,
    timeout: Duration,
    source: Source,
    sink: Sink,
    task: &mut Task,
) -> Result<()> {
    let mut group = Group::spawn(command)
        .map_err(|cause| Error::failed(format!("{who} could not start: {cause}")))?;
    let mut reporter = Reporter::default();
    let fault = exchange(&mut group.command, timeout, source, sink, &mut reporter, task)?;
    let stderr = reporter.finish(task);
    fault.map_or(Ok(()), |fault| Err(Error::failed(format!("{who} {fault}{stderr}"))))
}

/// Reads what a pipe has ready, and closes it at its end.
fn read_ready<'a>(pipe: &mut Option<impl Read>, buffer: &'a mut [u8]) -> Result<&'a [u8]> {
    match pipe.as_mut().map_or(Ok(0), |pipe| pipe.read(buffer)) {
        Ok(0) => *pipe = None,
        Ok(len) => return Ok(&buffer[..len]),
        Err(cause) if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
        Err(cause) => return Err(cause.into()),
    }
    Ok(&[])
}

/// Returns what the command did wrong, if anything.
fn exchange(
    child: &mut Child,
    timeout: Duration,
    source: Source,
    sink: Sink,
    reporter: &mut Reporter,
    task: &mut Task,
) -> Result<Option<String>> {
    let (mut stdin, mut stdout, mut stderr) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take());
    for pipe in [
        stdin.as_ref().map(AsFd::as_fd),
        stdout.as_ref().map(AsFd::as_fd),
        stderr.as_ref().map(AsFd::as_fd),
    ]
    .into_iter()
    .flatten()
    {
        rustix::io::ioctl_fionbio(pipe, true).map_err(Error::failed)?;
    }
    let (mut input, mut sent, mut unfinished_line, mut buffer) =
        (Vec::new(), 0, Vec::new(), vec![0; CHUNK]);
    let (mut last_sign, mut status) = (Instant::now(), None);
    loop {
        task.check()?;
        let mut is_alive = false;
        if let Some(pipe) = &mut stdin {
            if sent == input.len() {
                input.clear();
                sent = 0;
                source(&mut input)?;
            }
            match pipe.write(&input[sent..]) {
                Ok(len @ 1..) => (sent, is_alive) = (sent + len, true),
                Err(cause)
                    if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                // The input has ended, or the command wants no more of it, as `head` does.
                _ => stdin = None,
            }
        }
        let output = read_ready(&mut stdout, &mut buffer)?;
        is_alive |= !output.is_empty();
        let (whole, rest) =
            output.split_at(memchr::memrchr(b'\n', output).map_or(0, |end| end + 1));
        if !whole.is_empty() || stdout.is_none() {
            unfinished_line.extend_from_slice(whole);
            unfinished_line
                .split_inclusive(|&byte| byte == b'\n')
                .try_for_each(|line| sink(without_line_end(line), task))?;
            unfinished_line.clear();
        }
        unfinished_line.extend_from_slice(rest);
        if unfinished_line.len() > MAX_LINE_BYTES {
            return Ok(Some(format!(
                "printed a line longer than the limit of {} MiB",
                MAX_LINE_BYTES >> 20
            )));
        }
        let errors = read_ready(&mut stderr, &mut buffer)?;
        is_alive |= reporter.take(errors, task);
        // One more round after the exit collects the last of its errors.
        match status.filter(|_| errors.is_empty()) {
            Some(0) if stdout.is_none() => return Ok(None),
            Some(code @ 1..) => return Ok(Some(format!("exited with status {code}"))),
            Some(signal @ ..0) => return Ok(Some(format!("was killed by signal {}", -signal))),
            _ if is_alive => last_sign = Instant::now(),
            _ if last_sign.elapsed() > timeout => {
                return Ok(Some(format!(
                    "timed out: it neither read, wrote nor reported for {} s",
                    timeout.as_secs_f64()
                )));
            }
            _ => {
                let reading = [stdout.as_ref().map(AsFd::as_fd), stderr.as_ref().map(AsFd::as_fd)]
                    .into_iter()
                    .flatten()
                    .map(|fd| (fd, PollFlags::IN));
                let pipes =
                    reading.chain(stdin.as_ref().map(|pipe| (pipe.as_fd(), PollFlags::OUT)));
                let mut pipes: Vec<_> =
                    pipes.map(|(fd, flags)| PollFd::from_borrowed_fd(fd, flags)).collect();
                let wait = if pipes.is_empty() {
                    Timespec { tv_sec: 0, tv_nsec: 1_000_000 }
                } else {
                    POLL
                };
                let _ = poll(&mut pipes, Some(&wait));
                status = child
                    .try_wait()?
                    .map(|status| status.code().unwrap_or(-status.signal().unwrap_or(1)));
            }
        }
    }
}

/// Hadoop takes CRLF for a line end too.
pub fn without_line_end(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}
