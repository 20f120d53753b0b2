//! Everything that changes users' files. Each call holds a lease and has synced when it returns.

use std::io::Read;

use bytes::Bytes;

use crate::checksum::append_chunks;
use crate::manifest::Block;
use crate::{DfsPath, Error, File, Result, Store};

impl Store {
    /// Stores `content` at `path`. Without `overwrite`, exactly one of several rivals succeeds.
    pub fn put(&self, path: &DfsPath, content: impl Read, overwrite: bool) -> Result<()> {
        let lease = self.lease_for_writing()?;
        self.check_place(path)?;
        let vacant = |old: Option<File>| match old {
            Some(_) if !overwrite => Err(Error::AlreadyExists(path.to_string())),
            _ => Ok(()),
        };
        vacant(self.current(path)?.1)?;
        let replication = self.config().replication;
        let blocks = self.write_blocks(path, content, replication)?;
        lease.check()?;
        self.update(path, |old| {
            vacant(old).map(|()| Some(File::new(path, replication, blocks.clone())))
        })
    }

    /// Adds `content` to the end of a file, creating it if need be. Rival appends all take effect.
    pub fn append(&self, path: &DfsPath, content: impl Read) -> Result<()> {
        let lease = self.lease_for_writing()?;
        self.check_place(path)?;
        let replication =
            self.current(path)?.1.map_or(self.config().replication, |f| f.replication);
        let added = self.write_blocks(path, content, replication)?;
        lease.check()?;
        self.update(path, |old| {
            let earlier = old.map(|file| file.blocks).unwrap_or_default();
            Ok(Some(File::new(path, replication, [earlier, added.clone()].concat())))
        })
    }

    /// Moves a file. A crash in between leaves it under both names.
    pub fn rename(&self, from: &DfsPath, to: &DfsPath) -> Result<()> {
        let _lease = self.lease_for_writing()?;
        self.check_place(to)?;
        let moved = self.stat(from)?;
        self.update(to, |old| match old {
            Some(_) => Err(Error::AlreadyExists(to.to_string())),
            None => Ok(Some(File { path: to.clone(), ..moved.clone() })),
        })?;
        self.update(from, |now| match now {
            Some(file) if file != moved => {
                Err(Error::io(from, "it changed during the move, and stays"))
            }
            _ => Ok(None),
        })
    }

    /// Removes a file, even one whose manifest is beyond repair. `gc` frees its blocks.
    pub fn remove(&self, path: &DfsPath) -> Result<()> {
        let _lease = self.lease_for_writing()?;
        let removal =
            |old: Option<File>| old.map(|_| None).ok_or(Error::NotFound(path.to_string()));
        match self.update(path, removal) {
            Err(Error::Damaged(_)) => {
                let generation = self.generations_below(path)?.get(path).copied().unwrap_or(0);
                self.commit(path, generation + 1, None)
            }
            outcome => outcome,
        }
    }

    /// Changes how many copies a file has. `gc` frees the surplus.
    pub fn set_replication(&self, path: &DfsPath, replication: usize) -> Result<()> {
        self.check_replication(replication)?;
        let lease = self.lease_for_writing()?;
        self.update(path, |old| {
            let file = old.ok_or(Error::NotFound(path.to_string()))?;
            for block in &file.blocks {
                self.restore_block(&file, block, replication)?;
            }
            lease.check()?;
            Ok(Some(File { replication, ..file }))
        })
    }

    /// A file may be neither a directory nor inside another file.
    fn check_place(&self, path: &DfsPath) -> Result<()> {
        if path.segments().is_empty() || self.list(path)?.iter().any(|file| file.path != *path) {
            return Err(Error::Invalid(format!("{path} is a directory")));
        }
        for ancestor in path.ancestors() {
            if self.current(&ancestor)?.1.is_some() {
                return Err(Error::Invalid(format!("{ancestor} is a file, not a directory")));
            }
        }
        Ok(())
    }

    fn write_blocks(
        &self,
        path: &DfsPath,
        mut content: impl Read,
        replication: usize,
    ) -> Result<Vec<Block>> {
        let (mut blocks, mut data) = (Vec::new(), Vec::new());
        loop {
            data.clear();
            let read = content.by_ref().take(self.config().block_size).read_to_end(&mut data);
            if read.map_err(|cause| Error::io(format!("reading the content of {path}"), cause))?
                == 0
            {
                return Ok(blocks);
            }
            let block = Block::of(&data);
            self.place_block(&block, &data, replication)?;
            blocks.push(block);
        }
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

    /// Writes to the best-ranked volumes that work.
    fn place_block(&self, block: &Block, data: &[u8], replication: usize) -> Result<()> {
        let name = block.name();
        let mut stored = Vec::new();
        append_chunks(&name, 0, data, &mut stored);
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
}
