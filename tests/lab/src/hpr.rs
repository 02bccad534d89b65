//! Builds HPR traffic between NETA.ALPHA and NETB.BRAVO. The end-to-end tests have tshark check it.

use std::net::Ipv6Addr;

use etherparse::PacketBuilder;

/// The node NETA.ALPHA, which calls.
pub const A: u8 = 1;
/// The node NETB.BRAVO, which is called.
pub const B: u8 = 2;

/// The control octet of a liveness test or its answer, with the poll or final bit.
pub const TEST: u8 = 0xf3;
/// Likewise of DISC, which ends a link.
pub const DISC: u8 = 0x53;
/// Likewise of DM, which answers DISC.
pub const DM: u8 = 0x1f;

/// What an LLC frame travels in.
#[derive(Clone, Copy, Debug)]
pub enum Carrier {
    /// Enterprise Extender, over IPv4.
    Udp4,
    /// Enterprise Extender, over IPv6.
    Udp6,
    /// An IEEE 802.3 frame.
    Llc,
}

/// Node `n` also has 192.0.2.n and 2001:db8::n, and the NCE D0 0n.
pub fn mac(node: u8) -> [u8; 6] {
    [2, 0, 0, 0, 0, node]
}

/// A network layer packet. Connection `n` has the TCIDs 0xa000000 + n at A, and 0xb000000 + n at B.
#[derive(Clone, Debug, Default)]
pub struct Nlp {
    /// The adjacent node that sends it.
    pub from: u8,
    /// The adjacent node that receives it.
    pub to: u8,
    /// One after another, without the end mark.
    pub labels: Vec<u8>,
    /// With its top bit set, the sender's own.
    pub tcid: u64,
    /// Octets 8 and 9 of the transport header.
    pub flags: [u8; 2],
    /// Of its first octet of data.
    pub sequence: u32,
    /// What `message` lacks of this is filled with spaces.
    pub data_len: usize,
    /// The start of the data.
    pub message: Vec<u8>,
    /// The vector that names the caller, in a setup.
    pub qualifier: Vec<u8>,
    /// Each with its length and kind.
    pub segments: Vec<Vec<u8>>,
}

impl Nlp {
    /// An empty packet to B.
    pub fn from_a(connection: u32) -> Self {
        Self {
            from: A,
            to: B,
            labels: vec![0xd0, B],
            tcid: 0xb00_0000 + u64::from(connection),
            ..Self::default()
        }
    }

    /// An empty packet to A.
    pub fn from_b(connection: u32) -> Self {
        Self {
            from: B,
            to: A,
            labels: vec![0xd0, A],
            tcid: 0xa00_0000 + u64::from(connection),
            ..Self::default()
        }
    }

    /// A calls B. A topic that starts with # is a class of service.
    pub fn setup(connection: u32, topic: &str) -> Self {
        let names =
            |network, node| [vector(0x03, &ebcdic(network)), vector(0x00, &ebcdic(node))].concat();
        let caller = [
            &[0x80, 0][..],
            &names("NETA", "ALPHA"),
            &vector(0x26, &[0xd0, A]),
            &vector(0x39, &[0, 0, 0, 7])[..6],
        ];
        let topic = match topic.starts_with('#') {
            true => [
                &[0x80, topic.len() as u8 + 4, 0x2c, 1, topic.len() as u8][..],
                &ebcdic(topic),
            ]
            .concat(),
            false => [vec![0], ebcdic(topic)].concat(),
        };
        let called = [
            &[1, 1, 0x98, 0, 0, 0][..],
            &vector(0x28, &topic),
            &names("NETB", "BRAVO"),
            &vector(0x39, &[0, 0, 0, 9]),
        ];
        let (tcid, qualifier) = (
            1 << 63 | Self::from_b(connection).tcid,
            vector(0x05, &caller.concat()),
        );
        Self {
            tcid,
            flags: [0x40, 0x08],
            qualifier,
            ..Self::from_a(connection)
        }
        .segment(0x0d, &called.concat())
        .switching(1)
        .asking()
    }

    /// B answers the setup, and tells its TCID.
    pub fn accept(connection: u32) -> Self {
        let own = (1 << 63 | Self::from_a(connection).tcid).to_be_bytes();
        Self::from_b(connection)
            .status(0, false)
            .segment(0x10, &[&[0, 0][..], &own].concat())
    }

    /// One whole message, which takes a sequence number more than its length.
    pub fn data(self, sequence: u32, data_len: usize) -> Self {
        Self {
            sequence,
            data_len,
            flags: [self.flags[0] | 0x30, self.flags[1]],
            ..self
        }
    }

