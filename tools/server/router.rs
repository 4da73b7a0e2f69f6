//! From a request to its answer: the checks, the limits, and a thread for the work.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderMap, HeaderValue, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use simrank_store::{Error, IdempotencyKey};
use tokio::time::timeout;

use super::access::Access;
use super::description::{Description, operation};
use super::failure::{Answer, Kind, invalid, json};
use super::fields::Fields;
use super::limit::Limit;
use super::metrics::Latencies;
use super::pages;
use super::service::{Health, Service};

const MOST_BODY_BYTES: usize = 4 << 20;
const LONGEST_UPLOAD: Duration = Duration::from_secs(30);
const MOST_KEY_BYTES: usize = 255;
/// Of reads, and of writes. They count apart, so that slow reads never keep a write out.
const MOST_AT_ONCE: usize = 64;
/// Of what-ifs, which can each take a rebuild's memory, and of calls for health or metrics.
const FEW_AT_ONCE: usize = 2;

pub struct Server {
    service: Arc<Service>,
    access: Access,
    latencies: Latencies,
    reads: Limit,
    writes: Limit,
    trials: Limit,
    probes: Limit,
}

type Shared = State<Arc<Server>>;

/// The routes, and their description. Adding one does both.
pub struct Api {
    router: Router<Arc<Server>>,
    description: Description,
}

/// What a route takes, and what it gives.
pub trait Asked: DeserializeOwned + JsonSchema + 'static {}
impl<T: DeserializeOwned + JsonSchema + 'static> Asked for T {}
pub trait Given: Serialize + JsonSchema + 'static {}
impl<T: Serialize + JsonSchema + 'static> Given for T {}

impl Api {
    pub fn new() -> Self {
        Self { router: Router::new(), description: Description::new() }
    }

    pub fn read<F: Asked, A: Given>(
        mut self,
        id: &str,
        summary: &str,
        work: fn(&Service, F) -> Answer<A>,
    ) -> Self {
        let path = format!("/v1/{id}");
        let mut by_query = self.description.operation::<A>(id, summary);
        by_query["parameters"] = self.description.parameters::<F>();
        self.description.add(&path, "get", by_query);
        self.describe_post::<F, A>(&path, &format!("{id}ByBody"), summary, json!([]));
        let handler = move |State(server): Shared, request| async move {
            server.call(&server.reads, request, move |it, fields| work(it, fields.parse()?)).await
        };
        self.route(&path, get(handler).post(handler), "GET, HEAD, POST")
    }

    pub fn what_if<F: Asked, A: Given>(
        mut self,
        summary: &str,
        work: fn(&Service, F) -> Answer<A>,
    ) -> Self {
        self.describe_post::<F, A>("/v1/what-if", "whatIf", summary, json!([]));
        let handler = move |State(server): Shared, request| async move {
            server.call(&server.trials, request, move |it, fields| work(it, fields.parse()?)).await
        };
        self.route("/v1/what-if", post(handler), "POST")
    }

    pub fn write<F: Asked, A: Given>(
        mut self,
        id: &str,
        summary: &str,
        work: fn(&Service, F, Option<IdempotencyKey>) -> Answer<A>,
    ) -> Self {
        let path = format!("/v1/{id}");
        let key = json!({
            "name": "Idempotency-Key",
            "in": "header",
            "description": "A request with the key of an earlier one changes nothing, and gets that one's ticket",
            "schema": {"type": "string", "minLength": 1, "maxLength": MOST_KEY_BYTES},
        });
        self.describe_post::<F, A>(&path, id, summary, json!([key]));
        let handler = move |State(server): Shared, request: Request| async move {
            let name = idempotency_key(request.headers())?;
            let write = move |service: &Service, fields: Fields| {
                if service.is_read_only {
                    return Err(Error::ReadOnly.into());
                }
                let key = name.map(|name| IdempotencyKey::new(name, fields.canonical()));
                work(service, fields.parse()?, key)
            };
            server.call(&server.writes, request, write).await
        };
        self.route(&path, post(handler), "POST")
    }

