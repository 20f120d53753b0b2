//! A command's standard error: counters, status lines and its log.

use std::collections::{BTreeSet, VecDeque};

use mr_mapreduce::Task;

/// Longer lines are cut, so that a flood takes no memory.
const LONGEST_LINE: usize = 1000;
/// How many of the last lines an error message shows.
const LINES_IN_ERROR: usize = 10;
/// Further counters are logged as ordinary lines.
const MOST_COUNTERS: usize = 1000;

/// Reads the stream as it comes, in pieces of any size.
#[derive(Default)]
pub struct Reporter {
    /// The line that has not ended yet.
    line: Vec<u8>,
    last_lines: VecDeque<String>,
    /// The names that the command has counted under.
    counters: BTreeSet<String>,
}

impl Reporter {
    /// Takes more of the stream. True if the command reported that it is at work.
    pub fn take(&mut self, bytes: &[u8], task: &mut Task) -> bool {
        let mut reported = false;
        for part in bytes.split_inclusive(|&byte| byte == b'\n') {
            let room = LONGEST_LINE.saturating_sub(self.line.len());
            self.line.extend(part.iter().take(room));
            if part.ends_with(b"\n") {
                reported |= self.end_line(task);
            }
        }
        reported
    }

    /// True if the line was a status or a counter.
    fn end_line(&mut self, task: &mut Task) -> bool {
        let line = String::from_utf8_lossy(self.line.trim_ascii_end()).into_owned();
        self.line.clear();
        if let Some(status) = line.strip_prefix("reporter:status:") {
            task.log(&format!("status: {status}"));
            return true;
        }
        if let Some((name, amount)) = parse_counter(&line)
            && (self.counters.len() < MOST_COUNTERS || self.counters.contains(&name))
        {
            task.count(&name, amount);
            self.counters.insert(name);
            return true;
        }
        if !line.is_empty() {
            task.log(&line);
            self.last_lines.push_back(line);
            if self.last_lines.len() > LINES_IN_ERROR {
                self.last_lines.pop_front();
            }
        }
        false
    }

    /// The end of the stream, to follow an error message.
    pub fn finish(mut self, task: &mut Task) -> String {
        self.end_line(task);
        let lines: String = self.last_lines.iter().map(|line| format!("\n  | {line}")).collect();
        if lines.is_empty() { lines } else { format!("; its stderr ends with:{lines}") }
    }
}

/// Reads `reporter:counter:GROUP,NAME,AMOUNT` as the counter `GROUP.NAME` and its amount.
fn parse_counter(line: &str) -> Option<(String, u64)> {
    let (name, amount) = line.strip_prefix("reporter:counter:")?.rsplit_once(',')?;
    let (group, name) = name.split_once(',')?;
    Some((format!("{}.{}", group.trim(), name.trim()), amount.trim().parse().ok()?))
}
