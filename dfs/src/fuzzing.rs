//! A way into the private decoders, for the targets in `fuzz/`.

use crate::DfsPath;
use crate::manifest::Manifest;

/// Reads bytes as a manifest, with and without its checksum, and as a path.
pub fn decode(bytes: &[u8]) {
    let _ = Manifest::from_bytes(bytes, "");
    let _ = crate::codec::decode::<Manifest>(bytes, "");
    let text = String::from_utf8_lossy(bytes);
    let _ = DfsPath::from_manifest_name(&text);
    if let Some(path) = DfsPath::parse(&text).ok().filter(|path| !path.segments().is_empty()) {
        assert_eq!(DfsPath::from_manifest_name(&path.manifest_name(7)), Some((path, 7)));
    }
}
