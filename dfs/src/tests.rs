//! The store's promises, checked on directories.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::*;

fn three_volumes(dir: &TempDir) -> Store {
    let volumes = ["a", "b", "c"].map(|name| dir.path().join(name).display().to_string());
    let mut config = StoreConfig::new(volumes.into());
    config.block_size = 100_000;
    Store::open(config).unwrap()
}

fn path(text: &str) -> DfsPath {
    DfsPath::parse(text).unwrap()
}

fn content(len: usize) -> Vec<u8> {
    (0..len).map(|i| (i * i / 7 + i / 1000) as u8).collect()
}

fn read(store: &Store, name: &str) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    store.copy_to(&store.stat(&path(name))?, &mut out).map(|()| out)
}

fn files_in(directory: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(directory).into_iter().flatten().map(|e| e.unwrap().path());
    entries.flat_map(|p| if p.is_dir() { files_in(&p) } else { vec![p] }).collect()
}

#[test]
fn ranges_read_back_across_chunks_and_blocks() {
    let dir = TempDir::new().unwrap();
    let store = three_volumes(&dir);
    let data = content(250_000);
    let name = "/Year=2021/é %#1 @0001";
    store.put(&path(name), &data[..], false).unwrap();
    let file = store.list(&DfsPath::root()).unwrap().remove(0);
    assert_eq!((file.path().to_string(), file.block_count()), (name.into(), 3));
    let cuts = [0, 1, 65_535, 65_536, 65_537, 99_999, 100_000, 165_536, 250_000];
    for (start, end) in cuts.iter().flat_map(|&a| cuts.map(|b| (a, b))).filter(|(a, b)| a <= b) {
        assert_eq!(store.read_range(&file, start as u64..end as u64).unwrap(), data[start..end]);
    }
}

#[test]
fn any_one_volume_may_be_deleted_zeroed_or_truncated() {
    let harms: [fn(&Path); 3] = [
        |file| std::fs::remove_file(file).unwrap(),
        |file| std::fs::write(file, vec![0; file.metadata().unwrap().len() as usize]).unwrap(),
        |file| std::fs::write(file, b"").unwrap(),
    ];
    for (harm, volume) in harms.iter().flat_map(|harm| ["a", "b", "c"].map(|v| (harm, v))) {
        let dir = TempDir::new().unwrap();
        let store = three_volumes(&dir);
        let data = content(450_000);
        store.put(&path("/kept"), &data[..], false).unwrap();
        store.put(&path("/gone"), &b"x"[..], false).unwrap();
        store.remove(&path("/gone")).unwrap();
        files_in(&dir.path().join(volume)).iter().for_each(|file| harm(file));

        assert_eq!(read(&store, "/kept").unwrap(), data);
        assert!(matches!(read(&store, "/gone"), Err(Error::NotFound(_))));
        assert!(!store.fsck(&DfsPath::root(), false).unwrap().is_healthy());
        assert!(store.fsck(&DfsPath::root(), true).unwrap().is_healthy());
        assert!(store.fsck(&DfsPath::root(), false).unwrap().faults.is_empty());
    }
}

#[test]
fn volumes_in_one_hdfs_cluster_leave_the_copies_to_it() {
    for (volumes, copies) in [
        (["hdfs://one/a", "hdfs://one/b"], 1),
        (["hdfs://one/a", "hdfs://two/a"], 2),
        (["hdfs://one/a", "/disk"], 2),
    ] {
        assert_eq!(StoreConfig::new(volumes.map(String::from).into()).replication, copies);
    }
}

#[test]
fn losing_every_copy_is_loud() {
    let dir = TempDir::new().unwrap();
    let store = three_volumes(&dir);
    store.put(&path("/f"), &content(10)[..], false).unwrap();
    for block in files_in(dir.path()).iter().filter(|f| f.to_string_lossy().contains("/blocks/")) {
        std::fs::write(block, [0; 14]).unwrap();
    }
    assert!(matches!(read(&store, "/f"), Err(Error::Damaged(_))));
    let report = store.fsck(&DfsPath::root(), true).unwrap();
    assert!(report.faults[0].lost && !report.is_healthy());
}

