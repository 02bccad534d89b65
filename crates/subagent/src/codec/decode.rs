//! Octets to PDUs.

use super::{
    HEADER_LEN, INTERNET, MAX_PAYLOAD, NETWORK_BYTE_ORDER, NON_DEFAULT_CONTEXT, VERSION, pdu_type,
    value_type,
};
use crate::{
    Body, ByteOrder, CloseReason, Header, Oid, Pdu, Response, SearchRange, Status, Value, VarBind,
};

/// RFC 2741 section 5.1.
const MAX_ARCS: u8 = 128;

/// Why octets are no PDU. The stream cannot be read further after any of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    /// The header names another version.
    #[error("AgentX version {0} is not 1")]
    Version(u8),
    /// The length is too great, or no multiple of four.
    #[error("a payload cannot be {0} octets long")]
    PayloadLength(usize),
    /// The type is unknown, or only for masters to receive.
    #[error("PDU type {0} is not one that a subagent handles")]
    PduType(u8),
    /// An OID has more than 128 arcs.
    #[error("an OID has {0} arcs")]
    OidLength(u8),
    /// The payload is shorter than its own fields say.
    #[error("the payload ends inside a field")]
    Truncated,
}

type Result<T> = std::result::Result<T, DecodeError>;

/// Decodes the PDU that `input` starts with, and says how many octets it took.
/// `None` means that more input is needed.
pub fn decode(input: &[u8]) -> Result<Option<(Pdu, usize)>> {
    let Some(([version, kind, flags, _, rest @ ..], input)) =
        input.split_first_chunk::<HEADER_LEN>()
    else {
        return Ok(None);
    };
    if *version != VERSION {
        return Err(DecodeError::Version(*version));
    }
    let order = if flags & NETWORK_BYTE_ORDER == 0 {
        ByteOrder::Little
    } else {
        ByteOrder::Big
    };
    let mut reader = Reader { input: rest, order };
    let header = Header {
        order,
        session: reader.u32()?,
        transaction: reader.u32()?,
        packet: reader.u32()?,
    };
    let length = reader.u32()? as usize;
    if length > MAX_PAYLOAD || !length.is_multiple_of(4) {
        return Err(DecodeError::PayloadLength(length));
    }
    let Some(payload) = input.get(..length) else {
        return Ok(None);
    };

    reader.input = payload;
    // net-snmp echoes the flag in PDUs that have no context field (section 6.1.1).
    let has_no_context_field = matches!(
        *kind,
        pdu_type::OPEN
            | pdu_type::CLOSE
            | pdu_type::COMMIT_SET
            | pdu_type::UNDO_SET
            | pdu_type::CLEANUP_SET
            | pdu_type::RESPONSE
    );
    let mut context = None;
    if flags & NON_DEFAULT_CONTEXT != 0 && !has_no_context_field {
        context = Some(reader.octets()?);
    }
    let body = reader.body(*kind)?;
    Ok(Some((
        Pdu {
            header,
            context,
            body,
        },
        HEADER_LEN + length,
    )))
}

struct Reader<'a> {
    input: &'a [u8],
    order: ByteOrder,
}

