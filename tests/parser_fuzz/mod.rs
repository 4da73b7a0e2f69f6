//! Seeded mutations of every input format. `SIMRANK_FUZZ_ROUNDS` makes the run longer.

mod check;

use std::io::Write;

use check::{check, options, pick};
use fastrand::Rng;
use flate2::{Compression, write::GzEncoder};

use crate::common::{in_project, rounds, workbook_parts, zipped};

const PIECES: [&str; 28] = [
    "\"",
    "\"\"",
    ",",
    ";",
    "\t",
    " ",
    "|",
    "::",
    ":",
    "\n",
    "\r",
    "#",
    "%",
    "*",
    "\0",
    "é",
    "→",
    "\u{a0}",
    "\u{feff}",
    "0",
    "-",
    "nan",
    "18446744073709551615",
    "999999999",
    "{'",
    "}",
    "source",
    "node",
];

fn seeds() -> Vec<Vec<u8>> {
    let folder = std::fs::read_dir(in_project("tests/parser_fuzz/seeds"));
    let mut seeds =
        Vec::from_iter(folder.unwrap().map(|file| std::fs::read(file.unwrap().path()).unwrap()));
    seeds.sort();
    seeds
}

fn mutant(random: &mut Rng, seeds: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = random.choice(seeds).unwrap().clone();
    mutate(random, &mut bytes, seeds);
    packed(random, bytes)
}

/// A checksum would stop any change to the archive, so this changes the XML inside it.
fn mutant_workbook(random: &mut Rng, seeds: &[Vec<u8>]) -> Vec<u8> {
    let rows = "<row r='2'><c r='B2' t='s'><v>0</v></c><c t='inlineStr'><is><t>b</t></is></c></row>\
                <row><c r='B3'><v>1</v></c><c t='e'><v>#N/A</v></c><c s='1'><v>45352.5</v></c></row>";
    let mut parts = workbook_parts(vec![("S".into(), rows.into())]);
    parts.push(("xl/sharedStrings.xml".into(), "<sst><si><t>a</t></si></sst>".into()));
    let at = if random.bool() { 0 } else { random.usize(..parts.len()) };
    let mut bytes = parts[at].1.clone().into_bytes();
    mutate(random, &mut bytes, seeds);
    parts[at].1 = String::from_utf8_lossy(&bytes).into();
    zipped(parts)
}

fn mutate(random: &mut Rng, bytes: &mut Vec<u8>, seeds: &[Vec<u8>]) {
    for _ in 0..random.usize(..6) {
        let at = random.usize(..=bytes.len());
        let end = (at + random.usize(..4)).min(bytes.len());
        let new = match random.u8(..12) {
            0 => vec![random.u8(..)],
            1 => random.choice(seeds).unwrap().clone(),
            2 => bytes[random.usize(..=at)..at].to_vec(),
            3 | 4 => Vec::new(),
            _ => pick(random, &PIECES).into(),
        };
        bytes.splice(at..end, new);
    }
}

fn packed(random: &mut Rng, mut bytes: Vec<u8>) -> Vec<u8> {
    match random.u8(..16) {
        0 => {
            let text = format!("\u{feff}{}", String::from_utf8_lossy(&bytes));
            bytes = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        }
        1 => {
            let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
            packer.write_all(&bytes).unwrap();
            bytes = packer.finish().unwrap();
        }
        _ => {}
    }
    if random.u8(..8) == 0 {
        bytes.truncate(random.usize(..=bytes.len()));
    }
    bytes
}

#[test]
fn mutated_files_give_valid_results_or_input_errors() {
    let seeds = seeds();
    for seed in 0..rounds("SIMRANK_FUZZ_ROUNDS", 1000) as u64 {
        let mut random = Rng::with_seed(seed);
        let make = if seed % 8 == 0 { mutant_workbook } else { mutant };
        let (bytes, options) = (make(&mut random, &seeds), options(&mut random));
        let outcome = std::panic::catch_unwind(|| check(&bytes, &options));
        assert!(outcome.is_ok(), "seed {seed}: \"{}\" with {options:?}", bytes.escape_ascii());
    }
}