#[test]
fn one_racing_put_wins_and_all_appends_land_while_gc_runs() {
    let dir = TempDir::new().unwrap();
    let store = &three_volumes(&dir);
    let winners: Vec<u8> = std::thread::scope(|scope| {
        scope.spawn(|| (0..5).map(|_| store.gc().unwrap().objects).sum::<usize>());
        let race = |i: u8| {
            scope.spawn(move || {
                store.append(&path("/log"), &[i][..]).unwrap();
                store.put(&path("/once"), &[i][..], false).ok().map(|()| i)
            })
        };
        let racers: Vec<_> = (0..6).map(race).collect();
        racers.into_iter().filter_map(|racer| racer.join().unwrap()).collect()
    });
    assert_eq!(read(store, "/once").unwrap(), winners);
    let mut log = read(store, "/log").unwrap();
    log.sort();
    assert_eq!(log, [0, 1, 2, 3, 4, 5]);
}

#[test]
fn gc_frees_only_what_nothing_needs() {
    let dir = TempDir::new().unwrap();
    let store = three_volumes(&dir);
    store.put(&path("/a"), &b"shared"[..], false).unwrap();
    store.put(&path("/b"), &b"shared"[..], false).unwrap();
    store.put(&path("/b"), &b"other"[..], true).unwrap();
    store.rename(&path("/a"), &path("/d/a")).unwrap();
    store.set_replication(&path("/d/a"), 1).unwrap();
    store.remove(&path("/b")).unwrap();
    store.create_scratch("dead").finish().unwrap();
    let held = store.hold_scratch("live").unwrap();
    store.create_scratch("live").finish().unwrap();

    store.gc().unwrap();
    drop(held);
    assert_eq!(read(&store, "/d/a").unwrap(), b"shared");
    // Three copies of one manifest, one block and the live blob.
    assert_eq!(files_in(dir.path()).len(), 5);
}

#[test]
fn gc_leaves_blocks_alone_under_a_writers_lease() {
    let dir = TempDir::new().unwrap();
    let store = three_volumes(&dir);
    store.put(&path("/f"), &b"x"[..], false).unwrap();
    store.remove(&path("/f")).unwrap();
    let _lease = store.lease_for_writing().unwrap();
    let report = store.gc().unwrap();
    assert!(report.yielded_to_writer && report.objects == 0);
}

#[test]
fn a_users_own_files_in_a_volume_are_never_garbage() {
    let dir = TempDir::new().unwrap();
    let mut config = StoreConfig::local(dir.path());
    config.cache_size = 0;
    let theirs = [
        "cache/thumbs.db",
        "scratch/thesis/draft#2",
        "scratch/thesis/notes",
        "blocks/lego.txt",
        "files/a#1",
    ];
    for file in theirs.map(|name| dir.path().join(name)) {
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(file, "mine").unwrap();
    }
    let store = Store::open(config).unwrap();
    store.gc().unwrap();
    store.cache().clear().unwrap();
    assert_eq!(files_in(dir.path()).len(), theirs.len());
}

#[test]
fn files_and_directories_do_not_share_a_name() {
    let dir = TempDir::new().unwrap();
    let store = three_volumes(&dir);
    store.put(&path("/d/f"), &b""[..], false).unwrap();
    for taken in ["/", "/d", "/d/f/g"] {
        assert!(matches!(store.put(&path(taken), &b""[..], true), Err(Error::Invalid(_))));
    }
    assert!(DfsPath::parse("/d/../../x").is_err());
}

#[test]
fn the_cache_evicts_the_least_recently_used() {
    let dir = TempDir::new().unwrap();
    let mut config = StoreConfig::local(dir.path());
    config.cache_size = 1_500_000;
    let store = Store::open(config).unwrap();
    let data = content(600_000);
    let keys = ["a", "b", "c"].map(|digit| digit.repeat(64));
    for key in keys.iter().map(String::as_str) {
        let mut writer = store.cache().create_blob(key);
        writer.write(&data).unwrap();
        let blob = writer.finish().unwrap();
        let mut back = Vec::new();
        store.read_blob(&blob, 5..600_000, &mut back).unwrap();
        assert_eq!(back, data[5..]);
        store.cache().insert(key, key.into(), vec![blob]).unwrap();
    }
    for file in files_in(dir.path()) {
        std::fs::File::open(file).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    }
    assert!(store.cache().get(&keys[0]).and(store.cache().get(&keys[2])).is_some());
    store.cache().trim().unwrap();
    assert_eq!(keys.map(|key| store.cache().get(&key).is_some()), [true, false, true]);
}
