//! Rows on their way into a table, held without an allocation for each.

use super::Cell;

#[derive(Clone, Copy, Debug)]
enum Stored {
    Null,
    Integer(i64),
    Real(f64),
    Text { start: usize, length: u32 },
}

#[derive(Clone, Debug, Default)]
pub struct Batch {
    width: usize,
    cells: Vec<Stored>,
    text: String,
    /// Where each row starts in `cells`.
    rows: Vec<usize>,
}

impl Batch {
    pub fn new(width: usize) -> Batch {
        Batch { width, ..Batch::default() }
    }

    /// An empty batch that takes as many rows as this one without growing, unless they are very long.
    pub fn of_equal_room(&self) -> Batch {
        let (cells, rows) = (Vec::with_capacity(self.cells.capacity()), Vec::with_capacity(self.rows.capacity()));
        Batch { width: self.width, cells, text: String::with_capacity(self.text.len().min(1 << 18)), rows }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    #[inline]
    pub fn row(&self, index: usize) -> impl ExactSizeIterator<Item = Cell<'_>> {
        self.cells[self.rows[index]..][..self.width].iter().map(|&stored| self.cell(stored))
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> Cell<'_> {
        self.cell(self.cells[self.rows[row] + column])
    }

    pub fn rows(&self) -> impl Iterator<Item = impl ExactSizeIterator<Item = Cell<'_>>> {
        (0..self.len()).map(|index| self.row(index))
    }

    /// Adds a row. The cells that it lacks at the end are NULL.
    #[inline]
    pub fn push<'a>(&mut self, row: impl IntoIterator<Item = Cell<'a>>) {
        let start = self.cells.len();
        self.rows.push(start);
        for cell in row {
            let stored = self.store(cell);
            self.cells.push(stored);
        }
        self.cells.resize(start + self.width, Stored::Null);
    }

    /// Changes a cell of the row last added.
    #[inline]
    pub(crate) fn set(&mut self, column: usize, cell: Cell) {
        let index = self.cells.len() - self.width + column;
        self.cells[index] = self.store(cell);
    }

    /// Empties it, and keeps its memory.
    pub(crate) fn reset(&mut self, width: usize) {
        self.width = width;
        self.cells.clear();
        self.text.clear();
        self.rows.clear();
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.text.len() + self.cells.len() * size_of::<Stored>()
    }

    /// Orders the rows by the integers in their first column.
    pub(crate) fn sort(&mut self) {
        let cells = &self.cells;
        self.rows.sort_by_key(|&start| if let Stored::Integer(key) = cells[start] { key } else { 0 });
    }

    #[inline]
    fn store(&mut self, cell: Cell) -> Stored {
        match cell {
            Cell::Null => Stored::Null,
            Cell::Integer(integer) => Stored::Integer(integer),
            Cell::Real(real) => Stored::Real(real),
            Cell::Text(text) => {
                let start = self.text.len();
                self.text.push_str(text);
                Stored::Text { start, length: text.len().try_into().expect("the reader limits the size of a text") }
            }
        }
    }

    #[inline]
    fn cell(&self, stored: Stored) -> Cell<'_> {
        match stored {
            Stored::Null => Cell::Null,
            Stored::Integer(integer) => Cell::Integer(integer),
            Stored::Real(real) => Cell::Real(real),
            Stored::Text { start, length } => Cell::Text(&self.text[start..start + length as usize]),
        }
    }
}
