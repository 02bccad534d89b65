//! Looks up the names of a trace's hops, in the background.

use std::rc::Rc;
use std::time::{Duration, Instant};

use measure::{Address, Found, LookupId, Lookups, Query};
use mib::Index;
use rustc_hash::FxHashMap;

use crate::Services;

const MAX_THREADS: usize = 16;
const NAME_HOLDS_FOR: Duration = Duration::from_secs(3600);
const NO_NAME_HOLDS_FOR: Duration = Duration::from_secs(60);

/// The lookups of one MIB.
pub struct HopNames {
    lookups: Lookups,
    askers: FxHashMap<LookupId, Index>,
}

/// The names of one row's hops.
#[derive(Default)]
pub struct Names(Vec<Name>);

struct Name {
    address: Address,
    text: Option<String>,
    lookup: Option<LookupId>,
    ask_again_at: Instant,
}

/// A lookup's result, for the row of `index`.
pub struct NameAnswer {
    /// The row that asked.
    pub index: Index,
    id: LookupId,
    text: Option<String>,
}

impl HopNames {
    /// Its threads start with the first lookup.
    pub fn new(services: &Services) -> Self {
        Self {
            lookups: services.lookups(MAX_THREADS),
            askers: FxHashMap::default(),
        }
    }

    /// Looks up `address` for the row of `index`, unless what `names` has is still good.
    pub fn ask(&mut self, index: &Index, names: &mut Names, address: Address, now: Instant) {
        let known = names.0.iter().position(|name| name.address == address);
        let position = known.unwrap_or(names.0.len());
        if known.is_none() {
            names.0.push(Name {
                address,
                text: None,
                lookup: None,
                ask_again_at: now,
            });
        }
        let name = &mut names.0[position];
        if name.lookup.is_none() && name.ask_again_at <= now {
            let id = self.lookups.ask(Query::NameOf(address));
            self.askers.insert(id, Rc::clone(index));
            name.lookup = Some(id);
        }
    }

    /// Drops the names, and the lookups, of the addresses that are not to be kept.
    pub fn retain(&mut self, names: &mut Names, keep: impl Fn(Address) -> bool) {
        for id in names
            .0
            .extract_if(.., |name| !keep(name.address))
            .filter_map(|name| name.lookup)
        {
            self.lookups.cancel(id);
            self.askers.remove(&id);
        }
    }

    /// The answers since the last call. Each is for [`Names::learn`] of its row.
    pub fn take_answers(&mut self) -> Vec<NameAnswer> {
        let mut answers = Vec::new();
        for answer in self.lookups.take_answers() {
            let Some(index) = self.askers.remove(&answer.id) else {
                continue;
            };
            let text = match answer.result {
                Ok(Found::Name(name)) => Some(name),
                _ => None,
            };
            answers.push(NameAnswer {
                index,
                id: answer.id,
                text,
            });
        }
        answers
    }
}

impl Names {
    /// Keeps an answer, and notes when to ask again.
    pub fn learn(&mut self, answer: &NameAnswer, now: Instant) {
        let Some(name) = self
            .0
            .iter_mut()
            .find(|name| name.lookup == Some(answer.id))
        else {
            return;
        };
        let holds_for = match answer.text {
            Some(_) => NAME_HOLDS_FOR,
            None => NO_NAME_HOLDS_FOR,
        };
        name.lookup = None;
        name.ask_again_at = now + holds_for;
        name.text.clone_from(&answer.text);
    }

    /// The name of `address`, if it has one of at most `max_len` octets.
    pub fn get(&self, address: Address, max_len: usize) -> Option<&str> {
        self.find(address)?
            .text
            .as_deref()
            .filter(|text| text.len() <= max_len)
    }

    /// Whether a lookup of `address` is under way.
    pub fn is_awaited(&self, address: Address) -> bool {
        self.find(address).is_some_and(|name| name.lookup.is_some())
    }

    fn find(&self, address: Address) -> Option<&Name> {
        self.0.iter().find(|name| name.address == address)
    }
}
