//! Latencies, the backlog and the store's size, as Prometheus reads them.

use std::sync::atomic::AtomicU64;
use std::time::Duration;

use hyper::StatusCode;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;
use simrank_store::Store;

use super::failure::{Answer, Kind};

const SECONDS: [f64; 14] =
    [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 60.0];

/// The route and the status.
type Labels = [(&'static str, String); 2];

#[derive(Clone)]
pub struct Latencies(Family<Labels, Histogram, fn() -> Histogram>);

impl Latencies {
    pub fn new() -> Self {
        Self(Family::new_with_constructor(|| Histogram::new(SECONDS)))
    }

    pub fn add(&self, route: &str, status: Option<StatusCode>, took: Duration) {
        // As nginx logs a client that has left.
        let status = status.as_ref().map_or("499", StatusCode::as_str);
        let labels = [("route", route.to_owned()), ("status", status.to_owned())];
        self.0.get_or_create(&labels).observe(took.as_secs_f64());
    }

    /// `running` counts the reads, the writes and the what-ifs under way.
    pub fn text(self, store: &Store, running: [usize; 3]) -> Answer<String> {
        store.refresh()?;
        let (stats, backlog) = (store.stats()?, store.backlog()?);
        let mut registry = Registry::with_prefix("simrank");
        registry.register("request_duration_seconds", "The time to answer a request", self.0);
        for (name, help, value) in [
            ("reads_running", "Reads under way", running[0] as f64),
            ("writes_running", "Writes under way", running[1] as f64),
            ("what_ifs_running", "What-ifs under way", running[2] as f64),
            ("backlog_changes", "Changes that wait for their scores", backlog.changes as f64),
            ("backlog_age_seconds", "How long the oldest has waited", backlog.age.as_secs_f64()),
            ("queue_stopped", "1 if they cannot be applied", backlog.stopped.is_some().into()),
            ("store_bytes", "The size of the store's files", stats.bytes as f64),
            ("store_nodes", "Nodes at the last commit", stats.nodes as f64),
            ("store_edges", "Directed edges at the last commit", stats.edges as f64),
            ("store_commit", "The last commit's number", stats.commit as f64),
        ] {
            let gauge = Gauge::<f64, AtomicU64>::default();
            gauge.set(value);
            registry.register(name, help, gauge);
        }
        let mut text = String::new();
        encode(&mut text, &registry).map_err(|cause| Kind::Failed.because(cause.to_string()))?;
        Ok(text)
    }
}
