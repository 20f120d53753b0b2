//! Tells this executable from any other.

use std::path::PathBuf;
use std::sync::LazyLock;

use crate::Dataset;

/// How many bytes of the executable's digest an id shows.
const ID_BYTES: usize = 6;
const HASHING_THREADS: usize = 2;

/// The version and a digest, as in `0.1.0+3fa9c41b07d2`. Jobs travel as ids and bytes, which only
/// the same code reads alike.
pub fn build_id() -> &'static str {
    static ID: LazyLock<String> = LazyLock::new(|| {
        let hash = match executable_digest() {
            Some(digest) => hex::encode(&digest[..ID_BYTES]),
            // A build that cannot be identified must match no other.
            None => mr_dfs::random_hex(ID_BYTES),
        };
        format!("{}+{hash}", env!("CARGO_PKG_VERSION"))
    });
    &ID
}

fn executable_digest() -> Option<[u8; 32]> {
    // This names the running code, even after its file has been replaced.
    let running = PathBuf::from("/proc/self/exe");
    let path = if running.exists() { running } else { std::env::current_exe().ok()? };
    let content = Dataset::of_local_file(&path, &path.metadata().ok()?);
    content.untyped.digest(HASHING_THREADS).ok()
}
