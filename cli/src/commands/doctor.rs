//! `mr doctor`, which prints each finding as it is made.

use std::process::ExitCode;

use mr_config::Site;
use mr_mapreduce::{Registry, Result};

use super::site::open_engine;
use crate::interrupt::on_interrupt;
use crate::terminal::print;

pub fn doctor(site: &Site, registry: Registry) -> Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    open_engine(site, registry)?.examine(&on_interrupt(), &mut |finding| {
        let Some(remedy) = &finding.remedy else {
            return print(format_args!("ok      {}: {}", finding.subject, finding.seen));
        };
        status = ExitCode::FAILURE;
        print(format_args!("FAILED  {}: {}\n        {remedy}", finding.subject, finding.seen))
    })?;
    Ok(status)
}
