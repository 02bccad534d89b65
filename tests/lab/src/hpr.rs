//! Builds HPR traffic between NETA.ALPHA and NETB.BRAVO. The end-to-end tests have tshark check it.

use etherparse::PacketBuilder;

pub const A: u8 = 1;
pub const B: u8 = 2;

#[derive(Clone, Copy, Debug)]
pub enum Carrier {
    Udp4,
    Udp6,
    Llc,
}

/// Node `n` also has 192.0.2.n and 2001:db8::n, and the NCE D0 0n.
pub fn mac(node: u8) -> [u8; 6] {
    [2, 0, 0, 0, 0, node]
}

/// A network layer packet. Connection `n` has the TCIDs 0xa000000 + n at A, and 0xb000000 + n at B.
#[derive(Clone, Debug, Default)]
pub struct Nlp {
    pub from: u8,
    pub to: u8,
    pub labels: Vec<u8>,
    pub tcid: u64,
    pub flags: [u8; 2],
    pub sequence: u32,
    pub data_len: usize,
    pub qualifier: Vec<u8>,
    pub segments: Vec<Vec<u8>>,
}

impl Nlp {
    pub fn from_a(connection: u32) -> Self {
        Self {
            from: A,
            to: B,
            labels: vec![0xd0, B],
            tcid: 0xb00_0000 + u64::from(connection),
            ..Self::default()
        }
    }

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

    pub fn at(self, sequence: u32) -> Self {
        Self { sequence, ..self }
    }

    pub fn asking(self) -> Self {
        Self {
            flags: [self.flags[0] | 0x0c, self.flags[1]],
            ..self
        }
    }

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

    /// With a path-switch time of 240 s and a liveness time of 180 s.
    pub fn switching(self, hops: u8) -> Self {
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
            &[
                &[0, 0][..],
                &path,
                &vector(
                    0x85,
                    &[&[0, hops][..], &[2, 0x46].repeat(hops.into())].concat(),
                ),
            ]
            .concat(),
        )
    }

    pub fn rate_request(self) -> Self {
        self.segment(0x22, &[0x81, 0x30, 0, 0, 3, 0xe8, 0, 0, 0, 0])
    }

    pub fn fault(self) -> Self {
        self.segment(0x12, &[0, 0, 0xa0, 1, 0, 0])
    }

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
            &vec![0x40; self.data_len],
        ]
        .concat()
    }

    pub fn frame(&self, carrier: Carrier) -> Vec<u8> {
        let (llc, mut frame) = ([&[4, 4, 3][..], &self.octets()].concat(), Vec::new());
        let ethernet = PacketBuilder::ethernet2(mac(self.from), mac(self.to));
        let v6 =
            |node: u8| std::net::Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, node.into()).octets();
        match carrier {
            Carrier::Udp4 => ethernet.ipv4([192, 0, 2, self.from], [192, 0, 2, self.to], 64),
            Carrier::Udp6 => ethernet.ipv6(v6(self.from), v6(self.to), 64),
            Carrier::Llc => {
                return [
                    &mac(self.to)[..],
                    &mac(self.from),
                    &(llc.len() as u16).to_be_bytes(),
                    &llc,
                ]
                .concat();
            }
        }
        .udp(40_000, 12_003)
        .write(&mut frame, &llc)
        .unwrap();
        frame
    }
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
