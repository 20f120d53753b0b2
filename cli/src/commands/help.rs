//! `mr completions` and `mr man`, both made from the definition of the arguments.

use std::path::Path;

use clap::CommandFactory;
use mr_mapreduce::Result;
use mr_mapreduce::input::check_local;

use super::files::unusable;
use crate::args::Args;
use crate::terminal::print;

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Args::command(), "mr", &mut script);
    print(String::from_utf8_lossy(&script))
}

pub fn man(directory: Option<&Path>) -> Result<()> {
    let Some(directory) = directory else {
        let mut page = Vec::new();
        clap_mangen::Man::new(Args::command()).render(&mut page)?;
        return print(String::from_utf8_lossy(&page));
    };
    check_local(directory)?;
    std::fs::create_dir_all(directory).map_err(unusable(directory))?;
    clap_mangen::generate_to(Args::command(), directory).map_err(unusable(directory))
}
