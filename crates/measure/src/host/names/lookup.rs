//! getaddrinfo and getnameinfo, which block, on a bounded set of threads.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use dns_lookup::{AddrInfoHints, LookupError};
use tokio::sync::Notify;

use crate::model::address::Address;
use crate::model::mailbox::{Mailbox, lock};

/// More than one DNS message can usefully carry.
const MAX_ADDRESSES: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LookupId(u64);

#[derive(Debug)]
pub enum Query {
    AddressesOf(String),
    NameOf(Address),
}

#[derive(Debug)]
pub enum Found {
    /// In the resolver's order.
    Addresses(Vec<Address>),
    Name(String),
}

#[derive(Debug)]
pub struct Answer {
    pub id: LookupId,
    /// What was found, or the C library's `EAI_` code.
    pub result: Result<Found, i32>,
    pub elapsed: Duration,
}

/// A pool of its own for each user, so that one's stuck lookups do not hold up another's.
/// Threads exist only while there is work. Callers bound the queue, by cancelling what they drop.
pub struct Lookups {
    shared: Arc<Shared>,
    max_threads: usize,
    last_id: u64,
}

struct Shared {
    work: Mutex<Work>,
    answers: Mailbox<Answer>,
    wake: Arc<Notify>,
}

#[derive(Default)]
struct Work {
    queue: BTreeMap<LookupId, Query>,
    threads: usize,
}

impl Lookups {
    /// `wake` is notified whenever there are answers to take.
    pub fn new(max_threads: usize, wake: Arc<Notify>) -> Self {
        Self {
            shared: Arc::new(Shared {
                work: Mutex::default(),
                answers: Mailbox::new(),
                wake,
            }),
            max_threads,
            last_id: 0,
        }
    }

    pub fn ask(&mut self, query: Query) -> LookupId {
        self.last_id += 1;
        let id = LookupId(self.last_id);
        let mut work = lock(&self.shared.work);
        work.queue.insert(id, query);
        if work.threads < self.max_threads {
            let shared = Arc::clone(&self.shared);
            if std::thread::Builder::new()
                .name("lookup".to_owned())
                .spawn(move || shared.serve())
                .is_ok()
            {
                work.threads += 1;
            } else if work.threads == 0 {
                work.queue.remove(&id);
                self.shared.deliver(Answer {
                    id,
                    result: Err(libc::EAI_SYSTEM),
                    elapsed: Duration::ZERO,
                });
            }
        }
        id
    }

    /// A lookup that has begun cannot be interrupted, and its answer still comes.
    pub fn cancel(&self, id: LookupId) {
        lock(&self.shared.work).queue.remove(&id);
    }

    pub fn take_answers(&self) -> Vec<Answer> {
        self.shared.answers.take()
    }
}

impl Shared {
    fn serve(&self) {
        while let Some((id, query)) = self.next_or_retire() {
            let started = Instant::now();
            let result = look_up(query).map_err(|error| match error.error_num() {
                0 => libc::EAI_FAIL,
                code => code,
            });
            self.deliver(Answer {
                id,
                result,
                elapsed: started.elapsed(),
            });
        }
    }

    fn next_or_retire(&self) -> Option<(LookupId, Query)> {
        let mut work = lock(&self.work);
        let next = work.queue.pop_first();
        work.threads -= usize::from(next.is_none());
        next
    }

    fn deliver(&self, answer: Answer) {
        self.answers.post([answer]);
        self.wake.notify_one();
    }
}

fn look_up(query: Query) -> Result<Found, LookupError> {
    match query {
        Query::AddressesOf(name) => {
            // Without a socket type, each address would come once for every type.
            let hints = AddrInfoHints {
                socktype: libc::SOCK_STREAM,
                ..AddrInfoHints::default()
            };
            let mut addresses = Vec::new();
            for info in dns_lookup::getaddrinfo(Some(&name), None, Some(hints))?
                .flatten()
                .take(MAX_ADDRESSES)
            {
                let address = Address::from(info.sockaddr);
                if !addresses.contains(&address) {
                    addresses.push(address);
                }
            }
            Ok(Found::Addresses(addresses))
        }
        Query::NameOf(address) => {
            let (name, _) = dns_lookup::getnameinfo(
                &address.with_port(0),
                libc::NI_NAMEREQD | libc::NI_NUMERICSERV,
            )?;
            Ok(Found::Name(name))
        }
    }
}
