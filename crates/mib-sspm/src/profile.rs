//! What an sspmSourceProfileEntry asks for, and whether its type can do that.

use std::net::IpAddr;

use disman::Host;
use measure::stream::{Fill, Header, Login, Payload, Request, STAMP_LEN, STAMP_PORT, Test, Url};
use mib::objects::sspm_source_profile_packet_fill_type::{PATTERN, RANDOM, URL};
use mib::objects::*;
use mib::{Column, Readiness, Refusal, Row, Status};

use crate::refuse;

/// The values of AppLocalIndex.
pub mod kind {
    pub const ICMP: u32 = 1;
    pub const STAMP: u32 = 2;
    pub const STAMP_ONE_WAY: u32 = 3;
    pub const TCP: u32 = 4;
    pub const DNS: u32 = 5;
    pub const HTTP: u32 = 6;
    pub const SMTP: u32 = 7;
    pub const NNTP: u32 = 8;
}

const HEADER_LEN: u32 = 8;
/// What an IPv4 packet can carry.
const MAX_SIZE: u32 = 65_515;
const MAX_PARAMETER_LEN: usize = 2048;
/// IPv4's options have room for no more.
const MAX_IPV4_HOPS: usize = 9;

pub(crate) fn sends_packets(row: &Row) -> bool {
    row.get(SSPM_SOURCE_PROFILE_TYPE) < kind::TCP
}

/// Gives the columns their starting values, and checks each on its own. A row that will be active
/// must also make sense as a whole.
pub fn complete(row: &mut Row, will_be_active: bool) -> Result<Readiness, Refusal> {
    row.start_at(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE, PATTERN);
    row.start_at(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_LEN, 0);
    row.start_at(SSPM_SOURCE_PROFILE_TTL, 64);
    row.start_at(SSPM_SOURCE_PROFILE_NO_FRAG, false);
    row.start_at(SSPM_SOURCE_PROFILE8021_TAGGING, -1);
    row.start_at(SSPM_SOURCE_PROFILE_STORAGE_TYPE, storage_type::NON_VOLATILE);
    row.start_strings_empty();
    if tag(row).is_some_and(|tag| tag & 0xfff == 0xfff) {
        return Err(refuse(
            SSPM_SOURCE_PROFILE8021_TAGGING,
            "cannot be of VLAN 4095",
        ));
    }
    for column in [
        SSPM_SOURCE_PROFILE_USERNAME.object,
        SSPM_SOURCE_PROFILE_PASSWORD.object,
        SSPM_SOURCE_PROFILE_PARAMETER.object,
    ] {
        if row
            .get(Column::<Vec<u8>>::new(column))
            .iter()
            .any(u8::is_ascii_control)
        {
            return Err(wrong(
                Column::<()>::new(column),
                "cannot hold a control character",
            ));
        }
    }
    if row.get(SSPM_SOURCE_PROFILE_PARAMETER).len() > MAX_PARAMETER_LEN {
        let reason = format!("a parameter has {MAX_PARAMETER_LEN} octets at most");
        return Err(
            Refusal::new(Status::WRONG_LENGTH, reason).blame(SSPM_SOURCE_PROFILE_PARAMETER.object)
        );
    }
    let (least, usual) = match row.get(SSPM_SOURCE_PROFILE_TYPE) {
        0 => return Ok(Readiness::Lacks(SSPM_SOURCE_PROFILE_TYPE.object)),
        kind::ICMP => (HEADER_LEN, 64),
        kind::STAMP | kind::STAMP_ONE_WAY => {
            (HEADER_LEN + STAMP_LEN as u32, HEADER_LEN + STAMP_LEN as u32)
        }
        kind::TCP..=kind::NNTP => (0, 0),
        _ => {
            return Err(wrong(
                SSPM_SOURCE_PROFILE_TYPE,
                "is not in sspmCapabilitiesTable",
            ));
        }
    };
    row.start_at(SSPM_SOURCE_PROFILE_PACKET_SIZE, usual);
    if sends_packets(row) && !(least..=MAX_SIZE).contains(&row.get(SSPM_SOURCE_PROFILE_PACKET_SIZE))
    {
        return Err(wrong(
            SSPM_SOURCE_PROFILE_PACKET_SIZE,
            &format!("must be from {least} to {MAX_SIZE} for this type"),
        ));
    }
    if !sends_packets(row) && row.get(SSPM_SOURCE_PROFILE_PARAMETER).is_empty() {
        return Ok(Readiness::Lacks(SSPM_SOURCE_PROFILE_PARAMETER.object));
    }
    if will_be_active {
        refuse_unused(row)?;
        test(row, None)?;
    }
    Ok(Readiness::Ready)
}

