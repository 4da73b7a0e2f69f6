//! Writes a whole generation aside, as table files. No reader sees it until the head names it.

use std::fs;
use std::path::PathBuf;

use rocksdb::{IngestExternalFileOptions, SstFileWriter};

use crate::error::Result;
use crate::events::{EventLog, Weighed};
use crate::graph::{
    ALL_IDS, Account, Adjacency, Attributes, Catalogue, ChangeList, Graph, NodeId, Positions,
    Reading,
};
use crate::interrupt::Interrupt;
use crate::storage::codec::keys::{self, Family, Kind};
use crate::storage::codec::{column, row, values};
use crate::storage::db::options;
use crate::storage::records::attributes::hidden_keys;
use crate::storage::records::{accounts, diagonal, events, past};
use crate::storage::{Database, Diagonal, Head, Place, SCRATCH, Salvage, View, Write, failed};

/// One family's new tables. Keys must come in order.
struct Tables<'a> {
    database: &'a Database,
    family: Family,
    head: Head,
    open: Option<SstFileWriter<'a>>,
    /// In the open table.
    keys: usize,
    files: Vec<PathBuf>,
    /// Their part of the head's sum of the graph.
    sum: u64,
}

/// A table's filter takes memory for each key until it is closed.
const MOST_KEYS: usize = 1 << 18;
const CANNOT: &str = "write a table";

impl<'a> Tables<'a> {
    fn new(database: &'a Database, family: Family, head: &Head) -> Self {
        Self { database, family, head: *head, open: None, keys: 0, files: Vec::new(), sum: 0 }
    }

    fn put(&mut self, kind: Kind, rest: &[u8], value: &[u8]) -> Result<()> {
        let key = kind.key(&self.head, rest);
        if keys::GRAPH.contains(&kind) {
            self.sum = self.sum.wrapping_add(values::graph_sum(&key, value));
        }
        self.put_key(&key, value)
    }

    fn put_key(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        Interrupt::check()?;
        let bytes = self.open.as_ref().map_or(0, SstFileWriter::file_size);
        if bytes >= options::TABLE_BYTES || self.keys == MOST_KEYS {
            self.close_table()?;
            self.keys = 0;
        }
        self.keys += 1;
        let table = match &mut self.open {
            Some(table) => table,
            closed => {
                self.database.check_writable()?;
                let (folder, scratch) =
                    (self.database.folder(), self.database.folder().join(SCRATCH));
                fs::create_dir_all(&scratch).map_err(folder.cannot("write to"))?;
                let file = scratch.join(format!("{}-{}.sst", self.family.name(), self.files.len()));
                let table =
                    SstFileWriter::create(&self.database.family_options[self.family as usize]);
                self.files.push(file.clone());
                table.open(file).map_err(failed(CANNOT))?;
                closed.insert(table)
            }
        };
        table.put(key, values::check_size(value)?).map_err(failed(CANNOT))
    }

    fn close_table(&mut self) -> Result<()> {
        self.open.take().map_or(Ok(()), |mut table| table.finish().map_err(failed(CANNOT)))
    }

    /// Returns `sum`.
    fn seal(mut self) -> Result<u64> {
        self.put(Kind::seal(self.family), &[], &[])?;
        let sum = self.sum;
        self.ingest().map(|()| sum)
    }

    fn ingest(mut self) -> Result<()> {
        self.close_table()?;
        let mut options = IngestExternalFileOptions::default();
        // RocksDB moves a file by linking it, and gives up where a file system has no hard links.
        let probe = self.database.folder().join(SCRATCH).join("link");
        let links = self.files.first().is_some_and(|file| fs::hard_link(file, &probe).is_ok());
        _ = fs::remove_file(probe);
        options.set_move_files(links);
        let (family, files) = (self.database.family(self.family)?, self.files.iter().collect());
        self.database.change(|db| db.ingest_external_file_cf_opts(family, &options, files))
    }
}

impl Drop for Tables<'_> {
    fn drop(&mut self) {
        self.open = None;
        self.files.iter().for_each(|file| _ = fs::remove_file(file));
        _ = fs::remove_dir(self.database.folder().join(SCRATCH));
    }
}

