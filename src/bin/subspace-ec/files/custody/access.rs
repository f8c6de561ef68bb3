//! Who may read a new file: nobody who could not read the file that its bytes come from.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

#[derive(Clone, Copy)]
#[cfg_attr(not(unix), allow(dead_code, reason = "elsewhere a file takes after its folder"))]
pub enum Likeness<'a> {
    /// The umask alone decides.
    Nothing,
    /// No more open than this file, the umask, or the file that it replaces.
    Source(&'a Metadata),
    /// With the mode, the group and, if the user may give files away, the owner of this shard.
    Sibling(&'a Metadata),
}

#[cfg(not(unix))]
impl Likeness<'_> {
    pub(super) fn create(self, path: &Path, _destination: &Path) -> io::Result<File> {
        File::create_new(path)
    }

    pub(super) fn adopt_folder(self, _folder: &Path) {}
}

#[cfg(unix)]
mod unix {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown, lchown};
    use std::sync::LazyLock;

    use super::*;

    /// It can be read only by setting it.
    static UMASK: LazyLock<u32> = LazyLock::new(|| {
        let umask = rustix::process::umask(rustix::fs::Mode::from_raw_mode(0o077));
        rustix::process::umask(umask);
        umask.as_raw_mode() as _
    });

    impl Likeness<'_> {
        pub(in super::super) fn create(self, path: &Path, destination: &Path) -> io::Result<File> {
            let open = |mode| {
                File::options().read(true).write(true).create_new(true).mode(mode).open(path)
            };
            let replaced = || fs::metadata(destination).map_or(0o666, |old| old.mode() | 0o600);
            let (model, most, umask) = match self {
                Self::Nothing => return open(0o666 & replaced()),
                Self::Source(source) => (source, replaced(), *UMASK),
                Self::Sibling(sibling) => (sibling, 0o666, 0),
            };
            let mode = (model.mode() | 0o600) & 0o666 & most;
            // Until it has the model's group, anyone could be in its group, or outside it.
            let shared = mode & (mode >> 3) & 0o006;
            let cautious = mode & 0o600 | shared << 3 | shared;
            let file = open(cautious)?;
            if matches!(self, Self::Sibling(_)) {
                _ = fchown(&file, Some(model.uid()), None);
            }
            let is_in_group = |file: &File| file.metadata().is_ok_and(|m| m.gid() == model.gid());
            if mode != cautious || matches!(self, Self::Sibling(_)) {
                _ = fchown(&file, None, Some(model.gid()));
                let mode = if is_in_group(&file) { mode } else { cautious };
                // A file system without modes refuses, and then they protect nothing anyway.
                _ = file.set_permissions(Permissions::from_mode(mode & !umask));
            }
            Ok(file)
        }

        /// So that the owner of the shards can go on repairing them.
        pub(in super::super) fn adopt_folder(self, folder: &Path) {
            if let Self::Sibling(sibling) = self {
                _ = lchown(folder, Some(sibling.uid()), Some(sibling.gid()));
            }
        }
    }
}
