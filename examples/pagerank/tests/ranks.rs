//! The example's job file, on its own input and on the same links in another format.

use std::path::Path;

use mr_config::JobFile;
use mr_mapreduce::{Registry, Result, Run};

const RANKS: &str = "home\t0.306530332\nblog\t0.245122403\nabout\t0.179799469\n\
                     post\t0.153700899\narchive\t0.114846897\n";
const AS_PAJEK: &str = "*Vertices 5\n1 home\n2 about\n3 blog\n4 post\n5 archive\n\
                        *Arcs\n1 2\n1 3\n2 1\n3 1\n3 4\n4 3\n4 5\n";

#[test]
fn the_ranks_are_the_same_from_any_format() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let pajek = directory.path().join("links.net");
    std::fs::write(&pajek, AS_PAJEK)?;
    let mut registry = Registry::default();
    registry.pipeline::<mr_pagerank::PageRank>();

    for inputs in [vec![], vec![pajek.display().to_string()]] {
        let job_file = JobFile::load(Path::new("pagerank.toml"), &inputs, &[], &registry)?;
        let output = directory.path().join("out");
        job_file.plan(None, &registry)?.execute(&mut Run::for_test()?, &output)?;
        assert_eq!(std::fs::read_to_string(output.join("part-00000"))?, RANKS);
    }
    Ok(())
}
