//! The handle that jobs pass to each other.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use sha2::{Digest, Sha256};

use super::{ByteReader, Extent, Reader, Source};
use crate::{Error, Record, Result};

/// The content is hashed in pieces of this size, so that threads can share the work.
const DIGEST_PIECE: u64 = 1 << 20;

/// What one task wrote.
#[derive(Clone, Default)]
pub struct Part {
    pub extents: Vec<Extent>,
    pub records: u64,
}

#[derive(Default)]
pub struct Contents {
    pub parts: Vec<Part>,
    pub digest: OnceLock<[u8; 32]>,
    /// The same parts in the cache, once a checkpoint has put them there.
    pub cached: Arc<OnceLock<Vec<Part>>>,
    /// Tells a worker that it has seen this dataset before.
    pub identity: OnceLock<String>,
    /// It says nothing of a task's size or of where the task should run.
    pub rarely_read: bool,
    pub loaded: Mutex<Option<Arc<dyn Any + Send + Sync>>>,
}

/// A dataset without its record type.
#[derive(Clone, Default)]
pub struct Handle(pub Arc<Contents>);

impl Handle {
    pub fn new(parts: Vec<Part>) -> Self {
        Self(Arc::new(Contents { parts, ..Contents::default() }))
    }

    pub fn parts(&self) -> &[Part] {
        &self.0.parts
    }

    pub fn extents(&self) -> impl Iterator<Item = &Extent> {
        self.parts().iter().flat_map(|part| &part.extents)
    }

    pub fn bytes(&self) -> u64 {
        self.extents().map(Extent::len).sum()
    }

    pub fn records(&self) -> u64 {
        self.parts().iter().map(|part| part.records).sum()
    }

    pub fn typed<T>(self) -> Dataset<T> {
        Dataset { handle: self, record: PhantomData }
    }

    /// The extents that hold a range of its bytes.
    pub fn slice(&self, bytes: Range<u64>) -> Vec<Extent> {
        let mut offset = 0;
        let share = |extent: &Extent| {
            let start = offset;
            offset += extent.len();
            let within = bytes.start.saturating_sub(start)
                ..bytes.end.saturating_sub(start).min(extent.len());
            (!within.is_empty()).then(|| extent.slice(within))
        };
        self.extents().filter_map(share).collect()
    }

    /// The same data, known from now on by `digest` instead of by its content.
    pub fn renamed(&self, digest: [u8; 32]) -> Self {
        let loaded = Mutex::new(self.0.loaded.lock().expect("no holder panics").clone());
        let (parts, cached) = (self.0.parts.clone(), self.0.cached.clone());
        Self(Arc::new(Contents {
            parts,
            digest: digest.into(),
            cached,
            loaded,
            ..Contents::default()
        }))
    }

    pub fn digest(&self, threads: usize) -> Result<[u8; 32]> {
        if let Some(digest) = self.0.digest.get() {
            return Ok(*digest);
        }
        let pieces = self.bytes().div_ceil(DIGEST_PIECE);
        let hash_pieces = |numbers: Range<u64>| -> Result<Vec<u8>> {
            let (mut digests, mut piece) = (Vec::new(), Vec::new());
            for start in numbers.map(|number| number * DIGEST_PIECE) {
                piece.clear();
                self.slice(start..start + DIGEST_PIECE)
                    .iter()
                    .try_for_each(|e| e.read(&mut piece))?;
                digests.extend(Sha256::digest(&piece));
            }
            Ok(digests)
        };
        let share = pieces.div_ceil(threads as u64).max(1);
        let digests = std::thread::scope(|scope| {
            let starts = (share..pieces).step_by(share as usize);
            let others: Vec<_> = starts
                .map(|at| scope.spawn(move || hash_pieces(at..pieces.min(at + share))))
                .collect();
            let mut digests = hash_pieces(0..share.min(pieces))?;
            for other in others {
                digests.extend(other.join().expect("hashing does not panic")?);
            }
            Ok::<_, Error>(digests)
        })?;
        Ok(*self.0.digest.get_or_init(|| Sha256::digest(digests).into()))
    }
}

/// An immutable list of records in parts, one for each task that wrote it.
///
/// This is a cheap handle to data in memory or in the store. Put it in a job's field to use it as
/// side data, or in a split to use it as input: it follows the task to wherever that runs.
pub struct Dataset<T> {
    pub(crate) handle: Handle,
    record: PhantomData<fn() -> T>,
}

