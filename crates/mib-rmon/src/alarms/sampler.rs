//! Reads variables from snmpd, as an SNMPv2c manager on a thread of its own.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::error::Error;
use std::io::{Read, Write};
use std::net::SocketAddr;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use async_snmp::message::CommunityMessage;
use async_snmp::{DecodeConfig, RequestPdu, Value as Ber, Version};
use measure::lock;
use measure::model::Shortage;
use mib::{Oid, Reading, Value};
use tokio::sync::Notify;
use tracing::{info, warn};

use crate::events::udp_socket_for;

const SYS_UP_TIME: &[u32] = &[1, 3, 6, 1, 2, 1, 1, 3, 0];
const TIMEOUT: Duration = Duration::from_secs(2);
/// One for each row that the two tables can have.
const MAX_WAITING: usize = 1 << 17;
const MAX_PREVIEWS: usize = 1024;
const MAX_MESSAGE_LEN: usize = 1 << 16;

/// Where an SNMP agent listens.
#[derive(Clone, Debug, PartialEq)]
pub enum Endpoint {
    /// Usually port 161 of the loopback address.
    Udp(SocketAddr),
    /// The path of a stream socket, as in snmpd's `agentaddress unix:PATH`.
    Unix(PathBuf),
}

/// The agent to read from.
#[derive(Clone, PartialEq)]
pub struct Sampled {
    /// Not its AgentX socket, over which a subagent cannot ask for anything.
    pub endpoint: Endpoint,
    /// Its view decides which variables alarms can watch.
    pub community: String,
}

pub(super) struct Answer {
    pub ticket: u64,
    /// `None` if the agent did not answer.
    pub response: Option<Response>,
}

pub(super) struct Response {
    pub reading: Reading,
    /// The agent's sysUpTime, if that is in view.
    pub uptime: Option<u32>,
}

/// What a variable was when a SET last named it.
#[derive(Clone)]
pub(super) struct Preview {
    variable: Oid,
    pub reading: Reading,
    pub at: Instant,
}

struct Question {
    variable: Oid,
    /// `None` for a preview.
    ticket: Option<u64>,
}

#[derive(Default)]
struct Results {
    answers: Vec<Answer>,
    /// The oldest first.
    previews: VecDeque<Preview>,
}

/// Its thread starts with the first question, and ends when this is dropped.
pub(super) struct Sampler {
    agent: Sampled,
    wake: Arc<Notify>,
    questions: OnceCell<SyncSender<Question>>,
    results: Arc<Mutex<Results>>,
}

impl Sampler {
    pub(super) fn new(agent: Sampled, wake: &Arc<Notify>) -> Self {
        Self {
            agent,
            wake: Arc::clone(wake),
            questions: OnceCell::new(),
            results: Arc::default(),
        }
    }

    pub(super) fn agent(&self) -> &Sampled {
        &self.agent
    }

    /// A question that finds no room gets no answer.
    pub(super) fn ask(&self, ticket: u64, variable: Oid) {
        self.send(variable, Some(ticket));
    }

    /// Gives what the last call for `variable` has found, and has it read again.
    pub(super) fn preview(&self, variable: Oid) -> Option<Preview> {
        let results = lock(&self.results);
        let mut previews = results.previews.iter();
        let last = previews
            .find(|preview| preview.variable == variable)
            .cloned();
        drop(results);
        self.send(variable, None);
        last
    }

    pub(super) fn take_answers(&self) -> Vec<Answer> {
        std::mem::take(&mut lock(&self.results).answers)
    }

    fn send(&self, variable: Oid, ticket: Option<u64>) {
        if self.questions.get().is_none()
            && let Some(questions) = self.spawn()
        {
            self.questions.get_or_init(|| questions);
        }
        if let Some(questions) = self.questions.get() {
            let _ = questions.try_send(Question { variable, ticket });
        }
    }

