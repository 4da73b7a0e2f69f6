//! Runs of numbers of one width, packed low bit first and padded to a byte.

/// The most numbers in a run.
pub(crate) const BLOCK: usize = 64;
/// Numbers that fill whole bytes, whatever their width.
const GROUP: usize = 8;
/// Four numbers of this width fit in a word, even from the middle of a byte.
const NARROW: usize = 15;

/// The bits that a number needs.
pub(crate) fn width(number: u64) -> usize {
    (u64::BITS - number.leading_zeros()) as usize
}

/// Appends the first `len` numbers. The others must be 0.
#[inline(always)]
pub(crate) fn pack(out: &mut Vec<u8>, numbers: &[u64; BLOCK], len: usize, bits: usize) {
    let end = out.len() + (len * bits).div_ceil(8);
    if bits <= NARROW {
        for group in &numbers.as_chunks::<GROUP>().0[..len.div_ceil(GROUP)] {
            let four =
                |from: usize| (0..4).fold(0, |word, at| word | group[from + at] << (at * bits));
            let (all, next) =
                (u128::from(four(0)) | u128::from(four(4)) << (4 * bits), out.len() + bits);
            out.extend_from_slice(&all.to_le_bytes());
            out.truncate(next);
        }
    } else {
        let (mut pending, mut pending_bits) = (0u64, 0);
        for number in &numbers[..len] {
            pending |= number << pending_bits;
            pending_bits += bits;
            let next = out.len() + pending_bits / 8;
            out.extend_from_slice(&pending.to_le_bytes());
            out.truncate(next);
            (pending, pending_bits) = (pending >> (pending_bits & !7), pending_bits % 8);
        }
        out.push(pending as u8);
    }
    out.truncate(end);
}

/// Reads `len` numbers, and perhaps a few that mean nothing.
#[inline(always)]
pub(crate) fn unpack(bytes: &[u8], numbers: &mut [u64; BLOCK], len: usize, bits: usize) {
    let mask = (1 << bits) - 1;
    if bits <= NARROW {
        for (at, group) in
            numbers.as_chunks_mut::<GROUP>().0[..len.div_ceil(GROUP)].iter_mut().enumerate()
        {
            let all = padded(&bytes[at * bits..]);
            let words = [all as u64, (all >> (4 * bits)) as u64];
            *group = std::array::from_fn(|at| words[at / 4] >> (at % 4 * bits) & mask);
        }
    } else {
        for (at, number) in numbers[..len].iter_mut().enumerate() {
            *number = padded(&bytes[at * bits / 8..]) as u64 >> (at * bits % 8) & mask;
        }
    }
}

#[inline(always)]
fn padded(bytes: &[u8]) -> u128 {
    match bytes.first_chunk() {
        Some(&word) => u128::from_le_bytes(word),
        None => bytes.iter().rfold(0, |word, &byte| word << 8 | u128::from(byte)),
    }
}
