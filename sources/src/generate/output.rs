//! Where generators write.

use std::io::{self, BufWriter, Write};

/// The buffer is on the outside, so a dynamic call is made only when it is full.
pub type Output<'a> = BufWriter<&'a mut dyn Write>;

pub fn buffered(writer: &mut dyn Write) -> Output<'_> {
    BufWriter::with_capacity(1 << 18, writer)
}

/// Writes an edge or a group as a line of ids, with tabs between them.
pub fn write_ids(out: &mut Output, ids: impl IntoIterator<Item = u64>) -> io::Result<()> {
    let mut separator = "";
    for id in ids {
        out.write_all(separator.as_bytes())?;
        out.write_all(itoa::Buffer::new().format(id).as_bytes())?;
        separator = "\t";
    }
    out.write_all(b"\n")
}
