//! A model of a disk that keeps only what was synced, and any part of the rest.
//!
//! A file's bytes last once the file is synced, and a folder's entries once the folder is. A rename
//! happens wholly or not at all.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs;
use std::path::Path;

use fastrand::Rng;

use super::trace::Call;

const SECTOR: usize = 512;
const ROOT: Node = 0;

/// A file or a folder.
type Node = usize;
/// A folder, and a name in it.
type Entry = (Node, String);

enum Event {
    /// A new name, a rename or a removal.
    Name {
        node: Node,
        from: Option<Entry>,
        to: Option<Entry>,
    },
    Write {
        node: Node,
        offset: usize,
        bytes: Vec<u8>,
    },
    Resize {
        node: Node,
        len: usize,
    },
    /// It covers the events before `upto`.
    Sync {
        node: Node,
        upto: usize,
    },
    /// From here on, the store must be at this commit or a later one.
    Promise(u64),
}

#[derive(Default)]
pub struct Disk {
    is_folder: Vec<bool>,
    events: Vec<Event>,
    /// The entries after all the events.
    entries: BTreeMap<Entry, Node>,
    /// The events before this one only set the scene, and all last.
    pub start: usize,
}

impl Disk {
    /// A disk with what this folder holds, all of it synced.
    pub fn of(folder: &Path) -> Self {
        let mut disk = Self { is_folder: vec![true], ..Self::default() };
        disk.load(folder, ROOT);
        disk.start = disk.events.len();
        disk
    }

    fn load(&mut self, path: &Path, folder: Node) {
        for found in fs::read_dir(path).unwrap().map(Result::unwrap) {
            let path = found.path();
            let node =
                self.create((folder, found.file_name().into_string().unwrap()), path.is_dir());
            match path.is_dir() {
                true => self.load(&path, node),
                false => self.events.push(Event::Write {
                    node,
                    offset: 0,
                    bytes: fs::read(path).unwrap(),
                }),
            }
        }
    }

    pub fn len(&self) -> usize {
        self.events.len()
    }

    pub fn promise(&mut self, commit: u64) {
        self.events.push(Event::Promise(commit));
    }

    /// The last promise before this point.
    pub fn promised(&self, point: usize) -> Option<u64> {
        self.events[..point].iter().rev().find_map(|event| match event {
            Event::Promise(commit) => Some(*commit),
            _ => None,
        })
    }

    /// How often a name with this ending has been given out.
    pub fn count_made(&self, ending: &str) -> usize {
        let is_made = |event: &&Event| matches!(event, Event::Name { to: Some((_, name)), .. } if name.ends_with(ending));
        self.events[self.start..].iter().filter(is_made).count()
    }

    fn create(&mut self, entry: Entry, is_folder: bool) -> Node {
        self.is_folder.push(is_folder);
        self.name(self.is_folder.len() - 1, None, Some(entry));
        self.is_folder.len() - 1
    }

    fn name(&mut self, node: Node, from: Option<Entry>, to: Option<Entry>) {
        rename(&mut self.entries, node, &from, &to);
        self.events.push(Event::Name { node, from, to });
    }

    /// Plays the calls of one process that ran in the root. With `acknowledges`, each line that it
    /// printed is a promise.
    pub fn play(&mut self, calls: &[Call], acknowledges: bool) {
        let (mut process, mut lens) = (Process::default(), Vec::new());
        for call in calls {
            lens.push(self.events.len());
            if acknowledges && call.name == "write" && call.text(0) == "1" {
                let line = String::from_utf8(call.bytes(1)).unwrap();
                self.promise(line.split('\t').next().unwrap().parse().unwrap());
            }
            process.play(self, call, lens[call.began]);
        }
    }

    /// Writes to `target` what a power cut after `point` events can leave. Without `random`,
    /// nothing is lost.
    pub fn cut(&self, point: usize, mut random: Option<&mut Rng>, target: &Path) {
        let events = &self.events[..point];
        let mut synced = vec![self.start; self.is_folder.len()];
        for event in events {
            if let Event::Sync { node, upto } = *event {
                synced[node] = synced[node].max(upto);
            }
        }
        let entries = surviving_entries(events, &synced, random.as_deref_mut());
        let mut waiting = vec![(ROOT, target.to_owned())];
        while let Some((folder, path)) = waiting.pop() {
            for ((_, name), &node) in entries.iter().filter(|(entry, _)| entry.0 == folder) {
                if self.is_folder[node] {
                    fs::create_dir(path.join(name)).unwrap();
                    waiting.push((node, path.join(name)));
                } else {
                    let (safe, latest) =
                        (contents(&events[..synced[node]], node), contents(events, node));
                    let bytes =
                        random.as_deref_mut().map(|random| tear(&safe, latest.clone(), random));
                    fs::write(path.join(name), bytes.unwrap_or(latest)).unwrap();
                }
            }
        }
    }
}

fn rename(
    entries: &mut BTreeMap<Entry, Node>,
    node: Node,
    from: &Option<Entry>,
    to: &Option<Entry>,
) {
    from.iter().for_each(|entry| _ = entries.remove(entry));
    entries.extend(to.clone().map(|entry| (entry, node)));
}

