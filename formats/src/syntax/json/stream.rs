//! A file of JSON records: one on each line, one after another, or all in one array.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::records::Records;
use crate::error::{Result, Unreadable};
use crate::reader::{Plan, Probe};
use crate::rows::{Rows, Sink};
use crate::source::{Charset, File, Piece};

const SAMPLED_RECORDS: usize = 50;
/// One damaged line at the top must not make the whole file look like something else.
const TRIED_LINES: usize = 3;

/// What it takes to cut any piece of a file into records.
#[derive(Clone, Serialize, Deserialize)]
pub struct Stream {
    charset: Charset,
    /// Each record is a line. Otherwise records span lines, or make up one array.
    by_line: bool,
}

impl Stream {
    /// Also gives the first few records that are valid.
    pub fn sample(probe: &Probe) -> Result<(Self, Vec<Value>)> {
        let stream = Self { charset: probe.charset.clone(), by_line: has_records_as_lines(probe)? };
        let mut records = stream.open(probe.file)?;
        let mut sample = Vec::new();
        for _ in 0..SAMPLED_RECORDS {
            let Some(Ok(text)) = records.next()? else { break };
            if let Ok(record) = serde_json::from_slice(text) {
                sample.push(record);
            }
        }
        Ok((stream, sample))
    }

    /// A plan for `reader`, which cuts the file if its records are lines.
    pub fn plan<R>(&self, reader: R, description: String) -> Plan<R> {
        let plan = Plan::new(reader, description);
        if self.by_line { plan.split_at_lines(&self.charset) } else { plan }
    }

    /// Gives `take` the text of each record of a piece, and settles its outcome.
    pub fn for_each_record<S: Sink>(
        &self,
        piece: &Piece,
        rows: &mut Rows<S>,
        mut take: impl FnMut(&[u8], &mut Rows<S>) -> Result<(), Unreadable>,
    ) -> Result<()> {
        let mut records = self.open(&piece.content)?;
        while !rows.report.stopped
            && let Some(record) = records.next()?
        {
            let outcome = match record {
                Ok(text) => take(text, rows),
                // Nobody knows where the next record starts, so this one cannot be skipped.
                Err(cause) => Err(Unreadable::Ambiguous(cause)),
            };
            rows.report.lines = records.lines_before_record;
            rows.settle(outcome);
            rows.check()?;
        }
        rows.report.lines = records.lines;
        Ok(())
    }

    fn open(&self, file: &File) -> Result<Records> {
        Ok(Records::new(self.charset.open(file)?, self.by_line))
    }
}

fn has_records_as_lines(probe: &Probe) -> Result<bool> {
    let mut lines = Records::new(probe.charset.open(probe.file)?, true);
    for position in 0..TRIED_LINES {
        let Some(Ok(line)) = lines.next()? else { break };
        if is_record(line) {
            return Ok(true);
        }
        let opens_larger_value = matches!(line.trim_ascii(), [b'[', ..] | [b'{']);
        if position == 0 && opens_larger_value {
            break;
        }
    }
    Ok(false)
}

/// Whether `text` is an object, or an array of plain values.
fn is_record(text: &[u8]) -> bool {
    match serde_json::from_slice(text) {
        Ok(Value::Object(_)) => true,
        Ok(Value::Array(items)) => items.iter().all(|item| !item.is_object() && !item.is_array()),
        _ => false,
    }
}
