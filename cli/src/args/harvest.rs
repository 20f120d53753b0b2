//! The arguments of `mr harvest`.

use std::path::PathBuf;

use mr_sources::harvest::Datestamp;

#[derive(clap::Args)]
pub struct Harvest {
    /// The repository's base URL
    pub url: String,
    /// Where the records go. Run again, it resumes, or fetches only what has changed
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// The format of the records, such as isebel
    #[arg(long, visible_alias = "prefix", value_name = "PREFIX", default_value = "oai_dc")]
    pub metadata_prefix: String,
    /// Only the records of this set
    #[arg(long, value_name = "SPEC")]
    pub set: Option<String>,
    /// Only records changed since, as 2024-01-31 or 2024-01-31T12:00:00Z
    #[arg(long, value_name = "DATE")]
    pub from: Option<Datestamp>,
    /// Only records changed up to and including this
    #[arg(long, value_name = "DATE")]
    pub until: Option<Datestamp>,
}
