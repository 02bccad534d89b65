//! Reads variables from snmpd, as an SNMPv2c manager on a thread of its own.

use std::error::Error;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::time::Duration;

use async_snmp::message::CommunityMessage;
use async_snmp::{DecodeConfig, RequestPdu, Value as Ber, Version};
use mib::{Oid, Reading, Value};
use tokio::sync::Notify;
use tracing::{info, warn};

const SYS_UP_TIME: &[u32] = &[1, 3, 6, 1, 2, 1, 1, 3, 0];
const TIMEOUT: Duration = Duration::from_secs(2);
const MAX_WAITING: usize = 1 << 17;
const MAX_MESSAGE_LEN: usize = 1 << 16;

#[derive(Clone, Debug, PartialEq)]
pub enum Endpoint {
    Udp(SocketAddr),
    Unix(PathBuf),
}

/// The agent to read from.
#[derive(Clone)]
pub struct Sampled {
    pub endpoint: Endpoint,
    pub community: String,
}

pub(crate) struct Answer {
    pub ticket: u64,
    /// `None` if the agent did not answer. Else with its sysUpTime, if that is in view.
    pub found: Option<(Reading, Option<u32>)>,
}

pub(crate) struct Sampler {
    questions: SyncSender<(u64, Oid)>,
    answers: Receiver<Answer>,
}

impl Sampler {
    pub(crate) fn spawn(agent: Sampled, wake: Arc<Notify>) -> std::io::Result<Self> {
        let ((questions, asked), (answered, answers)) = (sync_channel(MAX_WAITING), channel());
        std::thread::Builder::new()
            .name("alarms".to_owned())
            .spawn(move || serve(&agent, &asked, &answered, &wake))?;
        Ok(Self { questions, answers })
    }

    /// A question that finds no room gets no answer.
    pub(crate) fn ask(&self, ticket: u64, name: Oid) {
        let _ = self.questions.try_send((ticket, name));
    }

    pub(crate) fn take_answers(&self) -> Vec<Answer> {
        self.answers.try_iter().collect()
    }
}

fn serve(agent: &Sampled, asked: &Receiver<(u64, Oid)>, answered: &Sender<Answer>, wake: &Notify) {
    let mut is_failing = false;
    while let Ok((ticket, name)) = asked.recv() {
        let found = get(agent, &name);
        match &found {
            Err(error) if !is_failing => {
                warn!("alarms cannot read from snmpd ({error}); check [rmon.alarm]")
            }
            Ok(_) if is_failing => info!("alarms can read from snmpd again"),
            _ => {}
        }
        is_failing = found.is_err();
        // The questions that have piled up behind a time-out are stale.
        let stale = asked
            .try_iter()
            .take(if is_failing { MAX_WAITING } else { 0 })
            .map(|(ticket, _)| Answer {
                ticket,
                found: None,
            });
        let _ = std::iter::once(Answer {
            ticket,
            found: found.ok(),
        })
        .chain(stale)
        .try_for_each(|answer| answered.send(answer));
        wake.notify_one();
    }
}

fn get(agent: &Sampled, name: &[u32]) -> Result<(Reading, Option<u32>), Box<dyn Error>> {
    let names = [name, SYS_UP_TIME].map(async_snmp::Oid::from_slice);
    let request = RequestPdu::get(
        Version::V2c,
        async_snmp::transport::alloc_request_id(),
        &names,
    );
    let Ok(request) =
        request.and_then(|pdu| CommunityMessage::v2c(agent.community.as_str(), pdu)?.encode())
    else {
        // No agent has a name that BER cannot carry.
        return Ok((Reading::Gone, None));
    };
    let response = exchange(&agent.endpoint, &request)?
        .into_pdu()
        .ok_or("it sent no response")?;
    let [variable, uptime] = response.varbinds() else {
        return Ok((Reading::Unmeasured, None));
    };
    let reading = match variable.value {
        _ if response.error_status() != 0 => Reading::Unmeasured,
        Ber::Integer(number) => Reading::Value(Value::Integer(number)),
        Ber::Counter32(number) => Reading::Value(Value::Counter32(number)),
        Ber::Gauge32(number) | Ber::UInteger32(number) => Reading::Value(Value::Gauge32(number)),
        Ber::TimeTicks(number) => Reading::Value(Value::TimeTicks(number)),
        Ber::Counter64(number) => Reading::Value(Value::Counter64(number)),
        _ => Reading::Gone,
    };
    Ok((
        reading,
        if let Ber::TimeTicks(ticks) = uptime.value {
            Some(ticks)
        } else {
            None
        },
    ))
}

/// Each request has a socket to itself, so a late response is never taken for another's.
fn exchange(endpoint: &Endpoint, request: &[u8]) -> Result<CommunityMessage, Box<dyn Error>> {
    let decode = |octets: &[u8]| {
        CommunityMessage::decode(octets.to_vec().into(), DecodeConfig::default()).map(|it| it.value)
    };
    let mut buffer = vec![0; MAX_MESSAGE_LEN];
    match endpoint {
        Endpoint::Udp(address) => {
            let socket = if address.is_ipv4() {
                UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))
            } else {
                UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0))
            }?;
            socket.connect(address)?;
            socket.set_read_timeout(Some(TIMEOUT))?;
            socket.send(request)?;
            let length = socket.recv(&mut buffer)?;
            Ok(decode(&buffer[..length])?)
        }
        Endpoint::Unix(path) => {
            let mut stream = UnixStream::connect(path)?;
            stream.set_read_timeout(Some(TIMEOUT))?;
            stream.write_all(request)?;
            let mut length = 0;
            while let count @ 1.. = stream.read(&mut buffer[length..])? {
                length += count;
                if let Ok(message) = decode(&buffer[..length]) {
                    return Ok(message);
                }
            }
            Err("it closed the connection".into())
        }
    }
}
