//! Replaces the files of a folder, in a store, a bucket or HDFS, one writer at a time.
//!
//! The first two cannot rename a folder. So a file is written in two steps: the slow *upload*, which no reader
//! sees, and the quick *publication*. In a store those are the blocks and the manifest, and in a
//! bucket the parts of a multipart upload and its completion. A caller that uploads every file before
//! it publishes any keeps the old files until all the new ones are safe.

use std::io::Read;

use sha2::{Digest, Sha256};

use crate::backend::Durability;
use crate::lease::{FOLDER_WRITERS, Lease};
use crate::names::random_hex;
use crate::volume::Parts;
use crate::{DfsPath, Error, File, Result, Store, Volume};

/// How much of a file is in memory at a time. S3 wants parts of 5 MiB or more.
const PIECE: u64 = 8 << 20;
/// S3 allows no more in one upload.
const MOST_PARTS: u64 = 10_000;

/// The sole right, among such writers, to change a folder. Files are named by their paths from it.
#[derive(Debug)]
pub struct FolderWriter {
    /// Dropped before the folder, which then removes the directory that the lease was in.
    lock: Lease,
    folder: Folder,
}

#[derive(Debug)]
enum Folder {
    /// `writing` keeps `gc` from the blocks of files that are not published yet.
    InStore {
        store: Store,
        directory: DfsPath,
        writing: Lease,
    },
    OnVolume {
        volume: Volume,
        prefix: String,
    },
}

impl Drop for Folder {
    fn drop(&mut self) {
        if let Self::OnVolume { volume, prefix } = self {
            volume.remove_leftover(&leases_of(prefix));
        }
    }
}

fn leases_of(prefix: &str) -> String {
    format!("{prefix}/{}", FolderWriter::LEASES)
}

/// A file that is stored but not yet visible. Dropping it gives it up.
#[derive(Debug)]
pub struct Upload(Hidden);

#[derive(Debug)]
enum Hidden {
    Blocks { store: Store, file: File },
    Parts(Parts),
}

impl FolderWriter {
    /// Where, within a folder on a volume, its writers keep their leases.
    pub const LEASES: &str = "_mr-leases";

    /// Locks a directory of the store, or gives `None` while another writer has it.
    pub fn in_store(store: &Store, directory: &DfsPath) -> Result<Option<Self>> {
        store.check_directory(directory)?;
        let Some(lock) = try_lock(store, FOLDER_WRITERS, &directory.to_string())? else {
            return Ok(None);
        };
        let writing = store.lease_for_writing()?;
        let folder =
            Folder::InStore { store: store.clone(), directory: directory.clone(), writing };
        Ok(Some(Self { folder, lock }))
    }

    /// Locks the objects below `prefix`, or gives `None` while another writer has them.
    pub fn on_volume(volume: &Volume, prefix: &str) -> Result<Option<Self>> {
        let lock = try_lock(&Store::of_volume(volume), &leases_of(prefix), prefix)?;
        let folder = Folder::OnVolume { volume: volume.clone(), prefix: prefix.to_owned() };
        Ok(lock.map(|lock| Self { folder, lock }))
    }

    /// Stores the `len` bytes of `content`, to be published as `name`.
    pub fn upload(&self, name: &str, len: u64, content: impl Read) -> Result<Upload> {
        match &self.folder {
            Folder::InStore { store, directory, .. } => {
                let path = directory.join(name)?;
                let block_size = store.config().block_size.min(PIECE);
                let replication = store.config().replication;
                let blocks = store.write_blocks(&path, content, block_size, replication)?;
                let file = File::new(&path, replication, blocks);
                Ok(Upload(Hidden::Blocks { store: store.clone(), file }))
            }
            Folder::OnVolume { volume, prefix } => {
                volume.check_name(name)?;
                let part_size = PIECE.max(len.div_ceil(MOST_PARTS));
                let parts = send(volume, &format!("{prefix}/{name}"), content, part_size)?;
                Ok(Upload(Hidden::Parts(parts)))
            }
        }
    }

    /// Makes an upload visible, in place of any file of its name.
    pub fn publish(&self, upload: Upload) -> Result<()> {
        self.check_leases()?;
        match upload.0 {
            Hidden::Blocks { store, file } => store.update(&file.path, |_| Ok(Some(file.clone()))),
            Hidden::Parts(parts) => parts.complete(),
        }
    }

