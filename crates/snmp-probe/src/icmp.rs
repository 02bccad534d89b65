//! What an ICMP error means (RFC 792, RFC 1812 and RFC 4443).

/// An error that a probe drew.
#[derive(Clone, Copy)]
pub(crate) struct IcmpError {
    pub is_ipv6: bool,
    pub kind: u64,
    pub code: u64,
}

impl IcmpError {
    /// For a person.
    pub(crate) fn words(self) -> &'static str {
        let (words, _) = self.words_and_mark();
        words
    }

    /// As traceroute(8) prints it.
    pub(crate) fn mark(self) -> &'static str {
        let (_, mark) = self.words_and_mark();
        mark
    }

    fn words_and_mark(self) -> (&'static str, &'static str) {
        match (self.is_ipv6, self.kind, self.code) {
            (false, 3, 0 | 6) | (true, 1, 0) => ("network unreachable", "!N"),
            (false, 3, 1 | 7) | (true, 1, 3) => ("host unreachable", "!H"),
            (false, 3, 2) => ("protocol unreachable", "!P"),
            (false, 3, 3) | (true, 1, 4) => ("port unreachable", "!"),
            (false, 3, 4) | (true, 2, _) => ("packet too big", "!F"),
            (false, 3, 9 | 10 | 13) | (true, 1, 1 | 5 | 6) => ("prohibited", "!X"),
            (false, 11, 0) | (true, 3, 0) => ("TTL exceeded", "!"),
            (false, 11, _) | (true, 3, _) => ("reassembly time exceeded", "!"),
            (false, 12, _) | (true, 4, _) => ("parameter problem", "!"),
            _ => ("unreachable", "!"),
        }
    }
}
