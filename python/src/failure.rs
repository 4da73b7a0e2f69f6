//! Turns failures into the exceptions of `_errors.py`.

use std::io::Write;
use std::path::Path;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use simrank_store::Error;

use crate::wording::{printable, worded};

pub enum Failure {
    Store(Error),
    Python(PyErr),
    /// An exception's name, and its message.
    Named(&'static str, String),
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn closed() -> Self {
        Self::Named("ClosedError", "the store is closed".into())
    }

    pub fn invalid(message: String) -> Self {
        Self::Store(Error::Invalid(message.into()))
    }

    /// Warns of it, where there is no caller to raise it to.
    pub fn report(self, py: Python, path: &Path) {
        // An object can be dropped while another exception is on its way.
        let pending = PyErr::take(py);
        let note = format!("{}: {}", path.display(), PyErr::from(self).value(py));
        let errors = py.import("simrank_store._errors");
        if errors.and_then(|errors| errors.call_method1("report", (&note,))).is_err() {
            // Nothing can be imported once the interpreter is ending.
            _ = writeln!(std::io::stderr(), "{note}");
        }
        pending.into_iter().for_each(|error| error.restore(py));
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Store(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        Python::attach(|py| exception(py, failure).unwrap_or_else(|error| error))
    }
}

fn exception(py: Python, failure: Failure) -> PyResult<PyErr> {
    let details = PyDict::new(py);
    let (name, message) = match failure {
        Failure::Python(error) => return Ok(error),
        Failure::Store(Error::Io { action, cause, .. }) => return Ok(os_error(&action, cause)),
        Failure::Store(ref error @ Error::Unconfirmed(_)) => {
            return Ok(PyOSError::new_err(worded(&error.message())));
        }
        Failure::Store(error) => (class_of(&error, &details)?, worded(&error.message())),
        Failure::Named(name, message) => (name, printable(message)),
    };
    let errors = py.import("simrank_store._errors")?;
    Ok(PyErr::from_value(errors.call_method1("make", (name, message, details))?))
}

fn class_of(error: &Error, details: &Bound<PyDict>) -> PyResult<&'static str> {
    Ok(match error {
        Error::UnknownNode(node) => details.set_item("node", node).map(|()| "UnknownNodeError")?,
        Error::AmbiguousNode(node) => {
            details.set_item("node", node).map(|()| "AmbiguousNodeError")?
        }
        Error::BadChange { index, cause, .. } => {
            details.set_item("index", index)?;
            if matches!(**cause, Error::Invalid(_)) {
                "BadChangeError"
            } else {
                class_of(cause, details)?
            }
        }
        Error::Input { file, line, .. } => {
            details.set_item("file", file)?;
            details.set_item("line", line).map(|()| "InputError")?
        }
        Error::BadPart { part, .. } => details.set_item("part", part).map(|()| "BadPartError")?,
        Error::Invalid(_) => "InvalidError",
        Error::NotAStore { .. } => "NotAStoreError",
        Error::Occupied { .. } => "OccupiedError",
        Error::NewerFormat { .. } | Error::NewerSetting { .. } => "NewerFormatError",
        Error::Locked(_) => "LockedError",
        Error::ReadOnly => "ReadOnlyError",
        Error::TooLarge { .. } => "TooLargeError",
        Error::Corrupt(_) => "CorruptError",
        Error::Unrepairable(_) => "UnrepairableError",
        Error::QueueFull => "QueueFullError",
        Error::QueueStopped(_) => "QueueStoppedError",
        Error::LeftInQueue { ticket, .. } => {
            details.set_item("ticket", ticket).map(|()| "LeftInQueueError")?
        }
        Error::KeyReused(ticket) => {
            details.set_item("ticket", ticket).map(|()| "KeyReusedError")?
        }
        Error::Poisoned => "PoisonedError",
        _ => "Error",
    })
}

fn os_error(action: &str, cause: std::io::Error) -> PyErr {
    let message = printable(format!("{action}: {cause}"));
    match cause.raw_os_error() {
        // Python picks the subclass by the number.
        Some(number) => PyOSError::new_err((number, message)),
        // A file object raised it.
        None if cause.get_ref().is_some_and(|inner| inner.is::<PyErr>()) => cause.into(),
        None => std::io::Error::new(cause.kind(), message).into(),
    }
}
