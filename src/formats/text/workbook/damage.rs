//! Turns the failures of the crates that read a workbook into one error.

use std::fmt::Display;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::XlsxError;

use crate::formats::text::decode::invalid;
use crate::wording::shortened;

/// Makes a call to the crate, which can panic on a damaged file.
pub(super) fn guarded<T>(call: impl FnOnce() -> Result<T, XlsxError>) -> io::Result<T> {
    catch_unwind(AssertUnwindSafe(call)).map_err(|_| damaged("bad data"))?.map_err(damaged)
}

pub(super) fn damaged(cause: impl Display) -> io::Error {
    invalid(format!(
        "the file is a zip archive that is damaged, or no spreadsheet of Excel's ({}); unpack it, \
         or save it as .xlsx or CSV",
        shortened(cause)
    ))
}
