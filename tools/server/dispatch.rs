//! From a request to its answer: the checks, the lanes, and a thread for the work.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};
use std::time::Instant;

use axum::body::Body;
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::Serialize;
use simrank_store::{Error, IdempotencyKey};

use super::access::Access;
use super::failure::{Answer, Kind, invalid, json};
use super::fields::Fields;
use super::keeper::Keeper;
use super::lane::{Job, Lane, one_thread};
use super::metrics::Latencies;
use super::pages;
use super::service::Service;
use super::upload::{Received, Upload};

pub const MOST_KEY_BYTES: usize = 255;
/// In each lane, so that no kind of request takes up all connections.
const MOST_UNDER_WAY: usize = 64;
/// These wait only for moments.
const MOST_QUICK: usize = 400;
/// Of reads, and of writes. They count apart, so that slow reads never keep a write out.
const LARGE_BODIES_AT_ONCE: usize = 8;

pub struct Server {
    keeper: Arc<Keeper>,
    access: Access,
    latencies: Latencies,
    /// Every read starts here, and moves on if it turns out to be costly.
    quick: Lane,
    costly: Lane,
    /// A what-if can take a rebuild's memory. It needs a place among the costly ones too.
    trials: Lane,
    /// So do these.
    large_reads: Lane,
    trial_thread: mpsc::Sender<Job>,
    writes: Lane,
    large_writes: Lane,
    upkeep: Lane,
    probes: Lane,
    read_bodies: Lane,
    write_bodies: Lane,
}

pub type Shared = State<Arc<Server>>;

/// A request that has passed the checks.
struct Call {
    keeper: Arc<Keeper>,
    query: String,
    body: Received,
}

impl Call {
    fn fields(&self) -> Answer<Fields> {
        Fields::of(&self.query, &self.body.bytes)
    }

    fn run(&self, is_quick: bool, work: impl Work) -> Answer<Response> {
        let fields = self.fields()?;
        work(&Service::new(&self.keeper, is_quick), fields)
    }
}

pub trait Work: Fn(&Service, Fields) -> Answer<Response> + Copy + Send + 'static {}
impl<T: Fn(&Service, Fields) -> Answer<Response> + Copy + Send + 'static> Work for T {}

#[derive(Serialize, JsonSchema)]
pub struct Health {
    /// Always `ok`
    status: &'static str,
}

impl Server {
    pub fn new(keeper: Arc<Keeper>, access: Access, cores: usize) -> Self {
        let lane = |running| Lane::new(running, MOST_UNDER_WAY);
        Self {
            keeper,
            access,
            latencies: Latencies::new(),
            quick: Lane::new(4 * cores, MOST_QUICK),
            costly: lane(cores),
            trials: lane(1),
            large_reads: lane(1),
            trial_thread: one_thread("simrank-what-if"),
            writes: lane(MOST_UNDER_WAY),
            large_writes: lane(1),
            upkeep: lane(1),
            probes: Lane::new(2, MOST_QUICK),
            read_bodies: lane(LARGE_BODIES_AT_ONCE),
            write_bodies: lane(LARGE_BODIES_AT_ONCE),
        }
    }

    pub async fn read(&self, request: Request, work: impl Work) -> Answer<Response> {
        let call = Arc::new(self.receive(request, &self.read_bodies).await?);
        let mut place = None;
        if call.body.is_large() {
            place = Some(self.large_reads.enter().await?);
        } else {
            let call = call.clone();
            match self.quick.run(move || call.run(true, work)).await {
                Err(refusal) if refusal.kind == Kind::Costly => {}
                answer => return answer,
            }
        }
        self.costly.run(move || (call.run(false, work), place).0).await
    }

    pub async fn try_out(&self, request: Request, work: impl Work) -> Answer<Response> {
        let call = self.receive(request, &self.read_bodies).await?;
        let place = self.trials.enter().await?;
        let start = |job| _ = self.trial_thread.send(job);
        self.costly.run_by(start, move || (call.run(false, work), place).0).await
    }

    pub async fn write(
        &self,
        request: Request,
        work: impl FnOnce(&Service, Fields, Option<IdempotencyKey>) -> Answer<Response> + Send + 'static,
    ) -> Answer<Response> {
        let name = idempotency_key(request.headers());
        let (call, name) = (self.receive(request, &self.write_bodies).await?, name?);
        if self.keeper.is_read_only {
            return Err(Error::ReadOnly.into());
        }
        let lane = if call.body.is_large() { &self.large_writes } else { &self.writes };
        lane.run(move || {
            let mut fields = call.fields()?;
            let key = name.map(|name| IdempotencyKey::new(name, fields.canonical()));
            let work = AssertUnwindSafe(|| work(&Service::new(&call.keeper, false), fields, key));
            catch_unwind(work)
                .unwrap_or_else(|_| Err(Kind::Unconfirmed.because("a write panicked")))
        })
        .await
    }

