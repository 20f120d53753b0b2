//! `mr harvest`.

use mr_mapreduce::Result;
use mr_mapreduce::input::check_local;
use mr_mapreduce::pipeline::counted;
use mr_sources::harvest::Harvest;
use mr_ui::format::number;

use crate::args;
use crate::terminal::{print, say};

pub fn harvest(args: args::Harvest) -> Result<()> {
    check_local(&args.output)?;
    let mut harvest = Harvest::new(&args.url, &args.metadata_prefix);
    harvest.set = args.set;
    harvest.from = args.from;
    harvest.until = args.until;
    let changes = harvest.run(&args.output, &|line| say(line))?;
    print(format_args!(
        "stored {} and removed {} in {}",
        counted(changes.stored, "new or changed record"),
        number(changes.deleted),
        args.output.display()
    ))
}
