//! Random graphs and text. The same model and seed give the same bytes.
//!
//! A graph is an edge list over the integers from 0. Where a model plants groups, they are the
//! *ground truth* that a community detection can be scored against, and are written one to a line.
//! Everything is written as it is drawn, so memory does not grow with the output.
//!
//! ```
//! use mr_sources::generate::{Model, Partition};
//!
//! let mut graph = Partition::default();
//! graph.nodes = 6;
//! graph.groups = 2;
//!
//! let mut edges = Vec::new();
//! let mut truth = Vec::new();
//! Model::Partition(graph).write(1, &mut edges, &mut truth)?;
//! assert_eq!(truth, b"0\t1\t2\n3\t4\t5\n");
//! # Ok::<(), std::io::Error>(())
//! ```

mod output;
mod planted;
mod rmat;
mod text;

use std::io::{self, Write};

use mr_mapreduce::{Error, Result};
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use self::output::buffered;
pub use self::planted::{Overlap, Partition};
pub use self::rmat::Rmat;
pub use self::text::Text;

/// What to generate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Model {
    /// A graph with hubs.
    Rmat(Rmat),
    /// A graph of equal groups, with its ground truth.
    Partition(Partition),
    /// A graph of overlapping groups, with its ground truth.
    Overlap(Overlap),
    /// Lines of made-up words.
    Text(Text),
}

impl Model {
    /// Fails if the parameters are out of range or contradict each other.
    pub fn check(&self) -> Result<()> {
        let outcome = match self {
            Self::Rmat(graph) => graph.check(),
            Self::Partition(graph) => graph.check(),
            Self::Overlap(graph) => graph.check(),
            Self::Text(text) => text.check(),
        };
        outcome.map_err(Error::bad_input)
    }

    /// Checks the model, and writes the data to `out` and any ground truth to `truth`. Neither
    /// needs a buffer.
    pub fn write(&self, seed: u64, out: &mut dyn Write, truth: &mut dyn Write) -> io::Result<()> {
        self.check()?;
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let mut out = buffered(out);
        let mut truth = buffered(truth);
        match self {
            Self::Rmat(graph) => graph.write(&mut rng, &mut out)?,
            Self::Partition(graph) => graph.write(&mut rng, &mut out, &mut truth)?,
            Self::Overlap(graph) => graph.write(&mut rng, &mut out, &mut truth)?,
            Self::Text(text) => text.write(&mut rng, &mut out)?,
        }
        out.flush()?;
        truth.flush()
    }
}