    /// The work goes on if the client leaves, as a proxy does after a minute.
    pub async fn look_after(
        self: Arc<Self>,
        request: Request,
        work: impl Work,
    ) -> Answer<Response> {
        let call = self.receive(request, &self.read_bodies).await?;
        let work = move || call.keeper.upkeep().run(|| call.run(false, work));
        let done = tokio::spawn(async move { self.upkeep.run(work).await });
        done.await.map_err(|cause| Kind::Failed.because(cause.to_string()))?
    }

    async fn receive(&self, request: Request, large: &Lane) -> Answer<Call> {
        let (head, _) = request.into_parts();
        self.access.check_token(&head.headers)?;
        let upload = head.extensions.get::<Upload>().ok_or_else(|| invalid("it has no body"))?;
        let (keeper, query) = (self.keeper.clone(), head.uri.query().unwrap_or_default().into());
        Ok(Call { keeper, query, body: upload.read(large).await? })
    }
}

/// Counts a request when it ends, also if its client has left.
struct Timer<'a> {
    latencies: &'a Latencies,
    route: Option<MatchedPath>,
    started: Instant,
    status: Option<StatusCode>,
}

impl Drop for Timer<'_> {
    fn drop(&mut self) {
        let route = self.route.as_ref().map_or("other", MatchedPath::as_str);
        self.latencies.add(route, self.status, self.started.elapsed());
    }
}

/// Around every request, also one that has no route.
pub async fn guard(State(server): Shared, mut request: Request, next: Next) -> Response {
    let (latencies, route) = (&server.latencies, request.extensions().get().cloned());
    let mut timer = Timer { latencies, route, started: Instant::now(), status: None };
    let upload = Upload::new(std::mem::replace(request.body_mut(), Body::empty()));
    request.extensions_mut().insert(upload.clone());
    let response = match server.access.check_site(request.headers()) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    timer.status = Some(response.status());
    drop(timer);
    upload.discard_rest().await;
    let headers = [
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CONTENT_SECURITY_POLICY, pages::POLICY),
    ];
    (headers, response).into_response()
}

pub async fn health(State(server): Shared) -> Answer<Response> {
    match server.keeper.is_stuck() {
        true => {
            Err(Kind::NotWritable.because("the store cannot be opened again without a restart"))
        }
        false => json(&Health { status: "ok" }),
    }
}

pub async fn readiness(State(server): Shared, headers: HeaderMap) -> Answer<Response> {
    let keeper = server.keeper.clone();
    let ready = server.probes.run(move || Service::new(&keeper, false).check_ready()).await;
    ready.map_err(|refusal| match server.access.check_token(&headers) {
        Ok(()) => refusal,
        Err(_) => refusal.kind.because("the cause is shown only with the token"),
    })?;
    json(&Health { status: "ok" })
}

pub async fn metrics(State(server): Shared, headers: HeaderMap) -> Answer<Response> {
    server.access.check_token(&headers)?;
    let [quick, costly, writes, large_writes, trials] =
        [&server.quick, &server.costly, &server.writes, &server.large_writes, &server.trials]
            .map(Lane::under_way);
    let running = [quick + costly - trials.min(costly).min(1), writes + large_writes, trials];
    let (latencies, keeper) = (server.latencies.clone(), server.keeper.clone());
    let text = server.probes.run(move || latencies.text(&keeper.store(), running)).await?;
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

/// The IETF's draft puts it in quotes, and most clients do not.
fn idempotency_key(headers: &HeaderMap) -> Answer<Option<Vec<u8>>> {
    let Some(key) = headers.get("idempotency-key").map(|it| it.as_bytes()) else { return Ok(None) };
    let key = key.strip_prefix(b"\"").and_then(|it| it.strip_suffix(b"\"")).unwrap_or(key);
    match key.len() {
        1..=MOST_KEY_BYTES => Ok(Some(key.into())),
        _ => Err(invalid(format!("an Idempotency-Key has from 1 to {MOST_KEY_BYTES} bytes"))),
    }
}
