//! The site configuration: where data is stored and where tasks run.

use std::path::{Path, PathBuf};

use mr_dfs::{S3Options, Store, StoreConfig};
use mr_mapreduce::history::History;
use mr_mapreduce::input::check_local;
use mr_mapreduce::pipeline::read_settings;
use mr_mapreduce::{Engine, EngineConfig, Error, Registry, Result, Size};
use serde::{Deserialize, Serialize};

use crate::document::Document;
use crate::setting::Setting;
use crate::values::assign;

/// The file's three tables.
#[derive(Default, Serialize, Deserialize)]
struct Tables {
    store: StoreTable,
    engine: EngineConfig,
    history: HistoryTable,
}

#[derive(Default, Serialize, Deserialize)]
struct StoreTable {
    volumes: Vec<String>,
    replication: Option<usize>,
    block_size: Option<Size>,
    cache_size: Option<Size>,
    s3: S3Options,
}

#[derive(Serialize, Deserialize)]
struct HistoryTable {
    directory: Option<PathBuf>,
    keep: usize,
}

impl Default for HistoryTable {
    fn default() -> Self {
        Self { directory: None, keep: 1000 }
    }
}

impl Tables {
    /// Makes every path absolute, since tasks may run in another directory.
    fn resolve_paths(&mut self, document: &Document) -> Result<()> {
        let check =
            |key, path: &Path| check_local(path).map_err(|cause| Error::bad_setting(key, cause));
        for volume in &mut self.store.volumes {
            if !volume.contains("://") {
                check("store.volumes", Path::new(volume))?;
            }
            *volume = absolute(document, "store.volumes", volume);
        }
        for (key, path) in [
            ("engine.scratch", &mut self.engine.scratch),
            ("engine.token_file", &mut self.engine.token_file),
            ("history.directory", &mut self.history.directory),
        ] {
            if let Some(path) = path {
                check(key, path)?;
                *path = absolute(document, key, &path.to_string_lossy()).into();
            }
        }
        Ok(())
    }
}

impl StoreTable {
    fn into_config(self, home: &Path) -> StoreConfig {
        let mut config = if self.volumes.is_empty() {
            StoreConfig::local(&home.join("store"))
        } else {
            StoreConfig::new(self.volumes)
        };
        config.replication = self.replication.unwrap_or(config.replication);
        config.block_size = self.block_size.map_or(config.block_size, |size| size.0);
        config.cache_size = self.cache_size.map_or(config.cache_size, |size| size.0);
        config.s3 = self.s3;
        config
    }
}

/// A site configuration, with its store opened.
pub struct Site {
    store: Store,
    history: History,
    engine: EngineConfig,
    home: PathBuf,
    document: Document,
}

impl Site {
    /// Reads the file at `path`, if there is one, and applies `settings` to it.
    ///
    /// By default tasks run on this process's threads, and the store and the history are in
    /// `MR_HOME`, or else in the platform's directory for application data.
    pub fn load(path: Option<&Path>, settings: &[Setting]) -> Result<Self> {
        let mut document = match path {
            Some(path) if path != Path::new("") => Document::read(path)?,
            _ => Document::default(),
        };
        for setting in settings {
            assign(&mut document.root, &setting.key, setting.value.clone());
            document.note_override(&setting.key, Some(setting.origin.clone()));
        }
        let home = home()?;
        let mut tables: Tables =
            read_settings("", &document.root).map_err(|error| document.locate(error))?;
        tables.resolve_paths(&document).map_err(|error| document.locate(error))?;

        let store = Store::open(tables.store.into_config(&home))
            .map_err(|cause| document.locate(Error::bad_setting("store", cause)))?;
        let directory = tables.history.directory.unwrap_or_else(|| home.join("history"));
        let history = History::new(directory, tables.history.keep);
        Ok(Self { store, history, engine: tables.engine, home, document })
    }

    /// The block store.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// The records of the site's runs.
    pub fn history(&self) -> &History {
        &self.history
    }

    /// The `[engine]` table.
    pub fn engine_config(&self) -> &EngineConfig {
        &self.engine
    }

    /// An engine that runs the jobs in `registry` at this site.
    pub fn open_engine(&self, registry: Registry) -> Result<Engine> {
        Engine::new(self.engine.clone(), self.store.clone(), registry, self.home.clone())
            .map_err(|error| self.locate(error))
    }

    /// If `error` is about a setting of the site, puts the place where that was made before it.
    pub fn locate(&self, error: Error) -> Error {
        self.document.locate(error)
    }
}

/// `path`, the value of `key`, as a URL or an absolute path. It is relative to the file, or to the
/// current directory if an override gave it.
fn absolute(document: &Document, key: &str, path: &str) -> String {
    let path = if document.is_overridden(key) { path.to_owned() } else { document.resolve(path) };
    if path.contains("://") {
        return path;
    }
    std::path::absolute(&path).map_or(path, |path| path.to_string_lossy().into_owned())
}

fn home() -> Result<PathBuf> {
    let home = path_from_environment("MR_HOME")
        .or_else(|| Some(application_data()?.join("mr")))
        .ok_or_else(|| Error::bad_input("there is no home directory; set MR_HOME"))?;
    check_local(&home).map_err(|error| error.within("MR_HOME"))?;
    Ok(std::path::absolute(home)?)
}

fn application_data() -> Option<PathBuf> {
    let below_home =
        if cfg!(target_os = "macos") { "Library/Application Support" } else { ".local/share" };
    path_from_environment("XDG_DATA_HOME").or_else(|| Some(std::env::home_dir()?.join(below_home)))
}

fn path_from_environment(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from)
}
