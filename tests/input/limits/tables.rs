//! JSON Lines and workbooks.

use super::{MIB, assert_capped, gzip};
use crate::common::{workbook_parts, zipped};

const INSPECT: &str = "inspect input";

#[test]
fn a_json_line_cannot_multiply_its_keys_or_its_depth() {
    let leaves = String::from_iter((0..40_000).map(|at| format!("\"{at}\":0,")));
    let cases = [
        (format!("{{\"{}\":{{{leaves}\"a\":0}}}}", "k".repeat(MIB / 2)), "limit of 1,024 bytes"),
        (format!("{{\"a\":{}{}}}", "[".repeat(400_000), "]".repeat(400_000)), "no column 2"),
        (format!("{}1{}", "{\"a\":".repeat(100_000), "}".repeat(100_000)), "16 levels"),
        (
            format!("{{\"from\":1,\"to\":[{}[]]}}\n", "[],".repeat(300_000)).repeat(40),
            "limit of 250,000",
        ),
    ];
    assert_capped(1, cases.map(|(text, words)| (INSPECT, gzip(text), words)));
    let row = |at| {
        format!(
            "{{\"from\":1,\"to\":2,{}}}\n",
            leaves.replace("\":0,", &format!("-{at}\":0,")) + "\"a\":0"
        )
    };
    assert_capped(
        0,
        [(
            "record s input --source from --target to",
            gzip(String::from_iter((0..20).map(row))),
            "20",
        )],
    );
}

/// A workbook with these rows, in which one part is added or replaced.
fn with_part(rows: &str, path: &str, text: String) -> Vec<u8> {
    let mut parts = workbook_parts(vec![("S".into(), rows.into())]);
    parts.retain(|part| part.0 != path);
    zipped(parts.into_iter().chain([(path.into(), text)]).collect())
}

#[test]
fn a_workbook_is_measured_before_it_is_held() {
    let strings = |rows: &str, all: String| {
        with_part(rows, "xl/sharedStrings.xml", format!("<sst>{all}</sst>"))
    };
    let font = format!("<fonts><font><name val='{}'/></font></fonts>", "f".repeat(MIB));
    let styles = format!(
        "<styleSheet>{font}<cellXfs>{}</cellXfs></styleSheet>",
        "<xf fontId='0'/>".repeat(9000)
    );
    let copies = format!("<row>{}</row>", "<c t='s'><v>0</v></c>".repeat(9000));
    assert_capped(
        1,
        [
            (INSPECT, strings("", "<si><t>x</t></si>".repeat(8 * MIB)), "limit of 128 MiB"),
            (INSPECT, with_part("", "xl/styles.xml", styles), "too many styles"),
            (
                INSPECT,
                strings(&copies, format!("<si><t>{}</t></si>", "x".repeat(MIB / 2))),
                "limit of 1 MiB",
            ),
            (INSPECT, strings("<row r='99999999'><c><v>1</v></c></row>", String::new()), "damaged"),
        ],
    );
}

#[test]
fn a_workbook_costs_what_its_cells_hold() {
    let text =
        |at: &str, text: &str| format!("<c r='{at}' t='inlineStr'><is><t>{text}</t></is></c>");
    let rows = String::from_iter(
        (0..100_000).map(|at| format!("<row><c><v>{at}</v></c><c><v>7</v></c></row>")),
    );
    let stray = format!(
        "<row>{}{}{}</row>{rows}",
        text("A1", "user"),
        text("B1", "item"),
        text("XFD1", "x")
    );
    assert_capped(
        0,
        [(INSPECT, zipped(workbook_parts(vec![("S".into(), stray)])), "200000 edges")],
    );

    let shared = String::from_iter(
        (0..200_000).map(|at| format!("<row><c><v>{at}</v></c><c t='s'><v>0</v></c></row>")),
    );
    let shared = with_part(
        &shared,
        "xl/sharedStrings.xml",
        format!("<sst><si><t>{}</t></si></sst>", "x".repeat(32_000)),
    );
    let mut sheets =
        workbook_parts(Vec::from_iter((0..256).map(|at| (format!("S{at}"), String::new()))));
    for (path, text) in &mut sheets {
        if path.ends_with("sheet0.xml") {
            *text = text.replace("<sheetData>", &format!("<sheetData>{}", " ".repeat(30 * MIB)));
        }
        (1..256).for_each(|at| {
            *text = if path.ends_with(".rels") {
                text.replace(&format!("sheet{at}.xml"), "sheet0.xml")
            } else {
                std::mem::take(text)
            }
        });
    }
    assert_capped(
        1,
        [
            (INSPECT, shared.clone(), "the limit is 1024"),
            ("top s a --labels input", shared, "more text than the limit"),
            (INSPECT, zipped(sheets), "several sheets"),
        ],
    );
}
