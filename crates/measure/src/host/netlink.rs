//! Puts a question to the kernel's routing service, and reads its answers.

use std::io;
use std::ops::ControlFlow;

use netlink_packet_core::{
    NLM_F_DUMP, NLM_F_REQUEST, NetlinkBuffer, NetlinkMessage, NetlinkPayload, NlasIterator,
    ParseableParametrized,
};
use netlink_packet_route::RouteNetlinkMessage;
use netlink_packet_route::link::{LinkAttribute, LinkHeader, LinkMessage};
use netlink_sys::Socket;
use netlink_sys::protocols::NETLINK_ROUTE;

/// Enough for the longest answer, which is a link's.
const ANSWER_LEN: usize = 16 << 10;
const LINK_HEADER_LEN: usize = 16;

/// The kernel answers within the call that asks, so nothing waits.
pub(super) fn open() -> io::Result<Socket> {
    let socket = Socket::new(NETLINK_ROUTE)?;
    socket.set_non_blocking(true)?;
    Ok(socket)
}

/// Sends a request that has one answer.
pub(super) fn ask(
    socket: &Socket,
    request: RouteNetlinkMessage,
) -> io::Result<RouteNetlinkMessage> {
    send(socket, request, NLM_F_REQUEST)?;
    parse(&receive(socket)?)?.ok_or(io::ErrorKind::InvalidData.into())
}

/// Gives `visit` each entry of a table, until it has had enough.
pub(super) fn dump(
    request: RouteNetlinkMessage,
    mut visit: impl FnMut(RouteNetlinkMessage) -> ControlFlow<()>,
) -> io::Result<()> {
    // A socket of its own, since a dump that is left unread blocks the next.
    let socket = open()?;
    send(&socket, request, NLM_F_REQUEST | NLM_F_DUMP)?;
    loop {
        let answers = receive(&socket)?;
        let mut rest = &answers[..];
        while !rest.is_empty() {
            let Some(answer) = parse(rest)? else {
                return Ok(());
            };
            if visit(answer).is_break() {
                return Ok(());
            }
            let length = NetlinkBuffer::new(rest).length() as usize;
            rest = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
        }
    }
}

fn send(socket: &Socket, request: RouteNetlinkMessage, flags: u16) -> io::Result<usize> {
    let mut request = NetlinkMessage::from(request);
    request.header.flags = flags;
    request.finalize();
    let mut buffer = vec![0; request.buffer_len()];
    request.serialize(&mut buffer);
    socket.send(&buffer, 0)
}

fn receive(socket: &Socket) -> io::Result<Vec<u8>> {
    let mut buffer = Vec::with_capacity(ANSWER_LEN);
    socket.recv(&mut buffer, 0)?;
    Ok(buffer)
}

/// The first message in `octets`. `None` for the end of a dump.
fn parse(octets: &[u8]) -> io::Result<Option<RouteNetlinkMessage>> {
    let message = NetlinkBuffer::new_checked(octets).map_err(io::Error::other)?;
    if message.message_type() == libc::RTM_NEWLINK {
        return Ok(Some(RouteNetlinkMessage::NewLink(parse_link(
            message.payload(),
        )?)));
    }
    match NetlinkMessage::deserialize(octets)
        .map_err(io::Error::other)?
        .payload
    {
        NetlinkPayload::InnerMessage(answer) => Ok(Some(answer)),
        NetlinkPayload::Error(error) => Err(error.to_io()),
        _ => Ok(None),
    }
}

/// The crate refuses a whole link for one attribute that it cannot read, such as an alias that is
/// not UTF-8. Such attributes are left out here.
fn parse_link(payload: &[u8]) -> io::Result<LinkMessage> {
    let mut link = LinkMessage::default();
    link.header = LinkHeader::parse(payload).map_err(io::Error::other)?;
    let attributes = payload.get(LINK_HEADER_LEN..).unwrap_or_default();
    for attribute in NlasIterator::new(attributes).map_while(Result::ok) {
        let family = link.header.interface_family;
        link.attributes
            .extend(LinkAttribute::parse_with_param(&attribute, family).ok());
    }
    Ok(link)
}
