//! `ls` and `du`.

use std::collections::BTreeMap;

use mr_dfs::{DfsPath, File, Store};
use mr_mapreduce::{Result, Size};

use super::directories::existing_files;
use crate::terminal::{print, table};

pub fn ls(store: &Store, path: &DfsPath, recursive: bool) -> Result<()> {
    let depth = if recursive { usize::MAX } else { 1 };
    let mut rows = Vec::new();
    for (name, files) in entries(store, path, depth)? {
        let size = total_size(&files).to_string();
        let modified = last_modified(&files).to_string();
        let is_file = files[0].path().to_string() == name;
        if is_file {
            rows.push(vec![files[0].replication().to_string(), size, modified, name]);
        } else {
            rows.push(vec!["-".to_owned(), size, modified, name + "/"]);
        }
    }
    print_rows(&rows)
}

pub fn du(store: &Store, path: &DfsPath, summary: bool, human: bool) -> Result<()> {
    let depth = if summary { 0 } else { 1 };
    let show = |bytes: u64| if human { Size(bytes).to_string() } else { bytes.to_string() };
    let mut rows = Vec::new();
    for (name, files) in entries(store, path, depth)? {
        let with_replicas = files.iter().map(|file| file.size() * file.replication() as u64).sum();
        rows.push(vec![show(total_size(&files)), show(with_replicas), name]);
    }
    print_rows(&rows)
}

/// The files below `path`, grouped by their first `depth` names past it. At depth 1 below `/a`,
/// `/a/b/c` and `/a/b/d` are both under `/a/b`.
fn entries(store: &Store, path: &DfsPath, depth: usize) -> Result<BTreeMap<String, Vec<File>>> {
    let shown_names = path.segments().len().saturating_add(depth);
    let mut entries = BTreeMap::<_, Vec<_>>::new();
    for file in existing_files(store, path)? {
        let names = file.path().segments();
        let entry = format!("/{}", names[..names.len().min(shown_names)].join("/"));
        entries.entry(entry).or_default().push(file);
    }
    Ok(entries)
}

fn total_size(files: &[File]) -> u64 {
    files.iter().map(File::size).sum()
}

fn last_modified(files: &[File]) -> jiff::Timestamp {
    let times = files.iter().filter_map(|file| jiff::Timestamp::try_from(file.modified()).ok());
    times.max().unwrap_or_default()
}

fn print_rows(rows: &[Vec<String>]) -> Result<()> {
    if rows.is_empty() { Ok(()) } else { print(table(rows, &[0, 1])) }
}
