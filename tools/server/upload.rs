//! A request's body: read within limits, and never left unread.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use http_body_util::BodyExt;
use tokio::sync::Mutex;
use tokio::time::timeout;

use super::failure::{Answer, Kind, invalid};
use super::lane::{Lane, Place};

const MOST_BYTES: usize = 4 << 20;
/// A larger body needs a place to be read, since it can take a hundred times its size once it is parsed.
const SMALL_BYTES: usize = 128 << 10;
const LONGEST_UPLOAD: Duration = Duration::from_secs(30);
/// How long a refusal waits for the rest of its request.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Upload(Arc<Mutex<Body>>);

pub struct Received {
    pub bytes: Vec<u8>,
    place: Option<Place>,
}

impl Received {
    pub fn is_large(&self) -> bool {
        self.place.is_some()
    }
}

impl Upload {
    pub fn new(body: Body) -> Self {
        Self(Mutex::new(body).into())
    }

    pub async fn read(&self, large: &Lane) -> Answer<Received> {
        let mut body = self.0.lock().await;
        let mut received = Received { bytes: Vec::new(), place: None };
        let mut left = LONGEST_UPLOAD;
        loop {
            let size = (received.bytes.len() as u64).saturating_add(body.size_hint().lower());
            if size > MOST_BYTES as u64 {
                let limit = MOST_BYTES >> 20;
                let cause = format!("the body is over the limit of {limit} MiB; send it in parts");
                return Err(Kind::TooLarge.because(cause));
            } else if size > SMALL_BYTES as u64 && !received.is_large() {
                received.place = Some(large.enter().await?);
            }
            let asked = std::time::Instant::now();
            match timeout(left, body.frame()).await {
                Ok(None) => return Ok(received),
                Ok(Some(Ok(frame))) => {
                    received.bytes.extend(frame.data_ref().into_iter().flatten())
                }
                Ok(Some(Err(cause))) => {
                    return Err(invalid(format!("the body cannot be read: {cause}")));
                }
                Err(_) => {
                    let cause = format!("the body took over {LONGEST_UPLOAD:?}");
                    return Err(Kind::Timeout.because(cause));
                }
            }
            left = left.saturating_sub(asked.elapsed());
        }
    }

    /// Many clients and proxies read no answer until they have sent everything.
    pub async fn discard_rest(self) {
        if !self.0.lock().await.is_end_stream() {
            let discard = async move {
                let mut body = self.0.lock().await;
                while let Some(Ok(_)) = body.frame().await {}
            };
            _ = timeout(PATIENCE, tokio::spawn(timeout(LONGEST_UPLOAD, discard))).await;
        }
    }
}
