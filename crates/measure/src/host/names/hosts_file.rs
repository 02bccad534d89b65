//! What `/etc/hosts` lists.
//!
//! Listed names are kept out of the queues of those that wait for a server. And since the C library
//! reads the whole file for every lookup, repeats are answered from here where it could give no
//! other address.

use std::hash::{DefaultHasher, Hasher};
use std::net::Ipv4Addr;

use rustc_hash::FxHashMap;

use super::files::{Version, read_start, without_comment};
use super::nsswitch::{self, HostSources};

const PATH: &str = "/etc/hosts";
/// Names past this point of the file queue like any other.
const MAX_LEN: u64 = 16 << 20;

/// The names of the hosts file, in which case makes no difference.
#[derive(Default)]
pub(super) struct ListedNames {
    /// By fingerprint. The address is there if it is the name's only one.
    names: FxHashMap<u64, Option<Ipv4Addr>>,
    is_decisive: bool,
}

impl ListedNames {
    /// `is_decisive` says that this is the whole file, and that no other source overrules it.
    pub(super) fn parse(hosts_file: &str, is_decisive: bool) -> Self {
        let mut names = FxHashMap::default();
        for line in hosts_file.lines() {
            let mut words = without_comment(line).split_ascii_whitespace();
            let address: Option<Ipv4Addr> = words.next().and_then(|word| word.parse().ok());
            for name in words {
                let only = names.entry(fingerprint(name)).or_insert(address);
                if *only != address || !is_plain_name(name) {
                    *only = None;
                }
            }
        }
        Self { names, is_decisive }
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.names.contains_key(&fingerprint(name))
    }

    /// The address that getaddrinfo is certain to give. Among several, or for IPv6, its answer
    /// depends on this host's addresses and routes.
    pub(super) fn certain_address(&self, name: &str) -> Option<Ipv4Addr> {
        if !self.is_decisive {
            return None;
        }
        *self.names.get(&fingerprint(name))?
    }
}

/// False for what getaddrinfo may not look up as it stands, such as `10.1`, `0x7f` or `bücher`.
fn is_plain_name(name: &str) -> bool {
    let is_number = |label: &str| label.starts_with(|first: char| first.is_ascii_digit());
    name.is_ascii() && !name.contains(':') && !name.split('.').all(is_number)
}

/// Equal for names that differ only in case.
pub(super) fn fingerprint(name: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(name.to_ascii_lowercase().as_bytes());
    hasher.finish()
}

/// Notices when the file changes, or its place among the sources.
#[derive(Default)]
pub(super) struct HostsFile {
    version: Option<Version>,
    nsswitch_version: Option<Version>,
}

impl HostsFile {
    /// The names, if anything has changed since the last call.
    pub(super) fn read_if_changed(&mut self) -> Option<ListedNames> {
        let version = Version::of(PATH);
        let nsswitch_version = Version::of(nsswitch::PATH);
        if version == self.version && nsswitch_version == self.nsswitch_version {
            return None;
        }
        self.version = version;
        self.nsswitch_version = nsswitch_version;

        let text = read_start(PATH, MAX_LEN);
        let is_whole = (text.len() as u64) < MAX_LEN;
        let is_decisive = is_whole && HostSources::read().hosts_file_decides();
        Some(ListedNames::parse(&text, is_decisive))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE: &str = "\
        192.0.2.1 One.test 1st.test twice 10.1 # comment\r\n\
        192.0.2.1 twice two both\n\
        192.0.2.2 two\n\
        2001:db8::1 both six\n\
        192.0.2.300 bad\n";

    #[test]
    fn only_a_sole_ipv4_address_in_a_decisive_file_is_certain() {
        let listed = ListedNames::parse(FILE, true);
        for name in ["one.TEST", "1st.test", "twice"] {
            assert_eq!(listed.certain_address(name), Some([192, 0, 2, 1].into()));
        }
        for name in ["two", "both", "six", "bad", "10.1"] {
            assert!(listed.contains(name), "{name}");
            assert_eq!(listed.certain_address(name), None, "{name}");
        }
        for name in ["one.test.", "comment"] {
            assert!(!listed.contains(name), "{name}");
        }
        assert_eq!(
            ListedNames::parse(FILE, false).certain_address("twice"),
            None
        );
    }
}
