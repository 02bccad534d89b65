//! TWAMP-Control's messages in open mode: RFC 5357 section 3, on RFC 4656 section 3.

use std::time::SystemTime;

use super::{Problem, SessionRequest};
use crate::stream::stamp::Timestamp;

pub(crate) const GREETING_LEN: usize = 64;
pub(crate) const SERVER_START_LEN: usize = 48;
pub(crate) const ACCEPT_SESSION_LEN: usize = 48;
pub(crate) const START_ACK_LEN: usize = 32;
const SET_UP_LEN: usize = 164;
const REQUEST_LEN: usize = 112;
const COMMAND_LEN: usize = 32;

const OPEN_MODE: u8 = 1;
const START_SESSIONS: u8 = 2;
const STOP_SESSIONS: u8 = 3;
const REQUEST_TW_SESSION: u8 = 5;

/// Whether the first octets of a greeting are another protocol's banner.
pub(crate) fn check_banner(start: &[u8]) -> Result<(), Problem> {
    const UNUSED_LEN: usize = 12;
    let is_text = |octet: &u8| octet.is_ascii_graphic() || octet.is_ascii_whitespace();
    match start.get(..UNUSED_LEN) {
        Some(unused) if unused.iter().all(is_text) => Err(Problem::Unwilling(format!(
            "the server does not speak TWAMP: it said \"{}\"",
            unused.escape_ascii()
        ))),
        _ => Ok(()),
    }
}

pub(crate) fn read_greeting(greeting: &[u8; GREETING_LEN]) -> Result<(), Problem> {
    let modes = &greeting[12..16];
    let complaint = if modes == [0; 4] {
        "the TWAMP server does not want to talk to this host"
    } else if modes[3] & OPEN_MODE == 0 {
        "the TWAMP server needs authentication, and we have only the open mode"
    } else {
        return Ok(());
    };
    Err(Problem::Unwilling(complaint.to_owned()))
}

pub(crate) fn set_up_response() -> [u8; SET_UP_LEN] {
    let mut message = [0; SET_UP_LEN];
    message[3] = OPEN_MODE;
    message
}

pub(crate) fn read_server_start(message: &[u8; SERVER_START_LEN]) -> Result<(), Problem> {
    check_accept(message[15], "the connection")
}

/// Both addresses stay 0, which stands for those of the control connection and so works through NAT.
pub(crate) fn request_session(
    request: SessionRequest,
    is_v4: bool,
    now: SystemTime,
) -> [u8; REQUEST_LEN] {
    const SENDER_PORT_AT: usize = 12;
    const RECEIVER_PORT_AT: usize = 14;
    const PADDING_AT: usize = 64;
    const START_TIME_AT: usize = 68;
    const TIMEOUT_AT: usize = 76;
    const TYPE_P_AT: usize = 84;

    let mut message = [0; REQUEST_LEN];
    let mut put = |at: usize, octets: &[u8]| message[at..][..octets.len()].copy_from_slice(octets);
    put(0, &[REQUEST_TW_SESSION, if is_v4 { 4 } else { 6 }]);
    put(SENDER_PORT_AT, &request.sender_port.to_be_bytes());
    put(RECEIVER_PORT_AT, &request.sender_port.to_be_bytes());
    put(PADDING_AT, &request.padding.to_be_bytes());
    put(START_TIME_AT, &Timestamp::from(now).octets());
    put(TIMEOUT_AT, &Timestamp::from_span(request.timeout).octets());
    put(TYPE_P_AT, &[request.tos >> 2]);
    message
}

/// Gives the reflector's port. The message names no address, so a server cannot aim us elsewhere.
pub(crate) fn read_accept_session(message: &[u8; ACCEPT_SESSION_LEN]) -> Result<u16, Problem> {
    check_accept(message[0], "the session")?;
    match u16::from_be_bytes([message[2], message[3]]) {
        0 => Err(Problem::Unwilling(
            "the TWAMP server accepted the session, but named no port".to_owned(),
        )),
        port => Ok(port),
    }
}

pub(crate) fn start_sessions() -> [u8; COMMAND_LEN] {
    let mut message = [0; COMMAND_LEN];
    message[0] = START_SESSIONS;
    message
}

pub(crate) fn read_start_ack(message: &[u8; START_ACK_LEN]) -> Result<(), Problem> {
    check_accept(message[0], "to start the session")
}

pub(crate) fn stop_sessions() -> [u8; COMMAND_LEN] {
    let mut message = [0; COMMAND_LEN];
    message[0] = STOP_SESSIONS;
    message[4..8].copy_from_slice(&1_u32.to_be_bytes());
    message
}

/// RFC 4656 section 3.3.
fn check_accept(accept: u8, what: &str) -> Result<(), Problem> {
    let reason = match accept {
        0 => return Ok(()),
        2 => "it has an internal error",
        3 => "it does not support something in the request",
        4 => "the request is beyond its limits",
        5 => "it lacks the resources just now",
        _ => "it gives no reason",
    };
    Err(Problem::Unwilling(format!(
        "the TWAMP server refused {what}: {reason} (Accept {accept})"
    )))
}
