//! Writes a file under a hidden name, `.NAME.tmp.RANDOM`, and then renames it.
//!
//! A write that breaks off cannot be taken up again, so it starts over with another hidden file. An
//! upload therefore gathers in a temporary file of this machine first.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;

use bytes::Bytes;
use hdfs_native::file::FileWriter;
use hdfs_native::{Client, HdfsError, WriteOptions};

use super::Hdfs;
use super::connection::{is_not_found, wait};
use crate::backend::{Durability, Fault, IfTaken, Outcome, Upload};
use crate::names::random_hex;

const HIDDEN_MARK: &str = ".tmp.";
const PIECE: u64 = 4 << 20;
/// Hadoop's own default.
const USUAL_COPIES: u32 = 3;
/// Enough to lose a DataNode without computing anything again.
const RECOMPUTABLE_COPIES: u32 = 2;

/// The path that a hidden file was to get, if `path` is that of one.
pub fn final_path_of(path: &str) -> Option<String> {
    let (directory, name) = path.rsplit_once('/')?;
    let (name, suffix) = name.strip_prefix('.')?.rsplit_once(HIDDEN_MARK)?;
    let is_ours = !suffix.is_empty() && suffix.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_ours.then(|| format!("{directory}/{name}"))
}

fn hidden_path_for(path: &str) -> String {
    let (directory, name) = path.rsplit_once('/').unwrap_or(("", path));
    format!("{directory}/.{name}{HIDDEN_MARK}{}", random_hex(8))
}

/// Bytes that can be sent more than once.
pub enum Content<'a> {
    Memory(Bytes),
    Spooled { file: &'a File, len: u64 },
}

impl Content<'_> {
    fn pieces(&self) -> impl Iterator<Item = Result<Bytes, HdfsError>> {
        let len = match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Spooled { len, .. } => *len,
        };
        (0..len).step_by(PIECE as usize).map(move |start| {
            let end = len.min(start + PIECE);
            match self {
                Self::Memory(bytes) => Ok(bytes.slice(start as usize..end as usize)),
                Self::Spooled { file, .. } => {
                    let mut piece = vec![0; (end - start) as usize];
                    file.read_exact_at(&mut piece, start)?;
                    Ok(piece.into())
                }
            }
        })
    }
}

/// A whole file under its hidden name. Dropping it removes it.
#[derive(Debug)]
pub struct HiddenFile {
    hdfs: Hdfs,
    /// `None` once it has been renamed.
    hidden_path: Option<String>,
    path: String,
}

impl HiddenFile {
    /// The NameNode offers a DataNode that has died for another ten minutes, and the client cannot
    /// ask it for a different one. So each failure of the DataNodes is answered by asking for fewer
    /// of them, and the NameNode is told afterwards to make up the number.
    pub fn write(hdfs: &Hdfs, path: &str, content: &Content, care: Durability) -> Outcome<Self> {
        let wanted = match care {
            Durability::Synced => hdfs.replication,
            Durability::Recomputable => {
                Some(hdfs.replication.unwrap_or(USUAL_COPIES).min(RECOMPUTABLE_COPIES))
            }
        };
        let mut copies = wanted;
        let written = hdfs.connection.retry(|client| {
            let hidden_path = hidden_path_for(path);
            let file = Self {
                hdfs: hdfs.clone(),
                hidden_path: Some(hidden_path.clone()),
                path: path.into(),
            };
            let options = WriteOptions { replication: copies, ..WriteOptions::default() };
            let writer = wait(client.create(&hidden_path, options))?;
            let sent = send(writer, content);
            if sent.is_err() {
                copies = Some((copies.unwrap_or(USUAL_COPIES) - 1).max(1));
            }
            sent.map(|()| file)
        })?;
        if let Some(hidden_path) = written.hidden_path.as_ref().filter(|_| copies != wanted) {
            let wanted = wanted.unwrap_or(USUAL_COPIES);
            hdfs.connection.retry(|client| wait(client.set_replication(hidden_path, wanted)))?;
        }
        Ok(written)
    }

    /// Gives it its name.
    pub fn publish(&mut self, if_taken: IfTaken) -> Outcome<()> {
        let hidden_path = self.hidden_path.as_ref().ok_or(Fault::NotFound)?;
        let mut is_repeated = false;
        let rename = |client: &Client| {
            let was_tried = std::mem::replace(&mut is_repeated, true);
            match wait(client.rename(hidden_path, &self.path, if_taken == IfTaken::Replace)) {
                // The earlier try went through, and only its answer was lost.
                Err(error) if was_tried && is_not_found(&error) => {
                    wait(client.get_file_info(&self.path)).map(drop)
                }
                outcome => outcome,
            }
        };
        self.hdfs.connection.retry(rename)?;
        self.hidden_path = None;
        Ok(())
    }
}

/// It does not call `hsync`, in which the client hangs if one of the DataNodes has died.
fn send(mut writer: FileWriter, content: &Content) -> Result<(), HdfsError> {
    for piece in content.pieces() {
        wait(writer.write_bytes(piece?))?;
    }
    wait(writer.close())
}

impl Drop for HiddenFile {
    fn drop(&mut self) {
        if let Some(hidden_path) = &self.hidden_path {
            // What stays is left for `gc`.
            let _ = wait(self.hdfs.connection.client().delete(hidden_path, false));
        }
    }
}

/// An upload whose parts are on this machine until it is sealed.
#[derive(Debug)]
pub struct SpooledUpload {
    hdfs: Hdfs,
    path: String,
    care: Durability,
    state: State,
}

#[derive(Debug)]
enum State {
    Spooling(File),
    Sealed(HiddenFile),
}

impl SpooledUpload {
    pub fn new(hdfs: &Hdfs, path: String, care: Durability) -> Outcome<Self> {
        let state = State::Spooling(tempfile::tempfile().map_err(spool_fault)?);
        Ok(Self { hdfs: hdfs.clone(), path, care, state })
    }
}

impl Upload for SpooledUpload {
    fn add_part(&mut self, part: Vec<u8>) -> Outcome<()> {
        match &mut self.state {
            State::Spooling(file) => file.write_all(&part).map_err(spool_fault),
            State::Sealed(_) => Err(Fault::Other("the upload has been sealed".into())),
        }
    }

    fn seal(&mut self) -> Outcome<()> {
        if let State::Spooling(file) = &self.state {
            let content = Content::Spooled { file, len: file.metadata()?.len() };
            let hidden = HiddenFile::write(&self.hdfs, &self.path, &content, self.care)?;
            self.state = State::Sealed(hidden);
        }
        Ok(())
    }

    fn complete(&mut self) -> Outcome<()> {
        self.seal()?;
        let State::Sealed(hidden) = &mut self.state else { unreachable!("it has been sealed") };
        hidden.publish(IfTaken::Replace)
    }
}

fn spool_fault(cause: std::io::Error) -> Fault {
    let directory = std::env::temp_dir();
    let place = format!("on its way to HDFS, in {}", directory.display());
    Fault::Other(format!("{place}: {cause}; TMPDIR can name another directory").into())
}
