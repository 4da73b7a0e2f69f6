//! Accepts connections until a signal comes. axum's own loop has no limit on them, and no timeouts.

use std::io;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::runtime;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_io_timeout::TimeoutWriter;

use super::failure::Kind;
use crate::common::{Failure, Outcome};

/// Of the usual 1,024 descriptors, the store must keep enough for its own files.
const MOST_CONNECTIONS: usize = 500;
/// Further ones end after one answer, so that clients who stay cannot keep all others out.
const MOST_KEPT_OPEN: usize = 400;
/// For a request's head, counted from the end of the one before. A load balancer keeps idle
/// connections for a minute, and must be the one that closes them.
const LONGEST_IDLE: Duration = Duration::from_secs(75);
/// For a client that stops reading.
const LONGEST_SILENCE: Duration = Duration::from_secs(30);
/// After a signal: for the requests under way, and then for those that were interrupted.
const WAIT_FOR_ANSWERS: Duration = Duration::from_secs(3);
const WAIT_FOR_THREADS: Duration = Duration::from_secs(2);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(50);

/// Calls `ready` once connections and signals are heard.
pub fn serve(
    listener: std::net::TcpListener,
    router: Router,
    ready: impl FnOnce() -> Outcome,
) -> Outcome {
    let failed = |cause: io::Error| Failure::Other(format!("cannot start the server: {cause}"));
    // One thread moves the bytes. Each call to the store gets another.
    let runtime = runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
    let served = runtime.block_on(async {
        listener.set_nonblocking(true).map_err(failed)?;
        let listener = TcpListener::from_std(listener).map_err(failed)?;
        let (signal, open) = (signal().map_err(failed)?, GracefulShutdown::new());
        let mut tasks = JoinSet::new();
        ready()?;
        tokio::select! {
            () = accept(listener, router, &open, &mut tasks) => {}
            () = signal => {}
        }
        _ = timeout(WAIT_FOR_ANSWERS, open.shutdown()).await;
        tasks.shutdown().await;
        Ok(())
    });
    runtime.shutdown_timeout(WAIT_FOR_THREADS);
    served
}

async fn accept(
    listener: TcpListener,
    router: Router,
    open: &GracefulShutdown,
    tasks: &mut JoinSet<hyper::Result<()>>,
) {
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(LONGEST_IDLE);
    loop {
        if tasks.len() >= MOST_CONNECTIONS {
            _ = tasks.join_next().await;
        }
        let Ok((stream, _)) = listener.accept().await else {
            // Descriptors may have run out, and then it would fail again at once.
            sleep(PAUSE_AFTER_FAILURE).await;
            continue;
        };
        // A failure here is the client's, and has ended only its connection.
        while tasks.try_join_next().is_some() {}
        http.keep_alive(tasks.len() < MOST_KEPT_OPEN);
        _ = stream.set_nodelay(true);
        let mut stream = TimeoutWriter::new(stream);
        stream.set_timeout(Some(LONGEST_SILENCE));
        let routes = TowerToHyperService::new(router.clone());
        let service = service_fn(move |request| {
            let response = routes.call(request);
            async {
                let Ok(response) = response.await;
                let is_unsure = response.extensions().get() == Some(&Kind::Unconfirmed);
                if is_unsure { Err("it may or may not have been stored") } else { Ok(response) }
            }
        });
        tasks.spawn(open.watch(http.serve_connection(TokioIo::new(Box::pin(stream)), service)));
    }
}

#[cfg(unix)]
fn signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut term, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = term.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
