//! sspmSourceProfileTable: whether a row's type can do what the row asks for.

mod packet;
mod request;
mod table;

use measure::stream::{STAMP_LEN, STAMP_PORT, Test};
use mib::objects::sspm_source_profile_packet_fill_type::{PATTERN, RANDOM};
use mib::objects::*;
use mib::{Column, Readiness, Refusal, Row, Status};

pub(crate) use packet::header;
use request::UNUSABLE;
pub(crate) use request::{options as request_options, port};
pub(crate) use table::{Profile, Profiles, State};

use crate::kind::StreamType;

/// Of ICMP's header, and of UDP's.
pub(crate) const HEADER_LEN: u32 = 8;
const USUAL_ECHO_SIZE: u32 = 64;
/// What an IPv4 packet can carry.
const MAX_SIZE: u32 = 65_515;
const MAX_PARAMETER_LEN: usize = 2048;
const USUAL_TTL: i32 = 64;
const NO_TAG: i32 = -1;
const RESERVED_VLAN: u16 = 0xfff;

/// Gives a profile's columns their starting values, and checks each on its own. A row that will be
/// active must also make sense as a whole.
pub(crate) fn complete(row: &mut Row, will_be_active: bool) -> Result<Readiness, Refusal> {
    row.start_at(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE, PATTERN);
    row.start_at(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_LEN, 0);
    row.start_at(SSPM_SOURCE_PROFILE_TTL, USUAL_TTL);
    row.start_at(SSPM_SOURCE_PROFILE_NO_FRAG, false);
    row.start_at(SSPM_SOURCE_PROFILE8021_TAGGING, NO_TAG);
    row.start_at(SSPM_SOURCE_PROFILE_STORAGE_TYPE, storage_type::NON_VOLATILE);
    row.start_strings_empty();
    review_values(row)?;

    if row.get(SSPM_SOURCE_PROFILE_TYPE) == 0 {
        return Ok(Readiness::Lacks(SSPM_SOURCE_PROFILE_TYPE.object));
    }
    let kind = type_of(row)?;
    complete_size(row, kind)?;
    let has_tcp_port = kind == StreamType::Tcp && row.get(PROBE_PROFILE_PORT) != 0;
    if !kind.sends_packets() && !has_tcp_port && row.get(SSPM_SOURCE_PROFILE_PARAMETER).is_empty() {
        return Ok(Readiness::Lacks(SSPM_SOURCE_PROFILE_PARAMETER.object));
    }
    if will_be_active {
        refuse_unused_for_packets(row, kind)?;
        request::refuse_unused(row, kind)?;
        test(row, None)?;
    }
    Ok(Readiness::Ready)
}

pub(crate) fn type_of(row: &Row) -> Result<StreamType, Refusal> {
    StreamType::of(row)
        .ok_or_else(|| SSPM_SOURCE_PROFILE_TYPE.refuse_value("is not in sspmCapabilitiesTable"))
}

/// `document` is what the fill's URL gave.
fn test(row: &Row, document: Option<&[u8]>) -> Result<Test, Refusal> {
    let kind = type_of(row)?;
    if !kind.sends_packets() {
        return request::request(row, kind).map(Test::Request);
    }
    let payload = packet::payload(row, document);
    if kind.sends_stamp() {
        return Ok(Test::Stamp {
            payload,
            port: port(row)?.unwrap_or(STAMP_PORT),
            is_one_way: !kind.is_answered(),
        });
    }
    if !row.get(SSPM_SOURCE_PROFILE_PARAMETER).is_empty() {
        return Err(SSPM_SOURCE_PROFILE_PARAMETER.refuse(UNUSABLE));
    }
    Ok(Test::Echo(payload))
}

/// What is wrong whatever the type.
fn review_values(row: &Row) -> Result<(), Refusal> {
    if packet::tag(row).is_some_and(|tag| tag & RESERVED_VLAN == RESERVED_VLAN) {
        return Err(SSPM_SOURCE_PROFILE8021_TAGGING.refuse("cannot be of VLAN 4095"));
    }
    for object in [
        SSPM_SOURCE_PROFILE_USERNAME.object,
        SSPM_SOURCE_PROFILE_PASSWORD.object,
        SSPM_SOURCE_PROFILE_PARAMETER.object,
    ] {
        let column = Column::<Vec<u8>>::new(object);
        if row.get(column).iter().any(u8::is_ascii_control) {
            return Err(column.refuse_value("cannot hold a control character"));
        }
    }
    if row.get(SSPM_SOURCE_PROFILE_PARAMETER).len() > MAX_PARAMETER_LEN {
        let reason = format!("a parameter has {MAX_PARAMETER_LEN} octets at most");
        let refusal = Refusal::new(Status::WRONG_LENGTH, reason);
        return Err(refusal.blame(SSPM_SOURCE_PROFILE_PARAMETER.object));
    }
    request::record_type(row).map(drop)
}

fn complete_size(row: &mut Row, kind: StreamType) -> Result<(), Refusal> {
    let column = SSPM_SOURCE_PROFILE_PACKET_SIZE;
    if !kind.sends_packets() {
        row.start_at(column, 0);
        return Ok(());
    }
    let least = if kind.sends_stamp() {
        HEADER_LEN + STAMP_LEN as u32
    } else {
        row.start_at(column, USUAL_ECHO_SIZE);
        HEADER_LEN
    };
    row.start_at(column, least);
    if !(least..=MAX_SIZE).contains(&row.get(column)) {
        let complaint = format!("must be from {least} to {MAX_SIZE} for this type");
        return Err(column.refuse_value(complaint));
    }
    Ok(())
}

/// The settings of size, fill, tag and route that would have no effect.
fn refuse_unused_for_packets(row: &Row, kind: StreamType) -> Result<(), Refusal> {
    let fill_type = row.get(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE);
    let is_request = !kind.sends_packets();
    if is_request && row.get(SSPM_SOURCE_PROFILE_PACKET_SIZE) != 0 {
        return Err(SSPM_SOURCE_PROFILE_PACKET_SIZE.refuse(UNUSABLE));
    }
    if is_request && fill_type != PATTERN {
        return Err(SSPM_SOURCE_PROFILE_PACKET_FILL_TYPE.refuse(UNUSABLE));
    }
    let fill = SSPM_SOURCE_PROFILE_PACKET_FILL_VALUE;
    if (is_request || fill_type == RANDOM) && !row.get(fill).is_empty() {
        return Err(fill.refuse("would not be used"));
    }

    let route = row.get(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_FILL);
    let route_len = row.get(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_LEN) as usize;
    if packet::tag(row).is_some() {
        let tag = SSPM_SOURCE_PROFILE8021_TAGGING;
        if is_request || kind == StreamType::Twamp {
            return Err(tag.refuse(UNUSABLE));
        }
        if route_len > 0 {
            return Err(tag.refuse("cannot go with a source route"));
        }
    }
    let is_unused = route_len == 0 && !route.is_empty();
    if is_unused || route_len > route.len() || !route_len.is_multiple_of(4) {
        return Err(SSPM_SOURCE_PROFILE_LOOSE_SRC_RTE_LEN
            .refuse("must cover one or more whole addresses of the route"));
    }
    Ok(())
}
