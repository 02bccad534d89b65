//! The event group.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::rc::Rc;

use async_snmp::message::CommunityMessage;
use async_snmp::{NotificationPdu, Version};
use measure::capture::Source;
use mib::objects::event_type::{LOG, LOGANDTRAP, NONE, SNMPTRAP};
use mib::objects::*;
use mib::{
    Change, Columns, Context, Notification, Proposal, Readiness, Row, Series, Table, Ticks, Value,
    VarBind, View,
};
use tracing::warn;

use crate::RmonMib;

const LOG_ENTRIES: usize = 1000;
const MAX_DESCRIPTION_LEN: usize = 255;

/// Where the notifications of each eventCommunity go, in place of snmpd's sinks.
pub type TrapSinks = BTreeMap<String, Vec<SocketAddr>>;

/// An alarm or a channel calls for an event.
pub(crate) struct Firing {
    pub event: i32,
    pub at: Ticks,
    pub description: String,
    pub notification: &'static Notification,
    pub objects: Vec<VarBind>,
    /// A channel's source, on which the event has switched channels already.
    pub source: Option<Source>,
}

pub(crate) struct Events {
    rows: Table<Event>,
    sinks: TrapSinks,
}

struct Event {
    row: Rc<Row>,
    last_fired: Ticks,
    last_index: u32,
    log: Series<1, LogEntry>,
}

struct LogEntry {
    event: i32,
    index: u32,
    at: Ticks,
    description: String,
}

pub(crate) fn review(proposal: &mut Proposal<'_>) -> Readiness {
    proposal.row.start_at(EVENT_TYPE, NONE);
    Readiness::Ready
}

impl Events {
    pub(crate) fn new(sinks: TrapSinks) -> Self {
        Self {
            rows: Table::new(),
            sinks,
        }
    }

    pub(crate) fn is_valid(&self, index: i32) -> bool {
        self.rows
            .get(&[index.cast_unsigned()][..])
            .is_some_and(|event| event.row.is_active())
    }

    pub(crate) fn apply(&mut self, change: &Change) {
        let old = self.rows.remove(&change.index);
        let Some(row) = change.row.clone() else {
            return;
        };
        let event = match old.filter(|_| row.is_active()) {
            Some(old) => Event { row, ..old },
            None => Event {
                row,
                last_fired: Ticks::NEVER,
                last_index: 0,
                log: Series::default(),
            },
        };
        self.rows.insert(Rc::clone(&change.index), event);
    }

    pub(crate) fn fire(&mut self, mut firing: Firing, context: &mut Context<'_>) {
        let Some(event) = self
            .rows
            .get_mut(&[firing.event.cast_unsigned()][..])
            .filter(|event| event.row.is_active())
        else {
            return;
        };
        event.last_fired = firing.at;
        let kind = event.row.get(EVENT_TYPE);
        if let LOG | LOGANDTRAP = kind {
            event.last_index = event.last_index % i32::MAX as u32 + 1;
            firing
                .description
                .truncate(firing.description.floor_char_boundary(MAX_DESCRIPTION_LEN));
            let entry = LogEntry {
                event: firing.event,
                index: event.last_index,
                at: firing.at,
                description: firing.description,
            };
            event.log.keep_newest(LOG_ENTRIES - 1);
            event.log.push([event.last_index], entry);
        }
        if let SNMPTRAP | LOGANDTRAP = kind {
            let community = String::from_utf8(event.row.get(EVENT_COMMUNITY)).ok();
            let Some((community, sinks)) =
                community.and_then(|community| self.sinks.get_key_value(&community))
            else {
                return context.send(firing.notification, firing.objects);
            };
            let uptime = context
                .times
                .uptime
                .timestamp(context.times.now, context.times.now);
            for sink in sinks {
                send_trap(
                    *sink,
                    community,
                    uptime,
                    firing.notification,
                    &firing.objects,
                )
                .unwrap_or_else(|error| warn!("cannot notify {sink}: {error}"));
            }
        }
    }
}

/// snmpd cannot be told which of its sinks to use, so these go out from here.
fn send_trap(
    sink: SocketAddr,
    community: &str,
    uptime: u32,
    notification: &Notification,
    objects: &[VarBind],
) -> Result<(), Box<dyn std::error::Error>> {
    use async_snmp::{Oid, Value as Ber};
    let convert = |object: &VarBind| {
        let value = match object.value.clone() {
            Value::Integer(number) => Ber::Integer(number),
            Value::Gauge32(number) => Ber::Gauge32(number),
            Value::Counter32(number) => Ber::Counter32(number),
            Value::Counter64(number) => Ber::Counter64(number),
            Value::Octets(octets) => Ber::OctetString(octets.into()),
            Value::Oid(name) => Ber::ObjectIdentifier(Oid::from_slice(&name)),
            _ => Ber::Null,
        };
        async_snmp::VarBind::new(Oid::from_slice(&object.name), value)
    };
    let (id, name) = (
        async_snmp::transport::alloc_request_id(),
        Oid::from_slice(notification.oid),
    );
    let pdu = NotificationPdu::trap_v2(
        Version::V2c,
        id,
        uptime,
        &name,
        objects.iter().map(convert).collect(),
    )?;
    let socket = if sink.is_ipv4() {
        UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))
    } else {
        UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0))
    }?;
    socket.send_to(&CommunityMessage::v2c(community, pdu)?.encode()?, sink)?;
    Ok(())
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let control = Columns::<Event>::default()
        .with(EVENT_INDEX, |it| Some(it.row.get(EVENT_INDEX)))
        .with(EVENT_LAST_TIME_SENT, |it| Some(it.last_fired));
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.events.rows, cell)
    });

    let log = Columns::<LogEntry>::default()
        .with(LOG_EVENT_INDEX, |it| Some(it.event))
        .with(LOG_INDEX, |it| Some(it.index.cast_signed()))
        .with(LOG_TIME, |it| Some(it.at))
        .with(LOG_DESCRIPTION, |it| {
            Some(it.description.clone().into_bytes())
        });
    view.table(log, |mib, cursor, cell| {
        cursor.within(&mib.events.rows, |cursor, event| {
            cursor.within(&event.log, cell)
        })
    });
}
