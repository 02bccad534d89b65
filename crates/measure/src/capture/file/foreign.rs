//! Names the formats that are not read, and the command that converts each.

const EDITCAP: &str = "editcap -F pcapng FILE NEW.pcapng";

/// How each begins, and what it is called.
const CAPTURE_FORMATS: [(&[u8], &str); 11] = [
    (b"snoop\0\0\0", "snoop"),
    (b"GMBU", "Microsoft NetMon"),
    (b"RTSS", "Microsoft NetMon"),
    (b"TRSNIFF data", "Sniffer"),
    (b"XCP\0", "NetXray"),
    (b"iptrace ", "AIX iptrace"),
    (b"\x7fver", "OmniPeek"),
    (b"ObserverPktBuffer", "Observer"),
    (b"\x05VNF", "Visual Networks"),
    (b"\xaa\xaa\xaa\xaa", "5View"),
    (b"btsnoop\0", "btsnoop"),
];

/// How each begins, what it is called, and what expands it.
const ARCHIVES: [(&[u8], &str, &str); 3] = [
    (b"\xfd7zXZ\0", "xz", "unxz"),
    (b"BZh", "bzip2", "bunzip2"),
    (b"PK\x03\x04", "zip", "unzip"),
];

/// Why a file that begins with `start` is not read.
pub(super) fn explain(start: &[u8]) -> String {
    for (magic, name) in CAPTURE_FORMATS {
        if start.starts_with(magic) {
            return format!("it is in the {name} format; convert it with `{EDITCAP}`");
        }
    }
    for (magic, name, command) in ARCHIVES {
        if start.starts_with(magic) {
            return format!("it is compressed with {name}; expand it with `{command} FILE`");
        }
    }
    format!(
        "it does not start as a pcap or pcapng file does; \
         if Wireshark reads it, convert it with `{EDITCAP}`"
    )
}
