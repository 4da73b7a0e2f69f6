//! `serve`: a store over HTTP. docs/server.md describes it.

mod access;
mod connections;
mod description;
mod dispatch;
mod failure;
mod fields;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
mod keeper;
mod lane;
mod metrics;
mod pages;
mod router;
mod routes;
mod service;
mod upload;
mod values;

use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use clap::Args;
use simrank_store::{Interrupt, Options, Store, Ticket};

use crate::common::labels::{Showing, labels_for};
use crate::common::{Failure, Outcome, acknowledged, note};
use access::Access;
use dispatch::Server;
use keeper::{Keeper, close_at_once};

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
    let store = Store::open_with(&given.store, options.clone()).map_err(|error| match error {
        simrank_store::Error::Locked(_) => {
            Failure::Other(format!("{error}; --read-only serves it beside that"))
        }
        other => other.into(),
    })?;
    let labels = labels_for(&store.snapshot(), &given.showing)?.unwrap_or_default();
    let keeper =
        Arc::new(Keeper::new(store, (given.store.clone(), options, given.read_only), labels)?);
    let all_cores = thread::available_parallelism().map_or(1, usize::from);
    let server =
        Server::new(keeper.clone(), access, if threads == 0 { all_cores } else { threads });
    let ending = Interrupt::new();
    let served = thread::scope(|scope| {
        let watching = thread::Builder::new().name("simrank-keeper".into());
        let started = watching.spawn_scoped(scope, || ending.run(|| keeper.run()));
        started.map_err(|cause| Failure::Other(format!("cannot start a thread: {cause}")))?;
        let ready = || acknowledged(writeln!(io::stdout(), "http://{address}"));
        let served = connections::serve(listener, routes::all().serve(server), ready);
        ending.trigger();
        served
    });
    let waited = wait_for_queue(&keeper.store());
    close_at_once(keeper);
    served.and(waited)
}

/// Every acknowledged write is on disk already, so its scores need not be waited for long.
fn wait_for_queue(store: &Store) -> Outcome {
    let backlog = store.backlog()?;
    let last = Ticket(backlog.applied.0 + backlog.batches);
    if store.check_writable().is_ok() && !store.wait_for(last, WAIT_FOR_QUEUE)? {
        note(
            "note: some changes are still queued; --latest reads them, and the next writer applies them",
        );
    }
    Ok(())
}
