//! The copies of one block: writing them, reading an intact one, and replacing those that are bad.

use std::ops::Range;

use bytes::Bytes;

use crate::checksum::{Chunks, read_checked};
use crate::manifest::Block;
use crate::{Error, File, Result, Store, Volume};

impl Store {
    /// Appends `part` of a block of `file` to `out`, from the first volume that has it intact.
    pub(crate) fn read_block(
        &self,
        file: &File,
        block: &Block,
        part: Range<u64>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let name = block.name();
        let mut failure = Error::Damaged(format!("{} (no intact copy of {name})", file.path));
        for volume in self.ranked(&name) {
            match read_checked(volume, &name, block.len, part.clone(), out) {
                Ok(()) => return Ok(()),
                Err(Error::NotFound(_) | Error::Damaged(_)) => {}
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// Writes to the best-ranked volumes that work.
    pub(crate) fn place_block(&self, block: &Block, data: &[u8], replication: usize) -> Result<()> {
        let name = block.name();
        let mut stored = Vec::new();
        Chunks::of(&name).append(0, data, &mut stored);
        let stored = Bytes::from(stored);
        let mut failure = self.check_replication(replication);
        let mut copies = 0;
        for volume in self.ranked(&name) {
            match volume.write_synced(&name, stored.clone()) {
                Ok(()) => copies += 1,
                Err(error) => failure = Err(error),
            }
            if copies == replication {
                return Ok(());
            }
        }
        failure
    }

    /// Brings a block to `replication` intact copies, from one that is left.
    pub(crate) fn restore_block(
        &self,
        file: &File,
        block: &Block,
        replication: usize,
    ) -> Result<()> {
        let mut data = Vec::new();
        self.read_block(file, block, 0..block.len, &mut data)?;
        if Block::of(&data) != *block {
            return Err(Error::Damaged(file.path.to_string()));
        }
        self.place_block(block, &data, replication)
    }
}

/// Whether a volume's copy of a block passes its checksums and has the right digest.
pub(crate) fn holds_intact(volume: &Volume, block: &Block) -> bool {
    let mut data = Vec::new();
    read_checked(volume, &block.name(), block.len, 0..block.len, &mut data).is_ok()
        && Block::of(&data) == *block
}
