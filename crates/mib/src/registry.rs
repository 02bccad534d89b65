//! Which objects are served, and from where: the rows that managers write, or a module.

use std::any::Any;
use std::rc::Rc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use subagent::{Oid, SearchRange, Subtree, Value, VarBind};

use crate::seek::Wanted;
use crate::view::Search;
use crate::{
    Change, Context, Cursor, Entry, Module, Object, Proposal, Readiness, Refusal, Row, Table, Times,
};

/// Room for nearly every instance name, so that a GetNext allocates it once.
const USUAL_NAME_LEN: usize = 48;

/// The rows of one entry.
pub(crate) struct Control {
    pub entry: &'static Entry,
    pub rows: Table<Rc<Row>>,
    /// A position among the agent's modules.
    pub module: usize,
}

/// An object that the agent serves.
pub(crate) struct Served {
    pub object: &'static Object,
    /// For a writable object, a position among the agent's controls.
    pub control: Option<usize>,
    /// Without one, the object reads as it was written.
    view: Option<ViewPosition>,
}

/// Which search of which module reads an object.
#[derive(Clone, Copy)]
struct ViewPosition {
    module: usize,
    search: usize,
}

/// What a module finds when it reads an instance by its name.
#[derive(Clone, Debug, PartialEq)]
pub enum Reading {
    /// The instance has this value.
    Value(Value),
    /// Its row exists, but has no value in this column at present.
    Unmeasured,
    /// Its row, or the object itself, does not exist.
    Gone,
    /// The name is outside this agent's subtrees.
    Foreign,
}

/// Everything that requests are answered from.
#[derive(Default)]
pub(crate) struct Registry {
    pub subtrees: Vec<Subtree>,
    pub secrets: Vec<&'static Object>,
    /// In OID order.
    pub served: Vec<Served>,
    pub controls: Vec<Control>,
    pub modules: Vec<Box<dyn AnyModule>>,
    /// Whether a search has asked for its request to be put aside.
    pub is_postponed: AtomicBool,
}

impl Registry {
    pub(crate) fn add<M: Module>(&mut self, module: M) {
        let position = self.modules.len();
        for entry in M::ENTRIES {
            let control = Some(self.controls.len());
            self.served
                .extend(entry.columns.iter().map(|object| Served {
                    object,
                    control,
                    view: None,
                }));
            self.controls.push(Control {
                entry,
                rows: Table::new(),
                module: position,
            });
        }
        let mut view = crate::View {
            searches: Vec::new(),
        };
        M::view(&mut view);
        let mut searches = Vec::new();
        for (object, search) in view.searches {
            let view = Some(ViewPosition {
                module: position,
                search: searches.len(),
            });
            match self
                .served
                .iter_mut()
                .find(|served| served.object == object)
            {
                Some(writable) => writable.view = view,
                None => self.served.push(Served {
                    object,
                    control: None,
                    view,
                }),
            }
            searches.push(search);
        }
        self.served.sort_by_key(|served| served.object.oid);
        // Modules may share a subtree.
        self.subtrees.retain(|subtree| *subtree != M::SUBTREE);
        self.subtrees.push(M::SUBTREE);
        self.secrets.extend(M::SECRETS);
        self.modules.push(Box::new(Erased { module, searches }));
    }

