//! `mr generate`: seeded test data, written as it is drawn, so memory does not grow with it.

mod graphs;
mod text;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use mr_mapreduce::{Error, Result};
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

#[derive(clap::Args)]
pub struct Generate {
    #[command(subcommand)]
    kind: Kind,
    /// The file to write [default: standard output]
    #[arg(short, long, global = true, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The same seed gives the same bytes
    #[arg(long, global = true, default_value_t = 1)]
    seed: u64,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// A graph with hubs, by the recursive matrix model; it has some loops and repeats
    Rmat(graphs::Rmat),
    /// A graph of equal groups, with a share of edges between them
    #[command(alias = "planted-partition")]
    Partition(graphs::Partition),
    /// A graph of groups that overlap at random
    #[command(alias = "planted-overlap")]
    Overlap(graphs::Overlap),
    /// Lines of made-up words with Zipf's frequencies
    Text(text::Text),
}

type Out<'a> = &'a mut BufWriter<Box<dyn Write>>;

pub fn generate(Generate { kind, output, seed }: Generate) -> Result<()> {
    let (fault, truth) = match &kind {
        Kind::Rmat(_) | Kind::Text(_) => (None, None),
        Kind::Partition(graph) => (graph.fault(), Some(&graph.truth)),
        Kind::Overlap(graph) => (graph.fault(), Some(&graph.truth)),
    };
    if let Some(fault) = fault {
        return Err(Error::bad_input(fault));
    }
    let beside_output = || output.as_ref().map(|path| path.with_extension("truth.txt"));
    let truth_path = truth.and_then(|given| given.clone().or_else(beside_output));
    if let (Some(output), Some(truth)) = (&output, &truth_path) {
        check_distinct(output, truth)?;
    }
    let mut out = open(output.as_deref(), Box::new(io::stdout()))?;
    let mut truth = open(truth_path.as_deref(), Box::new(io::sink()))?;
    let rng = &mut Pcg64Mcg::seed_from_u64(seed);
    let written = match kind {
        Kind::Rmat(graph) => graph.write(rng, &mut out),
        Kind::Partition(graph) => graph.write(rng, &mut out, &mut truth),
        Kind::Overlap(graph) => graph.write(rng, &mut out, &mut truth),
        Kind::Text(text) => text.write(rng, &mut out),
    };
    match written.and_then(|()| out.flush()).and_then(|()| truth.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            return Err(Error::fatal(format!("the output is incomplete: {cause}")));
        }
        _ => output
            .iter()
            .chain(&truth_path)
            .for_each(|path| crate::terminal::say(format_args!("wrote {}", path.display()))),
    }
    Ok(())
}

/// Only files that exist can be compared, whatever links lead to them. So this makes them, but does
/// not empty them.
fn check_distinct(output: &Path, truth: &Path) -> Result<()> {
    let identity = |path: &Path| {
        if !path.exists() {
            File::create(path).ok()?;
        }
        path.metadata().ok().filter(|file| file.is_file()).map(|file| (file.dev(), file.ino()))
    };
    if identity(output).is_some_and(|output| Some(output) == identity(truth)) {
        return Err(Error::bad_input(format!(
            "{}: the graph and its groups cannot go to one file; name another with --truth",
            output.display()
        )));
    }
    Ok(())
}

fn open(path: Option<&Path>, otherwise: Box<dyn Write>) -> Result<BufWriter<Box<dyn Write>>> {
    let create = |path: &Path| {
        File::create(path).map_err(|cause| Error::bad_input(format!("{}: {cause}", path.display())))
    };
    Ok(BufWriter::with_capacity(
        1 << 18,
        path.map(create).transpose()?.map_or(otherwise, |file| Box::new(file)),
    ))
}
