//! Errors as statuses and JSON.

use axum::Extension;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::Serialize;
use simrank_store::{Error, Remedy};

use crate::common::wording::spelling;

const MOST_CHARACTERS: usize = 600;

pub type Answer<T> = Result<T, Refusal>;

/// The cause, for programs
#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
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
    NotWritable,
    NotReadable,
    NotErased,
    Failed,
    /// The request goes to the lane of the costly ones.
    #[serde(skip)]
    Costly,
    /// An error status would say that nothing was stored, so the connection is closed without one.
    #[serde(skip)]
    Unconfirmed,
}

#[derive(Serialize, JsonSchema)]
pub struct Refusal {
    /// The cause, for people
    #[serde(rename = "error")]
    pub cause: String,
    pub kind: Kind,
    /// The position of a bad change, from 0
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<usize>,
}

impl Kind {
    pub fn because(self, cause: impl Into<String>) -> Refusal {
        let cause: String = cause.into();
        // It may quote the request, and what is wrong with that comes before or after.
        let cut = |at| cause.char_indices().nth(at).map_or(cause.len(), |(place, _)| place);
        let cause = match cause.chars().count().checked_sub(MOST_CHARACTERS) {
            Some(over @ 1..) => {
                let [start, end] = [MOST_CHARACTERS / 2, MOST_CHARACTERS / 2 + over].map(cut);
                format!("{}…{}", &cause[..start], &cause[end..])
            }
            _ => cause,
        };
        Refusal { kind: self, cause, index: None }
    }

    fn status(self) -> StatusCode {
        match self {
            Self::Invalid | Self::AmbiguousNode => StatusCode::BAD_REQUEST,
            Self::Unauthorised => StatusCode::UNAUTHORIZED,
            Self::Forbidden | Self::ReadOnly => StatusCode::FORBIDDEN,
            Self::UnknownNode | Self::NoSuchRoute => StatusCode::NOT_FOUND,
            Self::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
            Self::Timeout => StatusCode::REQUEST_TIMEOUT,
            Self::NotErased => StatusCode::CONFLICT,
            Self::KeyReused => StatusCode::UNPROCESSABLE_ENTITY,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Busy
            | Self::QueueFull
            | Self::QueueStopped
            | Self::NotWritable
            | Self::NotReadable => StatusCode::SERVICE_UNAVAILABLE,
            Self::Failed | Self::Costly | Self::Unconfirmed => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }

    fn of(error: &Error) -> Self {
        match error {
            Error::UnknownNode(_) => Self::UnknownNode,
            Error::AmbiguousNode(_) => Self::AmbiguousNode,
            Error::Invalid(_) => Self::Invalid,
            Error::BadChange { cause, .. } => Self::of(cause),
            Error::ReadOnly => Self::ReadOnly,
            Error::KeyReused(_) => Self::KeyReused,
            Error::QueueFull => Self::QueueFull,
            Error::QueueStopped(_) => Self::QueueStopped,
            Error::NotErased(_) => Self::NotErased,
            Error::Interrupted => Self::Busy,
            Error::Costly => Self::Costly,
            Error::Unconfirmed(_) => Self::Unconfirmed,
            _ => Self::Failed,
        }
    }
}

pub fn invalid(cause: impl Into<String>) -> Refusal {
    Kind::Invalid.because(cause)
}

pub fn json(answer: &impl Serialize) -> Answer<Response> {
    let text = serde_json::to_vec(answer).map_err(|it| Kind::Failed.because(it.to_string()))?;
    Ok(([(header::CONTENT_TYPE, "application/json")], text).into_response())
}

impl Refusal {
    /// The same, about the change at this position.
    pub fn at(self, index: usize) -> Self {
        let cause = format!("change {} of the batch: {}", index + 1, self.cause);
        Self { cause, index: Some(index), ..self }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let advice = match self.kind.status() {
            StatusCode::UNAUTHORIZED => Some([(header::WWW_AUTHENTICATE, "Bearer")]),
            StatusCode::SERVICE_UNAVAILABLE => Some([(header::RETRY_AFTER, "1")]),
            _ => None,
        };
        (self.kind.status(), advice, Extension(self.kind), json(&self).unwrap_or_default())
            .into_response()
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let index = if let Error::BadChange { index, .. } = error { Some(index) } else { None };
        Self { index, ..Kind::of(&error).because(error.message().worded(in_a_request)) }
    }
}

/// What no request can do is left to the command.
pub fn in_a_request(remedy: &Remedy) -> String {
    match remedy {
        Remedy::Record | Remedy::AddAmount => format!("the op \"{}\"", remedy.name()),
        Remedy::RemoveEdge => "the op \"remove\"".into(),
        Remedy::AcceptFarTimes => "\"force\": true".into(),
        Remedy::SkipFarTimes => "\"skip_far_times\": true".into(),
        other => spelling(other),
    }
}
