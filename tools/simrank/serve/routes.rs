//! From a request to its answer: the checks, the limits, and a thread for the work.

use std::sync::Arc;
use std::time::{Duration, Instant};

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::{Method, Request, StatusCode};
use tokio::time::timeout;

use super::access::Access;
use super::failure::{Answer, Kind, Refusal};
use super::fields::{Fields, invalid};
use super::metrics::Latencies;
use super::room::Room;
use super::service::Service;
use super::{changes, explain, lists, nodes, pages};

const MOST_BODY_BYTES: usize = 4 << 20;
const LONGEST_UPLOAD: Duration = Duration::from_secs(30);
const MOST_KEY_BYTES: usize = 255;
/// Of reads, and of writes. They count apart, so that slow reads never keep a write out.
const MOST_AT_ONCE: usize = 64;
/// Of what-ifs, which can each take a rebuild's memory, and of calls for health or metrics.
const FEW_AT_ONCE: usize = 2;

const JSON: &str = "application/json";

type Response = hyper::Response<Full<Bytes>>;
type Work = Box<dyn FnOnce(&Service, Fields) -> Answer + Send>;

#[derive(Clone, Copy)]
enum Route {
    /// Its type and its text.
    File(&'static str, &'static str),
    Health,
    Metrics,
    Read(fn(&Service, Fields) -> Answer),
    /// A read that needs a body.
    WhatIf,
    Write,
}

impl Route {
    fn at(path: &str) -> Option<Self> {
        Some(match path {
            "/healthz" => Self::Health,
            "/metrics" => Self::Metrics,
            "/v1/similar" => Self::Read(lists::similar),
            "/v1/recommend" => Self::Read(lists::recommend),
            "/v1/top" => Self::Read(lists::top),
            "/v1/score" => Self::Read(explain::score),
            "/v1/explain" => Self::Read(explain::explain),
            "/v1/nodes" => Self::Read(nodes::nodes),
            "/v1/edges" => Self::Read(nodes::edges),
            "/v1/stats" => Self::Read(Service::stats),
            "/v1/what-if" => Self::WhatIf,
            "/v1/changes" => Self::Write,
            _ => return pages::find(path).map(|(kind, text)| Self::File(kind, text)),
        })
    }

    fn methods(self) -> &'static str {
        match self {
            Self::File(..) | Self::Health | Self::Metrics => "GET, HEAD",
            Self::Read(_) => "GET, HEAD, POST",
            Self::WhatIf | Self::Write => "POST",
        }
    }

    fn takes(self, method: &Method) -> bool {
        self.methods().split(", ").any(|own| own == method)
    }
}

pub struct Server {
    service: Arc<Service>,
    access: Access,
    latencies: Latencies,
    reads: Room,
    writes: Room,
    trials: Room,
    probes: Room,
}

impl Server {
    pub fn new(service: Service, access: Access) -> Self {
        let [reads, writes] = [MOST_AT_ONCE; 2].map(Room::refusing);
        let [trials, probes] = [FEW_AT_ONCE; 2].map(Room::waiting);
        let (service, latencies) = (service.into(), Latencies::new());
        Self { service, access, latencies, reads, writes, trials, probes }
    }

    pub async fn answer(&self, request: Request<Incoming>) -> Response {
        let (started, path) = (Instant::now(), request.uri().path().to_owned());
        let route = Route::at(&path);
        let response = self.follow(route, request).await.unwrap_or_else(|it| refusal(&it, route));
        self.latencies.add(route.map_or("other", |_| &path), response.status(), started.elapsed());
        response
    }

