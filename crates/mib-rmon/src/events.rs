//! The event group.

use std::collections::BTreeMap;
use std::error::Error;
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::rc::Rc;

use async_snmp::message::CommunityMessage;
use async_snmp::{NotificationPdu, Oid, Value as Ber, Version};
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
/// A longer description is not kept, since logDescription cannot show it.
const MAX_DESCRIPTION_LEN: usize = 255;

/// Where the notifications of each eventCommunity go, in place of snmpd's sinks.
pub type TrapSinks = BTreeMap<String, Vec<SocketAddr>>;

/// An alarm or a channel calls for an event.
pub(crate) struct Firing {
    pub event: i32,
    pub at: Ticks,
    pub description: String,
    /// `None` if it is held back, and the event is only logged.
    pub notification: Option<&'static Notification>,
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

    pub(crate) fn set_sinks(&mut self, sinks: TrapSinks) {
        self.sinks = sinks;
    }

    pub(crate) fn is_valid(&self, index: i32) -> bool {
        self.valid_row(index).is_some()
    }

    /// Whether firing the event sends a notification.
    pub(crate) fn notifies(&self, index: i32) -> bool {
        let kind = self.valid_row(index).map(|row| row.get(EVENT_TYPE));
        matches!(kind, Some(SNMPTRAP | LOGANDTRAP))
    }

    pub(crate) fn apply(&mut self, change: &Change) {
        let old = self.rows.remove(&change.index);
        let Some(row) = change.row.clone() else {
            return;
        };
        let event = match old {
            Some(old) if row.is_active() => Event { row, ..old },
            _ => Event {
                row,
                last_fired: Ticks::NEVER,
                last_index: 0,
                log: Series::default(),
            },
        };
        self.rows.insert(Rc::clone(&change.index), event);
    }

    pub(crate) fn fire(&mut self, firing: Firing, context: &mut Context<'_>) {
        let event = self.rows.get_mut(&[firing.event.cast_unsigned()][..]);
        let Some(event) = event.filter(|event| event.row.is_active()) else {
            return;
        };
        event.last_fired = firing.at;
        if let LOG | LOGANDTRAP = event.row.get(EVENT_TYPE) {
            let mut description = firing.description;
            description.truncate(description.floor_char_boundary(MAX_DESCRIPTION_LEN));
            event.last_index = event.last_index % i32::MAX as u32 + 1;
            let entry = LogEntry {
                event: firing.event,
                index: event.last_index,
                at: firing.at,
                description,
            };
            event.log.keep_newest(LOG_ENTRIES - 1);
            event.log.push([event.last_index], entry);
        }
        let community = event.row.get(EVENT_COMMUNITY);
        if self.notifies(firing.event)
            && let Some(notification) = firing.notification
        {
            self.notify(&community, notification, firing.objects, context);
        }
    }

    fn valid_row(&self, index: i32) -> Option<&Row> {
        let row = &self.rows.get(&[index.cast_unsigned()][..])?.row;
        row.is_active().then_some(row)
    }

    fn notify(
        &self,
        community: &[u8],
        notification: &Notification,
        objects: Vec<VarBind>,
        context: &mut Context<'_>,
    ) {
        let community = str::from_utf8(community).ok();
        let Some((community, sinks)) = community.and_then(|name| self.sinks.get_key_value(name))
        else {
            return context.send(notification, objects);
        };
        let times = context.times;
        let uptime = times.uptime.timestamp(times.now, times.now);
        for sink in sinks {
            if let Err(error) = send_trap(*sink, community, uptime, notification, &objects) {
                warn!("cannot notify {sink}: {error}");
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
) -> Result<(), Box<dyn Error>> {
    let id = async_snmp::transport::alloc_request_id();
    let name = Oid::from_slice(notification.oid);
    let objects = objects.iter().map(to_ber).collect();
    let pdu = NotificationPdu::trap_v2(Version::V2c, id, uptime, &name, objects)?;
    let message = CommunityMessage::v2c(community, pdu)?.encode()?;
    udp_socket_for(sink)?.send_to(&message, sink)?;
    Ok(())
}

/// Only the types that RMON's notifications carry.
fn to_ber(object: &VarBind) -> async_snmp::VarBind {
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
}

/// A new socket of `peer`'s family, on any port.
pub(crate) fn udp_socket_for(peer: SocketAddr) -> io::Result<UdpSocket> {
    if peer.is_ipv4() {
        UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))
    } else {
        UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0))
    }
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let control = Columns::<Event>::default()
        .with(EVENT_INDEX, |event| Some(event.row.get(EVENT_INDEX)))
        .with(EVENT_LAST_TIME_SENT, |event| Some(event.last_fired));
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.events.rows, cell)
    });

    let log = Columns::<LogEntry>::default()
        .with(LOG_EVENT_INDEX, |entry| Some(entry.event))
        .with(LOG_INDEX, |entry| Some(entry.index.cast_signed()))
        .with(LOG_TIME, |entry| Some(entry.at))
        .with(LOG_DESCRIPTION, |entry| {
            Some(entry.description.clone().into_bytes())
        });
    view.table(log, |mib, cursor, cell| {
        cursor.within(&mib.events.rows, |cursor, event| {
            cursor.within(&event.log, cell)
        })
    });
}
