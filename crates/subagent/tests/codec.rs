//! The wire format, against RFC 2741, the `agentx` crate, and itself.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use subagent::codec::{DecodeError, HEADER_LEN, decode, encode, encoded_len};
use subagent::{
    Body, ByteOrder, CloseReason, Header, Oid, Pdu, Response, SearchRange, Status, Value, VarBind,
};

fn encoded(pdu: &Pdu) -> Vec<u8> {
    let mut octets = Vec::new();
    encode(pdu, &mut octets);
    octets
}

fn big_endian(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

#[test]
fn the_oids_of_section_5_1_make_a_search_range() {
    let header = [0x0106_1000, 7, 8, 9, 40];
    let (sys_descr, one_to_four) = ([0x0402_0100, 1, 1, 1, 0], [0x0400_0000, 1, 2, 3, 4]);
    let octets = big_endian(&[header, sys_descr, one_to_four].concat());
    let range = SearchRange {
        start: vec![1, 3, 6, 1, 2, 1, 1, 1, 0],
        include: true,
        end: vec![1, 2, 3, 4],
    };
    let header = Header {
        order: ByteOrder::Big,
        session: 7,
        transaction: 8,
        packet: 9,
    };
    let pdu = Pdu {
        header,
        context: None,
        body: Body::GetNext(vec![range]),
    };
    assert_eq!(decode(&octets), Ok(Some((pdu.clone(), 60))));
    assert_eq!(encoded(&pdu), octets);
}

#[test]
fn each_fault_is_named() {
    for (words, fault) in [
        (&[0x0205_1000, 0, 0, 0, 0][..], DecodeError::Version(2)),
        (&[0x0163_1000, 0, 0, 0, 0], DecodeError::PduType(99)),
        (&[0x0105_1000, 0, 0, 0, 3], DecodeError::PayloadLength(3)),
        (
            &[0x0105_1000, 0, 0, 0, 1 << 30],
            DecodeError::PayloadLength(1 << 30),
        ),
        (
            &[0x0105_1000, 0, 0, 0, 4, 0x8100_0000],
            DecodeError::OidLength(129),
        ),
        (
            &[0x0105_1000, 0, 0, 0, 4, 0x0100_0000],
            DecodeError::Truncated,
        ),
        (
            &[0x0108_1000, 0, 0, 0, 12, 0x0004_0000, 0, u32::MAX],
            DecodeError::Truncated,
        ),
    ] {
        assert_eq!(decode(&big_endian(words)), Err(fault));
    }
}

#[test]
fn a_value_that_no_object_takes_is_no_fault_of_the_pdu() {
    for kind in [0x0047_0000, 0x0040_0000] {
        let (pdu, _) = decode(&big_endian(&[0x0108_1000, 0, 0, 0, 12, kind, 0, 0]))
            .unwrap()
            .unwrap();
        assert!(
            matches!(pdu.body, Body::TestSet(varbinds) if matches!(varbinds[0].value, Value::Opaque(_)))
        );
    }
}

fn oid() -> impl Strategy<Value = Oid> {
    let internet = (0..300_u32, vec(any::<u32>(), 0..12))
        .prop_map(|(arc, rest)| [vec![1, 3, 6, 1, arc], rest].concat());
    prop_oneof![4 => internet, 2 => vec(any::<u32>(), 0..12), 1 => vec(any::<u32>(), 120..=128)]
}

/// The values that the `agentx` crate can carry.
fn common_value() -> impl Strategy<Value = Value> {
    prop_oneof![
        any::<i32>().prop_map(Value::Integer),
        vec(0..128_u8, 0..20).prop_map(Value::Octets),
        oid().prop_map(Value::Oid),
        any::<u32>().prop_map(Value::Counter32),
        any::<u32>().prop_map(Value::Gauge32),
        any::<u32>().prop_map(Value::TimeTicks),
        any::<u64>().prop_map(Value::Counter64),
        proptest::sample::select(&[
            Value::Null,
            Value::NoSuchObject,
            Value::NoSuchInstance,
            Value::EndOfMibView
        ]),
    ]
}

fn value() -> impl Strategy<Value = Value> {
    prop_oneof![
        6 => common_value(),
        1 => vec(any::<u8>(), 0..300).prop_map(Value::Octets),
        1 => vec(any::<u8>(), 0..20).prop_map(Value::Opaque),
        1 => any::<[u8; 4]>().prop_map(Value::IpAddress),
    ]
}

fn varbinds(value: impl Strategy<Value = Value>) -> impl Strategy<Value = Vec<VarBind>> {
    vec(
        (oid(), value).prop_map(|(name, value)| VarBind { name, value }),
        0..5,
    )
}

fn ranges() -> impl Strategy<Value = Vec<SearchRange>> {
    vec(
        (oid(), any::<bool>(), oid()).prop_map(|(start, include, end)| SearchRange {
            start,
            include,
            end,
        }),
        0..5,
    )
}

fn header() -> impl Strategy<Value = Header> {
    (
        prop_oneof![Just(ByteOrder::Big), Just(ByteOrder::Little)],
        any::<[u32; 3]>(),
    )
        .prop_map(|(order, [session, transaction, packet])| Header {
            order,
            session,
            transaction,
            packet,
        })
}

fn pdu() -> impl Strategy<Value = Pdu> {
    let text = || vec(any::<u8>(), 0..20);
    let with_context = prop_oneof![
        oid().prop_map(|subtree| Body::Register { subtree }),
        ranges().prop_map(Body::Get),
        ranges().prop_map(Body::GetNext),
        (any::<u16>(), any::<u16>(), ranges()).prop_map(
            |(non_repeaters, max_repetitions, ranges)| Body::GetBulk {
                non_repeaters,
                max_repetitions,
                ranges
            }
        ),
        varbinds(value()).prop_map(Body::TestSet),
        varbinds(value()).prop_map(Body::Notify),
        (oid(), text()).prop_map(|(id, description)| Body::AddAgentCaps { id, description }),
        Just(Body::Ping),
    ];
    let without = prop_oneof![
        (oid(), text()).prop_map(|(id, description)| Body::Open { id, description }),
        any::<u8>().prop_map(|reason| Body::Close(CloseReason(reason))),
        proptest::sample::select(&[Body::CommitSet, Body::UndoSet, Body::CleanupSet]),
        (any::<(u32, u16, u16)>(), varbinds(value())).prop_map(
            |((uptime, status, index), varbinds)| {
                Body::Response(Response {
                    uptime,
                    status: Status(status),
                    index,
                    varbinds,
                })
            }
        ),
    ];
    let rest = prop_oneof![
        (proptest::option::of(text()), with_context),
        (Just(None), without)
    ];
    (header(), rest).prop_map(|(header, (context, body))| Pdu {
        header,
        context,
        body,
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2741), failure_persistence: None, ..ProptestConfig::with_cases(1000) })]

    #[test]
    fn a_pdu_comes_back_whole_and_only_once_it_is_all_there(pdu in pdu(), cut: proptest::sample::Index) {
        let mut octets = encoded(&pdu);
        let length = octets.len();
        prop_assert_eq!(decode(&octets[..cut.index(length)]), Ok(None));
        octets.extend([1, 2, 3]);
        prop_assert_eq!(decode(&octets), Ok(Some((pdu, length))));
    }

    #[test]
    fn the_size_of_varbinds_is_known_in_advance(varbinds in varbinds(value())) {
        let expected = HEADER_LEN + varbinds.iter().map(encoded_len).sum::<usize>();
        let pdu = Pdu { header: Header::default(), context: None, body: Body::Notify(varbinds) };
        prop_assert_eq!(encoded(&pdu).len(), expected);
    }

    #[test]
    fn damage_never_makes_it_read_past_the_input(pdu in pdu(), damage in vec(any::<(proptest::sample::Index, u8)>(), 1..6)) {
        let mut octets = encoded(&pdu);
        damage.into_iter().for_each(|(at, octet)| *at.get_mut(&mut octets) = octet);
        if let Ok(Some((_, used))) = decode(&octets) {
            prop_assert!((HEADER_LEN..=octets.len()).contains(&used));
        }
    }

    /// It reads what we write, and writes it again in its own way, without prefixes.
    #[test]
    fn the_agentx_crate_agrees(header in header(), varbinds in varbinds(common_value()), ranges in ranges()) {
        type Rewrite = fn(&[u8]) -> std::io::Result<Vec<u8>>;
        let bulk = Body::GetBulk { non_repeaters: 1, max_repetitions: 770, ranges: ranges.clone() };
        let cases: [(Body, Rewrite); 4] = [
            (Body::TestSet(varbinds.clone()), |octets| agentx::pdu::TestSet::from_bytes(octets)?.to_bytes()),
            (Body::Notify(varbinds), |octets| agentx::pdu::Notify::from_bytes(octets)?.to_bytes()),
            (Body::GetNext(ranges), |octets| agentx::pdu::GetNext::from_bytes(octets)?.to_bytes()),
            (bulk, |octets| agentx::pdu::GetBulk::from_bytes(octets)?.to_bytes()),
        ];
        for (body, rewrite) in cases {
            let pdu = Pdu { header, context: None, body };
            let theirs = rewrite(&encoded(&pdu)).unwrap();
            prop_assert_eq!(decode(&theirs), Ok(Some((pdu, theirs.len()))));
        }
    }
}
