//! Lists of node names.

use serde::Deserialize;

use crate::error::Result;
use crate::formats::input::Input;
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, Fields};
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
    let mut lines = options.lines(input)?;
    let is_csv = lines.file().to_lowercase().trim_end_matches(".gz").ends_with(".csv");
    let (mut fields, mut form, mut names) =
        (Fields::new(Delimiter::of("\t")), Form::Plain, Vec::new());
    while lines.advance_to_content()? {
        match (form, lines.text().trim()) {
            (Form::Plain, "Node") if lines.number() == 1 && is_csv => form = Form::Csv,
            (Form::Plain, "[" | "[]") if lines.number() == 1 => form = Form::Json,
            (Form::Json, "]") => {}
            (_, text) => {
                let name = name_in(text, form, &mut fields).map_err(|cause| lines.error(cause))?;
                names.extend(name.map(|name| (lines.number(), name)));
            }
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

fn name_in(text: &str, form: Form, fields: &mut Fields) -> Result<Option<String>, Message> {
    let name = if let Form::Json = form {
        let object = serde_json::from_str::<Object>(text.trim_end_matches(','));
        object
            .map_err(
                |_| "the line is not an object such as {\"node\":\"a\"}; list one name a line",
            )?
            .node
    } else {
        fields.split(text)?;
        let name = fields.get(0);
        match (fields.width(), form) {
            (0, _) => return Ok(None),
            (1, Form::Csv) => name.strip_prefix('\'').unwrap_or(name).to_owned(),
            (1, _) => name.to_owned(),
            _ => return Err("the line has several columns; list one name a line".into()),
        }
    };
    check_name(&name)?;
    Ok(Some(name))
}
