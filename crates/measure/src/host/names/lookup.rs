//! getaddrinfo and getnameinfo, which block, on a bounded set of threads.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::Notify;

use super::system;
use crate::model::address::Address;
use crate::model::mailbox::{Mailbox, lock};
use crate::model::shortage::Shortage;

/// Matches an [`Answer`] to its question. A pool never uses one twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LookupId(u64);

/// A question for the C library.
#[derive(Debug)]
pub enum Query {
    /// Every address of a name, by getaddrinfo.
    AddressesOf(String),
    /// The name of an address, by getnameinfo.
    NameOf(Address),
}

/// What a successful lookup gives.
#[derive(Debug)]
pub enum Found {
    /// In the resolver's order.
    Addresses(Vec<Address>),
    /// The official name, without aliases.
    Name(String),
}

/// The end of one lookup.
#[derive(Debug)]
pub struct Answer {
    /// What [`Lookups::ask`] returned for it.
    pub id: LookupId,
    /// What was found, or the C library's `EAI_` code.
    pub result: Result<Found, i32>,
    /// How long the C library took, without the wait for a thread.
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

    /// Queues a lookup and returns at once. Lookups begin in the order of asking.
    pub fn ask(&mut self, query: Query) -> LookupId {
        self.last_id += 1;
        let id = LookupId(self.last_id);
        let mut work = lock(&self.shared.work);
        work.queue.insert(id, query);
        if work.threads < self.max_threads {
            let shared = Arc::clone(&self.shared);
            let spawned = std::thread::Builder::new()
                .name("lookup".to_owned())
                .spawn(move || shared.serve());
            if spawned.is_ok() {
                work.threads += 1;
            } else if work.threads == 0 {
                Shortage::Threads.count();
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

    /// The answers that have come since the last call.
    pub fn take_answers(&self) -> Vec<Answer> {
        self.shared.answers.take()
    }
}

impl Shared {
    fn serve(&self) {
        while let Some((id, query)) = self.next_or_retire() {
            let started = Instant::now();
            let result = look_up(query);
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
        if next.is_none() {
            work.threads -= 1;
        }
        next
    }

    fn deliver(&self, answer: Answer) {
        self.answers.post([answer]);
        self.wake.notify_one();
    }
}

fn look_up(query: Query) -> Result<Found, i32> {
    if let Err(shortage) = system::check_descriptors() {
        shortage.count();
        return Err(libc::EAI_SYSTEM);
    }
    match query {
        Query::AddressesOf(name) => {
            let name = system::ascii_name(&name).ok_or(libc::EAI_NONAME)?;
            system::addresses_of(&name, libc::AF_UNSPEC, 0).map(Found::Addresses)
        }
        Query::NameOf(address) => system::name_of(address).map(Found::Name),
    }
}