    /// The sequence number of a packet without data.
    pub fn at(self, sequence: u32) -> Self {
        Self { sequence, ..self }
    }

    /// It asks for a status report, at once.
    pub fn asking(self) -> Self {
        Self {
            flags: [self.flags[0] | 0x0c, self.flags[1]],
            ..self
        }
    }

    /// It reports on the other direction.
    pub fn status(self, next_expected: u32, has_gap: bool) -> Self {
        self.segment(
            0x0e,
            &[
                &[u8::from(has_gap) << 7, 0, 0, 1, 0, 0][..],
                &next_expected.to_be_bytes(),
                &[0; 8],
            ]
            .concat(),
        )
    }

    /// It announces a path of `hops` hops, with a path-switch time of 240 s and a liveness time of
    /// 180 s. Its return route is [`rscv`]'s to the sender.
    pub fn switching(self, hops: u8) -> Self {
        let return_route = [&[0, hops], &rscv(self.from, hops)[4..]].concat();
        let timers = [1461_u32, 240_000, 180].map(u32::to_be_bytes).concat();
        let path = vector(
            0x83,
            &[
                &[0x28, 0][..],
                &timers,
                &vector(0x67, &[4, 0, 0x80, 2])[..6],
            ]
            .concat(),
        );
        self.segment(
            0x14,
            &[&[0, 0][..], &path, &vector(0x85, &return_route)].concat(),
        )
    }

    /// A Route Setup request from A, or the reply from B, for a path of `hops` hops.
    pub fn route_setup(self, sequence: u32, hops: u8) -> Self {
        let is_reply = self.from == B;
        let mut message = vec![0, 0, 0x12, 0xce, u8::from(is_reply) << 7];
        message.resize(16, 0);
        message.extend([10, 0x60, 0, 0, 0, 0, 0, 0, 0, hops]);
        message.extend(rscv(self.to, hops));
        message[1] = message.len() as u8;
        let packet = self.data(sequence, message.len());
        Self { message, ..packet }
    }

    /// It asks its partner how fast it may send.
    pub fn rate_request(self) -> Self {
        self.segment(0x22, &[0x81, 0x30, 0, 0, 3, 0xe8, 0, 0, 0, 0])
    }

    /// It ends the connection, for an error.
    pub fn fault(self) -> Self {
        self.segment(0x12, &[0, 0, 0xa0, 1, 0, 0])
    }

    /// Any optional segment. `contents` follow its length and kind, and fill its last word.
    pub fn segment(mut self, kind: u8, contents: &[u8]) -> Self {
        self.flags[1] |= 0x04;
        self.segments
            .push([&[(contents.len() as u8 + 2) / 4, kind][..], contents].concat());
        self
    }

    /// Of the transport header and the data.
    pub fn transport_len(&self) -> usize {
        20 + self.qualifier.len() + self.segments.concat().len() + self.data_len
    }

    /// From the network header on.
    pub fn octets(&self) -> Vec<u8> {
        let words = ((self.transport_len() - self.data_len) / 4) as u16;
        let numbers = [self.data_len as u32, self.sequence]
            .map(u32::to_be_bytes)
            .concat();
        let fixed = [
            &self.tcid.to_be_bytes()[..],
            &self.flags,
            &words.to_be_bytes(),
            &numbers,
        ]
        .concat();
        [
            &[0xc2, 0x08][..],
            &self.labels,
            &[0xff, 0],
            &fixed,
            &self.qualifier,
            &self.segments.concat(),
            &self.message,
            &vec![0x40; self.data_len - self.message.len()],
        ]
        .concat()
    }

    /// As it is on an Ethernet, without the FCS.
    pub fn frame(&self, carrier: Carrier) -> Vec<u8> {
        let llc = [&[4, 4, 3][..], &self.octets()].concat();
        carry(&llc, self.from, self.to, carrier, 12_003)
    }