    /// Removes a file, if it is there.
    pub fn remove(&self, name: &str) -> Result<()> {
        self.check_leases()?;
        match &self.folder {
            Folder::InStore { store, directory, .. } => {
                store.update(&directory.join(name)?, |_| Ok(None))
            }
            Folder::OnVolume { volume, prefix } => volume.delete(&format!("{prefix}/{name}")),
        }
    }

    /// Removes the folder's empty directories, and what killed writers left half-written. The caller
    /// must know that nobody else keeps anything there.
    pub fn tidy(&self) -> Result<()> {
        let Folder::OnVolume { volume, prefix } = &self.folder else { return Ok(()) };
        // A rival may be writing its lease.
        volume.sweep(prefix, |leftover| !leftover.path.starts_with(&leases_of(prefix)))
    }

    fn check_leases(&self) -> Result<()> {
        if let Folder::InStore { writing, .. } = &self.folder {
            writing.check()?;
        }
        self.lock.check()
    }
}

/// Takes a lease of this `kind` on `folder`, and keeps it if it is the only one. Of two rivals, both
/// may fail but never both succeed.
fn try_lock(store: &Store, kind: &str, folder: &str) -> Result<Option<Lease>> {
    let subject = hex::encode(Sha256::digest(folder));
    let id = format!("{subject}.{}", random_hex(8));
    let lease = Lease::take(store, kind, &id)?;
    let holders = store.live_leases(kind).complete()?;
    let has_rival = holders.iter().any(|other| other.starts_with(&subject) && *other != id);
    Ok((!has_rival).then_some(lease))
}

/// Uploads all of `content`, and leaves it to the caller to complete the upload.
fn send(volume: &Volume, name: &str, mut content: impl Read, part_size: u64) -> Result<Parts> {
    let mut parts = volume.start_upload(name, Durability::Synced)?;
    loop {
        let mut part = Vec::new();
        let read = content.by_ref().take(part_size).read_to_end(&mut part);
        read.map_err(|cause| Error::io(volume.describe(name), cause))?;
        if part.is_empty() {
            parts.seal()?;
            return Ok(parts);
        }
        parts.add(part)?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{S3Options, StoreConfig};

    #[test]
    fn a_folder_has_one_writer_at_a_time() {
        let home = tempfile::tempdir().unwrap();
        let store = Store::open(StoreConfig::local(home.path())).unwrap();
        let lock = |path| FolderWriter::in_store(&store, &DfsPath::parse(path).unwrap()).unwrap();
        let first = lock("/a");
        assert!(first.is_some());
        assert!(lock("/a").is_none());
        assert!(lock("/b").is_some());
        drop(first);
        assert!(lock("/a").is_some());
    }

    #[test]
    fn an_upload_to_a_store_is_hidden_and_safe_from_gc_until_it_is_published() {
        let home = tempfile::tempdir().unwrap();
        let store = Store::open(StoreConfig::local(home.path())).unwrap();
        let directory = DfsPath::parse("/out").unwrap();
        let path = directory.join("file").unwrap();
        let read = || store.read_range(&store.stat(&path).unwrap(), 0..9).unwrap();
        store.put(&path, &b"old"[..], false).unwrap();

        let writer = FolderWriter::in_store(&store, &directory).unwrap().unwrap();
        let upload = writer.upload("file", 3, &b"new"[..]).unwrap();
        assert!(store.gc().unwrap().yielded_to_writer);
        assert_eq!(read(), b"old");
        writer.publish(upload).unwrap();
        assert_eq!(read(), b"new");
    }

    #[test]
    fn an_upload_to_a_volume_shows_only_if_it_is_published() {
        let home = tempfile::tempdir().unwrap();
        let volume = Volume::open(home.path().to_str().unwrap(), &S3Options::default()).unwrap();
        let content = vec![7; PIECE as usize + 1];
        let writer = FolderWriter::on_volume(&volume, "out").unwrap().unwrap();
        let upload = |name| writer.upload(name, content.len() as u64, &content[..]).unwrap();
        let kept = upload("kept");
        drop(upload("dropped"));
        assert!(volume.head("out/kept").is_err());
        writer.publish(kept).unwrap();
        drop(writer);

        assert_eq!(volume.list("out").unwrap().len(), 1);
        assert!(volume.read("out/kept").unwrap() == content);
    }
}
