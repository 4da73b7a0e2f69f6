//! Lists of node names.

use serde::Deserialize;

use crate::error::Result;
use crate::formats::bytes::Input;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Purpose, Row, Rows};
use crate::graph::check_name;
use crate::wording::Message;

/// Reads one name a line, with that line's number, skipping comments and blank lines.
///
/// A name may hold spaces and commas. It needs quotes only to keep padding, or a leading `#`, `%`
/// or quote. An exported watch list is read too. Of the options only `encoding`
/// and `hashtags` apply. A bare id stays bare, for a bipartite store to complete.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_names};
///
/// let input = Input::from_reader("watch.txt", "# cities\nNew York\n\"#1\"\n".as_bytes());
/// let names = read_names(input, &ReadOptions::default())?;
/// assert_eq!(names, [(2, "New York".into()), (3, "#1".into())]);
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub fn read_names(input: Input, options: &ReadOptions) -> Result<Vec<(u64, String)>> {
    let mut rows = Rows::open(input, options, Purpose::Names, &|_| false)?;
    let is_csv = rows.origin.file.to_lowercase().trim_end_matches(".gz").ends_with(".csv");
    let (mut row, mut form, mut names) = (Row::default(), Form::Plain, Vec::new());
    rows.choose_early(|_| Ok(()))?;
    while rows.next(&mut row)? {
        let line = rows.source.lines().map(|lines| lines.text().trim());
        match (form, line.unwrap_or_default()) {
            _ if row.may_be_comment => {}
            (Form::Plain, "Node") if row.line == 1 && is_csv => form = Form::Csv,
            (Form::Plain, "[" | "[]") if row.line == 1 => form = Form::Json,
            (Form::Json, "]") => {}
            _ => names.push((
                row.line,
                name_in(&row, form).map_err(|it| rows.origin.error((row.line, it)))?,
            )),
        }
    }
    Ok(names)
}

/// The three forms in which a watch list is exported.
#[derive(Clone, Copy)]
enum Form {
    Plain,
    /// Under the title `Node`. A leading apostrophe only keeps spreadsheets from running the name.
    Csv,
    /// An array with one object a line.
    Json,
}

#[derive(Deserialize)]
struct Object {
    node: String,
}

fn name_in(row: &Row, form: Form) -> Result<String, Message> {
    let text = row.get(0).to_string();
    let name = match form {
        _ if row.width() > 1 => {
            return Err("the line has several columns; list one name a line".into());
        }
        Form::Json => {
            let object = serde_json::from_str::<Object>(text.trim_end_matches(','));
            object
                .map_err(
                    |_| "the line is not an object such as {\"node\":\"a\"}; list one name a line",
                )?
                .node
        }
        Form::Csv => text.strip_prefix('\'').unwrap_or(&text).into(),
        Form::Plain => text,
    };
    Ok(check_name(&name).map(|()| name)?)
}
