//! Compares a DNS record with the answer that a test expects, written as `dig +short` prints it.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use hickory_resolver::proto::rr::{RData, RecordType};

use crate::host::names::ascii_name;
use crate::stream::RequestOptions;

/// Whether any answer to a question about `name` could be the expected one. If not, why.
pub fn check_expected_answer(name: &str, options: &RequestOptions) -> Result<(), String> {
    use RecordType::{A, AAAA, ANY, CAA, CNAME, MX, NAPTR, NS, PTR, SOA, SRV, SSHFP, TLSA, TXT};
    let Some(expected) = options.expect_answer.as_deref().map(str::trim) else {
        return Ok(());
    };
    let kind = asked_type(name, options);
    let fits = match kind {
        A => expected.parse::<Ipv4Addr>().is_ok(),
        AAAA => expected.parse::<Ipv6Addr>().is_ok(),
        ANY | CAA | CNAME | MX | NAPTR | NS | PTR | SOA | SRV | SSHFP | TLSA | TXT => true,
        _ => return Err("cannot be compared with records of this type".to_owned()),
    };
    if !fits {
        return Err(format!(
            "is no answer to a question for {kind}; name its type of record"
        ));
    }
    Ok(())
}

pub(super) fn asked_type(name: &str, options: &RequestOptions) -> RecordType {
    match options.record_type {
        Some(number) => number.into(),
        None if name.parse::<IpAddr>().is_ok() => RecordType::PTR,
        None => RecordType::A,
    }
}

pub(super) fn is_expected(data: &RData, expected: &str) -> bool {
    if let Some(ip) = data.ip_addr() {
        return expected.trim().parse() == Ok(ip);
    }
    let found = data.to_string();
    match data {
        RData::TXT(text) if expected.starts_with('"') => {
            found == expected || text.txt_data.concat() == unquoted(expected)
        }
        RData::TXT(_) => found == expected,
        // dig breaks a long digest with spaces.
        RData::SSHFP(_) | RData::TLSA(_) => words(&found).concat() == words(expected).concat(),
        _ => words(&found) == words(expected),
    }
}

/// Without quotes and final dots, in lower case, and with international names in punycode.
fn words(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    for word in text.split_whitespace() {
        let word = word.trim_matches(['"', '.']);
        words.push(ascii_name(word).unwrap_or(word.into()).to_lowercase());
    }
    words
}

/// The octets of quoted strings, joined. They have the escapes of RFC 1035 section 5.1.
fn unquoted(text: &str) -> Vec<u8> {
    let mut octets = Vec::new();
    let mut is_in_quotes = false;
    let mut rest = text.as_bytes();
    while let Some((&octet, after)) = rest.split_first() {
        rest = after;
        match octet {
            b'"' => is_in_quotes = !is_in_quotes,
            b' ' if !is_in_quotes => {}
            b'\\' => match decimal_escape(rest) {
                Some((escaped, after)) => {
                    octets.push(escaped);
                    rest = after;
                }
                None => octets.extend(rest.split_off_first()),
            },
            _ => octets.push(octet),
        }
    }
    octets
}

/// The octet that three digits stand for, and what follows them.
fn decimal_escape(text: &[u8]) -> Option<(u8, &[u8])> {
    let (digits, rest) = text.split_first_chunk::<3>()?;
    Some((str::from_utf8(digits).ok()?.parse().ok()?, rest))
}
