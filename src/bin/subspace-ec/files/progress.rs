//! Progress bars, which are drawn only on a terminal.

use std::fs::File;
use std::io::{self, IoSliceMut, Read, Seek, SeekFrom, Write};
use std::path::Path;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub fn bar(action: &'static str, bytes: Option<u64>) -> ProgressBar {
    let template = match bytes {
        Some(_) => "{prefix} {wide_bar} {percent}% {binary_bytes_per_sec} {eta}",
        None => "{prefix} {spinner} {binary_bytes} {binary_bytes_per_sec}",
    };
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    let bar = bytes.map_or_else(ProgressBar::no_length, ProgressBar::new);
    bar.with_style(style).with_prefix(action).with_finish(ProgressFinish::AndClear)
}

/// A file whose reads move a bar.
pub struct Watched {
    pub file: File,
    bar: ProgressBar,
    /// Why it could not be opened for writing, which matters only if it needs mending.
    read_only: Option<io::ErrorKind>,
}

impl Watched {
    pub fn new(file: File, bar: &ProgressBar) -> Self {
        Self { file, bar: bar.clone(), read_only: None }
    }

    pub fn open(path: &Path, writable: bool, bar: &ProgressBar) -> io::Result<Self> {
        match File::options().read(true).write(writable).open(path) {
            Ok(file) => Ok(Self::new(file, bar)),
            Err(error) => {
                Ok(Self { read_only: Some(error.kind()), ..Self::new(File::open(path)?, bar) })
            }
        }
    }

    pub fn for_writing(&self) -> io::Result<&File> {
        self.read_only.map_or(Ok(&self.file), |reason| Err(reason.into()))
    }
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&count| self.bar.inc(count as u64))
    }

    fn read_vectored(&mut self, buffers: &mut [IoSliceMut]) -> io::Result<usize> {
        self.file.read_vectored(buffers).inspect(|&count| self.bar.inc(count as u64))
    }
}

impl Write for Watched {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.for_writing()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Watched {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
