//! The RMON counters that some drivers keep, as `ethtool -S DEVICE --groups rmon` shows them.
//! The numbers are those of linux/genetlink.h and linux/ethtool_netlink.h.

use netlink_sys::Socket;
use netlink_sys::protocols::NETLINK_GENERIC;

/// Netlink's header, and generic netlink's.
const HEADERS_LEN: usize = 20;
const ATTRIBUTE_HEADER_LEN: usize = 4;
const MAX_ANSWER_LEN: usize = 8192;
const NESTED: u16 = 1 << 15;
const VERSION: u8 = 1;

const MSG_STATS_GET: u8 = 32;
const STATS_HEADER: u16 = 2;
const STATS_GROUPS: u16 = 3;
const STATS_GRP: u16 = 4;
const STATS_GRP_STAT: u16 = 4;
const HEADER_DEV_INDEX: u16 = 1;
const BITSET_NOMASK: u16 = 1;
const BITSET_SIZE: u16 = 2;
const BITSET_VALUE: u16 = 4;
const STATS_RMON: u32 = 3;
const RMON_UNDERSIZE: u16 = 0;
const RMON_OVERSIZE: u16 = 1;
const RMON_FRAG: u16 = 2;
const RMON_JABBER: u16 = 3;

/// Each is `None` if the driver does not keep it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct RmonCounters {
    pub undersize: Option<u64>,
    pub oversize: Option<u64>,
    pub fragments: Option<u64>,
    pub jabbers: Option<u64>,
}

pub(super) struct Client {
    socket: Socket,
    family: u16,
}

impl Client {
    /// `None` on a kernel without ethtool's netlink interface.
    pub(super) fn new() -> Option<Self> {
        let mut client = Self {
            socket: Socket::new(NETLINK_GENERIC).ok()?,
            family: libc::GENL_ID_CTRL as u16,
        };
        client.socket.set_non_blocking(true).ok()?;
        let name = attribute(libc::CTRL_ATTR_FAMILY_NAME as u16, b"ethtool\0");
        let answer = client.ask(libc::CTRL_CMD_GETFAMILY as u8, &name)?;
        let id = attributes(&answer, libc::CTRL_ATTR_FAMILY_ID as u16).next()?;
        client.family = u16::from_ne_bytes(*id.first_chunk()?);
        Some(client)
    }

    pub(super) fn rmon_counters(&self, if_index: u32) -> Option<RmonCounters> {
        Some(read_rmon(&self.ask_for_rmon(if_index)?))
    }

    fn ask_for_rmon(&self, if_index: u32) -> Option<Vec<u8>> {
        let device = attribute(HEADER_DEV_INDEX, &if_index.to_ne_bytes());
        let groups = [
            attribute(BITSET_NOMASK, &[]),
            attribute(BITSET_SIZE, &(STATS_RMON + 1).to_ne_bytes()),
            attribute(BITSET_VALUE, &(1_u32 << STATS_RMON).to_ne_bytes()),
        ];
        let request = [
            attribute(STATS_HEADER | NESTED, &device),
            attribute(STATS_GROUPS | NESTED, &groups.concat()),
        ];
        self.ask(MSG_STATS_GET, &request.concat())
    }

    /// The attributes of the answer. The kernel gives it within the call.
    fn ask(&self, command: u8, attributes: &[u8]) -> Option<Vec<u8>> {
        let mut request = Vec::new();
        request.extend(((HEADERS_LEN + attributes.len()) as u32).to_ne_bytes());
        request.extend(self.family.to_ne_bytes());
        request.extend((libc::NLM_F_REQUEST as u16).to_ne_bytes());
        // The sequence number and the port.
        request.extend([0; 8]);
        request.extend([command, VERSION, 0, 0]);
        request.extend(attributes);
        self.socket.send(&request, 0).ok()?;

        let mut answer = Vec::with_capacity(MAX_ANSWER_LEN);
        self.socket.recv(&mut answer, 0).ok()?;
        let is_error = *answer.get(4..6)? != self.family.to_ne_bytes();
        if is_error {
            return None;
        }
        Some(answer.get(HEADERS_LEN..)?.to_vec())
    }
}

fn read_rmon(answer: &[u8]) -> RmonCounters {
    let read = |kind: u16| {
        let value = attributes(answer, STATS_GRP)
            .flat_map(|group| attributes(group, STATS_GRP_STAT))
            .find_map(|counter| attributes(counter, kind).next())?;
        Some(u64::from_ne_bytes(*value.first_chunk()?))
    };
    RmonCounters {
        undersize: read(RMON_UNDERSIZE),
        oversize: read(RMON_OVERSIZE),
        fragments: read(RMON_FRAG),
        jabbers: read(RMON_JABBER),
    }
}

fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
    let length = (ATTRIBUTE_HEADER_LEN + value.len()) as u16;
    [&length.to_ne_bytes(), &kind.to_ne_bytes(), value].concat()
}

/// The values of the attributes of one kind.
fn attributes(mut input: &[u8], kind: u16) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        loop {
            let &[length_0, length_1, found @ ..] = input.first_chunk::<ATTRIBUTE_HEADER_LEN>()?;
            let length = usize::from(u16::from_ne_bytes([length_0, length_1]));
            let value = input.get(ATTRIBUTE_HEADER_LEN..length)?;
            input = input.get(length.next_multiple_of(4)..).unwrap_or_default();
            if u16::from_ne_bytes(found) & !NESTED == kind {
                return Some(value);
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernel_answers_with_the_rmon_group() {
        const STATS_GRP_ID: u16 = 2;
        let answer = Client::new().unwrap().ask_for_rmon(1).unwrap();
        let ids: Vec<&[u8]> = attributes(&answer, STATS_GRP)
            .flat_map(|group| attributes(group, STATS_GRP_ID))
            .collect();
        assert_eq!(ids, [3_u32.to_ne_bytes()]);
    }

    #[test]
    fn each_counter_that_a_driver_keeps_is_read() {
        let counter =
            |kind, count: u64| attribute(4 | NESTED, &attribute(kind, &count.to_ne_bytes()));
        let group = [counter(0, 5), counter(1, 6), counter(3, 8)].concat();
        let expected = RmonCounters {
            undersize: Some(5),
            oversize: Some(6),
            fragments: None,
            jabbers: Some(8),
        };
        assert_eq!(read_rmon(&attribute(4 | NESTED, &group)), expected);
        assert_eq!(read_rmon(&[]), RmonCounters::default());
    }
}
