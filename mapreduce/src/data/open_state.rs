//! Keeps a state's datasets open from one run of a process to the next, as under `--watch`.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use hashbrown::HashMap;

use super::untyped::UntypedDataset;

/// Where a dataset is: each extent's blob and range. Blobs never change, and nor does what is there.
type Place = Vec<(Option<String>, Range<u64>)>;

/// The datasets of the state that was last restored, with all that has been loaded of them.
#[derive(Clone, Default)]
pub struct OpenState(Arc<Mutex<HashMap<Place, UntypedDataset>>>);

impl OpenState {
    /// Exchanges those of `datasets` that are open already, and closes all others.
    pub fn reopen(&self, datasets: &mut [UntypedDataset]) {
        let mut open = self.0.lock().expect("no holder panics");
        let mut before = std::mem::take(&mut *open);
        for dataset in datasets.iter_mut().filter(|dataset| dataset.bytes() > 0) {
            let place = place_of(dataset);
            if let Some(same) = before.remove(&place) {
                *dataset = same;
            }
            open.insert(place, dataset.clone());
        }
    }
}

fn place_of(dataset: &UntypedDataset) -> Place {
    let extents = dataset.extents();
    extents
        .map(|extent| (extent.blob().map(|blob| blob.name().into()), extent.range.clone()))
        .collect()
}
