//! Lists of pairs to score, laid out like edge lists.

use crate::error::Result;
use crate::formats::detect::{Layout, Top};
use crate::formats::input::Input;
use crate::formats::options::ReadOptions;
use crate::formats::text::{Fields, Lines, comment_or_row, is_tag};

/// Streams the two names of each row of a list, with the row's line number.
///
/// The separator, header and columns are found as for an edge list. Of the options, `source`,
/// `target`, `header`, `delimiter`, `hashtags` and `encoding` apply. The first error is the last item.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_pairs};
///
/// let input = Input::from_reader("pairs.csv", "source,target\ntent,sleeping bag\n".as_bytes());
/// let (line, [a, b]) = read_pairs(input, &ReadOptions::default())?.next().unwrap()?;
/// assert_eq!((line, a.as_str(), b.as_str()), (2, "tent", "sleeping bag"));
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub fn read_pairs(
    input: Input,
    options: &ReadOptions,
) -> Result<impl Iterator<Item = Result<(u64, [String; 2])>> + use<>> {
    let mut lines = options.lines(input)?;
    let top = Top::read(&mut lines, options)?;
    let layout = Layout::detect(&top, options).map_err(|fault| lines.fault(fault))?;
    let mut tags = top.preamble.comments.iter().filter(|(_, text)| is_tag(text));
    if let Some((line, _)) = tags.find(|(line, _)| Some(*line) != layout.commented_header) {
        return Err(lines.error_at(Some(*line), comment_or_row()));
    }
    let (mut fields, mut failed) = (Fields::new(layout.delimiter.clone()), false);
    Ok(std::iter::from_fn(move || {
        let pair =
            if failed { None } else { next_pair(&mut lines, &layout, &mut fields).transpose() };
        failed |= matches!(pair, Some(Err(_)));
        pair
    }))
}

fn next_pair(
    lines: &mut Lines,
    layout: &Layout,
    fields: &mut Fields,
) -> Result<Option<(u64, [String; 2])>> {
    while lines.advance_to_row()? {
        let line = lines.number();
        if line < layout.first_line {
            continue;
        }
        fields.split_record(lines)?;
        let names = layout.names(fields);
        if fields.width() > 0 && !layout.repeats_header(names) {
            layout.check_row(fields, names).map_err(|cause| lines.fault((line, cause)))?;
            return Ok(Some((line, names.map(str::to_owned))));
        }
    }
    Ok(None)
}
