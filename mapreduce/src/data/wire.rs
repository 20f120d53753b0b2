//! A packed value in a form that another process, or a later run, can open.
//!
//! Tasks, their reports and checkpoints all travel as the bincode of a [`WireValue`]. Each origin is
//! described once, as a *place*, and extents point into the list of those:
//!
//! ```text
//! bytes     the packed value
//! places    0: Blob(scratch/RUN/3fa9…)    1: Inline(12 bytes)
//! datasets  identity, [ part: 900 records in [(0, 0..4096), (0, 8192..11296)],
//!                       part:   3 records in [(1, 0..12)] ]
//! ```

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use mr_dfs::{Blob, File, Store, Volume};
use serde::{Deserialize, Serialize};

use super::extent::{Extent, Origin, Source};
use super::pack::Packed;
use super::untyped::{Part, UntypedDataset};
use crate::{Error, Result};

/// Where an origin's bytes are, in terms that mean the same to every process.
#[derive(Serialize, Deserialize)]
enum Place {
    Inline(Vec<u8>),
    Blob(Blob),
    Dfs(File),
    Object { volume: String, name: String, etag: Option<String>, len: u64 },
}

#[derive(Serialize, Deserialize)]
struct WireExtent {
    /// A position in the value's `places`.
    place: usize,
    range: Range<u64>,
}

#[derive(Serialize, Deserialize)]
struct WirePart {
    records: u64,
    extents: Vec<WireExtent>,
}

#[derive(Serialize, Deserialize)]
struct WireDataset {
    identity: String,
    parts: Vec<WirePart>,
}

/// A [`Packed`] value whose datasets are described instead of held.
#[derive(Serialize, Deserialize)]
pub struct WireValue {
    bytes: Vec<u8>,
    places: Vec<Place>,
    datasets: Vec<WireDataset>,
}

/// Datasets by their identity. A worker keeps these, so that its tasks load side data once between
/// them.
pub type OpenedDatasets = HashMap<String, UntypedDataset>;

impl WireValue {
    /// Describes a value whose datasets have been [`share`](super::share)d.
    pub fn of(value: &Packed) -> Result<Self> {
        let mut table = PlaceTable::default();
        let mut datasets = Vec::new();
        for dataset in &value.datasets {
            datasets.push(table.describe_dataset(dataset)?);
        }
        Ok(Self { bytes: value.bytes.clone(), places: table.places, datasets })
    }

    /// The blobs that it needs.
    pub fn blobs(&self) -> Vec<Blob> {
        let blob_at = |place: &Place| match place {
            Place::Blob(blob) => Some(blob.clone()),
            _ => None,
        };
        self.places.iter().filter_map(blob_at).collect()
    }

    /// Rebuilds the value. Datasets that are in `known` are reused, and the others are added to it.
    pub fn open(self, store: &Store, known: &mut OpenedDatasets) -> Result<Packed> {
        self.open_with(store, Extent::shared_blob, known)
    }

    /// Rebuilds the value as the owner of its blobs, which are deleted along with it.
    pub fn adopt(self, store: &Store) -> Result<Packed> {
        self.open_with(store, Extent::owned_blob, &mut OpenedDatasets::new())
    }

    fn open_with(
        self,
        store: &Store,
        open_blob: fn(&Store, Blob) -> Extent,
        known: &mut OpenedDatasets,
    ) -> Result<Packed> {
        let places = self.places.into_iter().map(|place| place.open(store, open_blob));
        let places = places.collect::<Result<Vec<_>>>()?;
        let mut datasets = Vec::new();
        for WireDataset { identity, parts } in self.datasets {
            let parts = parts.into_iter().map(|part| part.open(&places)).collect::<Result<_>>()?;
            let dataset = known.entry(identity).or_insert_with(|| UntypedDataset::new(parts));
            datasets.push(dataset.clone());
        }
        Ok(Packed { bytes: self.bytes, datasets })
    }
}

impl Place {
    fn of(origin: &Origin) -> Self {
        match &origin.source {
            Source::Blob { blob, .. } => Self::Blob(blob.clone()),
            Source::Dfs { file, .. } => Self::Dfs(file.clone()),
            Source::Object { volume, name, etag, .. } => Self::Object {
                volume: volume.url().to_owned(),
                name: name.clone(),
                etag: etag.clone(),
                len: origin.len,
            },
            _ => unreachable!("the extent is shared"),
        }
    }

    fn open(self, store: &Store, open_blob: fn(&Store, Blob) -> Extent) -> Result<Extent> {
        Ok(match self {
            Self::Inline(bytes) => Extent::in_memory(bytes, None),
            Self::Blob(blob) => open_blob(store, blob),
            Self::Dfs(file) => {
                let len = file.size();
                Extent::whole(Source::Dfs { store: store.clone(), file }, len)
            }
            Self::Object { volume, name, etag, len } => {
                let volume = Volume::open(&volume, &store.config().s3)?;
                Extent::whole(Source::object(volume, name, etag), len)
            }
        })
    }
}

impl WirePart {
    /// `places` has the whole extent of each place.
    fn open(self, places: &[Extent]) -> Result<Part> {
        let mut extents = Vec::with_capacity(self.extents.len());
        for WireExtent { place, range } in self.extents {
            match places.get(place) {
                Some(whole) if range.start <= range.end && range.end <= whole.len() => {
                    extents.push(whole.slice(range));
                }
                _ => return Err(Error::fatal("a dataset's description is damaged")),
            }
        }
        Ok(Part { extents, records: self.records })
    }
}

/// The places of a value that is being described.
#[derive(Default)]
struct PlaceTable {
    places: Vec<Place>,
    positions: HashMap<*const Origin, usize>,
}

impl PlaceTable {
    fn describe_dataset(&mut self, dataset: &UntypedDataset) -> Result<WireDataset> {
        let mut parts = Vec::new();
        for part in dataset.parts() {
            let mut extents = Vec::with_capacity(part.extents.len());
            for extent in &part.extents {
                extents.push(self.describe_extent(extent)?);
            }
            parts.push(WirePart { records: part.records, extents });
        }
        // The same dataset, uploaded again after a loss, must not be taken for the old copy.
        let upload = dataset.extents().find_map(upload_name).unwrap_or_default();
        Ok(WireDataset { identity: format!("{}{upload}", dataset.identity()), parts })
    }

    fn describe_extent(&mut self, extent: &Extent) -> Result<WireExtent> {
        let extent = match extent.origin.shared_copy() {
            Some(copy) => copy.slice(extent.range.clone()),
            None => extent.clone(),
        };
        if !extent.origin.source.is_shared() {
            let mut bytes = Vec::new();
            extent.read(&mut bytes)?;
            self.places.push(Place::Inline(bytes));
            return Ok(WireExtent { place: self.places.len() - 1, range: 0..extent.len() });
        }
        let next = self.places.len();
        let place = *self.positions.entry(Arc::as_ptr(&extent.origin)).or_insert(next);
        if place == next {
            self.places.push(Place::of(&extent.origin));
        }
        Ok(WireExtent { place, range: extent.range })
    }
}

/// The name of the blob to which an extent was uploaded, if it was.
fn upload_name(extent: &Extent) -> Option<String> {
    Some(extent.origin.shared_copy()?.blob()?.name().to_owned())
}