    async fn follow(&self, route: Option<Route>, request: Request<Incoming>) -> Answer<Response> {
        let (head, body) = request.into_parts();
        self.access.check_site(&head.headers)?;
        let unknown =
            || Kind::NoSuchRoute.because("there is no such route; /openapi.json lists them");
        let (route, token) = (route.ok_or_else(unknown)?, self.access.check_token(&head.headers));
        if !route.takes(&head.method) {
            return Err(Kind::WrongMethod.because(format!("this route takes {}", route.methods())));
        }
        let service = self.service.clone();
        let (room, work): (_, Work) = match route {
            // Neither holds anything of the store's, and the page has to ask for the token.
            Route::File(kind, text) => return Ok(response(StatusCode::OK, kind, text)),
            Route::Health => {
                let health =
                    self.probes.run(move || service.health()).await.map_err(|it| match token {
                        Ok(()) => it,
                        Err(_) => it.kind.because("the cause is shown only with the token"),
                    })?;
                return Ok(response(StatusCode::OK, JSON, health.to_string()));
            }
            Route::Metrics => return token.map(|()| self.metrics())?.await,
            Route::Read(read) => (&self.reads, Box::new(read)),
            Route::WhatIf => (&self.trials, Box::new(changes::what_if)),
            Route::Write => {
                let key = idempotency_key(&head.headers)?;
                let write =
                    move |service: &_, fields| changes::write(service, fields, key.as_deref());
                (&self.writes, Box::new(write))
            }
        };
        token?;
        let body = read_body(body).await?;
        let json = room.run(move || {
            let fields = Fields::of_request(head.uri.query().unwrap_or_default(), &body)?;
            Ok(work(&service, fields)?.to_string())
        });
        Ok(response(StatusCode::OK, JSON, json.await?))
    }

    async fn metrics(&self) -> Answer<Response> {
        let running = [&self.reads, &self.writes, &self.trials].map(Room::running);
        let (latencies, store) = (self.latencies.clone(), self.service.store.clone());
        let text = self.probes.run(move || latencies.text(&store, running)).await?;
        Ok(response(StatusCode::OK, "text/plain; version=0.0.4; charset=utf-8", text))
    }
}

async fn read_body(body: Incoming) -> Answer<Bytes> {
    let too_large = || {
        let limit = MOST_BODY_BYTES >> 20;
        Kind::TooLarge
            .because(format!("the body is over the limit of {limit} MiB; send it in parts"))
    };
    let is_too_large = body.size_hint().lower() > MOST_BODY_BYTES as u64;
    if is_too_large {
        // Many clients read no answer until they have sent everything.
        tokio::spawn(timeout(LONGEST_UPLOAD, discard(body)));
        return Err(too_large());
    }
    match timeout(LONGEST_UPLOAD, Limited::new(body, MOST_BODY_BYTES).collect()).await {
        Ok(Ok(whole)) => Ok(whole.to_bytes()),
        Ok(Err(cause)) if cause.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(cause)) => Err(invalid(format!("the body cannot be read: {cause}"))),
        Err(_) => Err(Kind::Timeout.because(format!("the body took over {LONGEST_UPLOAD:?}"))),
    }
}

async fn discard(mut body: Incoming) {
    while let Some(Ok(_)) = body.frame().await {}
}

fn idempotency_key(headers: &HeaderMap) -> Answer<Option<Vec<u8>>> {
    match headers.get("idempotency-key").map(HeaderValue::as_bytes) {
        Some(key) if key.is_empty() || key.len() > MOST_KEY_BYTES => {
            Err(invalid(format!("an Idempotency-Key has from 1 to {MOST_KEY_BYTES} bytes")))
        }
        key => Ok(key.map(Vec::from)),
    }
}

fn refusal(refusal: &Refusal, route: Option<Route>) -> Response {
    let mut response = response(refusal.kind.status(), JSON, refusal.json().to_string());
    let advice = match response.status() {
        StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
        StatusCode::METHOD_NOT_ALLOWED => route.map(|route| (header::ALLOW, route.methods())),
        StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, "1")),
        _ => None,
    };
    response.headers_mut().extend(advice.map(|(name, it)| (name, HeaderValue::from_static(it))));
    response
}

fn response(status: StatusCode, kind: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    *response.status_mut() = status;
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CONTENT_SECURITY_POLICY, pages::POLICY),
    ];
    response.headers_mut().extend(headers.map(|(name, it)| (name, HeaderValue::from_static(it))));
    response
}
