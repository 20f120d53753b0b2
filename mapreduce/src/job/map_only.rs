//! Jobs without a shuffle.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::outputs::{Outputs, Writers};
use crate::{Result, Task};

/// A job whose tasks each work on one split, and write its outputs directly.
///
/// The [module](crate::job) has the rules, and an example.
pub trait MapJob: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Names the job to users. It need not be unique.
    const NAME: &'static str;

    /// What one task works on: a dataset's part, a piece of text, a range, an enum of these.
    type Split: Serialize + DeserializeOwned;
    /// What the job gives back. Each dataset has a part for each task, in the order of the splits.
    type Output: Outputs;

    /// Does one task.
    fn map(
        &self,
        split: Self::Split,
        task: &mut Task,
        out: &mut Writers<Self::Output>,
    ) -> Result<()>;

    /// The job's effort, as the bytes of input that a simple job would handle in the same time.
    /// On a cluster, jobs with little work run in the driver.
    fn work(&self, input_bytes: u64) -> u64 {
        input_bytes
    }
}
