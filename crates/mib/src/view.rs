//! How a module declares its read-only objects.

use std::rc::Rc;

use subagent::Value;

use crate::index::SCALAR;
use crate::{Column, Counter32, Cursor, IntoValue, Object, Times};

type Read<R> = Rc<dyn Fn(&R, &Times) -> Option<Value>>;
pub(crate) type Search<M> = Box<dyn Fn(&M, &mut Cursor<'_>) -> Option<Value>>;
/// Given to [`View::table`]'s closure: reads the column from a row that the cursor has reached.
type Cell<'a, R> = &'a dyn Fn(&mut Cursor<'_>, &R) -> Option<Value>;

/// Columns whose values come from an `R`.
pub struct Columns<R>(Vec<(&'static Object, Read<R>)>);

impl<R> Default for Columns<R> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<R: 'static> Columns<R> {
    /// Adds a column. Where `read` gives `None`, the instance is absent.
    pub fn with<T: IntoValue + 'static>(
        mut self,
        column: Column<T>,
        read: impl Fn(&R) -> Option<T> + 'static,
    ) -> Self {
        self.0.push((
            column.object,
            Rc::new(move |row, times| Some(read(row)?.into_value(times))),
        ));
        self
    }

    /// Adds a count three times, as HC-RMON-MIB has it: its low half, its high half, and the whole.
    pub fn with_halves(
        self,
        [low, high]: [Column<Counter32>; 2],
        whole: Column<u64>,
        read: impl Fn(&R) -> u64 + Copy + 'static,
    ) -> Self {
        self.with_count(low, read)
            .with_count(high, move |row| read(row) >> 32)
            .with(whole, move |row| Some(read(row)))
    }

    pub fn with_count(self, column: Column<Counter32>, read: impl Fn(&R) -> u64 + 'static) -> Self {
        self.with(column, move |row| Some(Counter32(read(row))))
    }

    /// The value of `object` in `row`, if it is one of these columns.
    pub fn read(&self, object: &Object, row: &R, times: &Times) -> Option<Value> {
        let (_, read) = self.0.iter().find(|(column, _)| *column == object)?;
        read(row, times)
    }
}

/// The read-only objects of the module `M`.
pub struct View<M> {
    pub(crate) searches: Vec<(&'static Object, Search<M>)>,
}

impl<M: 'static> View<M> {
    /// Serves `columns` for each row that `rows` leads the cursor to.
    pub fn table<R: 'static>(
        &mut self,
        columns: Columns<R>,
        rows: impl Fn(&M, &mut Cursor<'_>, Cell<'_, R>) -> Option<Value> + Copy + 'static,
    ) {
        for (object, read) in columns.0 {
            let search = move |module: &M, cursor: &mut Cursor<'_>| {
                rows(module, cursor, &|cursor, row| {
                    cursor.is_answer().then(|| read(row, cursor.times))?
                })
            };
            self.searches.push((object, Box::new(search)));
        }
    }

    pub fn scalars(&mut self, scalars: Columns<M>) {
        self.table(scalars, |module, cursor, cell| {
            cursor.at(SCALAR, |cursor| cell(cursor, module))
        });
    }
}
