//! Copies data that only this process can read to where others can.

use std::io::BufRead;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashSet;
use mr_dfs::{BlobWriter, Store};

use super::extent::{Extent, Origin};
use super::reader::ByteReader;
use super::untyped::UntypedDataset;
use crate::{Error, Result};

/// Up to this size, data travels inside the message instead of through the store.
const INLINE_BYTES: u64 = 512;

/// Appends extents to a blob, and says where they went.
pub fn copy_into(blob: &mut BlobWriter, extents: Vec<Extent>) -> Result<Range<u64>> {
    let start = blob.position();
    let mut reader = ByteReader::new(extents);
    loop {
        let window = reader.fill_buf()?;
        let len = window.len();
        if len == 0 {
            return Ok(start..blob.position());
        }
        blob.write(window).map_err(Error::failed)?;
        reader.consume(len);
    }
}

/// Uploads, as one scratch blob of `owner`, whatever of these datasets only this process can read.
/// Each origin remembers its copy, and so is uploaded once however many tasks need it.
pub fn share<'a>(
    datasets: impl Iterator<Item = &'a UntypedDataset>,
    store: &Store,
    owner: &str,
) -> Result<()> {
    let mut seen = HashSet::new();
    let mut private = Vec::new();
    for Extent { origin, .. } in datasets.flat_map(UntypedDataset::extents) {
        if needs_upload(origin) && seen.insert(Arc::as_ptr(origin)) {
            private.push(origin);
        }
    }
    if private.is_empty() {
        return Ok(());
    }
    let mut writer = store.create_scratch(owner);
    let mut ranges = Vec::new();
    for &origin in &private {
        let whole = Extent { origin: origin.clone(), range: 0..origin.len };
        ranges.push(copy_into(&mut writer, vec![whole])?);
    }
    let blob = Extent::owned_blob(store, writer.finish().map_err(Error::failed)?);
    for (origin, range) in private.into_iter().zip(ranges) {
        origin.set_shared_copy(Some(blob.slice(range)));
    }
    Ok(())
}

fn needs_upload(origin: &Origin) -> bool {
    !origin.source.is_shared() && origin.len > INLINE_BYTES && origin.shared_copy().is_none()
}
