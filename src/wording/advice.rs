//! The advice that can end an error which holds nothing but a text.
//!
//! `Error::Invalid` and `Error::QueueStopped` were released with one `String`, so they have no room
//! for a [`Message`]. Their remedies all come from this fixed list, and stand last, where no input
//! is quoted. The end of the text therefore tells which they are.

use super::message::{Message, message};
use super::remedy::Remedy;

#[derive(Clone, Copy)]
pub(crate) enum Advice {
    AcceptTime,
    AcceptOrSkipTime,
    NameTimeColumn,
    BuildWithClock,
    BuildWithWatchList,
    Record,
    RecordOrAdd,
    RecordOrBuild,
    RemoveEdge,
    KeepFewerScores,
    Repair,
    GiveDelimiter,
    GiveEncoding,
}

impl Advice {
    const ALL: [Self; 13] = [
        Self::AcceptTime,
        Self::AcceptOrSkipTime,
        Self::NameTimeColumn,
        Self::BuildWithClock,
        Self::BuildWithWatchList,
        Self::Record,
        Self::RecordOrAdd,
        Self::RecordOrBuild,
        Self::RemoveEdge,
        Self::KeepFewerScores,
        Self::Repair,
        Self::GiveDelimiter,
        Self::GiveEncoding,
    ];

    /// A cause, and then this advice.
    pub fn after(self, cause: impl Into<Message>) -> Message {
        message![cause, self.ending()]
    }

    /// The message that displays as this text.
    pub fn recall(text: &str) -> Message {
        let split =
            |advice: Self| Some(advice.after(text.strip_suffix(&advice.ending().to_string())?));
        Self::ALL.into_iter().find_map(split).unwrap_or_else(|| text.into())
    }

    fn ending(self) -> Message {
        let advice = match self {
            Self::AcceptTime => message!["give ", Remedy::AcceptFarTimes, " if it is right"],
            Self::AcceptOrSkipTime => message![
                "give ",
                Remedy::AcceptFarTimes,
                " if it is right, or ",
                Remedy::SkipFarTimes,
                " to drop such events"
            ],
            Self::NameTimeColumn => message!["name their column with ", Remedy::TimeColumn],
            Self::BuildWithClock => {
                message!["only one built with ", Remedy::Window, " or ", Remedy::HalfLife, " has"]
            }
            Self::BuildWithWatchList => {
                message!["only one built with ", Remedy::Watch, " has a watch list"]
            }
            Self::Record => message!["use ", Remedy::Record],
            Self::RecordOrAdd => {
                message!["add one with ", Remedy::Record, " or ", Remedy::AddAmount]
            }
            Self::RecordOrBuild => {
                message!["add new ones with ", Remedy::Record, ", or build it again"]
            }
            Self::RemoveEdge => {
                message![Remedy::RemoveEdge, " removes an edge with all its events"]
            }
            Self::KeepFewerScores => message![
                "keep no columns with ",
                Remedy::OnDemand,
                ", only some with ",
                Remedy::Watch,
                ", or fewer scores with a larger ",
                Remedy::Tolerance
            ],
            Self::Repair => message!["run ", Remedy::Repair, " on it, or restore a backup"],
            Self::GiveDelimiter => {
                message![Remedy::Delimiter(None), " takes the separator itself, or tab or space"]
            }
            Self::GiveEncoding => message![
                Remedy::Encoding,
                " takes names such as utf-8, utf-16le, windows-1252 and shift_jis"
            ],
        };
        message!["; ", advice]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_gives_back_the_advice_that_ends_it_and_none_that_it_quotes() {
        for advice in Advice::ALL {
            let message = advice.after("it failed");
            assert_eq!(Advice::recall(&message.to_string()), message);
            let quoted = format!("unknown name {:?}", message.to_string());
            assert_eq!(Advice::recall(&quoted), quoted.as_str().into());
        }
    }
}