    /// The frames of its IP fragments, each with `size` octets of the datagram. That is a
    /// multiple of 8.
    pub fn fragments(&self, carrier: Carrier, size: usize) -> Vec<Vec<u8>> {
        let frame = self.frame(carrier);
        let is_v4 = matches!(carrier, Carrier::Udp4);
        let (headers, datagram) = frame.split_at(if is_v4 { 34 } else { 54 });
        let mut fragments = Vec::new();
        for (number, part) in datagram.chunks(size).enumerate() {
            let offset = (number * size) as u16;
            let has_more = u16::from((number + 1) * size < datagram.len());
            let mut fragment = headers.to_vec();
            if is_v4 {
                fragment[16..18].copy_from_slice(&(20 + part.len() as u16).to_be_bytes());
                fragment[20..22].copy_from_slice(&((has_more << 13) | (offset / 8)).to_be_bytes());
            } else {
                fragment[18..20].copy_from_slice(&(8 + part.len() as u16).to_be_bytes());
                fragment[20] = 44;
                let [high, low] = (offset | has_more).to_be_bytes();
                fragment.extend([17, 0, high, low, 0, 0, 0, 1]);
            }
            fragment.extend(part);
            fragments.push(fragment);
        }
        fragments
    }
}

/// A frame of link control between A and B. A sends the commands, and B the responses.
pub fn link_control(from: u8, control: u8, carrier: Carrier) -> Vec<u8> {
    let llc = [4, 4 | u8::from(from == B), control];
    carry(&llc, from, A + B - from, carrier, 12_000)
}

/// The route selection control vector of a path to the node `to`. Its links have the numbers from 1.
pub fn rscv(to: u8, hops: u8) -> Vec<u8> {
    let name = ebcdic(if to == A { "ALPHA" } else { "BRAVO" });
    let mut rscv = vec![0, 0x2b, hops, 0];
    for link in 1..=hops {
        rscv.extend([12, 0x46, 10, 0x80, link, 5]);
        rscv.extend(&name);
        rscv.push(0x21);
    }
    rscv[0] = rscv.len() as u8;
    rscv
}

fn carry(llc: &[u8], from: u8, to: u8, carrier: Carrier, port: u16) -> Vec<u8> {
    let ethernet = PacketBuilder::ethernet2(mac(from), mac(to));
    let v6 = |node: u8| Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, node.into()).octets();
    let ip = match carrier {
        Carrier::Udp4 => ethernet.ipv4([192, 0, 2, from], [192, 0, 2, to], 64),
        Carrier::Udp6 => ethernet.ipv6(v6(from), v6(to), 64),
        Carrier::Llc => {
            let length = (llc.len() as u16).to_be_bytes();
            return [&mac(to)[..], &mac(from), &length, llc].concat();
        }
    };
    let mut frame = Vec::new();
    ip.udp(40_000, port).write(&mut frame, llc).unwrap();
    frame
}

/// A prepares a route on connection 9, and calls on it. Seven status requests go unanswered.
/// Then A prepares a route of two hops, and switches to it.
pub fn recovery(connection: u32) -> Vec<Nlp> {
    let route_setup = |sequence, hops| {
        [Nlp::from_a(9), Nlp::from_b(9)].map(|packet| packet.route_setup(sequence, hops))
    };
    let mut packets = vec![Nlp::setup(9, "RSETUP"), Nlp::accept(9)];
    packets.extend(route_setup(0, 1));
    packets.extend([Nlp::setup(connection, "#INTER"), Nlp::accept(connection)]);
    packets.extend(vec![Nlp::from_a(connection).asking(); 7]);
    packets.extend(route_setup(43, 2));
    packets.push(Nlp::from_a(connection).switching(2).asking());
    packets.push(Nlp::from_b(connection).status(0, false));
    packets
}

/// Setup, data with a gap and a retransmission, a rate request, and a path switch.
pub fn exchange(connection: u32) -> Vec<Nlp> {
    let (a, b) = (|| Nlp::from_a(connection), || Nlp::from_b(connection));
    vec![
        Nlp::setup(connection, "#INTER"),
        Nlp::accept(connection),
        a().data(0, 99).rate_request().asking(),
        b().data(0, 9).status(100, false),
        a().data(200, 99),
        b().at(10).status(100, true),
        b().at(10).status(100, true),
        a().data(100, 99),
        a().data(100, 99),
        a().at(300).switching(2).asking(),
        b().at(10).status(300, false),
    ]
}

fn vector(key: u8, value: &[u8]) -> Vec<u8> {
    let mut vector = [&[value.len() as u8 + 2, key][..], value].concat();
    vector.resize(vector.len().next_multiple_of(4), 0);
    vector
}

fn ebcdic(text: &str) -> Vec<u8> {
    let encode = |letter: u8| match letter {
        b'A'..=b'I' => letter - b'A' + 0xc1,
        b'J'..=b'R' => letter - b'J' + 0xd1,
        b'S'..=b'Z' => letter - b'S' + 0xe2,
        _ => 0x7b,
    };
    text.bytes().map(encode).collect()
}
