//! Adds each route to the router and to the description.

use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::header;
use axum::middleware;
use axum::routing::{MethodRouter, get, post};
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use simrank_store::IdempotencyKey;

use super::description::{Description, operation};
use super::dispatch::{
    Health, MOST_KEY_BYTES, Server, Shared, Work, guard, health, metrics, readiness,
};
use super::failure::{Answer, Kind, json};
use super::fields::Fields;
use super::pages;
use super::service::Service;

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
            server.read(request, untyped(work)).await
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
            server.try_out(request, untyped(work)).await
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
        let handler = move |State(server): Shared, request| async move {
            let write =
                move |it: &Service, fields: Fields, key| json(&work(it, fields.parse()?, key)?);
            server.write(request, write).await
        };
        self.route(&path, post(handler), "POST")
    }

    /// Such requests take turns, and each answers when it is done.
    pub fn upkeep<F: Asked, A: Given>(
        mut self,
        id: &str,
        summary: &str,
        work: fn(&Service, F) -> Answer<A>,
    ) -> Self {
        let path = format!("/v1/{id}");
        self.describe_post::<F, A>(&path, id, summary, json!([]));
        let handler =
            move |State(server): Shared, request| server.look_after(request, untyped(work));
        self.route(&path, post(handler), "POST")
    }

    /// Adds the routes that every server has. Only the metrics need the token: the others hold nothing
    /// of the store's, and the explorer has to ask for it.
    pub fn serve(mut self, server: Server) -> Router {
        let text = || json!({"type": "string"});
        let (alive, ready) =
            ("Fails if a restart would help", "Fails if the server cannot do its work now");
        for (path, mut operation) in [
            ("/healthz", self.description.operation::<Health>("health", alive)),
            ("/readyz", self.description.operation::<Health>("readiness", ready)),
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
            ("/readyz", get(readiness)),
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

fn untyped<F: Asked, A: Given>(work: fn(&Service, F) -> Answer<A>) -> impl Work + Sync {
    move |service: &Service, fields: Fields| json(&work(service, fields.parse()?)?)
}
