//! Splits of text. A line belongs to the piece in which it starts.
//!
//! ```text
//! files    | a.txt                                 | b.txt | c.txt | d.txt.gz          |
//! pieces   | lines…\n      | lines…\n     | lines… | whole | whole | whole             |
//! splits   | 0             | 1            | 2                      | 3                 |
//! ```

use std::io::Read;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::file::InputFile;
use super::lines::{Lines, line_start};
use crate::gauge::Gauge;
use crate::{Dataset, Error, Result, Run, Task};

/// What opening a file costs, as bytes of reading.
const FILE_OVERHEAD: u64 = 4 << 10;
/// Small blocks make tasks small, but not more numerous than this.
const MOST_SMALL_SPLITS: u64 = 1000;

/// Whole lines of one file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Piece {
    file: usize,
    offset: u64,
    /// Holds just this piece's bytes, so that tasks are placed and sized by them.
    content: InputFile,
    /// The file up to this piece, which is read only to number a line in an error.
    before: Dataset<u8>,
    /// Of the task that reads it.
    #[serde(skip)]
    gauge: Gauge,
}

/// What one map task reads: part of a large file, or several small ones.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct TextSplit {
    pieces: Vec<Piece>,
}

impl Task {
    /// The same piece, whose reading shows as the task's progress.
    pub fn follow(&self, piece: &Piece) -> Piece {
        piece.followed_by(&self.gauge)
    }
}

impl TextSplit {
    /// Its pieces, in the order of the input.
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// Visits each line, without its LF, and counts it as the task's input. If `visit` gives a
    /// cause, the run fails with that as bad input, naming the file and the line.
    #[inline]
    pub fn for_each_line(
        &self,
        task: &mut Task,
        mut visit: impl FnMut(&[u8]) -> Result<(), String>,
    ) -> Result<()> {
        for piece in &self.pieces {
            let mut lines = task.follow(piece).lines()?;
            let mut number = 0;
            while let Some(line) = lines.next_line()? {
                number += 1;
                if let Err(cause) = visit(line) {
                    let line = piece.lines_before()? + number;
                    return Err(Error::at_line(piece.name(), line, cause));
                }
                task.check()?;
            }
            task.count_input(number);
        }
        Ok(())
    }
}

impl Piece {
    /// All of the file that is number `file` of an input.
    pub fn whole(file: usize, input: &InputFile) -> Self {
        Self {
            file,
            offset: 0,
            content: input.clone(),
            before: Dataset::default(),
            gauge: Gauge::default(),
        }
    }

    /// A range of that file, which must not be compressed.
    pub fn range(file: usize, input: &InputFile, range: Range<u64>) -> Self {
        Self {
            offset: range.start,
            before: input.data().slice(0..range.start as usize).rarely_read(),
            content: input.slice(range),
            ..Self::whole(file, input)
        }
    }

    /// The position of its file in the input.
    pub fn file(&self) -> usize {
        self.file
    }

    /// The name of its file.
    pub fn name(&self) -> &str {
        self.content.name()
    }

    /// The byte of the file at which it starts.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Its bytes, as a file of their own.
    pub fn content(&self) -> &InputFile {
        &self.content
    }

    /// Its stored size.
    pub fn bytes(&self) -> u64 {
        self.content.data().bytes()
    }

    pub(crate) fn followed_by(&self, gauge: &Gauge) -> Self {
        Self { gauge: gauge.clone(), ..self.clone() }
    }

    fn lines_before(&self) -> Result<u64> {
        let mut reader = self.before.reader();
        let mut lines = 0;
        while let Some(bytes) = reader.next_batch()? {
            lines += memchr::memchr_iter(b'\n', bytes).count() as u64;
        }
        Ok(lines)
    }

    /// Streams its bytes, decompressed.
    pub fn open(&self) -> Result<Box<dyn Read + Send>> {
        self.content.decompress(self.content.data().byte_reader().followed_by(&self.gauge))
    }

    /// Streams its lines.
    pub fn lines(&self) -> Result<Lines> {
        Ok(Lines::new(self.open()?, self.name(), self.offset))
    }
}

impl Run {
    /// Cuts files at line ends, into splits of a good size. A compressed file stays whole.
    pub fn text_splits(&self, files: &[InputFile]) -> Result<Vec<TextSplit>> {
        let size = self.split_size(files);
        let mut pieces = Vec::new();
        for (number, file) in files.iter().enumerate() {
            pieces.extend(file.cut_at_lines(number, size)?);
        }
        Ok(TextSplit::group(pieces, size))
    }

    /// A good number of bytes for each map task that reads `files`: at most a block.
    pub fn split_size(&self, files: &[InputFile]) -> u64 {
        let total: u64 = files.iter().map(|file| file.data().bytes()).sum();
        let block_size = self.process.store.config().block_size.max(total / MOST_SMALL_SPLITS);
        total.div_ceil(self.tasks_for(total) as u64).clamp(1, block_size)
    }
}

impl InputFile {
    /// Pieces of about `size` bytes of the file that is number `file` of an input.
    pub fn cut_at_lines(&self, file: usize, size: u64) -> Result<Vec<Piece>> {
        let len = self.data().bytes();
        if self.is_compressed() || len <= size {
            return Ok(vec![Piece::whole(file, self)]);
        }
        let mut pieces = Vec::new();
        let mut start = 0;
        while start < len {
            let end = line_start(self.data(), start + size)?.unwrap_or(len);
            pieces.push(Piece::range(file, self, start..end));
            start = end;
        }
        Ok(pieces)
    }
}

impl TextSplit {
    /// Puts neighbouring pieces together until they make about `size` bytes.
    pub fn group(pieces: Vec<Piece>, size: u64) -> Vec<Self> {
        let mut splits = Vec::<Self>::new();
        let mut filled = 0;
        for piece in pieces {
            // A piece joins the last split if its middle still lies within the size.
            let weight = piece.bytes().max(FILE_OVERHEAD.min(size / 8));
            match splits.last_mut() {
                Some(split) if filled + weight / 2 < size => {
                    filled += weight;
                    split.pieces.push(piece);
                }
                _ => {
                    filled = weight;
                    splits.push(Self { pieces: vec![piece] });
                }
            }
        }
        splits
    }
}