impl Reader<'_> {
    fn body(&mut self, kind: u8) -> Result<Body> {
        Ok(match kind {
            pdu_type::OPEN => {
                let _timeout = self.array::<4>()?;
                Body::Open {
                    id: self.oid()?,
                    description: self.octets()?,
                }
            }
            pdu_type::CLOSE => Body::Close(CloseReason(self.array::<4>()?[0])),
            pdu_type::REGISTER => {
                let _timeout_and_priority = self.array::<4>()?;
                Body::Register {
                    subtree: self.oid()?,
                }
            }
            pdu_type::GET => Body::Get(self.list(Self::range)?),
            pdu_type::GET_NEXT => Body::GetNext(self.list(Self::range)?),
            pdu_type::GET_BULK => Body::GetBulk {
                non_repeaters: self.u16()?,
                max_repetitions: self.u16()?,
                ranges: self.list(Self::range)?,
            },
            pdu_type::TEST_SET => Body::TestSet(self.list(Self::varbind)?),
            pdu_type::COMMIT_SET => Body::CommitSet,
            pdu_type::UNDO_SET => Body::UndoSet,
            pdu_type::CLEANUP_SET => Body::CleanupSet,
            pdu_type::NOTIFY => Body::Notify(self.list(Self::varbind)?),
            pdu_type::PING => Body::Ping,
            pdu_type::ADD_AGENT_CAPS => Body::AddAgentCaps {
                id: self.oid()?,
                description: self.octets()?,
            },
            pdu_type::RESPONSE => Body::Response(Response {
                uptime: self.u32()?,
                status: Status(self.u16()?),
                index: self.u16()?,
                varbinds: self.list(Self::varbind)?,
            }),
            other => return Err(DecodeError::PduType(other)),
        })
    }

    fn list<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.input.is_empty() {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn range(&mut self) -> Result<SearchRange> {
        let (start, include) = self.oid_and_include()?;
        Ok(SearchRange {
            start,
            include,
            end: self.oid()?,
        })
    }

    fn varbind(&mut self) -> Result<VarBind> {
        let kind = self.u16()?;
        let _reserved = self.u16()?;
        let name = self.oid()?;
        let value = match kind {
            value_type::INTEGER => Value::Integer(self.u32()?.cast_signed()),
            value_type::OCTETS => Value::Octets(self.octets()?),
            value_type::NULL => Value::Null,
            value_type::OID => Value::Oid(self.oid()?),
            value_type::IP_ADDRESS => self
                .octets()?
                .try_into()
                .map_or_else(Value::Opaque, Value::IpAddress),
            value_type::COUNTER32 => Value::Counter32(self.u32()?),
            value_type::GAUGE32 => Value::Gauge32(self.u32()?),
            value_type::TIME_TICKS => Value::TimeTicks(self.u32()?),
            value_type::OPAQUE => Value::Opaque(self.octets()?),
            value_type::COUNTER64 => Value::Counter64(u64::from_be_bytes(self.number()?)),
            value_type::NO_SUCH_OBJECT => Value::NoSuchObject,
            value_type::NO_SUCH_INSTANCE => Value::NoSuchInstance,
            value_type::END_OF_MIB_VIEW => Value::EndOfMibView,
            // snmpd passes on what a manager sent, such as its own floats. No object takes those, so
            // the SET fails here and the rest need not be understood.
            _ => Value::Opaque(std::mem::take(&mut self.input).to_vec()),
        };
        Ok(VarBind { name, value })
    }

    fn oid(&mut self) -> Result<Oid> {
        Ok(self.oid_and_include()?.0)
    }

    fn oid_and_include(&mut self) -> Result<(Oid, bool)> {
        let [count, prefix, include, _] = self.array()?;
        if count > MAX_ARCS {
            return Err(DecodeError::OidLength(count));
        }
        let mut oid = Oid::with_capacity(usize::from(count) + INTERNET.len() + 1);
        if prefix != 0 {
            oid.extend(INTERNET);
            oid.push(prefix.into());
        }
        for _ in 0..count {
            oid.push(self.u32()?);
        }
        Ok((oid, include != 0))
    }

    fn octets(&mut self) -> Result<Vec<u8>> {
        let length = self.u32()? as usize;
        let padded = length
            .checked_next_multiple_of(4)
            .ok_or(DecodeError::Truncated)?;
        let field = self
            .input
            .split_off(..padded)
            .ok_or(DecodeError::Truncated)?;
        Ok(field[..length].to_vec())
    }

    fn u16(&mut self) -> Result<u16> {
        self.number().map(u16::from_be_bytes)
    }

    fn u32(&mut self) -> Result<u32> {
        self.number().map(u32::from_be_bytes)
    }

    /// The octets of a number, most significant first.
    fn number<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut octets = self.array()?;
        if self.order == ByteOrder::Little {
            octets.reverse();
        }
        Ok(octets)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (field, rest) = self
            .input
            .split_first_chunk()
            .ok_or(DecodeError::Truncated)?;
        self.input = rest;
        Ok(*field)
    }
}
