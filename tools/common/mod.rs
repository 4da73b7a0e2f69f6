//! What both commands share: failures, notes, the progress bar, and the reading of graphs.

pub mod graph_input;
pub mod input_arguments;
pub mod labels;
pub mod new_graph;
pub mod stats;
pub mod wording;

use std::ffi::OsString;
use std::fmt::{self, Display};
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressStyle};
use simrank_store::{Error, Message, Options};

use self::wording::{printable, worded};

pub enum Failure {
    Store(Error),
    /// Writing the results failed.
    Output(io::Error),
    /// The arguments do not go together, though that shows only in the input.
    Usage(&'static str),
    Other(String),
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Store(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Store(error) => f.write_str(&worded(&error.message())),
            Self::Output(error) => write!(f, "cannot write the results: {error}"),
            Self::Usage(problem) => f.write_str(problem),
            Self::Other(message) => f.write_str(message),
        }
    }
}

/// Parses the command line, or exits. `check` has the rules that clap cannot express.
pub fn parse<T: clap::Parser>(
    arguments: Vec<OsString>,
    check: fn(&T) -> Result<(), &'static str>,
) -> T {
    let parsed = T::try_parse_from(&arguments).unwrap_or_else(|error| {
        // clap quotes arguments as they are, so it gets to refuse printable ones.
        let shown = arguments.iter().map(|argument| printable(argument.display()));
        T::try_parse_from(shown).err().unwrap_or(error).exit()
    });
    if let Err(problem) = check(&parsed) {
        T::command().error(clap::error::ErrorKind::ArgumentConflict, problem).exit();
    }
    parsed
}

pub fn exit_code(outcome: Outcome) -> u8 {
    match outcome {
        Ok(()) => 0,
        Err(Failure::Output(cause) | Failure::Store(Error::Io { cause, .. }))
            if cause.kind() == io::ErrorKind::BrokenPipe =>
        {
            0
        }
        Err(failure) => {
            // The library's messages are printable already, and a question has several lines.
            let is_ours = matches!(failure, Failure::Store(_));
            let text = if is_ours { failure.to_string() } else { printable(&failure) };
            _ = writeln!(io::stderr(), "error: {text}");
            if matches!(failure, Failure::Usage(_)) { 2 } else { 1 }
        }
    }
}

/// Prints one line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn note(text: impl Display) {
    _ = writeln!(io::stderr(), "{}", printable(text));
}

/// Passes on one of the library's notes.
pub fn pass_on(message: &Message) {
    note(format!("note: {}", worded(message)));
}

pub fn size(bytes: u64) -> impl Display {
    indicatif::DecimalBytes(bytes)
}

pub fn completions(shell: clap_complete::Shell, mut command: clap::Command) -> Outcome {
    let (name, mut script) = (command.get_name().to_owned(), Vec::new());
    clap_complete::generate(shell, &mut command, name, &mut script);
    Ok(io::stdout().write_all(&script)?)
}

/// Options that show a bar on a terminal while columns are computed.
pub fn with_progress(threads: usize) -> Options {
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len}, {eta} left");
    let bar =
        ProgressBar::no_length().with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    Options::default().threads(threads).on_progress(move |progress| {
        if let Some(message) = progress.message() {
            bar.suspend(|| pass_on(&message));
        }
        if bar.is_finished() {
            bar.reset();
        }
        bar.set_length(progress.total);
        bar.set_position(progress.done);
        if progress.done == progress.total {
            bar.finish_and_clear();
        }
    })
}

/// Losing the listener is no reason to leave changes unapplied.
pub fn acknowledged(printed: io::Result<()>) -> Outcome {
    match printed {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
