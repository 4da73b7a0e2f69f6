//! Writes Excel workbooks.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

/// Rows are lines, with `|` between cells. A cell is a number if it parses as one, and a date after `@`.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let cell = |text: &str| match (text.strip_prefix('@'), text.parse::<f64>()) {
        _ if text.is_empty() => "<c/>".into(),
        (Some(days), _) => format!("<c s='1'><v>{days}</v></c>"),
        (_, Ok(_)) => format!("<c><v>{text}</v></c>"),
        _ => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
    };
    let row = |line: &str| format!("<row>{}</row>", String::from_iter(line.split('|').map(cell)));
    let sheet = |&(name, rows): &(&str, &str)| (name.into(), rows.lines().map(row).collect());
    zipped(workbook_parts(Vec::from_iter(sheets.iter().map(sheet))))
}

/// Each part's path and text, from each sheet's name and the XML of its rows.
pub fn workbook_parts(sheets: Vec<(String, String)>) -> Vec<(String, String)> {
    let link = |id: usize, kind: &str, target: &str| {
        format!("<Relationship Id='r{id}' Type='x/relationships/{kind}' Target='{target}'/>")
    };
    let links = |all: String| format!("<Relationships>{all}</Relationships>");
    let (mut parts, mut listed, mut linked) = (Vec::new(), String::new(), String::new());
    for (at, (name, rows)) in sheets.into_iter().enumerate() {
        listed += &format!("<sheet name=\"{name}\" r:id='r{at}'/>");
        linked += &link(at, "worksheet", &format!("worksheets/sheet{at}.xml"));
        let text = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        parts.push((format!("xl/worksheets/sheet{at}.xml"), text));
    }
    let styles =
        "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='22'/></cellXfs></styleSheet>";
    let others = [
        ("_rels/.rels", links(link(0, "officeDocument", "xl/workbook.xml"))),
        ("xl/workbook.xml", format!("<workbook><sheets>{listed}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels", links(linked)),
        ("xl/styles.xml", styles.into()),
    ];
    parts.into_iter().chain(others.map(|(path, text)| (path.into(), text))).collect()
}

pub fn zipped(parts: Vec<(String, String)>) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, text) in parts {
        zip.start_file(path, SimpleFileOptions::default().compression_level(Some(2))).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
