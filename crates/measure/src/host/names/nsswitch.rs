//! What `/etc/nsswitch.conf` says about the order in which the C library looks for a host.

use super::files::{read_start, without_comment};

pub(super) const PATH: &str = "/etc/nsswitch.conf";
const MAX_LEN: u64 = 1 << 16;

/// The words of the `hosts` line: sources such as `files` and `dns`, and actions in brackets.
pub(super) struct HostSources(Vec<String>);

impl HostSources {
    pub(super) fn read() -> Self {
        Self::parse(&read_start(PATH, MAX_LEN))
    }

    /// Whether a name that the hosts file has is never looked for anywhere else.
    pub(super) fn hosts_file_decides(&self) -> bool {
        let is_first = self.0.first().is_some_and(|source| source == "files");
        let has_action = self.0.get(1).is_some_and(|word| word.starts_with('['));
        is_first && !has_action
    }

    pub(super) fn has_dns(&self) -> bool {
        self.0.iter().any(|word| word == "dns")
    }

    /// Whether another source follows DNS. getaddrinfo returns the last source's failure, so that
    /// an outage of the name servers then reads as "no such name".
    pub(super) fn hides_dns_failures(&self) -> bool {
        let mut after_dns = self.0.iter().skip_while(|word| *word != "dns").skip(1);
        after_dns.any(|word| !word.contains(['[', '=', ']']))
    }

    /// Versions of the C library differ on a missing or repeated line, so neither gives a source.
    fn parse(file: &str) -> Self {
        let mut lines = Vec::new();
        for line in file.lines() {
            if let Some((database, sources)) = without_comment(line).split_once(':')
                && database.trim() == "hosts"
            {
                lines.push(sources);
            }
        }
        match lines[..] {
            [sources] => Self(sources.split_whitespace().map(str::to_owned).collect()),
            _ => Self(Vec::new()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_of_sources_is_understood() {
        for (file, decides, hides) in [
            ("passwd: files\nhosts:  files dns # nis", true, false),
            ("hosts: files", true, false),
            ("hosts: dns files", false, true),
            ("hosts: files [SUCCESS=continue] dns", false, false),
            ("hosts: files dns [ !UNAVAIL=return ]", true, false),
            (
                "hosts: files mdns4_minimal [NOTFOUND=return] dns myhostname",
                true,
                true,
            ),
            ("hosts: files dns\nhosts: dns files", false, false),
            ("# hosts: files", false, false),
        ] {
            let sources = HostSources::parse(file);
            assert_eq!(sources.hosts_file_decides(), decides, "{file}");
            assert_eq!(sources.hides_dns_failures(), hides, "{file}");
        }
    }
}