/// Takes packed columns, in order of node.
pub(crate) type Deliver<'a> = &'a mut dyn FnMut(NodeId, &[u8]) -> Result<()>;

/// Writes the columns that `source` delivers as `head`'s score generation.
pub(crate) fn write_columns(
    database: &Database,
    head: &Head,
    graph: &Graph,
    source: impl FnOnce(Deliver) -> Result<()>,
) -> Result<()> {
    let (mut tables, mut diagonal) = (Tables::new(database, Family::Scores, head), Vec::new());
    source(&mut |node, packed| {
        if head.keeps_all() {
            let own_score = column::find(packed, node).unwrap_or(0);
            diagonal.push((node, Diagonal { own_score, breadth: graph.breadth(node) }));
        }
        tables.put(keys::COLUMN, &node.to_be_bytes(), packed)
    })?;
    for (first, bytes) in diagonal::encode_pages(&diagonal) {
        tables.put(keys::DIAGONAL, &first.to_be_bytes(), &bytes)?;
    }
    let all = (0..).zip(graph.accounts().into_iter().flat_map(|all| all.iter()));
    let changes = all.map(|(node, account)| (node, Account::default(), account));
    for (first, bytes) in accounts::encode_pages(head, changes) {
        tables.put(keys::ACCOUNTS, &first.to_be_bytes(), &bytes)?;
    }
    tables.seal().map(drop)
}

/// What a graph has beside names and in-edges. Lists are ascending.
pub(crate) struct GraphRecords<'a> {
    pub positions: &'a Positions,
    pub watched: &'a [NodeId],
    pub reading: Option<&'a Reading>,
    pub events: &'a EventLog,
    pub stamps: &'a Adjacency,
    pub attributes: &'a [(NodeId, Attributes)],
    pub hidden: &'a ChangeList,
    /// Encoded.
    pub past: &'a [(Place, Vec<u8>)],
}

/// Writes `head`'s graph generation, in which every id has a name. Returns its sum.
pub(crate) fn write_graph<'a>(
    database: &Database,
    head: &Head,
    name: impl Fn(NodeId) -> &'a str,
    in_edges: impl Fn(NodeId) -> Weighed,
    GraphRecords {
        positions,
        watched,
        reading,
        events: log,
        stamps,
        attributes,
        hidden,
        past: records,
    }: GraphRecords,
) -> Result<u64> {
    let mut tables = Tables::new(database, Family::Names, head);
    for (feed, position) in positions {
        tables.put(keys::FEED, feed.as_bytes(), &values::encode(position)?)?;
    }
    let mut names: Vec<_> = (0..head.ids).map(|id| (name(id), id.to_be_bytes())).collect();
    names.iter().try_for_each(|(name, id)| tables.put(keys::NAME_OF_ID, id, name.as_bytes()))?;
    names.sort_unstable();
    names
        .into_iter()
        .try_for_each(|(name, id)| tables.put(keys::ID_OF_NAME, name.as_bytes(), &id))?;
    if let Some(reading) = reading {
        tables.put(keys::READING, &[], &values::encode(reading)?)?;
    }
    records
        .iter()
        .try_for_each(|(place, bytes)| tables.put(keys::PAST, &past::key(*place), bytes))?;
    watched.iter().try_for_each(|id| tables.put(keys::WATCHED, &id.to_be_bytes(), &[]))?;
    let others = tables.seal()?.wrapping_add(write_attributes(database, head, attributes, hidden)?);

    let mut tables = Tables::new(database, Family::Adjacency, head);
    log.by_time()?.try_for_each(|key| tables.put(keys::EXPIRY, &events::by_time(key), &[]))?;
    // Notes sort after the events.
    let mut all_notes = Vec::new();
    for id in 0..head.ids {
        for (label, [links, notes]) in row::records(&in_edges(id), [ALL_IDS], Vec::new())? {
            links.map_or(Ok(()), |it| tables.put(keys::IN_EDGES, &row::key(id, label), &it))?;
            all_notes.extend(notes.map(|notes| (id, label, notes)));
        }
    }
    for id in 0..head.ids {
        let row = Weighed { links: stamps.row(id).links().collect(), ..Weighed::default() };
        for (label, [links, _]) in row::records(&row, [ALL_IDS], Vec::new())? {
            links.map_or(Ok(()), |it| tables.put(keys::ORDER, &row::key(id, label), &it))?;
        }
    }
    log.by_edge(head.ids, |key, tally| {
        tables.put(keys::EVENT, &events::by_edge(key), &values::encode(tally)?)
    })?;
    for (id, label, notes) in all_notes {
        tables.put(keys::ROW_NOTES, &row::key(id, label), &notes)?;
    }
    Ok(tables.seal()?.wrapping_add(others))
}