impl<T> Clone for Dataset<T> {
    fn clone(&self) -> Self {
        self.handle.clone().typed()
    }
}

impl<T> Default for Dataset<T> {
    fn default() -> Self {
        Handle::default().typed()
    }
}

impl<T> std::fmt::Debug for Dataset<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Dataset({} records in {} parts)",
            self.handle.records(),
            self.handle.parts().len()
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
            Some(width @ 1..) => {
                let shared = values.clone();
                let encode = move |bytes: Range<u64>, out: &mut Vec<u8>| {
                    let (start, end, before) =
                        (bytes.start as usize, bytes.end as usize, out.len());
                    T::encode_all(&shared[start / width..end.div_ceil(width)], out);
                    out.drain(before..before + start % width);
                    out.truncate(before + end - start);
                };
                Extent::whole(Source::Values(Box::new(encode)), (values.len() * width) as u64)
            }
            _ => {
                let mut bytes = Vec::new();
                T::encode_all(&values, &mut bytes);
                Extent::in_memory(bytes, None)
            }
        };
        let parts = vec![Part { extents: vec![extent], records: values.len() as u64 }];
        Handle(Arc::new(Contents {
            parts,
            loaded: Mutex::new(Some(values)),
            ..Contents::default()
        }))
        .typed()
    }
}

impl<T: Record> Dataset<T> {
    /// The number of records.
    pub fn len(&self) -> usize {
        self.handle.records() as usize
    }

    /// Whether it has no records.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Its encoded size.
    pub fn bytes(&self) -> u64 {
        self.handle.bytes()
    }

    /// Each part as a dataset, which makes the splits of a job that reads this one.
    pub fn parts(&self) -> Vec<Self> {
        self.handle.parts().iter().map(|part| Handle::new(vec![part.clone()]).typed()).collect()
    }

    /// The parts of several datasets, in order.
    pub fn concat<'a>(datasets: impl IntoIterator<Item = &'a Self>) -> Self {
        Handle::new(datasets.into_iter().flat_map(|d| d.handle.parts()).cloned().collect()).typed()
    }

    /// Some of the records, without reading any. `T` must have a fixed [`Record::WIDTH`].
    pub fn slice(&self, records: Range<usize>) -> Self {
        let width = const { T::WIDTH.expect("only fixed-width records can be sliced") as u64 };
        let end = records.end.min(self.len()) as u64;
        let start = end.min(records.start as u64);
        let extents = self.handle.slice(start * width..end * width);
        Handle::new(vec![Part { extents, records: end - start }]).typed()
    }

    /// At most `count` slices of about equal length. `T` must have a fixed [`Record::WIDTH`].
    pub fn chunks(&self, count: usize) -> Vec<Self> {
        let len = self.len().div_ceil(count.max(1)).max(1);
        (0..self.len()).step_by(len).map(|start| self.slice(start..start + len)).collect()
    }

    /// Streams the records.
    pub fn reader(&self) -> Reader<T> {
        Reader::new(self.handle.extents().cloned().collect())
    }

    /// Reads all records.
    pub fn to_vec(&self) -> Result<Vec<T>> {
        let (mut reader, mut values) = (self.reader(), Vec::with_capacity(self.len()));
        while reader.append_batch(&mut values)? {}
        Ok(values)
    }

    /// All records as side data: a process reads them once, and its tasks share them.
    pub fn load(&self) -> Result<Arc<Vec<T>>> {
        let mut loaded = self.handle.0.loaded.lock().expect("no holder panics");
        if let Some(values) = loaded.clone().and_then(|values| values.downcast().ok()) {
            return Ok(values);
        }
        let values = Arc::new(self.to_vec()?);
        *loaded = Some(values.clone());
        Ok(values)
    }
}

impl Dataset<u8> {
    pub(crate) fn rarely_read(self) -> Self {
        Handle(Arc::new(Contents {
            parts: self.handle.parts().to_vec(),
            rarely_read: true,
            ..Contents::default()
        }))
        .typed()
    }

    /// The bytes as a stream.
    pub fn byte_reader(&self) -> ByteReader {
        ByteReader::new(self.handle.extents().cloned().collect())
    }
}
