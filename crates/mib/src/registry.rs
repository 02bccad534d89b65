//! Which objects are served, and from where: the rows that managers write, or a module.

use std::rc::Rc;
use std::time::Instant;

use subagent::Value;

use crate::view::Search;
use crate::{Change, Context, Cursor, Entry, Module, Object, Proposal, Readiness, Refusal, Row, Table};

/// The rows of one entry.
pub struct Control {
    pub entry: &'static Entry,
    pub rows: Table<Rc<Row>>,
    /// A position among the agent's modules.
    pub module: usize,
}

/// An object that the agent serves.
pub struct Served {
    pub object: &'static Object,
    pub source: Source,
}

#[derive(Clone, Copy)]
pub enum Source {
    /// A position among the agent's controls.
    Control(usize),
    View {
        module: usize,
        search: usize,
    },
}

/// Everything that requests are answered from.
#[derive(Default)]
pub struct Registry {
    /// In OID order.
    pub served: Vec<Served>,
    pub controls: Vec<Control>,
    pub modules: Vec<Box<dyn AnyModule>>,
}

impl Registry {
    pub fn add<M: Module>(&mut self, module: M) {
        let position = self.modules.len();
        for entry in M::ENTRIES {
            let source = Source::Control(self.controls.len());
            self.served.extend(entry.columns.iter().map(|object| Served { object, source }));
            self.controls.push(Control { entry, rows: Table::new(), module: position });
        }
        let mut view = crate::View { searches: Vec::new() };
        M::view(&mut view);
        let mut searches = Vec::new();
        for (object, search) in view.searches {
            self.served.push(Served { object, source: Source::View { module: position, search: searches.len() } });
            searches.push(search);
        }
        self.served.sort_by_key(|served| served.object.oid);
        self.modules.push(Box::new(Erased { module, searches }));
    }

    /// The objects in order, from the one that `name` could be an instance of.
    pub fn objects_from(&self, name: &[u32]) -> &[Served] {
        let start = self.served.partition_point(|it| it.object.oid < name && !name.starts_with(it.object.oid));
        &self.served[start..]
    }

    /// The object that `name` is an instance of, and its index.
    pub fn locate<'a>(&self, name: &'a [u32]) -> Option<(&Served, &'a [u32])> {
        let served = self.objects_from(name).first()?;
        Some((served, name.strip_prefix(served.object.oid)?))
    }

    pub fn search(&self, served: &Served, cursor: &mut Cursor<'_>) -> Option<Value> {
        cursor.at(served.object.oid, |cursor| match served.source {
            Source::Control(control) => cursor.within(&self.controls[control].rows, |cursor, row| {
                cursor.is_answer().then(|| row.value(served.object))?
            }),
            Source::View { module, search } => self.modules[module].search(search, cursor),
        })
    }

    /// Makes a change visible, and has its module act on it.
    pub fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        for control in self.controls.iter_mut().filter(|control| control.entry == change.entry) {
            match &change.row {
                Some(row) => control.rows.insert(Rc::clone(&change.index), Rc::clone(row)),
                None => control.rows.remove(&change.index),
            };
            self.modules[control.module].apply(change, context);
        }
    }

    pub fn remove(&mut self, row: &Row) {
        for control in self.controls.iter_mut().filter(|control| control.entry == row.entry()) {
            control.rows.remove(row.index());
        }
    }
}

/// A [`Module`] with its type erased.
pub trait AnyModule {
    fn search(&self, search: usize, cursor: &mut Cursor<'_>) -> Option<Value>;
    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal>;
    fn apply(&mut self, change: &Change, context: &mut Context<'_>);
    fn poll(&mut self, context: &mut Context<'_>);
    fn deadline(&self) -> Option<Instant>;
}

struct Erased<M> {
    module: M,
    searches: Vec<Search<M>>,
}

impl<M: Module> AnyModule for Erased<M> {
    fn search(&self, search: usize, cursor: &mut Cursor<'_>) -> Option<Value> {
        self.searches[search](&self.module, cursor)
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        self.module.review(proposal)
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        self.module.apply(change, context);
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        self.module.poll(context);
    }

    fn deadline(&self) -> Option<Instant> {
        self.module.deadline()
    }
}
