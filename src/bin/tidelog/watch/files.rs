//! Tells when a program or its facts may have changed.
//!
//! Folders are watched, not files, since editors replace a file rather than write to it. The system's notices make
//! the answer prompt; looking at the files now and then covers what they miss, such as links and network drives.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use notify::{Config, Event, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};
use tidelog::unstable::extensions;

const LOOK_EVERY: Duration = Duration::from_millis(500);

/// Files are read once they have been left alone for `QUIET`, or if that never happens, after `LONGEST_WAIT`.
const QUIET: Duration = Duration::from_millis(50);
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// A file's length and time of modification.
type Stamp = (u64, Option<SystemTime>);
type Stamps = BTreeMap<PathBuf, Stamp>;

pub struct Files {
    files: BTreeSet<PathBuf>,
    folders: BTreeSet<PathBuf>,
    /// As they were before they were last read.
    stamps: Stamps,
    /// Absent if the system gives no notices.
    watcher: Option<RecommendedWatcher>,
    notices: Receiver<notify::Result<Event>>,
    /// Keeps the channel open without a watcher.
    _sender: Sender<notify::Result<Event>>,
}

impl Files {
    pub fn new() -> Self {
        let (sender, notices) = mpsc::channel();
        // By default opening a file or a folder is reported too, so that each look would cause the next.
        let changes_only = Config::default().with_event_kinds(EventKindMask::CORE);
        let watcher = RecommendedWatcher::new(sender.clone(), changes_only).ok();
        Self {
            files: BTreeSet::new(),
            folders: BTreeSet::new(),
            stamps: Stamps::new(),
            watcher,
            notices,
            _sender: sender,
        }
    }

    /// Files that are only learnt of by reading them are looked at afterwards, so a change may have been missed.
    pub fn add_after_reading(&mut self, files: Vec<PathBuf>) {
        let stamps = self.stamps.clone();
        self.add(files);
        self.stamps = stamps;
    }

    /// Call this before reading the files.
    pub fn add(&mut self, files: impl IntoIterator<Item = PathBuf>) {
        for file in files.into_iter().filter_map(|file| std::path::absolute(file).ok()) {
            file.parent().into_iter().for_each(|folder| self.add_folder(folder));
            self.files.insert(file);
        }
    }

    pub fn add_folder(&mut self, folder: &Path) {
        if let Some(folder) = std::path::absolute(folder).ok().filter(|folder| self.folders.insert(folder.clone())) {
            self.watcher.iter_mut().for_each(|watcher| _ = watcher.watch(&folder, RecursiveMode::NonRecursive));
            self.stamps.extend(self.look_in(&folder).collect::<Vec<_>>());
        }
    }

    /// Waits until something has changed since the last call and has come to rest. False if `patience` ran out first.
    pub fn wait(&mut self, patience: Duration) -> bool {
        let began = Instant::now();
        while self.look() == self.stamps && !self.is_notified() {
            if began.elapsed() >= patience {
                return false;
            }
        }
        let began = Instant::now();
        loop {
            self.notices.try_iter().for_each(drop);
            self.stamps = self.look();
            thread::sleep(QUIET);
            if self.look() == self.stamps || began.elapsed() > LONGEST_WAIT {
                return true;
            }
        }
    }

    /// Waits for a notice about a file that matters, until it is time for the next look.
    fn is_notified(&self) -> bool {
        let next_look = Instant::now() + LOOK_EVERY;
        let next_notice = || self.notices.recv_timeout(next_look.checked_duration_since(Instant::now())?).ok();
        std::iter::from_fn(next_notice).flatten().any(|event| event.paths.iter().any(|path| self.includes(path)))
    }

    /// A new file may be an input or an include.
    fn includes(&self, path: &Path) -> bool {
        let has =
            |extension: &str| path.to_string_lossy().strip_suffix(extension).is_some_and(|stem| stem.ends_with('.'));
        let matches =
            |file: &PathBuf| glob::Pattern::new(&file.to_string_lossy()).is_ok_and(|it| it.matches_path(path));
        self.files.contains(path)
            || self.files.iter().filter(|file| file.to_string_lossy().contains(['*', '?', '['])).any(matches)
            || extensions().chain(["tl"]).any(has)
    }

    fn look(&self) -> Stamps {
        self.folders.iter().flat_map(|folder| self.look_in(folder)).collect()
    }

    fn look_in(&self, folder: &Path) -> impl Iterator<Item = (PathBuf, Stamp)> {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let paths = entries.map(|entry| entry.path()).filter(|path| self.includes(path));
        let stamp = |path: PathBuf| fs::metadata(&path).ok().map(|found| (path, (found.len(), found.modified().ok())));
        paths.filter_map(stamp)
    }
}