    /// The served objects in `subtree`, less those in a narrower one, as SSPM's is within RMON's.
    pub(crate) fn objects_of(&self, subtree: Subtree) -> impl Iterator<Item = &'static Object> {
        let objects = self.served.iter().map(|served| served.object);
        objects.filter(move |object| {
            let around = self
                .subtrees
                .iter()
                .filter(|other| object.oid.starts_with(other.oid));
            around.max_by_key(|other| other.oid.len()) == Some(&subtree)
        })
    }

    /// The module of type `M`, with its position.
    pub(crate) fn module<M: Module>(&mut self) -> Option<(usize, &mut M)> {
        let mut modules = self.modules.iter_mut().enumerate();
        modules.find_map(|(position, module)| Some((position, module.as_any().downcast_mut()?)))
    }

    pub(crate) fn control_of(&self, entry: &Entry) -> Option<&Control> {
        self.controls.iter().find(|control| control.entry == entry)
    }

    pub(crate) fn rows(&self, entry: &Entry) -> impl Iterator<Item = &Row> {
        let control = self.control_of(entry);
        control
            .into_iter()
            .flat_map(|control| control.rows.values().map(Rc::as_ref))
    }

    /// The objects in order, from the one that `name` could be an instance of.
    pub(crate) fn objects_from(&self, name: &[u32]) -> &[Served] {
        let start = self.served.partition_point(|served| {
            served.object.oid < name && !name.starts_with(served.object.oid)
        });
        &self.served[start..]
    }

    /// The object that `name` is an instance of, and its index.
    pub(crate) fn locate<'a>(&self, name: &'a [u32]) -> Option<(&Served, &'a [u32])> {
        let served = self.objects_from(name).first()?;
        Some((served, name.strip_prefix(served.object.oid)?))
    }

    fn search(&self, served: &Served, cursor: &mut Cursor<'_>) -> Option<Value> {
        cursor.at(served.object.oid, |cursor| match served.view {
            Some(view) => self.modules[view.module].search(view.search, cursor),
            None => cursor.within(&self.controls[served.control?].rows, |cursor, row| {
                if cursor.is_answer() {
                    row.value(served.object)
                } else {
                    None
                }
            }),
        })
    }

    /// The first instance in `range`.
    pub(crate) fn next(&self, range: &SearchRange, times: &Times) -> Option<VarBind> {
        let mut name = Oid::with_capacity(USUAL_NAME_LEN);
        let mut cursor = Cursor {
            wanted: if range.include {
                Wanted::AtOrAfter
            } else {
                Wanted::After
            },
            rest: &range.start,
            name: &mut name,
            times,
            is_postponed: &self.is_postponed,
        };
        for served in self.objects_from(&range.start) {
            if range.ends_before(served.object.oid) {
                break;
            }
            if let Some(value) = self.search(served, &mut cursor) {
                let found = VarBind { name, value };
                return Some(found).filter(|found| !range.ends_before(&found.name));
            }
        }
        None
    }

    pub(crate) fn get(&self, name: &[u32], times: &Times) -> Value {
        let Some((served, _)) = self.locate(name) else {
            return Value::NoSuchObject;
        };
        let mut found = Oid::with_capacity(name.len());
        let mut cursor = Cursor {
            wanted: Wanted::Exactly,
            rest: name,
            name: &mut found,
            times,
            is_postponed: &self.is_postponed,
        };
        self.search(served, &mut cursor)
            .unwrap_or(Value::NoSuchInstance)
    }

    pub(crate) fn read(&self, name: &[u32], times: &Times) -> Reading {
        let Some((served, index)) = self.locate(name) else {
            let is_ours = self
                .subtrees
                .iter()
                .any(|subtree| name.starts_with(subtree.oid));
            return if is_ours {
                Reading::Gone
            } else {
                Reading::Foreign
            };
        };
        let value_of = |object: &Object| {
            Some(self.get(&[object.oid, index].concat(), times))
                .filter(|value| *value != Value::NoSuchInstance)
        };
        let entry = &served.object.oid[..served.object.oid.len() - 1];
        let mut row = self
            .objects_from(entry)
            .iter()
            .take_while(|other| other.object.oid.starts_with(entry));
        match value_of(served.object) {
            Some(value) => Reading::Value(value),
            None if row.any(|other| value_of(other.object).is_some()) => Reading::Unmeasured,
            None => Reading::Gone,
        }
    }

    /// Makes a change visible, and has its module act on it.
    pub(crate) fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        for control in self
            .controls
            .iter_mut()
            .filter(|control| control.entry == change.entry)
        {
            match &change.row {
                Some(row) => control
                    .rows
                    .insert(Rc::clone(&change.index), Rc::clone(row)),
                None => control.rows.remove(&change.index),
            };
            context.module = control.module;
            self.modules[control.module].apply(change, context);
        }
    }

    pub(crate) fn remove(&mut self, row: &Row) {
        for control in self
            .controls
            .iter_mut()
            .filter(|control| control.entry == row.entry())
        {
            control.rows.remove(row.index());
        }
    }
}

/// A [`Module`] with its type erased.
pub(crate) trait AnyModule {
    fn as_any(&mut self) -> &mut dyn Any;
    fn search(&self, search: usize, cursor: &mut Cursor<'_>) -> Option<Value>;
    fn can_change_in_place(&self, column: &Object) -> bool;
    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal>;
    fn review_removal(&self, row: &Row, earlier: &[Change]) -> Result<(), Refusal>;
    fn apply(&mut self, change: &Change, context: &mut Context<'_>);
    fn poll(&mut self, context: &mut Context<'_>);
    fn take_reading(&mut self, ticket: u64, reading: Reading, context: &mut Context<'_>);
    fn deadline(&self) -> Option<Instant>;
}

struct Erased<M> {
    module: M,
    searches: Vec<Search<M>>,
}

impl<M: Module> AnyModule for Erased<M> {
    fn as_any(&mut self) -> &mut dyn Any {
        &mut self.module
    }

    fn search(&self, search: usize, cursor: &mut Cursor<'_>) -> Option<Value> {
        self.searches[search](&self.module, cursor)
    }

    fn can_change_in_place(&self, column: &Object) -> bool {
        M::can_change_in_place(column)
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        self.module.review(proposal)
    }

    fn review_removal(&self, row: &Row, earlier: &[Change]) -> Result<(), Refusal> {
        self.module.review_removal(row, earlier)
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        self.module.apply(change, context);
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        self.module.poll(context);
    }

    fn take_reading(&mut self, ticket: u64, reading: Reading, context: &mut Context<'_>) {
        self.module.take_reading(ticket, reading, context);
    }

    fn deadline(&self) -> Option<Instant> {
        self.module.deadline()
    }
}
