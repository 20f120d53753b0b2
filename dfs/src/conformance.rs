//! What a store needs of a volume, checked alike on a disk, on S3 and on HDFS.
//!
//! `integration/with s3 hdfs -- cargo test -p mr-dfs -- --include-ignored` runs all of it.

use std::sync::Barrier;

use bytes::Bytes;
use tempfile::TempDir;

use crate::backend::Durability;
use crate::*;

const RIVALS: u8 = 8;

/// A store of one volume that no other test has.
struct Place {
    store: Store,
    _directory: Option<TempDir>,
}

impl Place {
    fn disk() -> Self {
        let directory = TempDir::new().unwrap();
        let store = Store::open(StoreConfig::local(directory.path())).unwrap();
        Self { store, _directory: Some(directory) }
    }

    /// Below the URL that `integration/with` has put in `variable`.
    fn served(variable: &str) -> Self {
        let root = std::env::var(variable).expect("this test needs integration/with");
        let mut config = StoreConfig::new(vec![format!("{root}/conformance/{}", random_hex(8))]);
        config.s3.allow_http = true;
        Self { store: Store::open(config).unwrap(), _directory: None }
    }

    fn volume(&self) -> &Volume {
        &self.store.volumes()[0]
    }

    fn names(&self, prefix: &str) -> Vec<String> {
        self.volume().list(prefix).unwrap().into_iter().map(|object| object.name).collect()
    }

    fn read(&self, name: &str) -> Vec<u8> {
        let mut content = Vec::new();
        self.store.copy_to(&self.store.stat(&path(name)).unwrap(), &mut content).unwrap();
        content
    }
}

fn path(text: &str) -> DfsPath {
    DfsPath::parse(text).unwrap()
}

