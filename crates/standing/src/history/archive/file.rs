//! One file of history: records in the order of their keys, and then an index. It is written once.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::ops::RangeInclusive;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use bytes::{Buf, BufMut};

use super::record::Record;
use crate::subject::TestKey;
use crate::timeline::LogTime;

/// A file has this extension until it is whole.
pub(super) const DRAFT_EXTENSION: &str = "new";
/// A file ends with the number of its records, and this. Another format has another mark.
const MARK: &[u8; 4] = b"sph1";
const FOOTER_LEN: u64 = 8;
/// An entry of the index has a record's key, where it ends, and a checksum.
const ENTRY_LEN: u64 = 16;
/// Nothing reads so much at once, so a longer part comes of a damaged index.
const MAX_READ: u64 = 64 << 20;

/// A file that is being written. Dropping it removes it.
pub(super) struct Draft {
    path: PathBuf,
    file: BufWriter<File>,
    length: u32,
    index: Vec<u8>,
}

impl Draft {
    pub(super) fn create(path: &Path) -> io::Result<Self> {
        let path = path.with_extension(DRAFT_EXTENSION);
        let mut options = OpenOptions::new();
        options.write(true).create(true).truncate(true).mode(0o600);
        Ok(Self {
            file: BufWriter::new(options.open(&path)?),
            path,
            length: 0,
            index: Vec::new(),
        })
    }

    /// Keys must rise.
    pub(super) fn add(&mut self, key: TestKey, octets: &[u8]) -> io::Result<()> {
        let length = u32::try_from(self.length as usize + octets.len());
        self.length = length.map_err(|_| ErrorKind::FileTooLarge)?;
        self.index.put_u64(key.into());
        self.index.put_u32(self.length);
        self.index.put_u32(checksum(key, octets));
        self.file.write_all(octets)
    }

    /// Puts the file on disk under its own name, and gives its length.
    pub(super) fn finish(mut self) -> io::Result<u64> {
        self.index
            .put_u32((self.index.len() as u64 / ENTRY_LEN) as u32);
        self.index.put_slice(MARK);
        self.file.write_all(&self.index)?;
        self.file.flush()?;
        self.file.get_ref().sync_all()?;
        fs::rename(&self.path, self.path.with_extension(""))?;
        File::open(self.path.with_file_name("."))?.sync_all()?;
        Ok(u64::from(self.length) + self.index.len() as u64)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // A finished one is no longer there, and the next start removes any other.
        let _ = fs::remove_file(&self.path);
    }
}

/// The length of a file with these records.
pub(super) fn length_for(records: &[(TestKey, Vec<u8>)]) -> u64 {
    let lengths = records.iter().map(|(_, it)| ENTRY_LEN + it.len() as u64);
    FOOTER_LEN + lengths.sum::<u64>()
}

/// Gives the records with these `keys`, in order. One that is damaged is `None`.
pub(super) fn read(
    path: &Path,
    start: LogTime,
    keys: &RangeInclusive<TestKey>,
) -> io::Result<Vec<(TestKey, Option<Record>)>> {
    let index = Index::open(path)?;
    let first = index.count_while(|key| key < *keys.start())?;
    let end = if keys.start() == keys.end() {
        index.count.min(first + 1)
    } else {
        index.count_while(|key| key <= *keys.end())?
    };
    let mut entries = index.entries(first.saturating_sub(1), end)?;
    let mut offset = if first > 0 { entries.remove(0).end } else { 0 };
    entries.retain(|entry| keys.contains(&entry.key));
    let Some(last) = entries.last() else {
        return Ok(Vec::new());
    };

    let all = read_between(&index.file, offset, last.end)?;
    let mut rest = &all[..];
    let mut records = Vec::new();
    for entry in entries {
        let length = entry.end.checked_sub(offset).ok_or_else(damage)?;
        let octets = rest.split_off(..length as usize).ok_or_else(damage)?;
        let whole = Some(octets).filter(|octets| checksum(entry.key, octets) == entry.checksum);
        records.push((
            entry.key,
            whole.and_then(|it| Record::from_octets(it, start)),
        ));
        offset = entry.end;
    }
    Ok(records)
}

struct Index {
    file: File,
    offset: u64,
    count: u64,
}

struct IndexEntry {
    key: TestKey,
    end: u64,
    checksum: u32,
}

impl Index {
    fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        let index_end = length.checked_sub(FOOTER_LEN).ok_or_else(damage)?;
        let footer = read_between(&file, index_end, length)?;
        let mut count = footer.strip_suffix(MARK).ok_or_else(damage)?;
        let count = u64::from(count.get_u32());
        let offset = index_end
            .checked_sub(count * ENTRY_LEN)
            .ok_or_else(damage)?;
        Ok(Self {
            file,
            offset,
            count,
        })
    }

    fn entries(&self, first: u64, end: u64) -> io::Result<Vec<IndexEntry>> {
        let [from, until] = [first, end].map(|rank| self.offset + rank * ENTRY_LEN);
        let octets = read_between(&self.file, from, until)?;
        let entry = |mut octets: &[u8]| IndexEntry {
            key: octets.get_u64().into(),
            end: octets.get_u32().into(),
            checksum: octets.get_u32(),
        };
        Ok(octets.chunks_exact(ENTRY_LEN as usize).map(entry).collect())
    }

    /// A binary search for the number of keys that `is_before` holds for.
    fn count_while(&self, is_before: impl Fn(TestKey) -> bool) -> io::Result<u64> {
        const ENTRIES_IN_A_BLOCK: u64 = 256;
        let (mut low, mut high) = (0, self.count);
        while high - low > ENTRIES_IN_A_BLOCK {
            let middle = low.midpoint(high);
            if is_before(self.entries(middle, middle + 1)?[0].key) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        let rest = self.entries(low, high)?;
        Ok(low + rest.partition_point(|entry| is_before(entry.key)) as u64)
    }
}

fn read_between(file: &File, start: u64, end: u64) -> io::Result<Vec<u8>> {
    let length = end.checked_sub(start).filter(|length| *length <= MAX_READ);
    let mut octets = vec![0; length.ok_or_else(damage)? as usize];
    file.read_exact_at(&mut octets, start)?;
    Ok(octets)
}

fn checksum(key: TestKey, octets: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&u64::from(key).to_be_bytes());
    hasher.update(octets);
    hasher.finalize()
}

pub(super) fn damage() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "it is damaged")
}
