//! Reads the C library's configuration files.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::MetadataExt;

/// Differs after any change to a file.
#[derive(PartialEq)]
pub(super) struct Version {
    inode: u64,
    size: u64,
    changed_seconds: i64,
    changed_nanos: i64,
}

impl Version {
    pub(super) fn of(path: &str) -> Option<Self> {
        let file = fs::metadata(path).ok()?;
        Some(Self {
            inode: file.ino(),
            size: file.size(),
            changed_seconds: file.ctime(),
            changed_nanos: file.ctime_nsec(),
        })
    }
}

/// Up to `max_len` octets of a file in any encoding. One that cannot be read is empty.
pub(super) fn read_start(path: &str, max_len: u64) -> String {
    let mut octets = Vec::new();
    if let Ok(file) = File::open(path) {
        let _ = file.take(max_len).read_to_end(&mut octets);
    }
    String::from_utf8_lossy(&octets).into_owned()
}

pub(super) fn without_comment(line: &str) -> &str {
    line.split_once('#').map_or(line, |(before, _)| before)
}
