//! PDUs to octets.

use super::{
    HEADER_LEN, INTERNET, NETWORK_BYTE_ORDER, NON_DEFAULT_CONTEXT, VERSION, pdu_type, value_type,
};
use crate::{Body, ByteOrder, Pdu, SearchRange, Value, VarBind};

/// RFC 2741 section 6.2.3.
const DEFAULT_PRIORITY: u8 = 127;

/// Appends `pdu` to `output`.
pub fn encode(pdu: &Pdu, output: &mut Vec<u8>) {
    let start = output.len();
    let order = pdu.header.order;
    let mut writer = Writer { output, order };
    let mut flags = if order == ByteOrder::Big {
        NETWORK_BYTE_ORDER
    } else {
        0
    };
    if pdu.context.is_some() {
        flags |= NON_DEFAULT_CONTEXT;
    }
    // The type and the length are filled in once the body is written.
    writer.output.extend([VERSION, 0, flags, 0]);
    for field in [
        pdu.header.session,
        pdu.header.transaction,
        pdu.header.packet,
        0,
    ] {
        writer.u32(field);
    }
    if let Some(context) = &pdu.context {
        writer.octets(context);
    }
    let kind = writer.body(&pdu.body);

    let length = (output.len() - start - HEADER_LEN) as u32;
    output[start + 1] = kind;
    output[start + 16..start + HEADER_LEN].copy_from_slice(&ordered(length.to_be_bytes(), order));
}

/// How many octets `varbind` takes in a PDU.
pub fn encoded_len(varbind: &VarBind) -> usize {
    let oid_len = |oid: &[u32]| 4 + 4 * compress(oid).1.len();
    let value_len = match &varbind.value {
        Value::Null | Value::NoSuchObject | Value::NoSuchInstance | Value::EndOfMibView => 0,
        Value::Integer(_) | Value::Counter32(_) | Value::Gauge32(_) | Value::TimeTicks(_) => 4,
        Value::IpAddress(_) | Value::Counter64(_) => 8,
        Value::Octets(octets) | Value::Opaque(octets) => 4 + octets.len().next_multiple_of(4),
        Value::Oid(oid) => oid_len(oid),
    };
    4 + oid_len(&varbind.name) + value_len
}

/// Splits an OID into its prefix octet and the arcs that follow it (section 5.1).
fn compress(oid: &[u32]) -> (u8, &[u32]) {
    match oid.strip_prefix(&INTERNET) {
        // net-snmp reads an OID without arcs as null, whatever its prefix.
        Some([prefix @ 1..=255, rest @ ..]) if !rest.is_empty() => (*prefix as u8, rest),
        _ => (0, oid),
    }
}

fn ordered<const N: usize>(mut big_endian: [u8; N], order: ByteOrder) -> [u8; N] {
    if order == ByteOrder::Little {
        big_endian.reverse();
    }
    big_endian
}

struct Writer<'a> {
    output: &'a mut Vec<u8>,
    order: ByteOrder,
}

impl Writer<'_> {
    /// Returns the PDU type.
    fn body(&mut self, body: &Body) -> u8 {
        match body {
            Body::Open { id, description } => {
                self.output.extend([0; 4]);
                self.oid(id, false).octets(description);
                pdu_type::OPEN
            }
            Body::Close(reason) => {
                self.output.extend([reason.0, 0, 0, 0]);
                pdu_type::CLOSE
            }
            Body::Register { subtree } => {
                self.output.extend([0, DEFAULT_PRIORITY, 0, 0]);
                self.oid(subtree, false);
                pdu_type::REGISTER
            }
            Body::Get(ranges) => {
                self.ranges(ranges);
                pdu_type::GET
            }
            Body::GetNext(ranges) => {
                self.ranges(ranges);
                pdu_type::GET_NEXT
            }
            Body::GetBulk {
                non_repeaters,
                max_repetitions,
                ranges,
            } => {
                self.u16(*non_repeaters)
                    .u16(*max_repetitions)
                    .ranges(ranges);
                pdu_type::GET_BULK
            }
            Body::TestSet(varbinds) => {
                self.varbinds(varbinds);
                pdu_type::TEST_SET
            }
            Body::CommitSet => pdu_type::COMMIT_SET,
            Body::UndoSet => pdu_type::UNDO_SET,
            Body::CleanupSet => pdu_type::CLEANUP_SET,
            Body::Notify(varbinds) => {
                self.varbinds(varbinds);
                pdu_type::NOTIFY
            }
            Body::Ping => pdu_type::PING,
            Body::AddAgentCaps { id, description } => {
                self.oid(id, false).octets(description);
                pdu_type::ADD_AGENT_CAPS
            }
            Body::Response(response) => {
                self.u32(response.uptime)
                    .u16(response.status.0)
                    .u16(response.index);
                self.varbinds(&response.varbinds);
                pdu_type::RESPONSE
            }
        }
    }

    fn ranges(&mut self, ranges: &[SearchRange]) {
        for range in ranges {
            self.oid(&range.start, range.include).oid(&range.end, false);
        }
    }

    fn varbinds(&mut self, varbinds: &[VarBind]) {
        for VarBind { name, value } in varbinds {
            match value {
                Value::Integer(number) => self
                    .name(value_type::INTEGER, name)
                    .u32(number.cast_unsigned()),
                Value::Octets(octets) => self.name(value_type::OCTETS, name).octets(octets),
                Value::Null => self.name(value_type::NULL, name),
                Value::Oid(oid) => self.name(value_type::OID, name).oid(oid, false),
                Value::IpAddress(octets) => self.name(value_type::IP_ADDRESS, name).octets(octets),
                Value::Counter32(number) => self.name(value_type::COUNTER32, name).u32(*number),
                Value::Gauge32(number) => self.name(value_type::GAUGE32, name).u32(*number),
                Value::TimeTicks(number) => self.name(value_type::TIME_TICKS, name).u32(*number),
                Value::Opaque(octets) => self.name(value_type::OPAQUE, name).octets(octets),
                Value::Counter64(number) => self
                    .name(value_type::COUNTER64, name)
                    .number(number.to_be_bytes()),
                Value::NoSuchObject => self.name(value_type::NO_SUCH_OBJECT, name),
                Value::NoSuchInstance => self.name(value_type::NO_SUCH_INSTANCE, name),
                Value::EndOfMibView => self.name(value_type::END_OF_MIB_VIEW, name),
            };
        }
    }

    fn name(&mut self, value_type: u16, name: &[u32]) -> &mut Self {
        self.u16(value_type).u16(0).oid(name, false)
    }

    fn oid(&mut self, oid: &[u32], include: bool) -> &mut Self {
        let (prefix, arcs) = compress(oid);
        self.output
            .extend([arcs.len() as u8, prefix, include.into(), 0]);
        for &arc in arcs {
            self.u32(arc);
        }
        self
    }

    fn octets(&mut self, octets: &[u8]) -> &mut Self {
        self.u32(octets.len() as u32);
        self.output.extend(octets);
        self.output
            .extend(&[0; 3][..octets.len().next_multiple_of(4) - octets.len()]);
        self
    }

    fn u16(&mut self, number: u16) -> &mut Self {
        self.number(number.to_be_bytes())
    }

    fn u32(&mut self, number: u32) -> &mut Self {
        self.number(number.to_be_bytes())
    }

    fn number<const N: usize>(&mut self, big_endian: [u8; N]) -> &mut Self {
        self.output
            .extend_from_slice(&ordered(big_endian, self.order));
        self
    }
}