    /// Adds the routes that every server has. Only the metrics need the token: the others hold nothing
    /// of the store's, and the explorer has to ask for it.
    pub fn serve(mut self, server: Server) -> Router {
        let text = || json!({"type": "string"});
        let usable = "The store can be used, and its queue has not stopped";
        for (path, mut operation) in [
            ("/healthz", self.description.operation::<Health>("health", usable)),
            (
                "/openapi.json",
                operation(
                    "description",
                    "This description",
                    "application/json",
                    json!({"type": "object"}),
                ),
            ),
            ("/", operation("explorer", "The explorer", "text/html", text())),
        ] {
            operation["security"] = json!([]);
            self.description.add(path, "get", operation);
        }
        let measured = "Latencies, the backlog and the store's size, for Prometheus";
        self.description.add(
            "/metrics",
            "get",
            operation("metrics", measured, "text/plain", text()),
        );
        let description = std::mem::replace(&mut self.description, Description::new()).finish();

        let file = |kind, bytes: Bytes| {
            get(move || async move { ([(header::CONTENT_TYPE, kind)], bytes) })
        };
        let files = pages::FILES.iter().map(|&(path, kind, text)| (path, file(kind, text.into())));
        let others = [
            ("/openapi.json", file("application/json", format!("{description:#}").into())),
            ("/healthz", get(health)),
            ("/metrics", get(metrics)),
        ];
        let api =
            files.chain(others).fold(self, |api, (path, it)| api.route(path, it, "GET, HEAD"));
        let server = Arc::new(server);
        api.router
            .fallback(async || {
                Kind::NoSuchRoute.because("there is no such route; /openapi.json lists them")
            })
            .layer(middleware::from_fn_with_state(server.clone(), guard))
            .with_state(server)
    }

    fn describe_post<F: Asked, A: Given>(
        &mut self,
        path: &str,
        id: &str,
        summary: &str,
        headers: Value,
    ) {
        let mut operation = self.description.operation::<A>(id, summary);
        (operation["parameters"], operation["requestBody"]) =
            (headers, self.description.body::<F>());
        self.description.add(path, "post", operation);
    }

    fn route(self, path: &str, handlers: MethodRouter<Arc<Server>>, methods: &'static str) -> Self {
        let refuse =
            move || async move { Kind::WrongMethod.because(format!("this route takes {methods}")) };
        Self { router: self.router.route(path, handlers.fallback(refuse)), ..self }
    }
}

impl Server {
    pub fn new(service: Service, access: Access) -> Self {
        let [reads, writes] = [MOST_AT_ONCE; 2].map(Limit::refusing);
        let [trials, probes] = [FEW_AT_ONCE; 2].map(Limit::waiting);
        let (service, latencies) = (service.into(), Latencies::new());
        Self { service, access, latencies, reads, writes, trials, probes }
    }

    async fn call<A: Serialize>(
        &self,
        limit: &Limit,
        request: Request,
        work: impl FnOnce(&Service, Fields) -> Answer<A> + Send + 'static,
    ) -> Answer<Response> {
        let (head, body) = request.into_parts();
        self.access.check_token(&head.headers)?;
        let (service, body) = (self.service.clone(), read_body(body).await?);
        let fields = move || Fields::of(head.uri.query().unwrap_or_default(), &body);
        limit.run(move || json(&work(&service, fields()?)?)).await
    }
}

/// Around every request, also one that has no route.
async fn guard(State(server): Shared, request: Request, next: Next) -> Response {
    let (started, route) = (Instant::now(), request.extensions().get::<MatchedPath>().cloned());
    let response = match server.access.check_site(request.headers()) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    let route = route.as_ref().map_or("other", MatchedPath::as_str);
    server.latencies.add(route, response.status(), started.elapsed());
    let headers = [
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CONTENT_SECURITY_POLICY, pages::POLICY),
    ];
    (headers, response).into_response()
}

async fn health(State(server): Shared, headers: HeaderMap) -> Answer<Response> {
    let service = server.service.clone();
    let answer = server.probes.run(move || json(&service.health()?)).await;
    answer.map_err(|refusal| match server.access.check_token(&headers) {
        Ok(()) => refusal,
        Err(_) => refusal.kind.because("the cause is shown only with the token"),
    })
}

async fn metrics(State(server): Shared, headers: HeaderMap) -> Answer<Response> {
    server.access.check_token(&headers)?;
    let running = [&server.reads, &server.writes, &server.trials].map(Limit::running);
    let (latencies, store) = (server.latencies.clone(), server.service.store.clone());
    let text = server.probes.run(move || latencies.text(&store, running)).await?;
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

async fn read_body(body: Body) -> Answer<Bytes> {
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

async fn discard(mut body: Body) {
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
