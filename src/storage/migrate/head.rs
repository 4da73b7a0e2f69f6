//! Decodes the head of any released format.

use crate::settings::{Counting, Votes};
use crate::storage::Head;
use crate::storage::codec::settings::{NamedSettings, Unreadable};
use crate::storage::codec::values::{decode, encode, take};

pub(in crate::storage) fn decode_any(bytes: &[u8]) -> Result<Head, Unreadable> {
    match bytes.first() {
        Some(1 | 2) => decode_fixed(bytes).filter(Head::is_sound).ok_or(Unreadable::Malformed),
        Some(3) => Head::decode(&lengthened(bytes).ok_or(Unreadable::Malformed)?),
        _ => Head::decode(bytes),
    }
}

/// Format 3 lacks the last settings of votes, and the last three fields: a zero byte each, when not set.
fn lengthened(mut bytes: &[u8]) -> Option<Vec<u8>> {
    let (format, mut named): (u32, NamedSettings) = take(&mut bytes)?;
    if let Some(votes) = named.get_mut("votes") {
        let Votes { recency, distance_discount, backward, .. } = Votes::default();
        votes.extend(encode((recency, distance_discount, backward)).ok()?);
    }
    Some([&encode((format, named)).ok()?, bytes, &[0, 0, 0]].concat())
}

/// Formats 1 and 2 have their settings in fixed places.
fn decode_fixed(mut bytes: &[u8]) -> Option<Head> {
    let mut head = Head { format: take(&mut bytes)?, ..Head::default() };
    let settings = &mut head.settings;
    (settings.damping, settings.tolerance, settings.undirected, settings.watching) =
        take(&mut bytes)?;
    head.take_counts(&mut bytes)?;
    if head.format == 1 {
        return bytes.is_empty().then_some(head);
    }
    let Counting { repeats, ageing, prunes } = &mut head.settings.counting;
    (head.sums, *repeats, *ageing, *prunes, head.timeline, head.last_ticket) = decode(bytes)?;
    Some(head)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::events::{Ageing, Timeline};
    use crate::graph::{Repeats, Time};
    use crate::settings::Settings;
    use crate::storage::FORMAT_VERSION;
    use crate::storage::codec::column::tests::{fuzz_rounds, mutate};
    use crate::storage::codec::head::Sums;

    const HALF: [u8; 8] = [0, 0, 0, 0, 0, 0, 0xe0, 0x3f];
    const SIXTEENTH: [u8; 8] = [0, 0, 0, 0, 0, 0, 0xb0, 0x3f];
    const COUNTS: [u8; 9] = [251, 44, 1, 7, 2, 3, 9, 8, 6];

    fn head(format: u32) -> Head {
        let settings =
            Settings { damping: 0.5, tolerance: 0.0625, undirected: true, ..Settings::default() };
        let counts =
            Head { commit: 300, writes: 7, ids: 9, nodes: 8, edges: 6, ..Head::blank(settings) };
        let mut head = Head { format, graph_generation: 2, score_generation: 3, ..counts };
        if format > 1 {
            let ageing = Ageing { window: Some(1000), half_life: None };
            head.settings.counting = Counting { repeats: Repeats::Sum, ageing, prunes: false };
            head.sums = Sums { graph: 5, cursor: 6 };
            head.timeline =
                Timeline { clock: Some(Time::from_unix_micros(-2)), live: 8, dropped: 9 };
        }
        head
    }

    fn with_named_settings(format: u8, more_settings: &[&[u8]]) -> Vec<u8> {
        let settings = [
            &[format, 5 + more_settings.len() as u8][..],
            b"\x07damping\x08",
            &HALF,
            b"\x07repeats\x01\x01",
            b"\x09tolerance\x08",
            &SIXTEENTH,
            b"\x0aundirected\x01\x01",
            b"\x06window\x04\x01\xfb\xd0\x07",
        ];
        let tail = &[5, 6, 1, 3, 8, 9, 0, 0, 0, 0][..if format == 3 { 7 } else { 10 }];
        [&settings[..], more_settings, &[&COUNTS, tail]].concat().concat()
    }

    fn of_each_format() -> [Vec<u8>; FORMAT_VERSION as usize] {
        let start = [&HALF[..], &SIXTEENTH, &[1, 0], &COUNTS].concat();
        let tail = [5, 6, 1, 1, 251, 0xd0, 7, 0, 0, 1, 3, 8, 9, 0];
        let [third, fourth] = [3, 4].map(|format| with_named_settings(format, &[]));
        [[&[1], &start[..]].concat(), [&[2], &start[..], &tail].concat(), third, fourth]
    }

    #[test]
    fn the_bytes_of_each_format_are_frozen() {
        for (format, bytes) in (1..).zip(of_each_format()) {
            assert_eq!(decode_any(&bytes), Ok(head(format)));
        }
        assert_eq!(head(FORMAT_VERSION).encode().ok(), of_each_format().last().cloned());
    }

    #[test]
    fn a_setting_of_a_later_release_is_refused_by_name() {
        let later = decode_any(&with_named_settings(4, &[b"\x04zoom\x01\x02"]));
        assert_eq!(later, Err(Unreadable::UnknownSetting("zoom".into())));
    }

    #[test]
    fn fuzzed_heads_decode_soundly_or_not_at_all() {
        let (mut random, all) = (fastrand::Rng::with_seed(4), of_each_format());
        for _ in 0..fuzz_rounds() {
            let mut bytes = all[random.usize(..all.len())].clone();
            mutate(&mut random, &mut bytes);
            if let Ok(head) = decode_any(&bytes) {
                assert!(head.settings.damping < 1.0 && head.settings.tolerance > 0.0);
                assert!(head.nodes <= u64::from(head.ids));
            }
        }
    }
}
