//! The encodings of small records and of adjacency rows, and their checksums.

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::varint;
use crate::error::{Error, Result};
use crate::graph::{Link, NodeId, check_weight};
use crate::storage::corrupt;

/// One record's part of [`Sums::graph`](super::head::Sums::graph), whatever its generation.
pub(crate) fn graph_sum(key: &[u8], value: &[u8]) -> u64 {
    xxh3_64_with_seed(value, xxh3_64(key.get(8..).unwrap_or_default()))
}

pub(crate) fn cursor_sum(cursor: Option<&[u8]>) -> u64 {
    cursor.map_or(0, xxh3_64)
}

/// The one limit on a value, written or read. RocksDB's C interface silently drops one of 4 GiB.
const MOST_BYTES: usize = 1 << 31;
/// bincode's own limit counts each number at its full width, which is up to this times its bytes.
const WIDENING: usize = 8;
/// Nearly every record is shorter, and a length that lies in one then allocates little.
const USUAL_BYTES: usize = 1 << 20;

pub(crate) fn check_size(value: &[u8]) -> Result<&[u8]> {
    if value.len() < MOST_BYTES {
        return Ok(value);
    }
    let what = "a queued batch, the events of a plan, or one node's edges or scores";
    Err(Error::invalid(format!("{what} would pass the limit of 2 GiB")))
}

/// Whatever this returns, [`decode`] takes.
pub(crate) fn encode(value: impl Serialize) -> Result<Vec<u8>> {
    let bytes = bincode::serde::encode_to_vec(value, bincode::config::standard())
        .map_err(|error| corrupt(error.to_string()))?;
    check_size(&bytes)?;
    Ok(bytes)
}

/// Decodes a value off the front.
pub(crate) fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> Option<T> {
    match bytes.len() {
        ..USUAL_BYTES => take_within::<T, { USUAL_BYTES * WIDENING }>(bytes),
        _ => take_within::<T, { MOST_BYTES.saturating_mul(WIDENING) }>(bytes),
    }
}

fn take_within<T: DeserializeOwned, const LIMIT: usize>(bytes: &mut &[u8]) -> Option<T> {
    let config = bincode::config::standard().with_limit::<LIMIT>();
    let (value, len) = bincode::serde::decode_from_slice(bytes, config).ok()?;
    *bytes = &bytes[len..];
    Some(value)
}

pub(crate) fn decode<T: DeserializeOwned>(mut bytes: &[u8]) -> Option<T> {
    take(&mut bytes).filter(|_| bytes.is_empty())
}

pub(crate) fn encode_row(row: &[Link]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(2 + 2 * row.len());
    varint::put(&mut bytes, row.len() as u64);
    let mut next = 0;
    for &Link { id, .. } in row {
        varint::put(&mut bytes, u64::from(id - next));
        next = id + 1;
    }
    if row.iter().any(|link| link.weight != 1.0) {
        bytes.extend(row.iter().flat_map(|link| link.weight.to_le_bytes()));
    }
    bytes
}

/// `None` if the bytes are malformed, or name an id of `ids` or more.
pub(crate) fn decode_row(mut bytes: &[u8], ids: u32) -> Option<Vec<Link>> {
    let len = usize::try_from(varint::take(&mut bytes)?).ok().filter(|&len| len <= bytes.len())?;
    let (mut row, mut next) = (Vec::with_capacity(len), 0);
    for _ in 0..len {
        let id = Some(next + varint::take(&mut bytes)?).filter(|&id| id < u64::from(ids))?;
        row.push(Link { id: id as NodeId, weight: 1.0 });
        next = id + 1;
    }
    if !bytes.is_empty() && bytes.len() != 8 * len {
        return None;
    }
    for (link, weight) in row.iter_mut().zip(bytes.as_chunks().0) {
        link.weight = f64::from_le_bytes(*weight);
        check_weight(link.weight).ok()?;
    }
    Some(row)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::codec::column::tests::{fuzz_rounds, mutate};

    fn row_bytes(links: &[(NodeId, f64)]) -> Vec<u8> {
        encode_row(&Vec::from_iter(links.iter().map(|&(id, weight)| Link { id, weight })))
    }

    #[test]
    fn the_bytes_of_rows_are_frozen() {
        let half = [0, 0, 0, 0, 0, 0, 0xe0, 0x3f];
        assert_eq!(row_bytes(&[(2, 1.0), (5, 1.0)]), [2, 2, 2]);
        assert_eq!(row_bytes(&[(4, 0.5)]), [&[1, 4][..], &half].concat());
    }

    #[test]
    fn what_is_encoded_can_be_decoded_up_to_one_limit() {
        /// Takes one byte stored, eight by bincode's count, and none in memory.
        #[derive(serde::Deserialize)]
        #[serde(from = "u64")]
        struct Zero;
        impl From<u64> for Zero {
            fn from(_: u64) -> Self {
                Self
            }
        }
        for len in [USUAL_BYTES - 6, USUAL_BYTES, (1 << 27) + 1] {
            let mut bytes = encode(len).unwrap();
            bytes.resize(bytes.len() + len, 0);
            assert_eq!(decode::<Vec<Zero>>(&bytes).unwrap().len(), len);
        }
        assert!(check_size(&vec![0; MOST_BYTES]).is_err());
        assert!(decode::<String>(&encode(1u64 << 40).unwrap()).is_none());
    }

    #[test]
    fn fuzzed_rows_decode_soundly_or_not_at_all() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..fuzz_rounds() {
            let mut bytes = row_bytes(&[(3, 1.0), (200, f64::from(random.u8(1..3))), (900, 1.0)]);
            mutate(&mut random, &mut bytes);
            let row = decode_row(&bytes, 1000).unwrap_or_default();
            assert!(row.is_sorted_by(|a, b| a.id < b.id));
            assert!(
                row.iter()
                    .all(|&Link { id, weight }| id < 1000 && weight > 0.0 && weight.is_finite())
            );
        }
    }
}
