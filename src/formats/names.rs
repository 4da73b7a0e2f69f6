//! Lists of node names.

use super::delimiter::Delimiter;
use super::fields::Fields;
use super::lines::Lines;
use super::{Input, ReadOptions};
use crate::error::Result;
use crate::graph::check_name;

/// Reads one name a line, in the file's order, skipping comments and blank lines.
///
/// A name may hold spaces and commas. It needs quotes only to keep padding, or a leading `#`, `%`
/// or quote. Of the options only the encoding applies, so a bipartite graph's names need their
/// `left:` or `right:`.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_names};
///
/// let input = Input::from_reader("watch.txt", "# cities\nNew York\n\"#1\"\n".as_bytes());
/// assert_eq!(read_names(input, &ReadOptions::default())?, ["New York", "#1"]);
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub fn read_names(input: Input, options: &ReadOptions) -> Result<Vec<String>> {
    Ok(read(input, options, Lines::advance_to_content)?.into_iter().map(|(_, name)| name).collect())
}

/// [`read_names`], with the number of each name's line. Here a comment needs a space after its
/// mark, and `#rust` is a name.
pub fn read_numbered_names(input: Input, options: &ReadOptions) -> Result<Vec<(u64, String)>> {
    read(input, options, Lines::advance_to_content_or_tag)
}

fn read(
    input: Input,
    options: &ReadOptions,
    advance: fn(&mut Lines) -> Result<bool>,
) -> Result<Vec<(u64, String)>> {
    let mut lines = Lines::open(input, options)?;
    let mut fields = Fields::new(Delimiter::of("\t"));
    let mut names = Vec::new();
    while advance(&mut lines)? {
        fields.split(lines.text().trim()).map_err(|fault| lines.error(fault))?;
        match fields.width() {
            0 => continue,
            1 => check_name(fields.get(0)).map_err(|cause| lines.error(cause))?,
            _ => return Err(lines.error("the line has several columns; list one name a line")),
        }
        names.push((lines.number(), fields.get(0).to_owned()));
    }
    Ok(names)
}
