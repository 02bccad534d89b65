//! DISMAN-NSLOOKUP-MIB (RFC 4560).

#![forbid(unsafe_code)]

use std::rc::Rc;
use std::time::Instant;

use disman::{
    AddressColumns, Applied, Host, OneShot, OneShots, Services, Stage, address_octets, address_type,
};
use measure::{Answer, Found, LookupId, Lookups, Query, Rtt};
use mib::objects::lookup_ctl_oper_status::{COMPLETED, ENABLED, NOT_STARTED};
use mib::objects::*;
use mib::{
    Change, Columns, Context, Entry, Index, Module, Proposal, Readiness, Refusal, Series, Status,
    Subtree, View,
};
use rustc_hash::FxHashMap;

/// Lookups past this many wait for a thread.
const MAX_THREADS: usize = 64;
/// The size of an InetAddress.
const MAX_NAME_LEN: usize = 255;
const TARGET: AddressColumns = AddressColumns {
    kind: LOOKUP_CTL_TARGET_ADDRESS_TYPE,
    address: LOOKUP_CTL_TARGET_ADDRESS,
};

/// Serves lookupCtlTable and lookupResultsTable. Each row is one call of the C library.
pub struct LookupMib {
    operations: OneShots<Lookup>,
    pool: Lookups,
    running: FxHashMap<LookupId, Index>,
    /// lookupMaxConcurrentRequests as a manager wrote it, or else its DEFVAL.
    limit_scalar: u32,
    is_limit_written: bool,
    concurrent_tests: Option<u32>,
}

#[derive(Default)]
struct Lookup {
    id: Option<LookupId>,
    millis: Option<u32>,
    code: Option<i32>,
    results: Series<1, LookupResult>,
}

/// A row of lookupResultsTable: an address, or a name.
struct LookupResult {
    address_type: i32,
    octets: Vec<u8>,
}

impl LookupMib {
    /// Starts with no rows, and with no thread until the first lookup.
    pub fn new(services: &Services) -> Self {
        Self {
            operations: OneShots::default(),
            pool: services.lookups(MAX_THREADS),
            running: FxHashMap::default(),
            limit_scalar: 0,
            is_limit_written: false,
            concurrent_tests: None,
        }
    }

    /// Sets what lookupMaxConcurrentRequests is until a manager writes it.
    pub fn set_concurrent_tests(&mut self, tests: u32) {
        self.concurrent_tests = Some(tests);
    }

    /// The limit in force. 0 means none.
    fn max_concurrent(&self) -> u32 {
        match self.concurrent_tests {
            Some(tests) if !self.is_limit_written => tests,
            _ => self.limit_scalar,
        }
    }

    /// Whether one more lookup may start, after the earlier changes of the same SET.
    fn has_room(&self, earlier: &[Change]) -> bool {
        let mut limit = self.max_concurrent();
        let mut running = self.running.len();
        for change in earlier
            .iter()
            .filter(|change| Self::ENTRIES.contains(&change.entry))
        {
            if let Some(scalars) = change.scalars() {
                if scalars.is_written(LOOKUP_MAX_CONCURRENT_REQUESTS) {
                    limit = scalars.get(LOOKUP_MAX_CONCURRENT_REQUESTS);
                }
                continue;
            }
            match (&change.row, self.operations.stage(&change.index)) {
                (Some(row), Stage::NotStarted) if row.is_active() => running += 1,
                (None, Stage::Running) => running = running.saturating_sub(1),
                _ => {}
            }
        }
        limit == 0 || running < limit as usize
    }
}

impl Module for LookupMib {
    const SUBTREE: Subtree = LOOKUP_MIB;
    const ENTRIES: &[&Entry] = &[DISMAN_NSLOOKUP_MIB_SCALARS, LOOKUP_CTL_ENTRY];

