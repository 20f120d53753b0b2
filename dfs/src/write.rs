//! Everything that changes users' files. Each call holds a lease and has synced when it returns.
//!
//! Blocks are written first and the manifest last, so a crash leaves only blocks that nothing refers
//! to. The lease keeps `gc` from taking such blocks for garbage while their writer is alive.

use std::io::Read;

use crate::manifest::Block;
use crate::{DfsPath, Error, File, Result, Store};

impl Store {
    /// Stores `content` at `path`. Without `overwrite`, exactly one of several rivals succeeds.
    pub fn put(&self, path: &DfsPath, content: impl Read, overwrite: bool) -> Result<()> {
        let lease = self.lease_for_writing()?;
        self.check_place(path)?;
        let check_vacant = |old: Option<File>| match old {
            Some(_) if !overwrite => Err(Error::AlreadyExists(path.to_string())),
            _ => Ok(()),
        };
        // Once to fail before the upload, and once more in the commit, where it counts.
        check_vacant(self.current_file(path)?)?;
        let replication = self.config().replication;
        let blocks = self.write_blocks(path, content, self.config().block_size, replication)?;
        lease.check()?;
        self.update(path, |old| {
            check_vacant(old)?;
            Ok(Some(File::new(path, replication, blocks.clone())))
        })
    }

    /// Adds `content` to the end of a file, creating it if need be. Rival appends all take effect.
    pub fn append(&self, path: &DfsPath, content: impl Read) -> Result<()> {
        let lease = self.lease_for_writing()?;
        self.check_place(path)?;
        let replication =
            self.current_file(path)?.map_or(self.config().replication, |file| file.replication);
        let added = self.write_blocks(path, content, self.config().block_size, replication)?;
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
        let removal = |old: Option<File>| match old {
            Some(_) => Ok(None),
            None => Err(Error::NotFound(path.to_string())),
        };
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
        path.check_is_no_url()?;
        path.ancestors().try_for_each(|ancestor| self.check_is_no_file(&ancestor))
    }

    /// Refuses a directory in which no file could be put.
    pub(crate) fn check_directory(&self, directory: &DfsPath) -> Result<()> {
        directory.check_is_no_url()?;
        directory.ancestors().try_for_each(|ancestor| self.check_is_no_file(&ancestor))?;
        self.check_is_no_file(directory)
    }

    fn check_is_no_file(&self, path: &DfsPath) -> Result<()> {
        match self.current_file(path)? {
            Some(_) => Err(Error::Invalid(format!("{path} is a file, not a directory"))),
            None => Ok(()),
        }
    }

    /// Cuts `content` into blocks, and stores each. `path` is only for messages.
    pub(crate) fn write_blocks(
        &self,
        path: &DfsPath,
        mut content: impl Read,
        block_size: u64,
        replication: usize,
    ) -> Result<Vec<Block>> {
        let unreadable = |cause| Error::io(format!("reading the content of {path}"), cause);
        let mut blocks = Vec::new();
        let mut data = Vec::new();
        loop {
            data.clear();
            content.by_ref().take(block_size).read_to_end(&mut data).map_err(unreadable)?;
            if data.is_empty() {
                return Ok(blocks);
            }
            let block = Block::of(&data);
            self.place_block(&block, &data, replication)?;
            blocks.push(block);
        }
    }
}
