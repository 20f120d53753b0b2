//! The site configuration: where data is stored and where tasks run.

use std::path::{Path, PathBuf};

use mr_dfs::{S3Options, Store, StoreConfig};
use mr_mapreduce::history::History;
use mr_mapreduce::pipeline::read_settings;
use mr_mapreduce::{Engine, EngineConfig, Error, Registry, Result, Size};
use serde::{Deserialize, Serialize};

use crate::document::{Document, Setting, assign};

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

#[derive(Default, Serialize, Deserialize)]
struct Tables {
    store: StoreTable,
    engine: EngineConfig,
    history: HistoryTable,
}

pub struct Site {
    pub store: Store,
    pub history: History,
    pub engine: EngineConfig,
    home: PathBuf,
    document: Document,
}

impl Site {
    /// Whether a `--set` is meant for the site rather than for the job.
    pub fn owns(setting: &Setting) -> bool {
        ["store.", "engine.", "history."].iter().any(|table| setting.key.starts_with(table))
    }

    /// The flags for threads and memory, as settings.
    pub fn resources(
        threads_flag: &str,
        threads: Option<usize>,
        memory: Option<Size>,
    ) -> Vec<Setting> {
        let flags = [
            ("engine.threads", threads_flag, threads.map(|threads| threads as u64)),
            ("engine.memory", "--memory", memory.map(|size| size.0)),
        ];
        flags
            .into_iter()
            .filter_map(|(key, flag, value)| {
                Some(Setting { key: key.to_owned(), value: value?.into(), flag: flag.to_owned() })
            })
            .collect()
    }

    pub fn load(config: Option<&Path>, settings: &[Setting]) -> Result<Self> {
        let mut document = config
            .filter(|path| *path != Path::new(""))
            .map(Document::read)
            .transpose()?
            .unwrap_or_default();
        for setting in settings {
            assign(&mut document.root, &setting.key, setting.value.clone());
            document.note_override(&setting.key, Some(setting.flag.clone()));
        }
        let home = home()?;
        let Tables { store: table, mut engine, mut history } =
            read_settings("", &document.root).map_err(|error| document.locate(error))?;
        let resolve = |key: &str, path: &str| {
            let path =
                if document.is_overridden(key) { path.to_owned() } else { document.resolve(path) };
            if path.contains("://") {
                path
            } else {
                std::path::absolute(&path).map_or(path, |path| path.to_string_lossy().into_owned())
            }
        };
        for (key, path) in [
            ("engine.scratch", &mut engine.scratch),
            ("engine.token_file", &mut engine.token_file),
            ("history.directory", &mut history.directory),
        ] {
            *path = path.take().map(|path| resolve(key, &path.to_string_lossy()).into());
        }
        let mut store = match table.volumes.is_empty() {
            true => StoreConfig::local(&home.join("store")),
            false => StoreConfig::new(
                table.volumes.iter().map(|volume| resolve("store.volumes", volume)).collect(),
            ),
        };
        store.replication = table.replication.unwrap_or(store.replication);
        store.block_size = table.block_size.map_or(store.block_size, |size| size.0);
        store.cache_size = table.cache_size.map_or(store.cache_size, |size| size.0);
        store.s3 = table.s3;
        Ok(Self {
            store: Store::open(store)
                .map_err(|cause| document.locate(Error::bad_setting("store", cause)))?,
            history: History::new(
                history.directory.unwrap_or_else(|| home.join("history")),
                history.keep,
            ),
            engine,
            home,
            document,
        })
    }

    pub fn open_engine(&self, registry: Registry) -> Result<Engine> {
        self.engine.memory.into_iter().for_each(crate::allocator::keep_within);
        Engine::new(self.engine.clone(), self.store.clone(), registry, self.home.clone())
            .map_err(|error| self.locate(error))
    }

    pub fn locate(&self, error: Error) -> Error {
        self.document.locate(error)
    }
}

/// `MR_HOME`, or the platform's directory for application data.
fn home() -> Result<PathBuf> {
    let variable =
        |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let below_home =
        if cfg!(target_os = "macos") { "Library/Application Support" } else { ".local/share" };
    let data =
        || variable("XDG_DATA_HOME").or_else(|| Some(std::env::home_dir()?.join(below_home)));
    let home = variable("MR_HOME").or_else(|| Some(data()?.join("mr")));
    Ok(std::path::absolute(
        home.ok_or_else(|| Error::bad_input("there is no home directory; set MR_HOME"))?,
    )?)
}
