use etherparse::{Icmpv4Type, Ipv4Header, Ipv6Header, PacketBuilder, TcpSlice, UdpSlice};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::model::address::Target;
use crate::model::icmp::IcmpKind;
use crate::model::packet::checksum;
use crate::model::packet::protocol::{ICMP, TCP, UDP};
use crate::model::path::Path;
use crate::probe::plan::{Kind, ProbePlan};

const SOURCE: [u8; 4] = [192, 0, 2, 1];
const ROUTER: [u8; 4] = [192, 0, 2, 2];
const TARGET: [u8; 4] = [192, 0, 2, 3];

/// A probe from its transport header on, with its key.
fn build(
    method: Method,
    [source, destination]: [IpAddr; 2],
    serial: u32,
    size: u16,
) -> (Key, Vec<u8>) {
    let plan = ProbePlan {
        size,
        fill: vec![1, 2, 3],
        ..ProbePlan::new(
            Target::Address(destination.into()),
            method,
            Kind::Ping { count: 1 },
        )
    };
    let path = Path {
        destination,
        source: Some(source),
        interface: 0,
        mtu: None,
    };
    let probe = Probe {
        plan: &plan,
        path: &path,
        method,
        flow: plan.flow_of(0),
        ttl: None,
        size,
        dont_fragment: false,
        identifier: 7,
        udp_tag: UdpTag::Checksum,
    };
    let key = key(&probe, serial);
    let mut packet = Vec::new();
    append_probe(&mut packet, key, &probe);
    (key, packet)
}

fn time_exceeded(body: &[u8], quote_words: u8) -> Vec<u8> {
    let kind = Icmpv4Type::Unknown {
        type_u8: 11,
        code_u8: 0,
        bytes5to8: [0, quote_words, 0, 0],
    };
    let mut packet = Vec::new();
    PacketBuilder::ipv4(ROUTER, SOURCE, 64)
        .icmpv4(kind)
        .write(&mut packet, body)
        .unwrap();
    packet
}

/// The least that a router quotes of a probe (RFC 792).
fn quote(protocol: u8, segment: &[u8]) -> Vec<u8> {
    let header = Ipv4Header::new(segment.len() as u16, 1, protocol.into(), SOURCE, TARGET).unwrap();
    [&header.to_bytes()[..], &segment[..8]].concat()
}

#[test]
fn the_checksum_is_that_of_rfc_1071_section_3() {
    assert_eq!(
        checksum(&[&[0x00, 0x01, 0xf2, 0x03], &[0xf4, 0xf5, 0xf6, 0xf7]]),
        !0xddf2
    );
}

#[test]
fn labels_are_read_with_or_without_a_stated_length_but_not_with_a_bad_checksum() {
    let (_, probe) = build(Method::IcmpEcho, [SOURCE.into(), TARGET.into()], 1, 0);
    let mut body = quote(ICMP, &probe);
    body.resize(128, 0);
    // Version 2; one object of class 1, type 1; label 16000, class 5, bottom of stack, TTL 1.
    body.extend([0x20, 0, 0xd0, 0x0d, 0, 8, 1, 1, 0x03, 0xe8, 0x0b, 0x01]);
    let labels = |body: &[u8], quote_words| {
        let (_, reply) = parse_icmp(
            &time_exceeded(body, quote_words),
            IpAddr::from(ROUTER).into(),
            true,
        )
        .unwrap();
        reply
            .labels
            .iter()
            .map(ToString::to_string)
            .collect::<String>()
    };
    assert_eq!(
        [labels(&body, 32), labels(&body, 0)],
        ["L=16000,E=5,S=1,T=1"; 2]
    );
    body[131] += 1;
    assert_eq!(labels(&body, 32), "");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(792), failure_persistence: None, ..ProptestConfig::with_cases(1000) })]

    #[test]
    fn etherparse_agrees_with_our_checksums(serial: u32, flow in 0..1024_u16, size in 2..200_u16, ends: [[u8; 16]; 2]) {
        let ip = Ipv6Header { source: ends[0], destination: ends[1], ..Ipv6Header::default() };
        let (_, udp) = build(Method::UdpFlow { flow, port: 33434 }, ends.map(IpAddr::from), serial, size);
        let udp = UdpSlice::from_slice(&udp).unwrap();
        prop_assert_eq!(udp.to_header().calc_checksum_ipv6(&ip, udp.payload()), Ok(udp.checksum()));

        let (_, tcp) = build(Method::TcpFlow { flow, port: 80 }, [SOURCE.into(), TARGET.into()], serial, size);
        let tcp = TcpSlice::from_slice(&tcp).unwrap();
        prop_assert_eq!(tcp.calc_checksum_ipv4(SOURCE, TARGET), Ok(tcp.checksum()));
    }

    #[test]
    fn the_probes_of_an_icmp_flow_share_their_checksum(serials: [u32; 2], flow in 0..1024_u16, size in 0..200_u16) {
        let [first, second] = serials.map(|serial| build(Method::IcmpFlow { flow }, [SOURCE.into(), TARGET.into()], serial, size).1);
        prop_assert_eq!(&first[..6], &second[..6]);
    }

    #[test]
    fn the_shortest_quote_names_its_probe_and_a_shorter_one_is_malformed(serial: u32, flow in 0..1024_u16, cut in 1..28_usize) {
        for (protocol, method) in [
            (ICMP, Method::IcmpEcho),
            (ICMP, Method::IcmpFlow { flow }),
            (UDP, Method::UdpFlow { flow, port: 33434 }),
            (TCP, Method::TcpFlow { flow, port: 80 }),
        ] {
            let (key, probe) = build(method, [SOURCE.into(), TARGET.into()], serial, 10);
            let parse = |quote: &[u8]| parse_icmp(&time_exceeded(quote, 0), IpAddr::from(ROUTER).into(), true);
            let quote = quote(protocol, &probe);
            let (found, reply) = parse(&quote).unwrap();
            prop_assert_eq!((found, reply.icmp.unwrap().kind), (key, IcmpKind::TtlExceeded));
            prop_assert_eq!(parse(&quote[..28 - cut]), Err(Unusable::Malformed));
        }
    }

    #[test]
    fn noise_after_a_quote_gives_no_labels(noise in vec(any::<u8>(), 0..300), quote_words: u8) {
        let (_, probe) = build(Method::IcmpEcho, [SOURCE.into(), TARGET.into()], 1, 0);
        let packet = time_exceeded(&[quote(ICMP, &probe), noise].concat(), quote_words);
        prop_assert!(parse_icmp(&packet, IpAddr::from(ROUTER).into(), true).unwrap().1.labels.is_empty());
    }

    #[test]
    fn an_snmp_query_has_the_size_asked_for_and_its_own_id(tag: u32, size in 100..2000_u16) {
        let request = snmp::request(tag, size, &[7]);
        prop_assert_eq!(request.len(), usize::from(size));
        prop_assert!(snmp::answers(tag, &request) && !snmp::answers(tag ^ 1, &request));
    }
}
