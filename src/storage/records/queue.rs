//! Batches that are durable and not yet applied, by ticket.
//!
//! The commit that applies one deletes it and notes its ticket in the head, so it counts once.

use rocksdb::WriteBatch;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::events::FarTimes;
use crate::graph::{Attributes, Positions, Step, Time};
use crate::storage::{Database, Family, Receipt, View, corrupt, keys, values};

/// The order of the fields is part of the format.
#[derive(Serialize, Deserialize)]
pub(crate) struct Queued {
    pub since: Time,
    pub names: Vec<String>,
    pub steps: Vec<Step>,
    pub cursor: Option<Vec<u8>>,
    pub far_times: FarTimes,
    pub prune: bool,
    pub positions: Positions,
    pub attributes: Vec<Attributes>,
    /// The steps at which it starts and stops to restate edges, as a merge does.
    pub restating: Vec<(usize, [bool; 2])>,
}

impl Queued {
    pub fn encode(&self) -> Result<Vec<u8>> {
        values::encode(self)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        values::decode(bytes).ok_or_else(|| corrupt("a queued batch is malformed"))
    }

    /// An encoded batch without its changes, even if it is malformed.
    pub fn emptied(bytes: &[u8]) -> Self {
        let (names, steps, cursor, far_times, prune, positions, attributes, restating) =
            Default::default();
        let blank = Self {
            since: Time::now(),
            names,
            steps,
            cursor,
            far_times,
            prune,
            positions,
            attributes,
            restating,
        };
        match Self::decode(bytes) {
            Ok(Self { since, cursor, positions, .. }) => Self { since, cursor, positions, ..blank },
            Err(_) => blank,
        }
    }
}

pub(crate) fn key(ticket: u64) -> Vec<u8> {
    [keys::QUEUE, &ticket.to_be_bytes()].concat()
}

/// The ticket of a queued batch's key, or of its copy's.
pub(crate) fn ticket_in(key: &[u8]) -> Option<u64> {
    let key = key.strip_prefix(keys::META_COPY).unwrap_or(key);
    Some(u64::from_be_bytes(key.strip_prefix(keys::QUEUE)?.try_into().ok()?))
}

impl Database {
    /// This is no commit, so it can go on beside one. Other processes see it once the caller
    /// has synced or acknowledged it.
    pub fn enqueue(&self, ticket: u64, encoded: &[u8], receipt: Option<Receipt>) -> Result<()> {
        let mut batch = WriteBatch::default();
        receipt.map_or(Ok(()), |receipt| self.add_receipt(&mut batch, receipt))?;
        self.put_meta(&mut batch, &key(ticket), encoded)?;
        self.append(batch, false).map(drop)
    }
}

impl View {
    /// The encoded batches, whose tickets follow the head's without a gap.
    pub fn queue(&self) -> impl Iterator<Item = Result<Vec<u8>>> {
        self.queue_after(self.head().last_ticket)
    }

    pub fn queue_after(&self, ticket: u64) -> impl Iterator<Item = Result<Vec<u8>>> {
        let first = ticket + 1;
        let found = self.pinned.scan(Family::Meta, key(first)..key(u64::MAX), 0, |key, bytes| {
            Some((ticket_in(key)?, bytes.to_vec()))
        });
        (first..).zip(found).map(|(expected, found)| match found? {
            (ticket, bytes) if ticket == expected => Ok(bytes),
            _ => Err(corrupt(format!("the queued batch with ticket {expected} is missing"))),
        })
    }
}
