//! A way into the private decoders, for the targets in `fuzz/`.

use mr_dfs::codec;

use crate::data::WireValue;
use crate::history::RunRecord;

/// Reads bytes as the index of a checkpoint, and as the events of a run.
pub fn decode(bytes: &[u8]) {
    let _ = codec::decode::<WireValue>(bytes, "").map(|shipment| shipment.blobs());
    let _ = RunRecord::replay("", bytes);
}
