//! `serve`: a store over HTTP. docs/server.md describes it.

mod access;
mod connections;
mod description;
mod failure;
mod fields;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
mod limit;
mod metrics;
mod pages;
mod router;
mod routes;
mod service;
mod values;

use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use simrank_store::{Interrupt, Options, Store, Ticket};

use self::router::Server;
use crate::common::labels::{Showing, labels_for};
use crate::common::{Failure, Outcome, acknowledged, note};
use access::Access;
use service::Service;

/// With the wait for requests under way, this stays below the ten seconds that Docker allows.
const WAIT_FOR_QUEUE: Duration = Duration::from_secs(4);

#[derive(Args)]
pub struct Serve {
    store: PathBuf,
    /// The address and port. Port 0 picks a free one, and any address but loopback needs a token
    #[arg(long, default_value = "127.0.0.1:7474", value_name = "ADDRESS", value_parser = address)]
    listen: SocketAddr,
    /// Refuse changes, and follow the writer in another process
    #[arg(long)]
    read_only: bool,
    /// Answer only requests with the header `Authorization: Bearer TOKEN`, for this file's token
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// The most changes that may wait for their scores [default: a million]
    #[arg(long, value_name = "N", conflicts_with = "read_only")]
    queue_limit: Option<usize>,
    /// Stop the queue before it rebuilds more scores than fit in this
    #[arg(long, value_name = "BYTES", conflicts_with = "read_only")]
    disk_limit: Option<u64>,
    #[command(flatten)]
    showing: Showing,
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let found = text.to_socket_addrs().ok().and_then(Iterator::min);
    found.ok_or("give an address and a port, such as 127.0.0.1:7474")
}

pub fn run(given: &Serve, threads: usize) -> Outcome {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::keep_small();
    let access = Access::new(given.listen.ip(), given.token_file.as_deref())?;
    let failed = |cause| Failure::Other(format!("cannot listen on {}: {cause}", given.listen));
    let listener = TcpListener::bind(given.listen).map_err(failed)?;
    let address = listener.local_addr().map_err(failed)?;

    let options = Options::default().threads(threads).read_only(given.read_only);
    let options = given.queue_limit.into_iter().fold(options, Options::queue_limit);
    let options = given.disk_limit.into_iter().fold(options, Options::disk_limit);
    let store = Store::open_with(&given.store, options).map_err(|error| match error {
        simrank_store::Error::Locked(_) => {
            Failure::Other(format!("{error}; --read-only serves it beside that"))
        }
        other => other.into(),
    })?;
    let served = labels_for(&store.snapshot(), &given.showing).and_then(|labels| {
        let labels = labels.unwrap_or_default();
        let service = Service { store: store.clone(), labels, is_read_only: given.read_only };
        let ready = || acknowledged(writeln!(io::stdout(), "http://{address}"));
        connections::serve(listener, routes::all().serve(Server::new(service, access)), ready)
    });
    let closed = if given.read_only { Ok(()) } else { close(store) };
    served.and(closed)
}

/// Every acknowledged write is on disk already, so its scores need not be waited for.
fn close(store: Store) -> Outcome {
    let backlog = store.backlog()?;
    let applied = store.wait_for(Ticket(backlog.applied.0 + backlog.batches), WAIT_FOR_QUEUE);
    let interrupt = Interrupt::new();
    interrupt.trigger();
    interrupt.run(|| drop(store));
    if !applied? {
        note(
            "note: some changes are still queued; --latest reads them, and the next writer applies them",
        );
    }
    Ok(())
}
