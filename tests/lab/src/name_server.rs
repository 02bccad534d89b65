//! A name server that a test can make slow, silent or wrong, which dnsmasq will not be.

use std::collections::VecDeque;
use std::net::{IpAddr, UdpSocket};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::Host;

const TICK: Duration = Duration::from_millis(5);

// RFC 1035 sections 3.2.2 and 4.1.
const HEADER_LEN: usize = 12;
const TYPE_A: u16 = 1;
const TYPE_AAAA: u16 = 28;
const CLASS_IN: u16 = 1;
const RECURSIVE_RESPONSE: u16 = 0x8180;
const POINTER_TO_QUESTION: u16 = 0xc000 | HEADER_LEN as u16;
const NO_ERROR: u16 = 0;
const SERVFAIL: u16 = 2;
const NXDOMAIN: u16 = 3;
const REFUSED: u16 = 5;
const TTL: u32 = 300;

/// What a [`NameServer`] does with a query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Behaviour {
    /// Gives its records, and NXDOMAIN for other names.
    #[default]
    Answer,
    /// As `Answer`, but each answer for a name begins with its next address.
    Rotate,
    /// Reads the query and says nothing.
    Silent,
    /// Says REFUSED.
    Refuse,
    /// Says SERVFAIL.
    Fail,
    /// Says SERVFAIL to queries for A records, and answers the others.
    FailIpv4,
    /// Says SERVFAIL for the names that end so, and answers the others.
    FailBelow(&'static str),
}

/// Serves A and AAAA records over UDP, from a thread of its own, until it is dropped.
pub struct NameServer {
    state: Arc<Mutex<State>>,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct State {
    records: Vec<(String, IpAddr)>,
    behaviour: Behaviour,
    delay: Duration,
    queries: Vec<(String, u16)>,
    is_stopped: bool,
}

impl NameServer {
    /// Listens on port 53 of `address`, which may be any of 127.0.0.0/8. `records` are written as
    /// in a hosts file, and a name may begin with `*.`.
    pub fn start(host: &Host, address: &str, records: &str) -> Self {
        let socket = host.enter(|| UdpSocket::bind((address, 53)).unwrap());
        socket.set_read_timeout(Some(TICK)).unwrap();
        let mut server = Self {
            state: Arc::default(),
            thread: None,
        };
        server.set_records(records);
        let state = Arc::clone(&server.state);
        server.thread = Some(thread::spawn(move || serve(&socket, &state)));
        server
    }

    /// Replaces all records.
    pub fn set_records(&self, records: &str) {
        let mut parsed = Vec::new();
        for line in records.lines() {
            let mut words = line.split_whitespace();
            if let Some(address) = words.next() {
                parsed.extend(words.map(|name| (name.to_owned(), address.parse().unwrap())));
            }
        }
        self.state().records = parsed;
    }

    /// Holds from the next query on.
    pub fn behave(&self, behaviour: Behaviour) {
        self.state().behaviour = behaviour;
    }

    /// Holds each answer back for at least `delay`.
    pub fn set_delay(&self, delay: Duration) {
        self.state().delay = delay;
    }

    /// How many queries for the A records of `name` have come, answered or not.
    pub fn queries_for(&self, name: &str) -> usize {
        self.state().count(name, TYPE_A)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

impl Drop for NameServer {
    fn drop(&mut self) {
        self.state().is_stopped = true;
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

fn serve(socket: &UdpSocket, state: &Mutex<State>) {
    let mut held = VecDeque::new();
    let mut buffer = [0; 1500];
    loop {
        let received = socket.recv_from(&mut buffer);
        let mut state = state.lock().unwrap();
        if state.is_stopped {
            return;
        }
        if let Ok((length, client)) = received
            && let Some(response) = state.respond(&buffer[..length])
        {
            held.push_back((Instant::now() + state.delay, response, client));
        }
        drop(state);

        while let Some((due, response, client)) = held.front()
            && *due <= Instant::now()
        {
            // This fails while a test has cut the way back.
            let _ = socket.send_to(response, client);
            held.pop_front();
        }
    }
}

impl State {
    fn respond(&mut self, query: &[u8]) -> Option<Vec<u8>> {
        let (name, kind, question) = parse_question(query.get(HEADER_LEN..)?)?;
        self.queries.push((name.clone(), kind));

        let mut addresses = self.addresses_of(&name);
        let code = match self.behaviour {
            Behaviour::Silent => return None,
            Behaviour::Refuse => REFUSED,
            Behaviour::Fail => SERVFAIL,
            Behaviour::FailIpv4 if kind == TYPE_A => SERVFAIL,
            Behaviour::FailBelow(domain) if name.ends_with(domain) => SERVFAIL,
            _ if addresses.is_empty() => NXDOMAIN,
            _ => NO_ERROR,
        };
        addresses.retain(|address| {
            let its_kind = if address.is_ipv4() { TYPE_A } else { TYPE_AAAA };
            code == NO_ERROR && its_kind == kind
        });
        if self.behaviour == Behaviour::Rotate && !addresses.is_empty() {
            let turn = self.count(&name, kind) % addresses.len();
            addresses.rotate_left(turn);
        }

        let mut response = query[..2].to_vec();
        for field in [RECURSIVE_RESPONSE | code, 1, addresses.len() as u16, 0, 0] {
            response.extend(field.to_be_bytes());
        }
        response.extend(question);
        for address in addresses {
            let octets = match address {
                IpAddr::V4(ip) => ip.octets().to_vec(),
                IpAddr::V6(ip) => ip.octets().to_vec(),
            };
            for field in [POINTER_TO_QUESTION, kind, CLASS_IN] {
                response.extend(field.to_be_bytes());
            }
            response.extend(TTL.to_be_bytes());
            response.extend((octets.len() as u16).to_be_bytes());
            response.extend(octets);
        }
        Some(response)
    }

    fn addresses_of(&self, name: &str) -> Vec<IpAddr> {
        let mut exact = Vec::new();
        let mut by_wildcard = Vec::new();
        for (owner, address) in &self.records {
            if owner == name {
                exact.push(*address);
            } else if owner
                .strip_prefix('*')
                .is_some_and(|end| name.ends_with(end))
            {
                by_wildcard.push(*address);
            }
        }
        if exact.is_empty() { by_wildcard } else { exact }
    }

    fn count(&self, name: &str, kind: u16) -> usize {
        self.queries
            .iter()
            .filter(|(asked, asked_kind)| asked == name && *asked_kind == kind)
            .count()
    }
}

/// Gives the name in lower case, the type, and the octets of the whole question.
fn parse_question(octets: &[u8]) -> Option<(String, u16, &[u8])> {
    let mut labels = Vec::new();
    let mut rest = octets;
    loop {
        let (length, after_length) = rest.split_first()?;
        let (label, after_label) = after_length.split_at_checked(usize::from(*length))?;
        rest = after_label;
        if label.is_empty() {
            break;
        }
        labels.push(String::from_utf8_lossy(label).to_lowercase());
    }
    let (kind, rest) = rest.split_first_chunk()?;
    let (_class, rest) = rest.split_first_chunk::<2>()?;
    let question = &octets[..octets.len() - rest.len()];
    Some((labels.join("."), u16::from_be_bytes(*kind), question))
}
