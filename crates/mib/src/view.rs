//! How a module declares its read-only objects.

use std::rc::Rc;

use subagent::Value;

use crate::index::SCALAR;
use crate::{Column, Counter32, Cursor, IntoValue, Object, Rows, Times};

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
    /// Adds a column. Where `read` gives `None`, the instance is absent. A string is cut to the
    /// length that the column allows.
    pub fn with<T: IntoValue + 'static>(
        mut self,
        column: Column<T>,
        read: impl Fn(&R) -> Option<T> + 'static,
    ) -> Self {
        self.0.push((
            column.object,
            Rc::new(move |row, times| {
                let value = read(row)?.into_value(times);
                Some(column.object.fit(value))
            }),
        ));
        self
    }

    /// Adds a column that every row has.
    pub fn always<T: IntoValue + 'static>(
        self,
        column: Column<T>,
        read: impl Fn(&R) -> T + 'static,
    ) -> Self {
        self.with(column, move |row| Some(read(row)))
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

    /// Adds a Counter32 that is always present, from a count of 64 bits.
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
                    if cursor.is_answer() {
                        read(row, cursor.times)
                    } else {
                        None
                    }
                })
            };
            self.searches.push((object, Box::new(search)));
        }
    }

    /// Serves `columns` from `M` itself, which is a row: see [`each`](Self::each).
    pub fn columns(&mut self, columns: Columns<M>) {
        self.table(columns, |row, cursor, cell| cell(cursor, row));
    }

    /// Serves for each row of `table` what `declare` says of one.
    pub fn each<T: Rows<Row: 'static> + 'static>(
        &mut self,
        table: impl Fn(&M) -> &T + Copy + 'static,
        declare: impl FnOnce(&mut View<T::Row>),
    ) {
        let mut of_row = View { searches: vec![] };
        declare(&mut of_row);
        for (object, within_row) in of_row.searches {
            let search = move |module: &M, cursor: &mut Cursor<'_>| {
                cursor.within(table(module), |cursor, row| within_row(row, cursor))
            };
            self.searches.push((object, Box::new(search)));
        }
    }

    /// Serves objects that have the one instance 0, and are read from the module itself.
    pub fn scalars(&mut self, scalars: Columns<M>) {
        self.table(scalars, |module, cursor, cell| {
            cursor.at(SCALAR, |cursor| cell(cursor, module))
        });
    }
}
