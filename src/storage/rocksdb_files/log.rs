//! The framing of logs and manifests: records, cut into fragments that fit blocks.
//!
//! RocksDB takes a record whose length was damaged for a cut-off tail, and silently drops the
//! commits after it. Sound fragments beyond the bad one give that away.

pub(in crate::storage) const BLOCK: usize = 32 * 1024;
/// A checksum of four bytes, a length of two, and a type.
const HEADER: usize = 7;
const WHOLE: u8 = 1;
const FIRST: u8 = 2;
const MIDDLE: u8 = 3;
const LAST: u8 = 4;

pub(in crate::storage) enum Piece<'a> {
    Record(&'a [u8]),
    /// What is left of one or more records that started at this offset.
    Damaged(usize),
    /// The file ends in a record that starts at this offset, as an unfinished write leaves it.
    Unfinished(usize),
}

pub(in crate::storage) fn read(log: &[u8], mut visit: impl FnMut(Piece)) {
    read_from(log, 0, |piece| {
        visit(piece);
        true
    });
}

/// The same from the record at this offset, until `visit` declines one. The bytes must start where a
/// block does. Returns where the next record starts, unless there was damage.
pub(in crate::storage) fn read_from(
    log: &[u8],
    start: usize,
    mut visit: impl FnMut(Piece) -> bool,
) -> usize {
    // Where the record that is being gathered starts, and where the damage that is being passed does.
    let (mut open, mut damage) = (None, None);
    let (mut at, mut record) = (start, Vec::new());
    while at + HEADER <= log.len() {
        if BLOCK - at % BLOCK < HEADER {
            at = at.next_multiple_of(BLOCK);
            continue;
        }
        let Some(end) = sound_fragment(log, at) else {
            if damage.is_none() && looks_cut(log, at) && !sound_fragment_follows(log, at) {
                break;
            }
            damage = damage.or(open.take()).or(Some(at));
            at += 1;
            continue;
        };
        let (kind, payload) = (log[at + 6], &log[at + HEADER..end]);
        if matches!(kind, WHOLE | FIRST) {
            if let Some(start) = damage.take().or(open.take()) {
                visit(Piece::Damaged(start));
            }
            record.clear();
            open = Some(at);
        }
        match (kind, open) {
            (WHOLE, _) if !visit(Piece::Record(payload)) => return at,
            (WHOLE, _) => {}
            (_, Some(_)) => record.extend_from_slice(payload),
            (_, None) => damage = damage.or(Some(at)),
        }
        if let Some(start) = open
            && kind == LAST
            && !visit(Piece::Record(&record))
        {
            return start;
        }
        open = open.filter(|_| matches!(kind, FIRST | MIDDLE));
        at = end;
    }
    let has_stub = log.get(at..).is_some_and(|rest| rest.iter().any(|&byte| byte != 0));
    match (damage, open.or(has_stub.then_some(at))) {
        (Some(start), _) => _ = visit(Piece::Damaged(start)),
        (None, Some(start)) => _ = visit(Piece::Unfinished(start)),
        (None, None) => {}
    }
    open.unwrap_or(at).min(log.len())
}

fn stated_end(log: &[u8], at: usize) -> usize {
    at + HEADER + usize::from(u16::from_le_bytes([log[at + 4], log[at + 5]]))
}

fn checksum_holds(log: &[u8], at: usize, end: usize) -> bool {
    let masked = crc32c::crc32c(&log[at + 6..end]).rotate_right(15).wrapping_add(0xa282_ead8);
    log[at..at + 4] == masked.to_le_bytes()
}

fn fits_block(at: usize, end: usize) -> bool {
    (end - 1) / BLOCK == at / BLOCK
}

/// Where the fragment at this offset ends, if it is whole and sound.
fn sound_fragment(log: &[u8], at: usize) -> Option<usize> {
    let end = stated_end(log, at);
    let plausible =
        (WHOLE..=LAST).contains(&log[at + 6]) && end <= log.len() && fits_block(at, end);
    (plausible && checksum_holds(log, at, end)).then_some(end)
}

fn sound_fragment_follows(log: &[u8], at: usize) -> bool {
    (at + 1..=log.len() - HEADER).any(|later| sound_fragment(log, later).is_some())
}

/// Whether a write that was never finished explains this bad fragment.
fn looks_cut(log: &[u8], at: usize) -> bool {
    let end = stated_end(log, at);
    let runs_past_the_end = end > log.len() && fits_block(at, end);
    runs_past_the_end && !checksum_holds(log, at, log.len())
        || log[at..].iter().all(|&byte| byte == 0)
}
