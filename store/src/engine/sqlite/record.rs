//! Rows as bytes, in the record format of <https://sqlite.org/fileformat2.html>.

use crate::engine::Cell;

/// Its memory serves one record after another.
#[derive(Default)]
pub struct Record {
    types: Vec<u8>,
    values: Vec<u8>,
    /// The length of `types` without the NULLs at its end, which a record may leave out.
    needed_types: usize,
    bytes: Vec<u8>,
}

impl Record {
    #[inline]
    pub fn encode<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> &[u8] {
        self.types.clear();
        self.values.clear();
        self.bytes.clear();
        self.needed_types = 1;
        cells.into_iter().for_each(|cell| self.push(cell));
        // The header's length counts its own bytes.
        let header = (1..).map(|own| (own, self.needed_types + own)).find(|&(own, all)| all < 1 << (7 * own));
        push_varint(&mut self.bytes, header.map_or(0, |(_, all)| all as u64));
        self.bytes.extend_from_slice(&self.types[..self.needed_types]);
        self.bytes.extend_from_slice(&self.values);
        &self.bytes
    }

    #[inline]
    fn push(&mut self, cell: Cell) {
        let serial_type = match cell {
            Cell::Null => return self.types.push(0),
            Cell::Integer(small @ (0 | 1)) => 8 + small as u64,
            Cell::Integer(integer) => {
                let (serial_type, length) = match (integer ^ (integer >> 63)).leading_zeros() {
                    57.. => (1, 1),
                    49.. => (2, 2),
                    41.. => (3, 3),
                    33.. => (4, 4),
                    17.. => (5, 6),
                    _ => (6, 8),
                };
                // A copy of a fixed size is quicker than one of `length` bytes.
                self.values.extend_from_slice(&(integer << (64 - 8 * length)).to_be_bytes());
                self.values.truncate(self.values.len() - (8 - length));
                serial_type
            }
            Cell::Real(real) => {
                self.values.extend_from_slice(&real.to_be_bytes());
                7
            }
            Cell::Text(text) => {
                self.values.extend_from_slice(text.as_bytes());
                13 + 2 * text.len() as u64
            }
        };
        push_varint(&mut self.types, serial_type);
        self.needed_types = self.types.len();
    }
}

/// For numbers below 2^56, which need no ninth byte.
#[inline]
pub fn push_varint(bytes: &mut Vec<u8>, number: u64) {
    if number >= 0x80 {
        for group in (1..=number.ilog2() / 7).rev() {
            bytes.push((number >> (7 * group)) as u8 | 0x80);
        }
    }
    bytes.push(number as u8 & 0x7F);
}
