//! Reads and writes at an offset.

use std::io::{self, Read, Seek, SeekFrom, Write};

pub fn read_exact_at(
    file: &mut (impl Read + Seek),
    offset: u64,
    bytes: &mut [u8],
) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(bytes)
}

pub fn write_all_at(file: &mut (impl Write + Seek), offset: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)?;
    file.flush()?;
    if !bytes.is_empty() && file.stream_position()? != offset + bytes.len() as u64 {
        return Err(io::Error::other("the bytes went elsewhere: is the file open for appending?"));
    }
    Ok(())
}
