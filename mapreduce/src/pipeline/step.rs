//! What a running pipeline is given: its run, its input and a place for its results.

use std::fs::File;
use std::io::{self, BufRead, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::input::InputFile;
use crate::{Dataset, Error, Result, Run};

/// One pipeline's turn in a run.
#[non_exhaustive]
pub struct Step<'a> {
    /// Takes the jobs.
    pub run: &'a mut Run,
    /// The input, in order.
    pub inputs: Vec<InputFile>,
    /// The batches of `--events`, in order, if that was given.
    pub events: Option<Vec<InputFile>>,
    /// The earlier steps of the chain, each with the directory of its results.
    pub earlier: Vec<(String, PathBuf)>,
    pub(super) directory: PathBuf,
    /// Where the results will be after the run, and an earlier run's may be until then.
    pub(super) replaced: PathBuf,
}

/// A result file being written. Call [`finish`](Self::finish) to learn whether that worked.
pub struct ResultFile {
    name: String,
    file: BufWriter<File>,
}

impl Step<'_> {
    /// Starts a result file. Results become visible together, once the whole run has succeeded.
    pub fn create_file(&self, name: &str) -> Result<ResultFile> {
        if Path::new(name).file_name() != Some(name.as_ref()) {
            return Err(Error::fatal(format!("`{name}` is not a plain file name")));
        }
        let file =
            File::create(self.directory.join(name)).map_err(|cause| cannot_write(name, &cause))?;
        Ok(ResultFile { name: name.to_owned(), file: BufWriter::with_capacity(1 << 15, file) })
    }

    /// Writes a result file from bytes that tasks made.
    pub fn write_file(&self, name: &str, content: &Dataset<u8>) -> Result<()> {
        let mut file = self.create_file(name)?;
        let mut reader = content.byte_reader();
        while let window @ [_, ..] = reader.fill_buf()? {
            let len = window.len();
            file.write_all(window)?;
            reader.consume(len);
            self.run.check()?;
        }
        file.finish()
    }

    pub(super) fn write_json(&self, name: &str, value: &serde_json::Value) -> Result<()> {
        let mut file = self.create_file(name)?;
        writeln!(file, "{value:#}")?;
        file.finish()
    }

    /// Writes each part of `content` to a file of its own, `part-00000` and so on.
    pub fn write_parts(&self, content: &Dataset<u8>) -> Result<()> {
        let mut parts = content.parts();
        if parts.is_empty() {
            parts.push(Dataset::default());
        }
        for (number, part) in parts.iter().enumerate() {
            self.write_file(&format!("part-{number:05}"), part)?;
        }
        Ok(())
    }
}

impl ResultFile {
    /// Writes out what is still buffered.
    pub fn finish(mut self) -> Result<()> {
        Ok(self.flush()?)
    }
}

impl Write for ResultFile {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|cause| cannot_write(&self.name, &cause).into())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|cause| cannot_write(&self.name, &cause).into())
    }
}

fn cannot_write(name: &str, cause: &io::Error) -> Error {
    Error::fatal(format!("cannot write the result file {name}: {cause}"))
}