/// What each of the rivals gives, if all start at once.
fn race<T: Send>(rival: impl Fn(u8) -> T + Sync) -> Vec<T> {
    let start = Barrier::new(RIVALS.into());
    std::thread::scope(|scope| {
        let run = |number| {
            let (start, rival) = (&start, &rival);
            scope.spawn(move || {
                start.wait();
                rival(number)
            })
        };
        let threads = Vec::from_iter((0..RIVALS).map(run));
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

macro_rules! on_every_kind_of_volume {
    ($($check:ident),* $(,)?) => {$(
        mod $check {
            #[test]
            fn disk() {
                super::$check(&super::Place::disk());
            }

            #[test]
            #[ignore = "needs `integration/with s3`"]
            fn s3() {
                super::$check(&super::Place::served("S3_URL"));
            }

            #[test]
            #[ignore = "needs `integration/with hdfs`"]
            fn hdfs() {
                super::$check(&super::Place::served("HDFS_URL"));
            }
        }
    )*};
}

on_every_kind_of_volume!(
    ranges_are_cut_to_the_object,
    what_is_missing_is_not_found,
    listings_match_whole_segments,
    a_replaced_object_is_not_read_as_the_old_one,
    one_of_several_creations_wins,
    an_upload_shows_only_when_it_is_complete,
    files_keep_any_name,
    racing_writers_and_gc_lose_nothing,
    gc_leaves_nothing_of_the_dead,
    the_cache_keeps_and_evicts,
    a_folder_has_one_writer_and_no_litter,
    a_probe_finds_it_sound,
);

fn ranges_are_cut_to_the_object(place: &Place) {
    let volume = place.volume();
    volume.write("digits", "0123456789".into()).unwrap();
    volume.write("empty", Bytes::new()).unwrap();
    for (range, expected) in [(0..10, "0123456789"), (3..5, "34"), (8..99, "89"), (10..12, "")] {
        assert_eq!(volume.read_range("digits", range).unwrap(), expected);
    }
    assert_eq!(volume.read("empty").unwrap(), "");
    assert_eq!(volume.read_range("empty", 0..10).unwrap(), "");
    assert_eq!(volume.head("digits").unwrap().len, 10);
}

fn what_is_missing_is_not_found(place: &Place) {
    let volume = place.volume();
    volume.write("folder/file", "x".into()).unwrap();
    assert!(matches!(volume.head("folder"), Err(Error::NotFound(_))));
    for name in ["nothing", "nowhere/nothing"] {
        assert!(matches!(volume.head(name), Err(Error::NotFound(_))), "{name}");
        assert!(matches!(volume.read(name), Err(Error::NotFound(_))), "{name}");
    }
    volume.delete("nothing").unwrap();
    volume.delete_below("nowhere").unwrap();
    assert!(place.names("nowhere").is_empty());
}

fn listings_match_whole_segments(place: &Place) {
    let volume = place.volume();
    for name in ["a/1", "a/b/2", "a/é &<%41>+=", "ab/3"] {
        volume.write(name, name.into()).unwrap();
    }
    assert_eq!(place.names("a"), ["a/1", "a/b/2", "a/é &<%41>+="]);
    assert_eq!(place.names("").len(), 4);
    assert_eq!(volume.children("a").unwrap().len(), 2);
    for name in place.names("") {
        assert_eq!(volume.read(&name).unwrap(), name);
    }
    volume.delete_below("a").unwrap();
    assert_eq!(place.names(""), ["ab/3"]);
}

fn a_replaced_object_is_not_read_as_the_old_one(place: &Place) {
    let volume = place.volume();
    volume.write("in/edges", "1 2".into()).unwrap();
    let etag = volume.list("in").unwrap().remove(0).etag;
    assert_eq!(volume.read_version("in/edges", etag.as_deref(), 0..3).unwrap(), "1 2");
    volume.write("in/edges", "1 3".into()).unwrap();
    let read = volume.read_version("in/edges", etag.as_deref(), 0..3);
    assert!(matches!(read, Err(Error::Changed(_))), "{read:?}");
}

fn one_of_several_creations_wins(place: &Place) {
    let volume = place.volume();
    for round in 0..2 {
        let name = format!("race/{round}");
        let winners = race(|rival| match volume.create_synced(&name, vec![rival].into()) {
            Ok(()) => Some(rival),
            Err(Error::AlreadyExists(_)) => None,
            Err(error) => panic!("{error}"),
        });
        assert_eq!(volume.read(&name).unwrap(), Vec::from_iter(winners.into_iter().flatten()));
    }
    assert!(volume.leftovers("race").unwrap().is_empty());
}

fn an_upload_shows_only_when_it_is_complete(place: &Place) {
    let volume = place.volume();
    let parts = [vec![1; 5 << 20], vec![2; 5 << 20], vec![3]];
    let upload = |name| {
        let mut upload = volume.start_upload(name, Durability::Synced).unwrap();
        parts.iter().for_each(|part| upload.add(part.clone()).unwrap());
        upload.seal().unwrap();
        upload
    };
    let kept = upload("up/kept");
    drop(upload("up/dropped"));
    assert!(place.names("up").is_empty());
    kept.complete().unwrap();
    assert_eq!(place.names("up"), ["up/kept"]);
    assert!(volume.read("up/kept").unwrap() == parts.concat());
    assert!(volume.leftovers("up").unwrap().is_empty());
}

fn files_keep_any_name(place: &Place) {
    let names = ["/d/.hidden.tmp.1", "/d/10%3A30", "/d/10:30", "/d/Year=2021/é #1 @0001"];
    for name in names {
        place.store.put(&path(name), name.as_bytes(), false).unwrap();
        place.store.append(&path(name), &b"!"[..]).unwrap();
    }
    place.store.gc().unwrap();
    let files = place.store.list(&path("/d")).unwrap();
    assert_eq!(Vec::from_iter(files.iter().map(|file| file.path().to_string())), names);
    for name in names {
        assert_eq!(place.read(name), format!("{name}!").as_bytes());
    }
    assert!(place.store.fsck(&DfsPath::root(), false).unwrap().faults.is_empty());
}

fn racing_writers_and_gc_lose_nothing(place: &Place) {
    let store = &place.store;
    let winners = race(|rival| {
        store.append(&path("/log"), &[rival][..]).unwrap();
        if rival % 4 == 0 {
            store.gc().unwrap();
        }
        store.put(&path("/once"), &[rival][..], false).ok().map(|()| rival)
    });
    assert_eq!(place.read("/once"), Vec::from_iter(winners.into_iter().flatten()));
    let mut log = place.read("/log");
    log.sort();
    assert_eq!(log, Vec::from_iter(0..RIVALS));
}

fn gc_leaves_nothing_of_the_dead(place: &Place) {
    let (store, volume) = (&place.store, place.volume());
    store.put(&path("/a/b"), &b"x"[..], false).unwrap();
    store.remove(&path("/a/b")).unwrap();
    store.create_scratch("dead").finish().unwrap();
    store.delete_blob(&store.create_scratch("tidy").finish().unwrap()).unwrap();
    for name in ["scratch/killed/0123456789abcdef", "files/c/@0000000001"] {
        let mut upload = volume.start_upload(name, Durability::Recomputable).unwrap();
        upload.add(vec![1]).unwrap();
        upload.seal().unwrap();
        std::mem::forget(upload);
    }
    let held = store.hold_scratch("live").unwrap();
    let live = store.create_scratch("live").finish().unwrap();

    store.gc().unwrap();
    drop(held);
    assert_eq!(place.names(""), [live.name()]);
    store.clear_scratch("live").unwrap();
    for prefix in ["scratch", "files", "blocks"] {
        let leftovers = volume.leftovers(prefix).unwrap();
        assert!(leftovers.is_empty(), "{leftovers:?}");
    }
}

fn the_cache_keeps_and_evicts(place: &Place) {
    let cache = place.store.cache();
    let key = "a".repeat(64);
    let data = Vec::from_iter((0..9_000_000).map(|index| (index / 7) as u8));
    let mut writer = cache.create_blob(&key);
    writer.write(&data).unwrap();
    let blob = writer.finish().unwrap();
    cache.insert(&key, b"value".into(), vec![blob.clone()]).unwrap();
    cache.trim().unwrap();

    assert_eq!(cache.get(&key).unwrap(), b"value");
    let mut back = Vec::new();
    place.store.read_blob(&blob, 5..8_999_999, &mut back).unwrap();
    assert!(back == data[5..8_999_999]);
    cache.clear().unwrap();
    assert!(cache.get(&key).is_none());
}

fn a_folder_has_one_writer_and_no_litter(place: &Place) {
    let lock = || FolderWriter::on_volume(place.volume(), "out").unwrap();
    let writer = lock().unwrap();
    assert!(lock().is_none());
    for (name, content) in [("empty", ""), ("step/old", "x")] {
        let upload = writer.upload(name, content.len() as u64, content.as_bytes()).unwrap();
        writer.publish(upload).unwrap();
    }
    writer.remove("step/old").unwrap();
    writer.tidy().unwrap();
    drop(writer);
    assert_eq!(place.names("out"), ["out/empty"]);
    assert!(place.volume().leftovers("out").unwrap().is_empty());
    assert!(lock().is_some());
}

fn a_probe_finds_it_sound(place: &Place) {
    let probe = Probe::write(place.volume()).unwrap();
    probe.read_back().unwrap();
    assert!(probe.is_exclusive().unwrap());
    // S3 tells the time in whole seconds.
    assert!(probe.clock_lead().unwrap().abs() < 2.0);
    probe.remove().unwrap();
    assert!(place.names("").is_empty());
}
