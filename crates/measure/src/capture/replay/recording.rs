//! A capture file that is held open, so that every reading finds the same frames.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;
use std::time::Duration;

use super::Replay;

/// A file whose first octets are as they were has at most grown.
const HEAD_LEN: u64 = 4096;
const SETTLED_AFTER: Duration = Duration::from_secs(1);

pub(in crate::capture) struct Recording {
    pub replay: Replay,
    held: Result<HeldFile, String>,
}

struct HeldFile {
    file: File,
    /// Both as they were when it was opened.
    metadata: Metadata,
    head: Vec<u8>,
}

impl Recording {
    /// A failure is kept, for each reading to report.
    pub(in crate::capture) fn open(replay: Replay) -> Self {
        let held = open_regular(&replay.path)
            .and_then(|file| HeldFile::new(file).map_err(|error| error.to_string()));
        Self { replay, held }
    }

    pub(in crate::capture) fn is_missing(&self) -> bool {
        self.held.is_err()
    }

    /// The file that was missing, if it is there now and is not still being copied.
    pub(in crate::capture) fn reopened(&self) -> Option<Self> {
        if !self.is_missing() {
            return None;
        }
        let found = Self::open(self.replay.clone());
        let modified = found.held.as_ref().ok()?.metadata.modified().ok()?;
        let is_fresh = modified.elapsed().is_ok_and(|age| age < SETTLED_AFTER);
        (!is_fresh).then_some(found)
    }

    /// Whether opening `replay` now would bring nothing new. A deleted file has nothing new.
    pub(in crate::capture) fn stands_for(&self, replay: &Replay) -> bool {
        let Ok(held) = &self.held else { return false };
        let is_unchanged = match replay.path.metadata() {
            Ok(now) => {
                is_same_file(&now, &held.metadata)
                    && now.len() == held.metadata.len()
                    && now.modified().ok() == held.metadata.modified().ok()
            }
            Err(_) => true,
        };
        self.replay == *replay && is_unchanged
    }

    /// The octets that the file had when it was opened.
    pub(super) fn contents(&self) -> Result<impl Read, String> {
        let held = self.held.as_ref().map_err(String::clone)?;
        if !held.is_intact().map_err(|error| error.to_string())? {
            return Err("the file was overwritten; reload the daemon to read it anew".to_owned());
        }
        Ok(from_start(&held.file).take(held.metadata.len()))
    }

    /// Says so if the path no longer leads to the file that is held.
    pub(super) fn displacement(&self) -> Option<&'static str> {
        let held = self.held.as_ref().ok()?;
        match self.replay.path.metadata() {
            Ok(now) if is_same_file(&now, &held.metadata) => None,
            Ok(_) => Some("the file was replaced; it counts as it was until a reload"),
            Err(_) => Some("the file was deleted; it counts as it was until a restart"),
        }
    }
}

impl HeldFile {
    fn new(file: File) -> io::Result<Self> {
        Ok(Self {
            metadata: file.metadata()?,
            head: head_of(&file)?,
            file,
        })
    }

    fn is_intact(&self) -> io::Result<bool> {
        let is_long_enough = self.file.metadata()?.len() >= self.metadata.len();
        Ok(is_long_enough && head_of(&self.file)?.starts_with(&self.head))
    }
}

pub(super) fn open_regular(path: &Path) -> Result<File, String> {
    // Opening a pipe would wait, and it could be read only once.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return Err("it is not a regular file".to_owned());
    }
    File::open(path).map_err(|error| error.to_string())
}

fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    one.dev() == other.dev() && one.ino() == other.ino()
}

fn head_of(file: &File) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    from_start(file).take(HEAD_LEN).read_to_end(&mut head)?;
    Ok(head)
}

fn from_start(file: &File) -> Reading<'_> {
    Reading { file, offset: 0 }
}

/// It has its own offset, as a thread that is ending may still read the same file.
struct Reading<'a> {
    file: &'a File,
    offset: u64,
}

impl Read for Reading<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read_at(output, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}
