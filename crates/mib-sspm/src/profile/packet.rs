//! What a profile says of its packets: their header, their size and their fill.

use std::net::IpAddr;

use measure::stream::{Fill, Header, Payload, Url};
use mib::objects::sspm_source_profile_packet_fill_type::{RANDOM, URL};
use mib::objects::*;
use mib::{Refusal, Row};

/// IPv4's options have room for no more.
const MAX_IPV4_HOPS: usize = 9;

/// `destination` is `None` for a name, whose family is not known. An error says what the
/// destination must be.
pub(crate) fn header(
    row: &Row,
    destination: Option<IpAddr>,
    interface: u32,
) -> Result<Header, &'static str> {
    let route = route(row, destination).ok_or(
        "must be an address that the profile's source route fits: up to 9 IPv4 hops, or 15 of IPv6",
    )?;
    let flow_label = row.get(SSPM_SOURCE_PROFILE_FLOW_LABEL).cast_unsigned();
    if flow_label != 0 && destination.is_some_and(|ip| ip.is_ipv4()) {
        return Err("must be IPv6, for the profile's flow label");
    }
    Ok(Header {
        interface,
        tos: row.get(SSPM_SOURCE_PROFILE_TOS) as u8,
        ttl: row.get(SSPM_SOURCE_PROFILE_TTL) as u8,
        flow_label,
        dont_fragment: row.get(SSPM_SOURCE_PROFILE_NO_FRAG),
        route,
    })
}

/// `document` is what the fill's URL gave.
pub(super) fn payload(row: &Row, document: Option<&[u8]>) -> Payload {
    let fill = match document {
        Some(document) => Fill::Pattern(document.into()),
        None if row.get(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE) == RANDOM => Fill::Random,
        None => Fill::Pattern(row.get(SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE).into()),
    };
    Payload {
        size: row.get(SSPM_SOURCE_PROFILE_PACKET_SIZE) as u16,
        fill,
        tag: tag(row),
    }
}

pub(super) fn tag(row: &Row) -> Option<u16> {
    row.get(SSPM_SOURCE_PROFILE8021_TAGGING).try_into().ok()
}

/// `None` for a fill of another type. An error if the URL is under none of `allowed`.
pub(super) fn fill_url(row: &Row, allowed: &[Url]) -> Result<Option<Url>, Refusal> {
    if row.get(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE) != URL {
        return Ok(None);
    }
    let column = SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE;
    if let Some(url) = str::from_utf8(&row.get(column)).ok().and_then(plain_url)
        && allowed.iter().any(|prefix| is_under(&url, prefix))
    {
        return Ok(Some(url));
    }
    let refusal = column.refuse("is no URL under [targets] fill_urls");
    Err(refusal.blame(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE.object))
}

/// A URL without a user or a password, which could be read back.
pub(super) fn plain_url(text: &str) -> Option<Url> {
    let url = Url::parse(text).ok()?;
    let is_plain = url.username().is_empty() && url.password().is_none();
    (is_plain && matches!(url.scheme(), "http" | "https" | "ftp")).then_some(url)
}

/// Parsing has resolved the dot segments that it can see. Encoded slashes could hide others.
fn is_under(url: &Url, prefix: &Url) -> bool {
    let path = url.path().to_ascii_lowercase();
    url.origin() == prefix.origin()
        && url.path().starts_with(prefix.path())
        && !path.contains("%2f")
        && !path.contains("%5c")
}

/// `None` if the hops are not whole addresses of the destination's family, or too many.
fn route(row: &Row, destination: Option<IpAddr>) -> Option<Vec<IpAddr>> {
    let mut octets = row.get(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_FILL);
    octets.truncate(row.get(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_LEN) as usize);
    if octets.is_empty() {
        return Some(Vec::new());
    }
    match destination? {
        IpAddr::V4(_) => hops::<4>(&octets).filter(|hops| hops.len() <= MAX_IPV4_HOPS),
        IpAddr::V6(_) => hops::<16>(&octets),
    }
}

fn hops<const LEN: usize>(octets: &[u8]) -> Option<Vec<IpAddr>>
where
    IpAddr: From<[u8; LEN]>,
{
    let (hops, []) = octets.as_chunks::<LEN>() else {
        return None;
    };
    Some(hops.iter().copied().map(IpAddr::from).collect())
}