    /// The next question tries again if the thread cannot be started.
    fn spawn(&self) -> Option<SyncSender<Question>> {
        let (questions, asked) = sync_channel(MAX_WAITING);
        let agent = self.agent.clone();
        let results = Arc::clone(&self.results);
        let wake = Arc::clone(&self.wake);
        let spawned = std::thread::Builder::new()
            .name("alarms".to_owned())
            .spawn(move || serve(&agent, &asked, &results, &wake));
        if spawned.is_err() {
            Shortage::Threads.count();
            return None;
        }
        Some(questions)
    }
}

impl Results {
    fn add(&mut self, question: Question, response: Option<Response>) {
        let Question { variable, ticket } = question;
        if let Some(ticket) = ticket {
            return self.answers.push(Answer { ticket, response });
        }
        self.previews.retain(|preview| preview.variable != variable);
        let Some(response) = response else { return };
        if self.previews.len() == MAX_PREVIEWS {
            self.previews.pop_front();
        }
        self.previews.push_back(Preview {
            variable,
            reading: response.reading,
            at: Instant::now(),
        });
    }
}

fn serve(agent: &Sampled, asked: &Receiver<Question>, results: &Mutex<Results>, wake: &Notify) {
    let mut is_failing = false;
    while let Ok(question) = asked.recv() {
        let response = get(agent, &question.variable);
        match &response {
            Err(error) if !is_failing => {
                warn!("alarms cannot read from snmpd ({error}); check [rmon.alarm]")
            }
            Ok(_) if is_failing => info!("alarms can read from snmpd again"),
            _ => {}
        }
        is_failing = response.is_err();
        lock(results).add(question, response.ok());
        if is_failing {
            // The questions that have piled up behind a time-out are stale.
            for stale in asked.try_iter().take(MAX_WAITING) {
                lock(results).add(stale, None);
            }
        }
        wake.notify_one();
    }
}

fn get(agent: &Sampled, variable: &[u32]) -> Result<Response, Box<dyn Error>> {
    let bare = |reading| Response {
        reading,
        uptime: None,
    };
    let names = [variable, SYS_UP_TIME].map(async_snmp::Oid::from_slice);
    let id = async_snmp::transport::alloc_request_id();
    let request = RequestPdu::get(Version::V2c, id, &names)
        .and_then(|pdu| CommunityMessage::v2c(agent.community.as_str(), pdu)?.encode());
    let Ok(request) = request else {
        // No agent has a name that BER cannot carry.
        return Ok(bare(Reading::Gone));
    };
    let message = exchange(&agent.endpoint, &request)?;
    let pdu = message.into_pdu().ok_or("it sent no response")?;
    match pdu.varbinds() {
        [variable, uptime] if pdu.error_status() == 0 => Ok(Response {
            reading: reading_of(&variable.value),
            uptime: match uptime.value {
                Ber::TimeTicks(ticks) => Some(ticks),
                _ => None,
            },
        }),
        _ => Ok(bare(Reading::Unmeasured)),
    }
}

fn reading_of(value: &Ber) -> Reading {
    Reading::Value(match *value {
        Ber::Integer(number) => Value::Integer(number),
        Ber::Counter32(number) => Value::Counter32(number),
        Ber::Gauge32(number) | Ber::UInteger32(number) => Value::Gauge32(number),
        Ber::TimeTicks(number) => Value::TimeTicks(number),
        Ber::Counter64(number) => Value::Counter64(number),
        Ber::NoSuchObject | Ber::NoSuchInstance | Ber::EndOfMibView => return Reading::Gone,
        // All that matters of any other value is that it is no number.
        _ => Value::Octets(Vec::new()),
    })
}

/// Each request has a socket to itself, so a late response is never taken for another's.
fn exchange(endpoint: &Endpoint, request: &[u8]) -> Result<CommunityMessage, Box<dyn Error>> {
    let decode = |octets: &[u8]| {
        let decoded = CommunityMessage::decode(octets.to_vec().into(), DecodeConfig::default());
        decoded.map(|decoded| decoded.value)
    };
    let mut buffer = vec![0; MAX_MESSAGE_LEN];
    match endpoint {
        Endpoint::Udp(address) => {
            let socket = udp_socket_for(*address)?;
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
