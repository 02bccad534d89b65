//! Resolves the names of targets, by `/etc/hosts` and `/etc/resolv.conf` as they are at the time.
//!
//! It is asynchronous, so that names which wait for a dead server hold up no others.

use std::io;
use std::net::{IpAddr, Ipv4Addr, UdpSocket};
use std::os::unix::fs::MetadataExt;
use std::sync::{Arc, Mutex};

use hickory_resolver::config::{NameServerConfig, ResolveHosts, ResolverConfig, ResolverOpts};
use hickory_resolver::lookup::Lookup;
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::op::Query;
use hickory_resolver::proto::rr::{Name, RecordType};
use hickory_resolver::{Hosts, TokioResolver, system_conf};
use mio::Waker;
use rustc_hash::FxHashMap;
use tokio::runtime::{Builder, Handle};
use tokio::sync::Semaphore;
use tokio::task::AbortHandle;
use tracing::{debug, warn};

use crate::model::job::JobId;
use crate::model::mailbox::{Mailbox, lock};

/// Each query takes a socket. The rest wait, one for each job at most.
const MAX_QUERIES: usize = 256;
const FILES: [&str; 2] = ["/etc/hosts", "/etc/resolv.conf"];

pub(crate) struct Resolver {
    /// Started with the first name, so that a probe without names does not pay for it.
    runtime: Option<Handle>,
    shared: Arc<Names>,
    tasks: FxHashMap<JobId, AbortHandle>,
}

pub(crate) struct Names {
    setup: Mutex<Option<Arc<Setup>>>,
    queries: Semaphore,
    results: Mailbox<(JobId, Option<IpAddr>)>,
    waker: Arc<Waker>,
}

struct Setup {
    versions: [Option<(u64, u64, i64, i64)>; 2],
    hosts: Hosts,
    dns: Option<TokioResolver>,
}

impl Resolver {
    pub(crate) fn new(waker: Arc<Waker>) -> Self {
        let shared = Names {
            setup: Mutex::new(None),
            queries: Semaphore::new(MAX_QUERIES),
            results: Mailbox::new(),
            waker,
        };
        Self {
            runtime: None,
            shared: Arc::new(shared),
            tasks: FxHashMap::default(),
        }
    }

    /// Looks for an address of the family of `like`; without one, for IPv4 and then IPv6.
    pub(crate) fn resolve(&mut self, job: JobId, name: &str, like: Option<IpAddr>) {
        let (shared, name) = (Arc::clone(&self.shared), name.to_owned());
        match self.spawn(async move { shared.deliver(job, shared.resolve(&name, like).await) }) {
            Ok(task) => drop(self.tasks.insert(job, task)),
            Err(error) => {
                warn!("cannot start the resolver: {error}");
                self.shared.deliver(job, None);
            }
        }
    }

    /// Runs any task on the resolver's thread.
    pub(crate) fn spawn(
        &mut self,
        task: impl Future<Output = ()> + Send + 'static,
    ) -> io::Result<AbortHandle> {
        let runtime = self.runtime.take().map_or_else(spawn_runtime, Ok)?;
        Ok(self.runtime.insert(runtime).spawn(task).abort_handle())
    }

    pub(crate) fn names(&self) -> Arc<Names> {
        Arc::clone(&self.shared)
    }

    pub(crate) fn cancel(&mut self, job: JobId) {
        if let Some(task) = self.tasks.remove(&job) {
            task.abort();
        }
    }

    pub(crate) fn take_results(&mut self) -> impl Iterator<Item = (JobId, Option<IpAddr>)> {
        self.shared
            .results
            .take()
            .into_iter()
            .inspect(|(job, _)| drop(self.tasks.remove(job)))
    }
}

fn spawn_runtime() -> io::Result<Handle> {
    let runtime = Builder::new_current_thread().enable_all().build()?;
    let handle = runtime.handle().clone();
    std::thread::Builder::new()
        .name("resolver".to_owned())
        .spawn(move || runtime.block_on(std::future::pending::<()>()))?;
    Ok(handle)
}

impl Names {
    pub(crate) async fn resolve(&self, name: &str, like: Option<IpAddr>) -> Option<IpAddr> {
        let families: &[RecordType] = match like {
            Some(IpAddr::V4(_)) => &[RecordType::A],
            Some(IpAddr::V6(_)) => &[RecordType::AAAA],
            None => &[RecordType::A, RecordType::AAAA],
        };
        let (name, setup) = (Name::from_str_relaxed(name).ok()?, self.current_setup());
        let in_hosts = |family: &RecordType| {
            setup
                .hosts
                .lookup_static_host(&Query::query(name.clone(), *family))
        };
        let mut found: Vec<IpAddr> = families
            .iter()
            .filter_map(in_hosts)
            .filter_map(first_address)
            .collect();
        if found.is_empty() {
            let _permit = self.queries.acquire().await;
            for family in families {
                match setup.dns.as_ref()?.lookup(name.clone(), *family).await {
                    Ok(lookup) => found.extend(first_address(lookup)),
                    Err(error) if error.is_no_records_found() => {}
                    Err(error) => {
                        debug!("cannot resolve {name}: {error}");
                        break;
                    }
                }
                if found.last().is_some_and(has_route) {
                    break;
                }
            }
        }
        found
            .iter()
            .find(|address| found.len() > 1 && has_route(address))
            .or(found.first())
            .copied()
    }

    fn deliver(&self, job: JobId, address: Option<IpAddr>) {
        if self.results.post([(job, address)]) == 0 {
            self.waker.wake().expect("an eventfd can always be written");
        }
    }

    fn current_setup(&self) -> Arc<Setup> {
        let versions = FILES.map(|path| {
            let file = std::fs::metadata(path).ok()?;
            Some((file.ino(), file.size(), file.ctime(), file.ctime_nsec()))
        });
        let mut setup = lock(&self.setup);
        setup.take_if(|setup| setup.versions != versions);
        let read = || {
            Arc::new(Setup {
                versions,
                hosts: Hosts::from_system().unwrap_or_default(),
                dns: read_resolv_conf(),
            })
        };
        Arc::clone(setup.get_or_insert_with(read))
    }
}

fn read_resolv_conf() -> Option<TokioResolver> {
    // resolv.conf(5): without a name server, the one on the local machine is asked.
    let local = || {
        ResolverConfig::from_name_servers(vec![NameServerConfig::udp_and_tcp(
            Ipv4Addr::LOCALHOST.into(),
        )])
    };
    let (config, mut options) =
        system_conf::read_system_conf().unwrap_or_else(|_| (local(), ResolverOpts::default()));
    options.cache_size = 0;
    options.use_hosts_file = ResolveHosts::Never;
    let builder = TokioResolver::builder_with_config(config, TokioRuntimeProvider::default())
        .with_options(options);
    builder
        .build()
        .inspect_err(|error| warn!("cannot use /etc/resolv.conf: {error}"))
        .ok()
}

fn first_address(lookup: Lookup) -> Option<IpAddr> {
    lookup
        .answers()
        .iter()
        .find_map(|record| record.data.ip_addr())
}

/// Connecting a UDP socket sends nothing.
fn has_route(address: &IpAddr) -> bool {
    let any = if address.is_ipv4() {
        "0.0.0.0:0"
    } else {
        "[::]:0"
    };
    UdpSocket::bind(any)
        .and_then(|socket| socket.connect((*address, 9)))
        .is_ok()
}
