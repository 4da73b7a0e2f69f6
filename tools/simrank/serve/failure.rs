//! Errors as statuses and JSON.

use hyper::StatusCode;
use serde_json::{Value, json};
use simrank_store::{Error, Remedy};

use crate::common::wording::spelling;

pub type Answer<T = Value> = Result<T, Refusal>;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Invalid,
    AmbiguousNode,
    Unauthorised,
    Forbidden,
    ReadOnly,
    UnknownNode,
    NoSuchRoute,
    WrongMethod,
    Timeout,
    KeyReused,
    TooLarge,
    Busy,
    QueueFull,
    QueueStopped,
    Failed,
}

pub struct Refusal {
    pub kind: Kind,
    pub cause: String,
    /// The position of a bad change, from 0.
    pub index: Option<usize>,
}

impl Kind {
    pub fn because(self, cause: impl Into<String>) -> Refusal {
        Refusal { kind: self, cause: cause.into(), index: None }
    }

    fn parts(self) -> (StatusCode, &'static str) {
        match self {
            Self::Invalid => (StatusCode::BAD_REQUEST, "invalid"),
            Self::AmbiguousNode => (StatusCode::BAD_REQUEST, "ambiguous_node"),
            Self::Unauthorised => (StatusCode::UNAUTHORIZED, "unauthorised"),
            Self::Forbidden => (StatusCode::FORBIDDEN, "forbidden"),
            Self::ReadOnly => (StatusCode::FORBIDDEN, "read_only"),
            Self::UnknownNode => (StatusCode::NOT_FOUND, "unknown_node"),
            Self::NoSuchRoute => (StatusCode::NOT_FOUND, "no_such_route"),
            Self::WrongMethod => (StatusCode::METHOD_NOT_ALLOWED, "wrong_method"),
            Self::Timeout => (StatusCode::REQUEST_TIMEOUT, "timeout"),
            Self::KeyReused => (StatusCode::CONFLICT, "key_reused"),
            Self::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, "too_large"),
            Self::Busy => (StatusCode::SERVICE_UNAVAILABLE, "busy"),
            Self::QueueFull => (StatusCode::SERVICE_UNAVAILABLE, "queue_full"),
            Self::QueueStopped => (StatusCode::SERVICE_UNAVAILABLE, "queue_stopped"),
            Self::Failed => (StatusCode::INTERNAL_SERVER_ERROR, "failed"),
        }
    }

    pub fn status(self) -> StatusCode {
        self.parts().0
    }
}

impl Refusal {
    /// The same, about the change at this position.
    pub fn at(self, index: usize) -> Self {
        let cause = format!("change {} of the batch: {}", index + 1, self.cause);
        Self { cause, index: Some(index), ..self }
    }

    pub fn json(&self) -> Value {
        let mut body = json!({"error": self.cause, "kind": self.kind.parts().1});
        if let Some(index) = self.index {
            body["index"] = index.into();
        }
        body
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let (kind, index) = match error {
            Error::UnknownNode(_) => (Kind::UnknownNode, None),
            Error::AmbiguousNode(_) => (Kind::AmbiguousNode, None),
            Error::Invalid(_) => (Kind::Invalid, None),
            Error::BadChange { index, .. } => (Kind::Invalid, Some(index)),
            Error::ReadOnly => (Kind::ReadOnly, None),
            Error::KeyReused(_) => (Kind::KeyReused, None),
            Error::QueueFull => (Kind::QueueFull, None),
            Error::QueueStopped(_) => (Kind::QueueStopped, None),
            _ => (Kind::Failed, None),
        };
        Self { kind, cause: error.message().worded(in_a_request), index }
    }
}

/// What no request can do is left to the command.
fn in_a_request(remedy: &Remedy) -> String {
    match remedy {
        Remedy::Record | Remedy::AddAmount => format!("the op \"{}\"", remedy.name()),
        Remedy::RemoveEdge => "the op \"remove\"".into(),
        Remedy::AcceptFarTimes => "\"force\": true".into(),
        Remedy::SkipFarTimes => "\"skip_far_times\": true".into(),
        other => spelling(other),
    }
}
