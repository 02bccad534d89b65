//! Reads a text file as editors and spreadsheets save them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// No file is read past this size.
pub const MAX_MIB: u64 = 64;

/// The [decoded](decode) contents of the file at `path`.
pub fn read(path: &Path) -> io::Result<String> {
    let max_size = MAX_MIB << 20;
    let mut octets = Vec::new();
    File::open(path)?
        .take(max_size + 1)
        .read_to_end(&mut octets)?;
    if octets.len() as u64 > max_size {
        return Err(io::Error::other(format!(
            "the file is larger than {MAX_MIB} MiB"
        )));
    }
    decode(&octets).map_err(io::Error::other)
}

/// Like [`read`], but refuses a pipe or a device, which could keep a reload waiting for ever.
pub fn read_regular(path: &Path) -> io::Result<String> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    read(path)
}

/// Takes UTF-8 and UTF-16, with or without a byte-order mark, and else Windows-1252. Every line of
/// the result ends in a line feed alone.
pub fn decode(octets: &[u8]) -> Result<String, String> {
    let encoding = encoding_of(octets)?;
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(octets) else {
        return Err(format!(
            "the file is damaged {}; save it again as UTF-8",
            encoding.name()
        ));
    };
    if text.contains('\0') {
        return Err("the file is not text; save it as UTF-8".to_owned());
    }
    // DOS ended its files with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    let lines = text.replace("\r\n", "\n");
    if lines.contains('\r') {
        return Ok(lines.replace('\r', "\n"));
    }
    Ok(lines)
}

fn encoding_of(octets: &[u8]) -> Result<&'static Encoding, String> {
    if let Some((encoding, _)) = Encoding::for_bom(octets) {
        return Ok(encoding);
    }
    match octets {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Err("the file is a spreadsheet or an archive; save it as CSV".to_owned())
        }
        [0x1f, 0x8b, ..] => Err("the file is compressed; unpack it with gunzip".to_owned()),
        // Text has no zeros, so one beside the first letter marks UTF-16 as surely as a BOM.
        [1..=0xff, 0, ..] => Ok(UTF_16LE),
        [0, 1..=0xff, ..] => Ok(UTF_16BE),
        _ if str::from_utf8(octets).is_ok() => Ok(UTF_8),
        _ => legacy_encoding(octets),
    }
}

/// Windows-1252, unless some lines are UTF-8 beyond ASCII, which that would garble.
fn legacy_encoding(octets: &[u8]) -> Result<&'static Encoding, String> {
    let lines = || octets.split(|octet| *octet == b'\n');
    let is_utf8 = |line: &[u8]| str::from_utf8(line).is_ok();
    if lines().any(|line| !line.is_ascii() && is_utf8(line))
        && let Some(position) = lines().position(|line| !is_utf8(line))
    {
        return Err(format!(
            "line {} is not UTF-8, as the others are; save the file as UTF-8",
            position + 1
        ));
    }
    Ok(WINDOWS_1252)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_reads_alike() {
        let expected = "# Zürich €\n[limits]\n";
        let text = expected.replace('\n', "\r\n");
        for saved in [text.clone(), format!("\u{feff}{text}")] {
            let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for octets in [saved.as_bytes(), &little, &big] {
                assert_eq!(decode(octets).unwrap(), expected);
            }
        }
        assert_eq!(decode(b"# Z\xfcrich \x80\r[limits]\r").unwrap(), expected);
    }

    #[test]
    fn what_cannot_be_read_is_named() {
        let cases: [(&[u8], &str); 4] = [
            (b"Z\xc3\xbcrich\nZ\xfcrich", "line 2 is not UTF-8"),
            (b"\xff\xfea\0b", "damaged UTF-16LE"),
            (b"PK\x03\x04", "save it as CSV"),
            (b"ab\0\0", "not text"),
        ];
        for (octets, expected) in cases {
            let error = decode(octets).unwrap_err();
            assert!(error.contains(expected), "{error}");
        }
    }
}