    fn view(view: &mut View<Self>) {
        view.scalars(
            Columns::default().with(LOOKUP_MAX_CONCURRENT_REQUESTS, |mib: &Self| {
                Some(mib.max_concurrent())
            }),
        );

        let control = Columns::<OneShot<Lookup>>::default()
            .with(LOOKUP_CTL_TIME, |lookup| lookup.state.millis)
            .with(LOOKUP_CTL_RC, |lookup| lookup.state.code)
            .with(LOOKUP_CTL_OPER_STATUS, |lookup| {
                Some(match lookup.stage() {
                    Stage::NotStarted => NOT_STARTED,
                    Stage::Running => ENABLED,
                    Stage::Completed(_) => COMPLETED,
                })
            });
        view.table(control, |mib, cursor, cell| {
            cursor.within(&mib.operations.rows, cell)
        });

        let results = Columns::<LookupResult>::default()
            .with(LOOKUP_RESULTS_ADDRESS_TYPE, |result| {
                Some(result.address_type)
            })
            .with(LOOKUP_RESULTS_ADDRESS, |result| Some(result.octets.clone()));
        view.table(results, |mib, cursor, cell| {
            cursor.within(&mib.operations.rows, |cursor, lookup| {
                cursor.within(&lookup.state.results, cell)
            })
        });
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        if proposal.row.entry().is_scalars() {
            return Ok(Readiness::Ready);
        }
        let target = TARGET.normalize(&mut proposal.row)?;
        self.operations.review(proposal)?;
        let starts = proposal.will_be_active
            && self.operations.stage(proposal.row.index()) == Stage::NotStarted;
        match target {
            Err(lacking) => Ok(Readiness::Lacks(lacking)),
            // This MIB has no status with which a lookup could report the limit.
            Ok(_) if starts && !self.has_room(proposal.earlier) => Err(Refusal::new(
                Status::RESOURCE_UNAVAILABLE,
                "lookupMaxConcurrentRequests lookups are running",
            )),
            Ok(_) => Ok(Readiness::Ready),
        }
    }

    fn apply(&mut self, change: &Change, _: &mut Context<'_>) {
        if let Some(scalars) = change.scalars() {
            self.limit_scalar = scalars.get(LOOKUP_MAX_CONCURRENT_REQUESTS);
            self.is_limit_written = scalars.is_written(LOOKUP_MAX_CONCURRENT_REQUESTS);
            self.operations
                .set_purge_time(scalars.get(LOOKUP_PURGE_TIME));
            return;
        }

        match self.operations.apply(change) {
            Applied::Start(lookup) => {
                let query = match TARGET.read(&lookup.row) {
                    Some(Host::Name(name)) => Query::AddressesOf(name),
                    Some(Host::Address(address)) => Query::NameOf(address),
                    None => return,
                };
                let id = self.pool.ask(query);
                lookup.state.id = Some(id);
                self.running.insert(id, Rc::clone(&change.index));
            }
            Applied::Discard(Lookup { id: Some(id), .. }) => {
                self.pool.cancel(id);
                self.running.remove(&id);
            }
            Applied::Discard(_) | Applied::Nothing => {}
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        for answer in self.pool.take_answers() {
            if let Some(index) = self.running.remove(&answer.id)
                && let Some(lookup) = self.operations.rows.get_mut(&index)
            {
                lookup.state = Lookup::from(answer);
                self.operations.complete(&index, context.times.now);
            }
        }
        self.operations.purge(context);
    }

    fn deadline(&self) -> Option<Instant> {
        self.operations.deadline()
    }
}

impl From<Answer> for Lookup {
    fn from(answer: Answer) -> Self {
        let code = answer.result.as_ref().err().copied().unwrap_or(0);
        let results = match answer.result {
            Ok(Found::Addresses(found)) => found
                .into_iter()
                .map(|address| LookupResult {
                    address_type: address_type(Some(address)),
                    octets: address_octets(Some(address)),
                })
                .collect(),
            Ok(Found::Name(name)) if name.len() <= MAX_NAME_LEN => {
                vec![LookupResult {
                    address_type: inet_address_type::DNS,
                    octets: name.into_bytes(),
                }]
            }
            Ok(Found::Name(_)) | Err(_) => Vec::new(),
        };
        let results = (1..).map(|index| [index]).zip(results).collect();
        Self {
            id: None,
            millis: Some(Rtt::from(answer.elapsed).millis()),
            code: Some(code),
            results,
        }
    }
}
