//! A packed value in a form that another process, or a later run, can open.

use std::io::BufRead;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use mr_dfs::{Blob, BlobWriter, File, Store, Volume};
use serde::{Deserialize, Serialize};

use super::{ByteReader, Extent, Handle, Packed, Part, Source};
use crate::{Error, Result};

/// Up to this size, data travels inside the message instead of through the store.
const INLINE_BYTES: u64 = 512;

#[derive(Serialize, Deserialize)]
enum Place {
    Inline(Vec<u8>),
    Blob(Blob),
    Dfs(File),
    Object { volume: String, name: String, len: u64 },
}

#[derive(Serialize, Deserialize)]
struct WirePart {
    records: u64,
    /// Positions in the shipment's `places`, with a range of each.
    extents: Vec<(usize, Range<u64>)>,
}

#[derive(Serialize, Deserialize)]
struct WireDataset {
    identity: String,
    parts: Vec<WirePart>,
}

#[derive(Serialize, Deserialize)]
pub struct Shipment {
    bytes: Vec<u8>,
    places: Vec<Place>,
    datasets: Vec<WireDataset>,
}

/// Datasets that a worker has opened, so that its tasks load side data once between them.
pub type Received = HashMap<String, Handle>;

fn is_shared(extent: &Extent) -> bool {
    matches!(
        extent.origin.source,
        Source::Blob { shared: true, .. } | Source::Dfs { .. } | Source::Object { .. }
    )
}

/// Appends extents to a blob, and says where they went.
pub fn copy_into(blob: &mut BlobWriter, extents: Vec<Extent>) -> Result<Range<u64>> {
    let (start, mut reader) = (blob.position(), ByteReader::new(extents));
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

/// Uploads, as one blob, whatever of these datasets only this process can read.
pub fn share<'a>(
    datasets: impl Iterator<Item = &'a Handle>,
    store: &Store,
    owner: &str,
) -> Result<()> {
    let mut seen = HashSet::new();
    let private: Vec<&Extent> = datasets
        .flat_map(Handle::extents)
        .filter(|e| {
            !is_shared(e) && e.origin.len > INLINE_BYTES && e.origin.shared_copy().is_none()
        })
        .filter(|e| seen.insert(Arc::as_ptr(&e.origin)))
        .collect();
    if private.is_empty() {
        return Ok(());
    }
    let mut writer = store.create_scratch(owner);
    let copy = |e: &&Extent| {
        copy_into(&mut writer, vec![Extent { origin: e.origin.clone(), range: 0..e.origin.len }])
    };
    let ranges = private.iter().map(copy).collect::<Result<Vec<_>>>()?;
    let blob = writer.finish().map_err(Error::failed)?;
    let len = blob.size();
    let whole =
        Extent::whole(Source::Blob { store: store.clone(), blob, shared: true, owned: true }, len);
    for (extent, range) in private.into_iter().zip(ranges) {
        extent.origin.set_shared_copy(Some(whole.slice(range)));
    }
    Ok(())
}

impl Shipment {
    /// Describes a value whose datasets have been [`share`]d.
    pub fn of(value: &Packed) -> Result<Self> {
        let (mut places, mut positions) = (Vec::new(), HashMap::new());
        let mut describe = |extent: &Extent| -> Result<(usize, Range<u64>)> {
            let extent = extent
                .origin
                .shared_copy()
                .map_or_else(|| extent.clone(), |copy| copy.slice(extent.range.clone()));
            if !is_shared(&extent) {
                let mut bytes = Vec::new();
                extent.read(&mut bytes)?;
                places.push(Place::Inline(bytes));
                return Ok((places.len() - 1, 0..extent.len()));
            }
            let position = *positions.entry(Arc::as_ptr(&extent.origin)).or_insert_with(|| {
                places.push(match &extent.origin.source {
                    Source::Blob { blob, .. } => Place::Blob(blob.clone()),
                    Source::Dfs { file, .. } => Place::Dfs(file.clone()),
                    Source::Object { volume, name } => Place::Object {
                        volume: volume.url().to_owned(),
                        name: name.clone(),
                        len: extent.origin.len,
                    },
                    _ => unreachable!("the extent is shared"),
                });
                places.len() - 1
            });
            Ok((position, extent.range))
        };
        let mut datasets = Vec::new();
        for dataset in &value.datasets {
            let mut parts = Vec::new();
            for part in dataset.parts() {
                let extents = part.extents.iter().map(&mut describe).collect::<Result<_>>()?;
                parts.push(WirePart { records: part.records, extents });
            }
            // The same dataset, uploaded again after a loss, must not be taken for the old copy.
            let copy = dataset
                .extents()
                .find_map(|extent| Some(extent.origin.shared_copy()?.blob()?.name().to_owned()));
            let identity = dataset.0.identity.get_or_init(|| mr_dfs::random_hex(8)).clone()
                + &copy.unwrap_or_default();
            datasets.push(WireDataset { identity, parts });
        }
        Ok(Self { bytes: value.bytes.clone(), places, datasets })
    }

    pub fn blobs(&self) -> Vec<Blob> {
        let blob =
            |place: &Place| if let Place::Blob(blob) = place { Some(blob.clone()) } else { None };
        self.places.iter().filter_map(blob).collect()
    }

    /// Rebuilds the value. With `owned`, its blobs are deleted along with it.
    pub fn open(self, store: &Store, owned: bool, known: &mut Received) -> Result<Packed> {
        let open_place = |place| -> Result<Extent> {
            let (len, source) = match place {
                Place::Inline(bytes) => return Ok(Extent::in_memory(bytes, None)),
                Place::Blob(blob) => {
                    (blob.size(), Source::Blob { store: store.clone(), blob, shared: true, owned })
                }
                Place::Dfs(file) => (file.size(), Source::Dfs { store: store.clone(), file }),
                Place::Object { volume, name, len } => (
                    len,
                    Source::Object { volume: Volume::open(&volume, &store.config().s3)?, name },
                ),
            };
            Ok(Extent::whole(source, len))
        };
        let places = self.places.into_iter().map(open_place).collect::<Result<Vec<_>>>()?;
        let extent = |(place, range): (usize, Range<u64>)| match places.get(place) {
            Some(whole) if range.start <= range.end && range.end <= whole.len() => {
                Ok(whole.slice(range))
            }
            _ => Err(Error::fatal("a dataset's description is damaged")),
        };
        let mut datasets = Vec::new();
        for dataset in self.datasets {
            let part = |part: WirePart| {
                Ok(Part {
                    records: part.records,
                    extents: part.extents.into_iter().map(extent).collect::<Result<_>>()?,
                })
            };
            let parts = dataset.parts.into_iter().map(part).collect::<Result<_>>()?;
            datasets
                .push(known.entry(dataset.identity).or_insert_with(|| Handle::new(parts)).clone());
        }
        Ok(Packed { bytes: self.bytes, datasets })
    }
}