fn refuse_unused(row: &Row) -> Result<(), Refusal> {
    let (fill_type, has_fill) = (
        row.get(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE),
        !row.get(SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE).is_empty(),
    );
    let (route, route_len) = (
        row.get(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_FILL),
        row.get(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_LEN) as usize,
    );
    let (is_request, has_user) = (
        !sends_packets(row),
        !row.get(SSPM_SOURCE_PROFILE_USERNAME).is_empty(),
    );
    let unusable = "cannot be honoured by this type";
    let faults = [
        (
            is_request && row.get(SSPM_SOURCE_PROFILE_PACKET_SIZE) != 0,
            SSPM_SOURCE_PROFILE_PACKET_SIZE.object,
            unusable,
        ),
        (
            is_request && fill_type != PATTERN,
            SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE.object,
            unusable,
        ),
        (
            (is_request || fill_type == RANDOM) && has_fill,
            SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE.object,
            "would not be used",
        ),
        (
            is_request && tag(row).is_some(),
            SSPM_SOURCE_PROFILE8021_TAGGING.object,
            unusable,
        ),
        (
            route_len > 0 && tag(row).is_some(),
            SSPM_SOURCE_PROFILE8021_TAGGING.object,
            "cannot go with a source route",
        ),
        (
            route_len > route.len()
                || !route_len.is_multiple_of(4)
                || (route_len == 0 && !route.is_empty()),
            SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_LEN.object,
            "must cover one or more whole addresses of the route",
        ),
        (
            has_user && row.get(SSPM_SOURCE_PROFILE_TYPE) < kind::HTTP,
            SSPM_SOURCE_PROFILE_USERNAME.object,
            unusable,
        ),
        (
            !has_user && !row.get(SSPM_SOURCE_PROFILE_PASSWORD).is_empty(),
            SSPM_SOURCE_PROFILE_PASSWORD.object,
            "needs a user name",
        ),
    ];
    faults
        .into_iter()
        .find(|(is_faulty, ..)| *is_faulty)
        .map_or(Ok(()), |(_, column, complaint)| {
            Err(refuse(Column::<()>::new(column), complaint))
        })
}

/// `document` is what the fill's URL gave.
pub(crate) fn test(row: &Row, document: Option<&[u8]>) -> Result<Test, Refusal> {
    let misfit = |complaint| refuse(SSPM_SOURCE_PROFILE_PARAMETER, complaint);
    let parameter = String::from_utf8(row.get(SSPM_SOURCE_PROFILE_PARAMETER))
        .map_err(|_| misfit("is not text"))?;
    let port = || {
        parameter
            .trim()
            .parse()
            .ok()
            .filter(|port| *port != 0)
            .ok_or_else(|| misfit("must be a port number"))
    };
    let word = || {
        Some(parameter.clone())
            .filter(|it| !it.contains([' ', '<', '>']))
            .ok_or_else(|| misfit("must be one word"))
    };
    let user = Some(row.get(SSPM_SOURCE_PROFILE_USERNAME)).filter(|user| !user.is_empty());
    let login = user.map(|user| Login {
        user,
        password: row.get(SSPM_SOURCE_PROFILE_PASSWORD),
    });
    let fill = match row.get(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE) {
        RANDOM => Fill::Random,
        _ => Fill::Pattern(document.map_or_else(
            || row.get(SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE).into(),
            Into::into,
        )),
    };
    let payload = Payload {
        size: row.get(SSPM_SOURCE_PROFILE_PACKET_SIZE) as u16,
        fill,
        tag: tag(row),
    };
    Ok(Test::Request(match row.get(SSPM_SOURCE_PROFILE_TYPE) {
        kind::ICMP if parameter.is_empty() => return Ok(Test::Echo(payload)),
        kind @ (kind::STAMP | kind::STAMP_ONE_WAY) => {
            let port = if parameter.is_empty() {
                STAMP_PORT
            } else {
                port()?
            };
            return Ok(Test::Stamp {
                payload,
                port,
                is_one_way: kind == kind::STAMP_ONE_WAY,
            });
        }
        kind::TCP => Request::Connect { port: port()? },
        kind::DNS if Host::read(inet_address_type::DNS, parameter.as_bytes()).is_some() => {
            Request::Dns { name: parameter }
        }
        kind::DNS => return Err(misfit("must be a host name or an address")),
        kind::HTTP if login.as_ref().is_some_and(|it| it.user.contains(':')) => {
            return Err(refuse(
                SSPM_SOURCE_PROFILE_USERNAME,
                "cannot hold a colon for HTTP",
            ));
        }
        kind::HTTP => {
            let url = plain_url(&parameter).filter(|url| url.scheme() != "ftp");
            Request::Http {
                url: url.ok_or_else(|| misfit("must be an http or https URL without a user"))?,
                login,
            }
        }
        kind::SMTP => Request::Smtp {
            recipient: word()?,
            login,
        },
        kind::NNTP => Request::Nntp {
            group: word()?,
            login,
        },
        _ => return Err(misfit("cannot be honoured by this type")),
    }))
}

