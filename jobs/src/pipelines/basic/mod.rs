//! The classic MapReduce jobs, over lines of text.

mod sort;
mod streaming;
mod wordcount;

pub use sort::Sort;
pub use streaming::Streaming;
pub use wordcount::WordCount;

use mr_mapreduce::{Channel, Error, Result, Run};

/// Becomes the `part-NNNNN` files.
const PARTS: Channel<u8> = Channel::new(0);

fn check_reducers(reducers: usize, least: usize) -> Result<()> {
    if (least..=Run::MAX_REDUCERS).contains(&reducers) {
        return Ok(());
    }
    Err(Error::bad_setting(
        "params.reducers",
        format!("reducers must be between {least} and {}", Run::MAX_REDUCERS),
    ))
}

/// The start of a file's text, less any byte-order mark.
fn without_mark(text: &[u8]) -> &[u8] {
    text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text)
}
