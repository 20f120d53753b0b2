//! The secret that every request to a master carries.

use std::io::Write;
use std::path::PathBuf;

use sha2::{Digest, Sha256};

use crate::{Engine, Error, Result};

/// A cluster's secret. It has no `Debug` or `Display`, so that it cannot slip into a log.
#[derive(Clone)]
pub struct Token(String);

impl Token {
    /// The environment variable that takes the place of the token file.
    pub const VARIABLE: &str = "MR_TOKEN";

    /// Where the token is kept.
    pub fn path(engine: &Engine) -> PathBuf {
        engine
            .process
            .config
            .token_file
            .clone()
            .unwrap_or_else(|| engine.process.home.join("token"))
    }

    pub(super) fn load(engine: &Engine) -> Result<Self> {
        let path = Self::path(engine);
        let text = match std::env::var(Self::VARIABLE) {
            Ok(text) if !text.is_empty() => text,
            _ => std::fs::read_to_string(&path).map_err(|cause| {
                Error::fatal(format!(
                    "no token in {} ({cause}); copy the master's token file there, or set {}",
                    path.display(),
                    Self::VARIABLE
                ))
            })?,
        };
        let token = text.trim();
        if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Error::bad_input(
                "the token must be one line of ASCII letters, digits and signs",
            ));
        }
        Ok(Self(token.to_owned()))
    }

    /// The configured token, or else a new one in a file that only its owner can read.
    pub fn load_or_create(engine: &Engine) -> Result<Self> {
        let path = Self::path(engine);
        if Self::load(engine).is_err()
            && !path.exists()
            && let Some(directory) = path.parent()
        {
            std::fs::create_dir_all(directory)?;
            // A temporary file has mode 600 from the start, and appears under its name complete.
            let mut file = tempfile::NamedTempFile::new_in(directory)?;
            writeln!(file, "{}", mr_dfs::random_hex(24))?;
            // If this fails, a rival's token is as good.
            let _ = file.persist_noclobber(&path);
        }
        Self::load(engine)
    }

    /// Compares digests, so the time taken says nothing about the token.
    pub fn matches(&self, offered: &[u8]) -> bool {
        Sha256::digest(&self.0) == Sha256::digest(offered)
    }

    pub(super) fn reveal(&self) -> &str {
        &self.0
    }
}
