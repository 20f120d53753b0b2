//! Shell commands as mapper, combiner and reducer, by the rules of Hadoop Streaming.
//!
//! A command reads lines on its standard input, and prints lines, whose first fields are their key.
//!
//! | File | Does |
//! | --- | --- |
//! | [`settings`] | Holds the parameters |
//! | [`job`] | Passes a task's lines through its commands, and into or out of the shuffle |
//! | [`keys`] | Finds a line's key, its reducer and its place in the order |
//! | [`shell`] | Gives a command the environment that it would have in Hadoop |
//! | [`workspace`] | Gives it a directory, with the files that the job file *ships* to every task |
//! | [`process`] | Runs it, and moves bytes through its pipes |
//! | [`reporter`] | Reads counters and status lines from its standard error |

mod job;
mod keys;
mod process;
mod reporter;
mod settings;
mod shell;
mod workspace;

use mr_mapreduce::input::{InputFile, Piece};
use mr_mapreduce::pipeline::{NoSettings, counted};
use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary};

use self::job::{Streamed, StreamingJob};
use self::keys::KeyRules;
pub use self::settings::Streaming;
use crate::settings::check_reducers;

/// Tasks are processes, so a tiny `split_size` must not make millions of them.
const MOST_TASKS: u64 = 100_000;

impl Pipeline for Streaming {
    const NAME: &str = "streaming";
    const ABOUT: &str = "Your own mapper and reducer, as shell commands";
    const PATHS: &[&str] = &["params.files"];
    type Input = NoSettings;

    fn register(registry: &mut Registry) {
        registry.job::<StreamingJob>();
    }

    fn check(&self, _: &NoSettings) -> Result<()> {
        self.check_commands()?;
        KeyRules::new(self)?;
        check_reducers(self.reducers, 0)
    }

    /// mr cannot see what a command reads.
    fn is_repeatable(&self) -> bool {
        self.cache
    }

    fn run(&self, _: &NoSettings, step: &mut Step) -> Result<Summary> {
        let pieces = cut_into_pieces(&step.inputs, self.split_size.0)?;
        let reducers = if self.reducer == "NONE" { 0 } else { self.reducers };
        let has_later_commands = !self.reducer.is_empty() || !self.combiner.is_empty();
        if reducers == 0 && self.reducer != "NONE" && has_later_commands {
            step.run.note("with `reducers = 0`, neither the combiner nor the reducer runs");
        }
        let job = StreamingJob {
            files: workspace::find_shipped(step.run, &self.files)?,
            keys: KeyRules::new(self)?,
            settings: Self { reducers, ..self.clone() },
        };
        let Streamed { text, lines_out, mut counters } =
            step.run.map_reduce(&job, pieces, reducers)?;
        step.write_parts(&text)?;

        // That leaves the counters of the user's commands.
        counters.remove("lines_out");
        let parts = text.parts().len().max(1);
        let headline = format!("{} in {}", counted(lines_out, "line"), counted(parts, "part"));
        Ok(Summary::new(headline).figure("lines", lines_out).figure("counters", counters))
    }
}

/// As in Hadoop, a task reads from one file. How much depends on no engine, since a script may keep
/// state from line to line.
fn cut_into_pieces(files: &[InputFile], split_size: u64) -> Result<Vec<Piece>> {
    let total: u64 = files.iter().map(|file| file.data().bytes()).sum();
    let size = split_size.max(total / MOST_TASKS);
    let mut pieces = Vec::new();
    for (number, file) in files.iter().enumerate() {
        pieces.extend(file.cut_at_lines(number, size)?);
    }
    Ok(pieces)
}
