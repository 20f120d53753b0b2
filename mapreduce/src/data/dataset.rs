//! The typed handle that jobs pass to each other.

use std::marker::PhantomData;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::extent::{Extent, Source};
use super::reader::{ByteReader, Reader};
use super::untyped::{Part, UntypedDataset};
use crate::{Record, Result};

/// An immutable list of records in parts, one for each task that wrote it.
///
/// This is a cheap handle to data in memory or in the store. Put it in a job's field to use it as
/// side data, or in a split to use it as input: it follows the task to wherever that runs.
pub struct Dataset<T> {
    pub(crate) untyped: UntypedDataset,
    record: PhantomData<fn() -> T>,
}

impl UntypedDataset {
    /// The caller knows that its bytes are records of type `T`.
    pub fn typed<T>(self) -> Dataset<T> {
        Dataset { untyped: self, record: PhantomData }
    }
}

impl<T> Clone for Dataset<T> {
    fn clone(&self) -> Self {
        self.untyped.clone().typed()
    }
}

impl<T> Default for Dataset<T> {
    fn default() -> Self {
        UntypedDataset::default().typed()
    }
}

impl<T> std::fmt::Debug for Dataset<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Dataset({} records in {} parts)",
            self.untyped.records(),
            self.untyped.parts().len()
        )
    }
}

impl<T: Record> From<Vec<T>> for Dataset<T> {
    fn from(values: Vec<T>) -> Self {
        Arc::new(values).into()
    }
}

impl<T: Record> From<Arc<Vec<T>>> for Dataset<T> {
    fn from(values: Arc<Vec<T>>) -> Self {
        let extent = match T::WIDTH {
            Some(width @ 1..) => encoded_on_demand(values.clone(), width),
            _ => {
                let mut bytes = Vec::new();
                T::encode_all(&values, &mut bytes);
                Extent::in_memory(bytes, None)
            }
        };
        let part = Part { extents: vec![extent], records: values.len() as u64 };
        let untyped = UntypedDataset::new(vec![part]);
        *untyped.loaded() = Some(values);
        untyped.typed()
    }
}

/// An extent for values of `width` bytes each, which encodes just the range that is read.
fn encoded_on_demand<T: Record>(values: Arc<Vec<T>>, width: usize) -> Extent {
    let len = (values.len() * width) as u64;
    let encode = move |bytes: Range<u64>, out: &mut Vec<u8>| {
        let start = bytes.start as usize;
        let end = bytes.end as usize;
        let before = out.len();
        T::encode_all(&values[start / width..end.div_ceil(width)], out);
        // The range may start and end inside a value.
        out.drain(before..before + start % width);
        out.truncate(before + end - start);
    };
    Extent::whole(Source::Values(Box::new(encode)), len)
}

impl<T: Record> Dataset<T> {
    /// The number of records.
    pub fn len(&self) -> usize {
        self.untyped.records() as usize
    }

    /// Whether it has no records.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Its encoded size.
    pub fn bytes(&self) -> u64 {
        self.untyped.bytes()
    }

    /// Each part as a dataset, which makes the splits of a job that reads this one.
    pub fn parts(&self) -> Vec<Self> {
        let alone = |part: &Part| UntypedDataset::new(vec![part.clone()]).typed();
        self.untyped.parts().iter().map(alone).collect()
    }

    /// The parts of several datasets, in order.
    pub fn concat<'a>(datasets: impl IntoIterator<Item = &'a Self>) -> Self {
        let parts = datasets.into_iter().flat_map(|dataset| dataset.untyped.parts());
        UntypedDataset::new(parts.cloned().collect()).typed()
    }

    /// Some of the records, without reading any. `T` must have a fixed [`Record::WIDTH`].
    pub fn slice(&self, records: Range<usize>) -> Self {
        let width = const { T::WIDTH.expect("only fixed-width records can be sliced") as u64 };
        let end = records.end.min(self.len()) as u64;
        let start = end.min(records.start as u64);
        let extents = self.untyped.slice(start * width..end * width);
        UntypedDataset::new(vec![Part { extents, records: end - start }]).typed()
    }

    /// At most `count` slices of about equal length. `T` must have a fixed [`Record::WIDTH`].
    pub fn chunks(&self, count: usize) -> Vec<Self> {
        let len = self.len().div_ceil(count.max(1)).max(1);
        (0..self.len()).step_by(len).map(|start| self.slice(start..start + len)).collect()
    }

    /// Streams the records.
    pub fn reader(&self) -> Reader<T> {
        Reader::new(self.untyped.extents().cloned().collect())
    }

    /// Reads all records.
    pub fn to_vec(&self) -> Result<Vec<T>> {
        let mut reader = self.reader();
        let mut values = Vec::with_capacity(self.len());
        while reader.append_batch(&mut values)? {}
        Ok(values)
    }

    /// All records as side data: a process reads them once, and its tasks share them.
    pub fn load(&self) -> Result<Arc<Vec<T>>> {
        let mut loaded = self.untyped.loaded();
        if let Some(values) = loaded.clone().and_then(|values| values.downcast().ok()) {
            return Ok(values);
        }
        let values = Arc::new(self.to_vec()?);
        *loaded = Some(values.clone());
        Ok(values)
    }
}

impl Dataset<u8> {
    /// All `len` bytes of a source.
    pub(crate) fn of_source(source: Source, len: u64) -> Self {
        let part = Part { extents: vec![Extent::whole(source, len)], records: len };
        UntypedDataset::new(vec![part]).typed()
    }

    /// A file of this machine. Reading fails if it is no longer as `metadata` describes it.
    pub(crate) fn of_local_file(path: &Path, metadata: &std::fs::Metadata) -> Self {
        let source = Source::Local { path: path.to_owned(), modified: metadata.modified().ok() };
        Self::of_source(source, metadata.len())
    }

    /// See [`UntypedDataset::rarely_read`].
    pub(crate) fn rarely_read(self) -> Self {
        self.untyped.rarely_read().typed()
    }

    /// The bytes as a stream.
    pub fn byte_reader(&self) -> ByteReader {
        ByteReader::new(self.untyped.extents().cloned().collect())
    }
}
