//! `mr dfs`, which takes its arguments as `hdfs dfs` does.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use mr_dfs::{DfsPath, File, Store};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result, Size};

use crate::args::Dfs;
use crate::terminal::{print, say, table};

pub fn dfs(store: &Store, command: Dfs) -> Result<ExitCode> {
    let parse = DfsPath::parse;
    match command {
        Dfs::Put { force, sources, path } => {
            let into_directory = sources.len() > 1 || names_directory(store, &path)?;
            for source in &sources {
                let name = source.file_name().filter(|_| into_directory).unwrap_or_default();
                put(store, source, &parse(&path)?.join(&name.to_string_lossy())?, force)?;
            }
        }
        Dfs::Get { force, path, local } => get(store, &parse(&path)?, local, force)?,
        Dfs::Cat { paths } => {
            for path in &paths {
                match store.copy_to(&store.stat(&parse(path)?)?, std::io::stdout().lock()) {
                    Err(mr_dfs::Error::Io { source, .. })
                        if source
                            .downcast_ref::<std::io::Error>()
                            .is_some_and(|e| e.kind() == std::io::ErrorKind::BrokenPipe) =>
                    {
                        break;
                    }
                    outcome => outcome?,
                }
            }
        }
        Dfs::Ls { recursive, path } => list(store, &parse(&path)?, recursive)?,
        Dfs::Du { summary, human, path, .. } => usage(store, &parse(&path)?, summary, human)?,
        Dfs::Mv { from, to } => {
            let from = parse(&from)?;
            let name =
                from.segments().last().filter(|_| names_directory(store, &to).unwrap_or(false));
            let to = parse(&to)?.join(name.map_or("", String::as_str))?;
            if to.below(&from).is_some() {
                return Err(Error::bad_input(format!("{from} cannot be moved into itself")));
            }
            for file in existing(store, &from)? {
                store.rename(
                    file.path(),
                    &to.join(&file.path().below(&from).unwrap_or_default())?,
                )?;
            }
        }
        Dfs::Rm { recursive, force, paths } => {
            let paths = paths.iter().map(|path| parse(path)).collect::<Result<Vec<_>, _>>()?;
            if paths.contains(&DfsPath::root()) {
                return Err(Error::bad_input("/ is the whole store; name what to remove in it"));
            }
            paths.iter().try_for_each(|path| remove(store, path, recursive, force))?
        }
        Dfs::Append { sources, path } => {
            let chain = |all: Box<dyn Read>, source: &PathBuf| {
                open(source).map(|next| Box::new(all.chain(next)) as Box<dyn Read>)
            };
            store.append(
                &parse(&path)?,
                sources.iter().try_fold(Box::new(std::io::empty()) as Box<dyn Read>, chain)?,
            )?;
        }
        Dfs::Setrep { replication, path, .. } => {
            existing(store, &parse(&path)?)?
                .iter()
                .try_for_each(|file| store.set_replication(file.path(), replication))?;
        }
        Dfs::Fsck { repair, path } => return fsck(store, &parse(&path)?, repair),
        Dfs::Gc { cache } => {
            if cache {
                store.cache().clear()?;
            }
            let report = store.gc()?;
            if report.yielded_to_writer {
                say("a writer is at work, so blocks were left for the next gc");
            }
            print(format_args!(
                "freed {} in {}",
                Size(report.bytes),
                counted(report.objects, "object")
            ))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn names_directory(store: &Store, text: &str) -> Result<bool> {
    let path = DfsPath::parse(text)?;
    Ok(text.ends_with('/')
        || path.segments().is_empty()
        || store.list(&path)?.iter().any(|file| *file.path() != path))
}

fn existing(store: &Store, path: &DfsPath) -> Result<Vec<File>> {
    match store.list(path)? {
        files if files.is_empty() && !path.segments().is_empty() => {
            Err(Error::bad_input(format!("{path}: no such file or directory")))
        }
        files => Ok(files),
    }
}

fn unusable(path: &Path) -> impl Fn(std::io::Error) -> Error {
    move |cause| Error::bad_input(format!("{}: {cause}", path.display()))
}

fn open(source: &Path) -> Result<Box<dyn Read>> {
    Ok(if source == Path::new("-") {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(source).map_err(unusable(source))?)
    })
}

fn put(store: &Store, source: &Path, path: &DfsPath, force: bool) -> Result<()> {
    if !source.is_dir() {
        return store.put(path, open(source)?, force).map_err(|error| match error {
            mr_dfs::Error::AlreadyExists(_) => Error::bad_input(format!("{error}; -f replaces it")),
            other => other.into(),
        });
    }
    for entry in std::fs::read_dir(source).map_err(unusable(source))? {
        let entry = entry.map_err(unusable(source))?;
        put(store, &entry.path(), &path.join(&entry.file_name().to_string_lossy())?, force)?;
    }
    Ok(())
}

fn get(store: &Store, path: &DfsPath, mut local: PathBuf, force: bool) -> Result<()> {
    if local.is_dir() {
        local.extend(path.segments().last());
    }
    for file in existing(store, path)? {
        let target = local
            .iter()
            .chain(file.path().segments()[path.segments().len()..].iter().map(AsRef::as_ref))
            .collect::<PathBuf>();
        if target.exists() && !force {
            return Err(Error::bad_input(format!(
                "{}: already exists; -f replaces it",
                target.display()
            )));
        }
        let directory = target.parent().unwrap_or(Path::new(""));
        std::fs::create_dir_all(directory).map_err(unusable(directory))?;
        // A failed copy must not look like the file.
        let partial = directory.join(format!(".mr-get-{}", mr_dfs::random_hex(4)));
        let copied = store
            .copy_to(&file, std::fs::File::create(&partial).map_err(unusable(&target))?)
            .map_err(Error::from);
        copied
            .and_then(|()| std::fs::rename(&partial, &target).map_err(unusable(&target)))
            .inspect_err(|_| drop(std::fs::remove_file(&partial)))?;
    }
    Ok(())
}

/// The files below `path`, under their first `depth` names past it.
fn entries(store: &Store, path: &DfsPath, depth: usize) -> Result<BTreeMap<String, Vec<File>>> {
    let mut entries = BTreeMap::<_, Vec<_>>::new();
    for file in existing(store, path)? {
        let names = file.path().segments();
        let shown = &names[..names.len().min(path.segments().len().saturating_add(depth))];
        entries.entry(format!("/{}", shown.join("/"))).or_default().push(file);
    }
    Ok(entries)
}

fn print_rows(rows: &[Vec<String>]) -> Result<()> {
    if rows.is_empty() { Ok(()) } else { print(table(rows, &[0, 1])) }
}

fn list(store: &Store, path: &DfsPath, recursive: bool) -> Result<()> {
    let row = |(name, files): (String, Vec<File>)| {
        let is_file = files[0].path().to_string() == name;
        let modified = files
            .iter()
            .filter_map(|file| jiff::Timestamp::try_from(file.modified()).ok())
            .max()
            .unwrap_or_default();
        let replication = if is_file { files[0].replication().to_string() } else { "-".to_owned() };
        vec![
            replication,
            files.iter().map(File::size).sum::<u64>().to_string(),
            modified.to_string(),
            name + if is_file { "" } else { "/" },
        ]
    };
    print_rows(
        &entries(store, path, if recursive { usize::MAX } else { 1 })?
            .into_iter()
            .map(row)
            .collect::<Vec<_>>(),
    )
}

fn usage(store: &Store, path: &DfsPath, summary: bool, human: bool) -> Result<()> {
    let show = |bytes: u64| if human { Size(bytes).to_string() } else { bytes.to_string() };
    let row = |(name, files): (String, Vec<File>)| {
        let with_replicas = files.iter().map(|file| file.size() * file.replication() as u64).sum();
        vec![show(files.iter().map(File::size).sum()), show(with_replicas), name]
    };
    print_rows(
        &entries(store, path, usize::from(!summary))?.into_iter().map(row).collect::<Vec<_>>(),
    )
}

fn remove(store: &Store, path: &DfsPath, recursive: bool, force: bool) -> Result<()> {
    match store.remove(path) {
        Err(mr_dfs::Error::NotFound(_)) => {}
        outcome => return Ok(outcome?),
    }
    let files = if force { store.list(path)? } else { existing(store, path)? };
    if !recursive && !files.is_empty() {
        return Err(Error::bad_input(format!(
            "{path} is a directory; -r removes it with all that it holds"
        )));
    }
    Ok(files.iter().try_for_each(|file| store.remove(file.path()))?)
}

fn fsck(store: &Store, path: &DfsPath, repair: bool) -> Result<ExitCode> {
    let report = store.fsck(path, repair)?;
    if report.files == 0 && report.faults.is_empty() {
        existing(store, path)?;
    }
    for fault in &report.faults {
        let outcome = match fault {
            _ if fault.lost => "LOST: part of it has no intact copy",
            _ if fault.repaired => "repaired",
            _ if repair => "could not be repaired; is every volume writable?",
            _ => "`mr dfs fsck --repair` mends this",
        };
        print(format_args!(
            "{}: {} missing or damaged; {outcome}",
            fault.path,
            counted(fault.bad_replicas, "replica")
        ))?;
    }
    let verdict = if report.is_healthy() { "healthy" } else { "NOT healthy" };
    print(format_args!(
        "{} in {}: {verdict}",
        counted(report.files, "file"),
        counted(report.blocks, "block")
    ))?;
    Ok(ExitCode::from(u8::from(!report.is_healthy())))
}
