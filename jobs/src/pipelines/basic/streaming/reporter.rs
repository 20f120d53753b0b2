//! A command's standard error: counters, status lines and its log.

use std::collections::{BTreeSet, VecDeque};

use mr_mapreduce::Task;

/// Longer lines are cut, so that a flood takes no memory.
const LONGEST_LINE: usize = 1000;
const LINES_IN_ERROR: usize = 10;
const MOST_COUNTERS: usize = 1000;

#[derive(Default)]
pub struct Reporter {
    line: Vec<u8>,
    last_lines: VecDeque<String>,
    counters: BTreeSet<String>,
}

impl Reporter {
    /// Takes more of the stream. True if the command reported that it is at work.
    pub fn take(&mut self, bytes: &[u8], task: &mut Task) -> bool {
        let mut reported = false;
        for part in bytes.split_inclusive(|&byte| byte == b'\n') {
            self.line.extend(part.iter().take(LONGEST_LINE.saturating_sub(self.line.len())));
            if part.ends_with(b"\n") {
                reported |= self.end_line(task);
            }
        }
        reported
    }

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
            self.last_lines.drain(..self.last_lines.len().saturating_sub(LINES_IN_ERROR));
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

/// Reads `reporter:counter:GROUP,NAME,AMOUNT`.
fn parse_counter(line: &str) -> Option<(String, u64)> {
    let (name, amount) = line.strip_prefix("reporter:counter:")?.rsplit_once(',')?;
    let (group, name) = name.split_once(',')?;
    Some((format!("{}.{}", group.trim(), name.trim()), amount.trim().parse().ok()?))
}
