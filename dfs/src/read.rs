//! Reading files, from whichever replica is intact.

use std::io::Write;
use std::ops::Range;

use crate::manifest::Block;
use crate::{Error, File, Result, Store};

/// How much of a file a copy holds in memory.
const COPY_WINDOW: u64 = 8 << 20;

impl Store {
    /// Reads a range of a file, or as much of it as the file has.
    pub fn read_range(&self, file: &File, range: Range<u64>) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        for (block, part) in blocks_in(file, range) {
            self.read_block(file, block, part, &mut out)?;
        }
        Ok(out)
    }

    /// Writes a whole file to `out`.
    pub fn copy_to(&self, file: &File, mut out: impl Write) -> Result<()> {
        let mut window = Vec::new();
        for block in &file.blocks {
            for start in (0..block.len).step_by(COPY_WINDOW as usize) {
                let end = block.len.min(start + COPY_WINDOW);
                window.clear();
                self.read_block(file, block, start..end, &mut window)?;
                out.write_all(&window).map_err(|cause| Error::io(&file.path, cause))?;
            }
        }
        Ok(())
    }

    /// The numbers of the volumes that should hold the start of `range`.
    pub fn locate(&self, file: &File, range: Range<u64>) -> Vec<usize> {
        let Some((first, _)) = blocks_in(file, range).next() else { return Vec::new() };
        self.ranking(&first.name()).into_iter().take(file.replication).collect()
    }
}

/// The blocks that `range` touches, each with its share of the range.
fn blocks_in(file: &File, range: Range<u64>) -> impl Iterator<Item = (&Block, Range<u64>)> {
    let mut offset = 0;
    file.blocks.iter().filter_map(move |block| {
        let start = offset;
        offset += block.len;
        let part =
            range.start.saturating_sub(start)..range.end.saturating_sub(start).min(block.len);
        (!part.is_empty()).then_some((block, part))
    })
}
