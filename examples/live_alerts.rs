//! One writer, a subscriber that reacts to score changes, and readers that wait for neither.

use std::thread;

use simrank_store::{Event, Options, Result, Store};

const LOGINS: [(&str, &str); 5] = [
    ("laptop", "account-1"),
    ("phone", "account-2"),
    ("laptop", "account-3"),
    ("phone", "account-3"),
    ("tablet", "account-1"),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let store = Store::open_or_create(folder.path(), Options::default())?;

    let events = store.subscribe(0.05, 100)?;
    let alerts = thread::spawn(move || {
        // Ends when the last clone of the store is dropped.
        for event in events {
            match event {
                Event::Commit(commit) => commit.moves.iter().for_each(|pair| {
                    println!(
                        "commit {}: {} and {} went from {} to {}",
                        commit.number, pair.a, pair.b, pair.old, pair.new
                    );
                }),
                Event::Missed { first, .. } => println!("fell behind at commit {first}"),
                _ => {}
            }
        }
    });

    let mut readers = Vec::new();
    for (device, account) in LOGINS {
        store.add_edge(device, account)?;
        let view = store.snapshot();
        readers.push(thread::spawn(move || -> Result<()> {
            let alike = view.top(account, 10)?.len();
            println!("at commit {}, accounts like {account}: {alike}", view.commit_number());
            Ok(())
        }));
    }
    for reader in readers {
        reader.join().map_err(|_| "a reader panicked")??;
    }
    drop(store);
    Ok(alerts.join().map_err(|_| "the subscriber panicked")?)
}
