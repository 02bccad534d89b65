//! The RMON counters that some drivers keep, as `ethtool -S DEVICE --groups rmon` shows them.
//! The numbers are those of linux/genetlink.h and linux/ethtool_netlink.h.

use netlink_sys::Socket;
use netlink_sys::protocols::NETLINK_GENERIC;

use crate::host::links::LinkErrors;

const HEADERS_LEN: usize = 20;
const NESTED: u16 = 1 << 15;

pub(crate) struct Client {
    socket: Socket,
    family: u16,
}

impl Client {
    pub(crate) fn new() -> Option<Self> {
        let client = Self {
            socket: Socket::new(NETLINK_GENERIC).ok()?,
            family: libc::GENL_ID_CTRL as u16,
        };
        client.socket.set_non_blocking(true).ok()?;
        let name = attribute(libc::CTRL_ATTR_FAMILY_NAME as u16, b"ethtool\0");
        let answer = client.ask(libc::CTRL_CMD_GETFAMILY as u8, &name)?;
        let id = attributes(&answer, libc::CTRL_ATTR_FAMILY_ID as u16).next()?;
        Some(Self {
            family: u16::from_ne_bytes(*id.first_chunk()?),
            ..client
        })
    }

    pub(crate) fn refine(&self, if_index: u32, errors: LinkErrors) -> LinkErrors {
        self.ask_for_rmon(if_index)
            .map_or(errors, |answer| read_rmon(&answer, errors))
    }

    fn ask_for_rmon(&self, if_index: u32) -> Option<Vec<u8>> {
        const STATS_GET: u8 = 32;
        const RMON_GROUP: u32 = 3;
        let header = attribute(2 | NESTED, &attribute(1, &if_index.to_ne_bytes()));
        // A bit set without a mask, its size, and its bits.
        let bits = [
            attribute(1, &[]),
            attribute(2, &4_u32.to_ne_bytes()),
            attribute(4, &(1_u32 << RMON_GROUP).to_ne_bytes()),
        ];
        self.ask(
            STATS_GET,
            &[header, attribute(3 | NESTED, &bits.concat())].concat(),
        )
    }

    /// The attributes of the answer. The kernel gives it within the call.
    fn ask(&self, command: u8, attributes: &[u8]) -> Option<Vec<u8>> {
        let (length, flags) = (
            (HEADERS_LEN + attributes.len()) as u32,
            libc::NLM_F_REQUEST as u16,
        );
        let header = [
            &length.to_ne_bytes()[..],
            &self.family.to_ne_bytes(),
            &flags.to_ne_bytes(),
            &[0; 8],
        ]
        .concat();
        self.socket
            .send(&[&header[..], &[command, 1, 0, 0], attributes].concat(), 0)
            .ok()?;
        let mut answer = Vec::with_capacity(8192);
        self.socket.recv(&mut answer, 0).ok()?;
        (*answer.get(4..6)? == self.family.to_ne_bytes())
            .then_some(answer.get(HEADERS_LEN..)?.to_vec())
    }
}

fn read_rmon(answer: &[u8], errors: LinkErrors) -> LinkErrors {
    const GROUP: u16 = 4;
    const COUNTER: u16 = 4;
    let read = |kind| {
        let counters = attributes(answer, GROUP).flat_map(|group| attributes(group, COUNTER));
        counters
            .flat_map(|counter| attributes(counter, kind))
            .next()?
            .first_chunk()
            .copied()
            .map(u64::from_ne_bytes)
    };
    let (runts, fragments, jabbers) = (
        read(0).unwrap_or(errors.runts),
        read(2).unwrap_or(0),
        read(3).unwrap_or(0),
    );
    LinkErrors {
        runts,
        fragments,
        jabbers,
        ..errors
    }
}

fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
    [
        &(4 + value.len() as u16).to_ne_bytes(),
        &kind.to_ne_bytes(),
        value,
    ]
    .concat()
}

fn attributes(input: &[u8], kind: u16) -> impl Iterator<Item = &[u8]> {
    let mut rest = input;
    let next = move || {
        let &[length_0, length_1, kind @ ..] = rest.first_chunk::<4>()?;
        let length = usize::from(u16::from_ne_bytes([length_0, length_1]));
        let value = rest.get(4..length)?;
        rest = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
        Some((u16::from_ne_bytes(kind) & !NESTED, value))
    };
    std::iter::from_fn(next).filter_map(move |(found, value)| (found == kind).then_some(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernel_answers_with_the_rmon_group() {
        let answer = Client::new().unwrap().ask_for_rmon(1).unwrap();
        let ids: Vec<&[u8]> = attributes(&answer, 4)
            .flat_map(|group| attributes(group, 2))
            .collect();
        assert_eq!(ids, [3_u32.to_ne_bytes()]);
    }

    #[test]
    fn a_drivers_counters_replace_the_general_ones() {
        let counter =
            |kind, count: u64| attribute(4 | NESTED, &attribute(kind, &count.to_ne_bytes()));
        let answer = attribute(
            4 | NESTED,
            &[counter(0, 5), counter(1, 6), counter(2, 7), counter(3, 8)].concat(),
        );
        let general = LinkErrors {
            crc_or_alignment: 1,
            runts: 2,
            ..LinkErrors::default()
        };
        assert_eq!(
            read_rmon(&answer, general),
            LinkErrors {
                runts: 5,
                fragments: 7,
                jabbers: 8,
                ..general
            }
        );
        assert_eq!(read_rmon(&[], general), general);
    }
}
