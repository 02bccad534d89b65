//! Which names `/etc/hosts` lists. This only keeps them out of the queues of names that wait for a
//! server: their addresses still come from the C library.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::Read;
use std::os::unix::fs::MetadataExt;

use rustc_hash::FxHashSet;

const PATH: &str = "/etc/hosts";
/// Names past this point of the file queue like any other.
const MAX_LEN: u64 = 16 << 20;

/// A set of names, in which case and a final dot make no difference.
#[derive(Default)]
pub(super) struct ListedNames(FxHashSet<u64>);

impl ListedNames {
    pub(super) fn parse(hosts_file: &str) -> Self {
        let mut names = FxHashSet::default();
        for line in hosts_file.lines() {
            let entry = line.split('#').next().unwrap_or_default();
            names.extend(entry.split_whitespace().skip(1).map(fingerprint));
        }
        Self(names)
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.0.contains(&fingerprint(name))
    }
}

/// Equal for names that DNS takes as equal.
pub(super) fn fingerprint(name: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    for octet in name.trim_end_matches('.').bytes() {
        hasher.write_u8(octet.to_ascii_lowercase());
    }
    hasher.finish()
}

/// Notices when the file changes.
#[derive(Default)]
pub(super) struct HostsFile {
    version: Option<Version>,
}

#[derive(PartialEq)]
struct Version {
    inode: u64,
    size: u64,
    changed_seconds: i64,
    changed_nanos: i64,
}

impl HostsFile {
    /// The names, if the file has changed since the last call.
    pub(super) fn read_if_changed(&mut self) -> Option<ListedNames> {
        let version = fs::metadata(PATH).ok().map(|file| Version {
            inode: file.ino(),
            size: file.size(),
            changed_seconds: file.ctime(),
            changed_nanos: file.ctime_nsec(),
        });
        if version == self.version {
            return None;
        }
        self.version = version;

        let mut text = Vec::new();
        if let Ok(file) = File::open(PATH) {
            let _ = file.take(MAX_LEN).read_to_end(&mut text);
        }
        Some(ListedNames::parse(&String::from_utf8_lossy(&text)))
    }
}
