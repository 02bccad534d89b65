//! Reads a text file as editors save them: in UTF-8 or UTF-16, with or without a byte-order mark.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const MAX_SIZE: u64 = 64 << 20;

pub(crate) fn read(path: &Path) -> io::Result<String> {
    let mut octets = Vec::new();
    File::open(path)?
        .take(MAX_SIZE + 1)
        .read_to_end(&mut octets)?;
    if octets.len() as u64 > MAX_SIZE {
        return Err(io::Error::other("the file is larger than 64 MiB"));
    }
    decode(&octets).map_err(io::Error::other)
}

fn decode(octets: &[u8]) -> Result<String, String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = octets.as_chunks();
        let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
        String::from_utf16(&units)
            .ok()
            .filter(|_| rest.is_empty())
            .ok_or("the file is damaged UTF-16".to_owned())
    };
    // TOML starts with an ASCII character, so a zero beside it marks UTF-16 as surely as a BOM.
    let text = match octets {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8(octets.to_vec()).map_err(|error| {
            let line = octets[..error.utf8_error().valid_up_to()]
                .split(|octet| *octet == b'\n')
                .count();
            format!("line {line} is not UTF-8; save the file as UTF-8")
        })?,
    };
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_form_reads_alike() {
        let text = "# Zürich\r\n[limits]\r\n";
        for saved in [text.to_owned(), format!("\u{feff}{text}")] {
            let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for octets in [saved.as_bytes(), &little, &big] {
                assert_eq!(decode(octets).unwrap(), text);
            }
        }
        assert!(
            decode(b"\n# Z\xfcrich")
                .unwrap_err()
                .starts_with("line 2 is not UTF-8")
        );
    }
}