fn write_attributes(
    database: &Database,
    head: &Head,
    attributes: &[(NodeId, Attributes)],
    hidden: &ChangeList,
) -> Result<u64> {
    let (mut tables, mut catalogue) =
        (Tables::new(database, Family::Attributes, head), Catalogue::default());
    for (id, own) in attributes {
        tables.put(keys::ATTRIBUTES, &id.to_be_bytes(), &values::encode(own)?)?;
        catalogue.count(own, 1);
    }
    let mut pairs = Vec::from_iter(hidden.hidden());
    for (at, first) in [(0, 1), (1, 0)] {
        pairs.sort_unstable_by_key(|ends| (ends[first], ends[1 - first]));
        pairs.dedup();
        for &ends in &pairs {
            let (kind, rest) = &hidden_keys(ends)[at];
            tables.put(*kind, rest, &[])?;
        }
    }
    tables.put(keys::CATALOGUE, &[], &values::encode(catalogue)?)?;
    tables.seal()
}

/// Puts a rescued graph into an empty database, where a view can read it. It has no scores,
/// and its records are in the format that they were found in.
pub(crate) fn write_salvage(salvage: &Salvage, database: &Database) -> Result<Head> {
    let head = Head { writes: 0, ..salvage.head };
    for family in [Family::Names, Family::Adjacency, Family::Attributes] {
        let mut tables = Tables::new(database, family, &head);
        let mut own = salvage.records.iter().filter(|(key, _)| Family::of_key(key) == family);
        own.try_for_each(|(key, value)| tables.put_key(key, value))?;
        tables.seal()?;
    }
    copy_queue(salvage.queue.iter().cloned().map(Ok), database, &head)?;
    Ok(Head { format: head.format, ..commit_copy(database, head, salvage.cursor.as_deref())? })
}

/// Copies a commit into an empty database, record by record. Unlike a RocksDB checkpoint, this
/// checks every checksum, shares no file with the original, and works from a read-only view.
pub(crate) fn copy_all(view: &View, database: &Database) -> Result<Head> {
    let head = Head { writes: 0, ..*view.head() };
    for family in Family::DATA {
        let prefix = family.generation(&head).to_be_bytes();
        let mut tables = Tables::new(database, family, &head);
        let copy = |rest: &[u8], value: &[u8]| Some(([&prefix[..], rest].concat(), value.to_vec()));
        for record in view.scan(family, prefix.to_vec(), copy) {
            let (key, value) = record?;
            // A migration in memory gives a family no seal that a scan finds.
            if !Kind::seal(family).has(&key) {
                tables.put_key(&key, &value)?;
            }
        }
        tables.seal()?;
    }
    copy_queue(view.queue(), database, &head)?;
    database.copy_receipts(view.receipts())?;
    commit_copy(database, head, view.cursor()?.as_deref())
}

/// Gives these batches the tickets that follow the head's. The caller syncs.
pub(crate) fn copy_queue(
    batches: impl Iterator<Item = Result<Vec<u8>>>,
    database: &Database,
    head: &Head,
) -> Result<()> {
    (head.last_ticket + 1..)
        .zip(batches)
        .try_for_each(|(ticket, bytes)| database.enqueue(ticket, &bytes?, None))
}

fn commit_copy(database: &Database, head: Head, cursor: Option<&[u8]>) -> Result<Head> {
    let mut write = Write::new(database, head);
    if let Some(cursor) = cursor {
        write.set_cursor(cursor)?;
    }
    write.commit(true)
}
