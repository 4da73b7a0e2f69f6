//! Measures a workbook's parts before the crate that reads it holds any of them in memory.

use std::io::{self, BufRead, BufReader, Read, Seek};

use quick_xml::Reader;
use quick_xml::events::Event;
use zip::ZipArchive;

use super::damage::damaged;
use crate::formats::text::decode::invalid;

const LEAST_LIMIT: u64 = 128 << 20;
/// Real sheets unpack to about ten times their size.
const TIMES_THE_FILE: u64 = 50;
/// The parts that list styles and sheets, of which each may get a copy of another's text.
const LISTS: [&str; 3] = ["styles.xml", "workbook.xml", "workbook.xml.rels"];
const BYTES_A_TAG: u64 = 1024;
const MOST_LIST_BYTES: u64 = 512 << 20;
/// Further sheets are read only by name.
pub(super) const MOST_SHEETS: usize = 256;

pub(super) fn check(file: impl Read + Seek, packed_bytes: u64) -> io::Result<()> {
    let limit = LEAST_LIMIT.max(packed_bytes.saturating_mul(TIMES_THE_FILE));
    let (mut archive, mut room) = (ZipArchive::new(file).map_err(damaged)?, limit);
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let mut bytes = BufReader::new(part.take(room));
        if LISTS.iter().any(|list| name.ends_with(list)) && is_too_long_a_list(&mut bytes) {
            return Err(invalid("the workbook has too many styles or sheets; save it as CSV"));
        }
        io::copy(&mut bytes, &mut io::sink()).map_err(damaged)?;
        room = bytes.get_ref().limit();
        if room == 0 {
            return Err(invalid(format!(
                "the workbook unpacks to more than the limit of {} MiB; save it as CSV",
                limit >> 20
            )));
        }
    }
    Ok(())
}

/// Bad XML is left for the workbook's reader to report.
fn is_too_long_a_list(xml: impl BufRead) -> bool {
    let (mut reader, mut buffer, mut tags, mut longest) =
        (Reader::from_reader(xml), Vec::new(), 0, 0);
    reader.config_mut().check_end_names = false;
    reader.config_mut().allow_unmatched_ends = true;
    while tags * (longest + BYTES_A_TAG) <= MOST_LIST_BYTES {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                (tags, longest) = (tags + 1, longest.max(tag.len() as u64));
            }
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => {}
        }
    }
    true
}
