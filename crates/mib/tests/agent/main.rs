//! The agent on its own, with a module that has the ping MIB's tables and none of its behaviour.

mod properties;
mod store;

use std::path::Path;
use std::time::Instant;

use mib::objects::*;
use mib::*;
use subagent::{Handler, VarBind};

/// A row is ready once it has a target.
#[derive(Default)]
struct Tables {
    history: Table<Series<1, u32>>,
}

impl Module for Tables {
    const SUBTREE: Subtree = PING_MIB;
    const ENTRIES: &[&Entry] = &[DISMAN_PING_MIB_SCALARS, PING_CTL_ENTRY];

    fn view(view: &mut View<Self>) {
        let columns = Columns::<u32>::default()
            .with(PING_PROBE_HISTORY_RESPONSE, |number| Some(*number))
            .with(PING_PROBE_HISTORY_LAST_RC, |number| {
                number.is_multiple_of(2).then_some(0)
            });
        view.table(columns, |module, cursor, cell| {
            cursor.within(&module.history, |cursor, rows| cursor.within(rows, cell))
        });
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let lacks = !proposal.row.entry().is_scalars()
            && proposal.row.get(PING_CTL_TARGET_ADDRESS).is_empty();
        Ok(if lacks {
            Readiness::Lacks(PING_CTL_TARGET_ADDRESS.object)
        } else {
            Readiness::Ready
        })
    }
}

fn agent_in(directory: &Path, module: Tables) -> Agent {
    let mut agent = Agent::new(Store::open(directory).unwrap(), 100, Instant::now());
    agent.add(module, Instant::now()).unwrap();
    agent
}

fn bind<T: FromValue>(column: Column<T>, index: &[u32], value: T) -> VarBind {
    VarBind {
        name: [column.object.oid, index].concat(),
        value: value.to_value(),
    }
}

fn set(agent: &mut Agent, varbinds: &[VarBind]) -> Result<(), Status> {
    let result = agent.test(varbinds).and_then(|()| agent.commit());
    agent.cleanup(Instant::now());
    result.map_err(|error| error.status)
}

fn get<T: FromValue>(agent: &Agent, column: Column<T>, index: &[u32]) -> Option<T> {
    T::from_value(agent.get(&[column.object.oid, index].concat(), Instant::now()))
}

/// Owner "a", name "b".
const ROW: &[u32] = &[1, 97, 1, 98];
