//! Lists of pairs to score, laid out like edge lists.

use super::check_shape;
use super::layout::Layout;
use crate::error::Result;
use crate::formats::fields::Fields;
use crate::formats::lines::{COMMENT_OR_ROW, Lines, is_tag};
use crate::formats::preamble::Preamble;
use crate::formats::{Input, ReadOptions, sample};

/// Streams the two names of each row of a list, with the row's line number.
///
/// The separator, header and columns are found as for an edge list. Of the options, `source`,
/// `target`, `header`, `delimiter` and `encoding` apply. The first error is the last item.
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
    let given = options.given_delimiter()?;
    let mut lines = Lines::open(input, options)?;
    let mut preamble = Preamble::read(&mut lines)?;
    if let Some((line, _)) = preamble.comments.iter().find(|(_, text)| is_tag(text)) {
        return Err(lines.error_at(Some(*line), COMMENT_OR_ROW));
    }
    preamble.delimiter = given.or(preamble.delimiter);
    let layout = Layout::detect(&preamble, &sample::peek(&mut lines)?, options)
        .map_err(|(line, cause)| lines.error_at(Some(line), cause))?;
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
    while lines.advance_to_content_or_tag()? {
        if is_tag(lines.text()) {
            return Err(lines.error(COMMENT_OR_ROW));
        }
        let line = lines.number();
        if line < layout.first_line {
            continue;
        }
        fields.split_record(lines)?;
        let names = layout.names(fields);
        if fields.width() > 0 && !layout.repeats_header(names) {
            check_shape(layout, fields, names)
                .map_err(|cause| lines.error_at(Some(line), cause))?;
            return Ok(Some((line, names.map(str::to_owned))));
        }
    }
    Ok(None)
}
