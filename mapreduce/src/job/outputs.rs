//! Ties what tasks write to what the driver gets back.
//!
//! Outputs travel by number. A task opens a writer for each dataset in the order of the fields, and
//! the driver collects the datasets in the same order, so no job has to name a number.

use std::sync::Arc;

use crate::data::{Part, UntypedDataset};
use crate::task::{Counter, Counters, Writer, Written};
use crate::{Dataset, Error, Record, Result, Task};

/// What a job gives back.
///
/// | Type | Holds | A task gets |
/// | --- | --- | --- |
/// | [`Dataset<T>`] | The records that tasks wrote | A [`Writer<T>`] |
/// | `u64` | The sum of what tasks counted. Users see it under the field's name | A [`Counter`] |
/// | [`Counters`] | All counters, with those of [`Task::count`] | Nothing |
/// | A struct that derives this | Any of these, as its fields | A struct with the same fields |
///
/// In a job with reducers it is they that write the datasets. Mark a field `#[from_map]` if the map
/// tasks write it instead, through [`Emitter::outputs`](crate::Emitter::outputs).
///
/// Writing to an output that the job does not have, or a record of another type, does not compile:
///
/// ```compile_fail,E0308
/// use mr_mapreduce::Dataset;
/// use mr_mapreduce::job::{Outputs, Writers};
///
/// #[derive(Outputs)]
/// struct Found {
///     sizes: Dataset<u32>,
/// }
///
/// fn write(out: &mut Writers<Found>) {
///     out.sizes.write(&1.5);
/// }
/// ```
pub trait Outputs: Sized {
    /// What a task writes it with. [`Writers`] is the short way to name this.
    type Writers;

    /// `name` is that of the field which holds it.
    #[doc(hidden)]
    fn open(name: &'static str, opener: &mut Opener) -> Self::Writers;

    /// Takes as many datasets from `collector` as `open` opened.
    #[doc(hidden)]
    fn collect(name: &'static str, collector: &mut Collector) -> Result<Self>;
}

/// What a task writes the outputs `O` with.
pub type Writers<O> = <O as Outputs>::Writers;

/// The name of an output that is no field, since it is the only one.
const ONLY_OUTPUT: &str = "output";

/// Numbers a task's datasets as they are opened.
pub struct Opener {
    written: Arc<Written>,
    opened: usize,
}

pub fn open_writers<O: Outputs>(task: &Task) -> Writers<O> {
    O::open(ONLY_OUTPUT, &mut Opener { written: task.written.clone(), opened: 0 })
}

/// What a finished job's tasks wrote. Each task's outputs are the parts of one handle.
pub struct Collector {
    pub(super) maps: Vec<UntypedDataset>,
    pub(super) reduces: Vec<UntypedDataset>,
    pub(super) counters: Counters,
    collected: usize,
    /// Whether the next dataset is one that map tasks write.
    is_from_map: bool,
}

impl Collector {
    pub(crate) fn new(
        maps: Vec<UntypedDataset>,
        reduces: Vec<UntypedDataset>,
        counters: Counters,
    ) -> Self {
        let is_from_map = reduces.is_empty();
        Self { maps, reduces, counters, collected: 0, is_from_map }
    }

    pub(crate) fn into_outputs<O: Outputs>(mut self) -> Result<O> {
        O::collect(ONLY_OUTPUT, &mut self)
    }

    /// Collects a field that is marked `#[from_map]`.
    pub fn collect_from_map<O: Outputs>(&mut self, name: &'static str) -> Result<O> {
        let was_from_map = std::mem::replace(&mut self.is_from_map, true);
        let outputs = O::collect(name, self);
        self.is_from_map = was_from_map;
        outputs
    }

    fn next_dataset(&mut self, name: &str) -> Result<UntypedDataset> {
        let of_maps = gather(&self.maps, self.collected);
        let of_reducers = gather(&self.reduces, self.collected);
        self.collected += 1;
        // Records that the other stage wrote would be lost.
        if self.is_from_map && of_reducers.records() > 0 {
            return Err(Error::fatal(format!(
                "a reducer wrote to `{name}`, which is `#[from_map]`"
            )));
        }
        if !self.is_from_map && of_maps.records() > 0 {
            return Err(Error::fatal(format!(
                "a map task wrote to `{name}`; mark it `#[from_map]`"
            )));
        }
        Ok(if self.is_from_map { of_maps } else { of_reducers })
    }
}

/// The part of that `number` from each task.
pub fn gather<'a>(
    tasks: impl IntoIterator<Item = &'a UntypedDataset>,
    number: usize,
) -> UntypedDataset {
    let part_of =
        |task: &UntypedDataset| task.parts().get(number).cloned().unwrap_or_else(Part::default);
    UntypedDataset::new(tasks.into_iter().map(part_of).collect())
}

impl<T: Record> Outputs for Dataset<T> {
    type Writers = Writer<T>;

    fn open(_: &'static str, opener: &mut Opener) -> Writer<T> {
        let writer = Writer::new(&opener.written, opener.opened);
        opener.opened += 1;
        writer
    }

    fn collect(name: &'static str, collector: &mut Collector) -> Result<Self> {
        Ok(collector.next_dataset(name)?.typed())
    }
}

impl Outputs for u64 {
    type Writers = Counter;

    fn open(name: &'static str, opener: &mut Opener) -> Counter {
        Counter::new(&opener.written, name)
    }

    fn collect(name: &'static str, collector: &mut Collector) -> Result<Self> {
        Ok(collector.counters.get(name).copied().unwrap_or(0))
    }
}

impl Outputs for Counters {
    type Writers = ();

    fn open(_: &'static str, _: &mut Opener) {}

    fn collect(_: &'static str, collector: &mut Collector) -> Result<Self> {
        Ok(collector.counters.clone())
    }
}
