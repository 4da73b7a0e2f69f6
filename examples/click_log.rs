//! Recommendations from the last week's clicks, with writes that never wait for scores.

use std::time::Duration;

use simrank_store::{Batch, Options, Store, Time};

const DAY: i64 = 86_400;

/// Visitor, page and day.
const CLICKS: [(&str, &str, i64); 7] = [
    ("visitor 1", "skis", 0),
    ("visitor 1", "boots", 0),
    ("visitor 2", "boots", 1),
    ("visitor 3", "boots", 8),
    ("visitor 3", "tent", 8),
    ("visitor 3", "tent", 9),
    ("visitor 2", "boots", 9),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let week = Options::default().window(Duration::from_secs(7 * DAY as u64));
    let store = Store::open_or_create(folder.path(), week)?;

    for (label, clicks) in [("In the first week", &CLICKS[..3]), ("In the second", &CLICKS[3..])] {
        for &(visitor, page, day) in clicks {
            let time = Time::from_unix_seconds(day * DAY);
            store.enqueue(Batch::new().record(visitor, page, 1.0, time))?; // on disk already
        }
        store.drain()?;
        for offer in store.recommend("visitor 2", 3)? {
            println!("{label}, visitor 2 might like {} ({:.3})", offer.node, offer.score);
        }
    }
    Ok(())
}