/// `destination` is `None` for a name, whose family is not known.
pub(crate) fn header(
    row: &Row,
    destination: Option<IpAddr>,
    interface: u32,
) -> Result<Header, &'static str> {
    let octets = row.get(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_FILL);
    let octets = octets
        .get(..row.get(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_LEN) as usize)
        .unwrap_or_default();
    let route: Vec<IpAddr> = match (
        destination,
        octets.as_chunks::<4>(),
        octets.as_chunks::<16>(),
    ) {
        _ if octets.is_empty() => Vec::new(),
        (Some(IpAddr::V4(_)), (hops, []), _) if hops.len() <= MAX_IPV4_HOPS => {
            hops.iter().map(|hop| (*hop).into()).collect()
        }
        (Some(IpAddr::V6(_)), _, (hops, [])) => hops.iter().map(|hop| (*hop).into()).collect(),
        _ => {
            return Err(
                "must be an address that the profile's source route fits: up to 9 IPv4 hops, or 15 of IPv6",
            );
        }
    };
    let flow_label = row.get(SSPM_SOURCE_PROFILE_FLOW_LABEL).cast_unsigned();
    if flow_label != 0 && destination.is_some_and(|ip| ip.is_ipv4()) {
        return Err("must be IPv6, for the profile's flow label");
    }
    let (tos, ttl) = (
        row.get(SSPM_SOURCE_PROFILE_TOS) as u8,
        row.get(SSPM_SOURCE_PROFILE_TTL) as u8,
    );
    Ok(Header {
        interface,
        tos,
        ttl,
        flow_label,
        dont_fragment: row.get(SSPM_SOURCE_PROFILE_NO_FRAG),
        route,
    })
}

/// `None` for a fill of another type. An error if the URL is under none of `allowed`.
pub(crate) fn fill_url(row: &Row, allowed: &[Url]) -> Result<Option<Url>, Refusal> {
    if row.get(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE) != URL {
        return Ok(None);
    }
    // Parsing has resolved the dot segments that it can see.
    let is_under = |url: &Url, prefix: &Url| {
        let path = url.path().to_ascii_lowercase();
        url.origin() == prefix.origin()
            && url.path().starts_with(prefix.path())
            && !path.contains("%2f")
            && !path.contains("%5c")
    };
    let url = str::from_utf8(&row.get(SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE))
        .ok()
        .and_then(plain_url);
    let refusal = || {
        refuse(
            SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE,
            "is no URL under [targets] fill_urls",
        )
        .blame(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE.object)
    };
    url.filter(|url| allowed.iter().any(|prefix| is_under(url, prefix)))
        .map(Some)
        .ok_or_else(refusal)
}

/// A user or a password in it could be read back.
fn plain_url(text: &str) -> Option<Url> {
    Url::parse(text).ok().filter(|url| {
        matches!(url.scheme(), "http" | "https" | "ftp")
            && url.username().is_empty()
            && url.password().is_none()
    })
}

fn tag(row: &Row) -> Option<u16> {
    row.get(SSPM_SOURCE_PROFILE8021_TAGGING).try_into().ok()
}

fn wrong<T>(column: Column<T>, complaint: &str) -> Refusal {
    Refusal::new(
        Status::WRONG_VALUE,
        format!("{} {complaint}", column.object.name),
    )
    .blame(column.object)
}
