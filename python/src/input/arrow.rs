//! Takes frames through the Arrow C stream interface, without copying them.

use arrow_array::ffi_stream::RecordBatchStreamReader;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::failure::{Failure, Outcome};

/// Takes over the stream in a capsule from `__arrow_c_stream__`.
pub fn stream(capsule: &Bound<PyCapsule>) -> Outcome<RecordBatchStreamReader> {
    let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
    // SAFETY: by Arrow's protocol a capsule of this name holds a stream, and this leaves a
    // released one in its place for the capsule's destructor.
    #[allow(unsafe_code)]
    let stream = unsafe { RecordBatchStreamReader::from_raw(pointer.as_ptr().cast()) };
    stream.map_err(|cause| Failure::invalid(format!("this is no table with columns ({cause})")))
}