fn surviving_entries(
    events: &[Event],
    synced: &[usize],
    mut random: Option<&mut Rng>,
) -> BTreeMap<Entry, Node> {
    let chance = random.as_mut().map_or(1.0, |random| [0.0, 0.3, 0.7, 1.0][random.usize(..4)]);
    // Backwards, since a change that lasts takes the earlier ones to its file and names with it.
    let (mut nodes, mut names, mut kept) = (HashSet::new(), HashSet::new(), Vec::new());
    for (at, event) in events.iter().enumerate().rev() {
        let Event::Name { node, from, to } = event else { continue };
        let is_needed = |entry: &Entry| at < synced[entry.0] || names.contains(entry);
        if from.iter().chain(to).any(is_needed)
            || nodes.contains(node)
            || random.as_mut().is_none_or(|random| random.f64() < chance)
        {
            nodes.insert(*node);
            names.extend(from.iter().chain(to));
            kept.push((*node, from, to));
        }
    }
    let mut entries = BTreeMap::new();
    kept.into_iter().rev().for_each(|(node, from, to)| rename(&mut entries, node, from, to));
    entries
}

fn contents(events: &[Event], file: Node) -> Vec<u8> {
    let mut contents = Vec::new();
    for event in events {
        match event {
            Event::Write { node, offset, bytes } if *node == file => {
                contents.resize(contents.len().max(offset + bytes.len()), 0);
                contents[*offset..][..bytes.len()].copy_from_slice(bytes);
            }
            Event::Resize { node, len } if *node == file => contents.resize(*len, 0),
            _ => {}
        }
    }
    contents
}

/// Drops, keeps, cuts or zeroes what was written since the last sync.
fn tear(safe: &[u8], mut latest: Vec<u8>, random: &mut Rng) -> Vec<u8> {
    let same = safe.iter().zip(&latest).take_while(|(a, b)| a == b).count();
    let point = random.usize(same..=latest.len());
    match random.u8(..5) {
        0 => return safe.to_vec(),
        1 => latest.truncate(point),
        2 => latest[point..].fill(0),
        3 => {
            for start in (0..latest.len()).step_by(SECTOR).filter(|_| random.u8(..3) == 0) {
                let end = (start + SECTOR).clamp(same, latest.len());
                latest[start.max(same)..end].fill(0);
            }
        }
        _ => {}
    }
    latest
}

/// The open files of one process that lie on the disk: each one's node, and its position.
#[derive(Default)]
struct Process(HashMap<usize, (Node, usize)>);

impl Process {
    /// The entry that the path in argument `at` names, if it is on the disk.
    fn entry(&self, disk: &Disk, call: &Call, at: usize) -> Option<Entry> {
        let path = String::from_utf8(call.bytes(at)).unwrap();
        let open = |number: &str| Some(self.0.get(&number.parse().ok()?)?.0);
        let (mut folder, path) = match path.strip_prefix("/proc/self/fd/") {
            Some(rest) => {
                let (number, rest) = rest.split_once('/').unwrap_or((rest, "."));
                (open(number)?, rest)
            }
            None if path.starts_with('/') => return None,
            None if call.name.contains("at") && call.text(at - 1) != "AT_FDCWD" => {
                (open(call.text(at - 1))?, &path[..])
            }
            None => (ROOT, &path[..]),
        };
        let mut names: Vec<_> = path.split('/').filter(|name| !name.is_empty()).collect();
        let last = names.pop().unwrap_or(".");
        for name in names {
            folder = find(disk, &(folder, name.into()))?;
        }
        Some((folder, last.into()))
    }

    /// `began` counts the events that had happened when the call began. `None` if it is about
    /// something that is not on the disk.
    fn play(&mut self, disk: &mut Disk, call: &Call, began: usize) -> Option<()> {
        // The calls that end in `at` have a folder before each path.
        let [first, second] = if call.name.contains("at") { [1, 3] } else { [0, 1] };
        match &call.name[..] {
            "open" | "openat" => {
                let (entry, flags) = (self.entry(disk, call, first)?, call.text(first + 1));
                let node = find(disk, &entry).unwrap_or_else(|| disk.create(entry, false));
                if flags.contains("O_TRUNC") {
                    disk.events.push(Event::Resize { node, len: 0 });
                }
                let end =
                    if flags.contains("O_APPEND") { contents(&disk.events, node).len() } else { 0 };
                self.0.insert(call.result, (node, end));
            }
            "close" => _ = self.0.remove(&call.number(0)),
            "write" | "pwrite64" => {
                let (node, position) = self.0.get_mut(&call.number(0))?;
                let offset = match &call.name[..] {
                    "write" => std::mem::replace(position, *position + call.result),
                    _ => call.number(3),
                };
                let bytes = call.bytes(1)[..call.result].to_vec();
                disk.events.push(Event::Write { node: *node, offset, bytes });
            }
            "ftruncate" => {
                disk.events.push(Event::Resize {
                    node: self.0.get(&call.number(0))?.0,
                    len: call.number(1),
                });
            }
            "fsync" | "fdatasync" => {
                disk.events.push(Event::Sync { node: self.0.get(&call.number(0))?.0, upto: began });
            }
            "mkdir" | "mkdirat" => _ = disk.create(self.entry(disk, call, first)?, true),
            name => {
                let from = self.entry(disk, call, first)?;
                let removes = name.starts_with("unlink") || name == "rmdir";
                let to = if removes { None } else { self.entry(disk, call, second) };
                disk.name(
                    disk.entries[&from],
                    Some(from).filter(|_| !name.starts_with("link")),
                    to,
                );
            }
        }
        Some(())
    }
}

fn find(disk: &Disk, (folder, name): &Entry) -> Option<Node> {
    match &name[..] {
        "." => Some(*folder),
        ".." => disk.entries.iter().find(|(_, node)| *node == folder).map(|(entry, _)| entry.0),
        _ => disk.entries.get(&(*folder, name.clone())).copied(),
    }
}
