//! What differs between operating systems.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

#[cfg(unix)]
use std::os::unix::{self, fs::MetadataExt, io::AsRawFd};

/// Linux has a path for each open folder, which follows that folder wherever it is moved.
pub(crate) const HANDLES: &str = "/proc/self/fd/";

/// A user and a group.
pub(crate) type Owner = (u32, u32);

/// Opens a folder, and gives the most lasting path to it that the system has.
#[cfg(unix)]
pub(crate) fn pin(folder: &Path) -> io::Result<(Option<File>, PathBuf)> {
    let handle = File::open(folder)?;
    let (own, path) =
        (handle.metadata()?, PathBuf::from(format!("{HANDLES}{}", handle.as_raw_fd())));
    let works = fs::metadata(path.join(".")).is_ok_and(|found| identity(&found) == identity(&own));
    Ok((Some(handle), if works { path } else { fs::canonicalize(folder)? }))
}

#[cfg(not(unix))]
pub(crate) fn pin(folder: &Path) -> io::Result<(Option<File>, PathBuf)> {
    Ok((None, std::path::absolute(folder)?))
}

/// Equal for two names of one file.
#[cfg(unix)]
pub(crate) fn identity(file: &Metadata) -> Option<(u64, u64)> {
    Some((file.dev(), file.ino()))
}

#[cfg(not(unix))]
pub(crate) fn identity(_: &Metadata) -> Option<(u64, u64)> {
    None
}

/// Whether a hard link gives the file a second name.
#[cfg(unix)]
pub(crate) fn is_shared(file: &Metadata) -> bool {
    file.is_file() && file.nlink() > 1
}

#[cfg(not(unix))]
pub(crate) fn is_shared(_: &Metadata) -> bool {
    false
}

/// `None` for root, whose files need handing to no one.
#[cfg(unix)]
pub(crate) fn owner(file: &Metadata) -> Option<Owner> {
    (file.uid() != 0).then(|| (file.uid(), file.gid()))
}

#[cfg(not(unix))]
pub(crate) fn owner(_: &Metadata) -> Option<Owner> {
    None
}

/// Gives away a file or folder that root made. It never follows a link.
#[cfg(unix)]
pub(crate) fn hand_over(path: &Path, (user, group): Owner) {
    if fs::symlink_metadata(path).is_ok_and(|file| file.uid() == 0 && !is_shared(&file)) {
        _ = unix::fs::lchown(path, Some(user), Some(group));
    }
}

#[cfg(not(unix))]
pub(crate) fn hand_over(_: &Path, _: Owner) {}
