//! Applies each message of a queue exactly once, across restarts.
//!
//! The position in the queue is committed with the changes, so the two cannot disagree.

use std::error::Error;
use std::path::Path;

use simrank_store::{Batch, Options, Store};

/// Stands in for a log that can be read from any offset.
const QUEUE: [(&str, &str, &str); 6] = [
    ("follow", "reader-1", "rust"),
    ("follow", "reader-1", "databases"),
    ("follow", "reader-2", "rust"),
    ("follow", "reader-2", "gardening"),
    ("unfollow", "reader-2", "gardening"),
    ("follow", "reader-2", "databases"),
];

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    consume(folder.path(), &QUEUE[..3])?;
    println!("restarting");
    consume(folder.path(), &QUEUE)?;

    let score = Store::open_read_only(folder.path())?.score("rust", "databases")?;
    println!("rust and databases score {score}");
    Ok(())
}

fn consume(path: &Path, queue: &[(&str, &str, &str)]) -> Result<(), Box<dyn Error>> {
    let store = Store::open_or_create(path, Options::default())?;
    let mut offset = match store.cursor()? {
        Some(bytes) => String::from_utf8(bytes)?.parse()?,
        None => 0,
    };
    for messages in queue[offset..].chunks(2) {
        let mut batch = Batch::new();
        for &(kind, reader, topic) in messages {
            match kind {
                "follow" => batch.add_edge(reader, topic),
                _ => batch.remove_edge(reader, topic),
            };
        }
        offset += messages.len();
        let commit = store.apply(batch.set_cursor(offset.to_string()))?;
        println!("commit {} is durable up to offset {offset}", commit.number);
    }
    Ok(())
}
