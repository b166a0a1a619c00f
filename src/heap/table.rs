//! Hash tables, kept in the heap so that they cost the collector nothing special.
//!
//! Entries stand in the order of their insertion, and an open-addressed index leads to them. A key
//! compared by identity is hashed by its address, so the table hashes it again when it may have
//! moved: the keys added since the last collection after a minor one, all of them after a major one.

use super::{Heap, Kind, Limit, Value};

// The fields of a table.
const BY_EQUAL: usize = 0;
const COUNT: usize = 1;
/// How many entries have been written, the removed ones included.
const WRITTEN: usize = 2;
/// A key, a value and a hash for each entry; the key of a removed one is `UNBOUND`.
const ENTRIES: usize = 3;
/// An entry's number or `()` in each slot. It has four slots an entry: one may be indexed twice.
const INDEX: usize = 4;
/// The collections and major collections there had been at the last hashing; `()` if none matter.
const COLLECTIONS: usize = 5;
const MAJORS: usize = 6;
/// The first entry whose key may have been young at that time.
const FIRST_YOUNG: usize = 7;

const ENTRY: usize = 3;
const FIRST_CAPACITY: usize = 4;

fn number(table: Value, field: usize) -> usize {
    table.field(field).int_value() as usize
}

fn hashed_by_address(table: Value, key: Value) -> bool {
    let has_structure = || key.is_cons() || key.is(Kind::Vector) || key.contents().is_some();
    key.is_movable() && !(table.field(BY_EQUAL).is_true() && has_structure())
}

fn hash(table: Value, key: Value) -> Value {
    let bits = if key.is_movable() && !hashed_by_address(table, key) { key.structural_hash() } else { key.0 };
    Value::int((bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as i64)
}

impl Value {
    pub fn table_count(self) -> usize {
        number(self, COUNT)
    }

    /// The keys and values of a table, oldest first.
    pub fn table_entries(self) -> impl DoubleEndedIterator<Item = (Value, Value)> {
        let entries = self.field(ENTRIES);
        let key_and_value = move |entry| (entries.field(entry * ENTRY), entries.field(entry * ENTRY + 1));
        (0..number(self, WRITTEN)).map(key_and_value).filter(|&(key, _)| key != Value::UNBOUND)
    }
}

impl Heap {
    pub fn table(&mut self, by_equal: bool) -> Value {
        let table = self.object(Kind::Table, &[Value::NIL; 8]);
        self.set_field(table, BY_EQUAL, by_equal.into());
        self.table_clear(table);
        table
    }

    pub fn table_clear(&mut self, table: Value) {
        let entries = self.object(Kind::Tuple, &[Value::NIL; ENTRY * FIRST_CAPACITY]);
        let index = self.object(Kind::Tuple, &[Value::NIL; 4 * FIRST_CAPACITY]);
        self.start_afresh(table, entries, index);
    }

    fn start_afresh(&mut self, table: Value, entries: Value, index: Value) {
        let zero = Value::int(0);
        for (field, value) in [(COUNT, zero), (WRITTEN, zero), (ENTRIES, entries), (INDEX, index)] {
            self.set_field(table, field, value);
        }
        self.set_field(table, COLLECTIONS, Value::NIL);
    }

    pub fn table_get(&mut self, table: Value, key: Value) -> Result<Option<Value>, Limit> {
        let found = self.find_entry(table, key, hash(table, key))?;
        Ok(found.map(|entry| table.field(ENTRIES).field(entry * ENTRY + 1)))
    }

    /// Gives `key` a value, and tells whether it is a new key.
    pub fn table_put(&mut self, table: Value, key: Value, value: Value) -> Result<bool, Limit> {
        let hash = hash(table, key);
        if let Some(entry) = self.find_entry(table, key, hash)? {
            self.set_field(table.field(ENTRIES), entry * ENTRY + 1, value);
            return Ok(false);
        }
        if number(table, WRITTEN) * ENTRY == table.field(ENTRIES).size() {
            self.rebuild(table)?;
        }
        self.append_entry(table, [key, value, hash]);
        Ok(true)
    }

    /// Tells whether the key was there.
    pub fn table_remove(&mut self, table: Value, key: Value) -> Result<bool, Limit> {
        let Some(entry) = self.find_entry(table, key, hash(table, key))? else { return Ok(false) };
        self.set_field(table.field(ENTRIES), entry * ENTRY, Value::UNBOUND);
        self.set_field(table.field(ENTRIES), entry * ENTRY + 1, Value::NIL);
        self.set_field(table, COUNT, Value::count(number(table, COUNT) - 1));
        // Going through a table takes time in proportion to all that was written in it.
        if number(table, WRITTEN) > 64 + 8 * number(table, COUNT) {
            self.rebuild(table)?;
        }
        Ok(true)
    }

    fn find_entry(&mut self, table: Value, key: Value, hash: Value) -> Result<Option<usize>, Limit> {
        self.follow_moved_keys(table);
        let entries = table.fields()[ENTRIES].fields();
        let index = table.fields()[INDEX].fields();
        let mut slot = hash.int_value() as usize;
        while let Some(entry) = index[slot & (index.len() - 1)].as_int() {
            let at = entry as usize * ENTRY;
            if entries[at] == key
                || entries[at + 2] == hash
                    && table.field(BY_EQUAL).is_true()
                    && self.equal(entries[at], key)?
            {
                return Ok(Some(entry as usize));
            }
            slot += 1;
        }
        Ok(None)
    }

    fn append_entry(&mut self, table: Value, fields: [Value; ENTRY]) {
        let entry = number(table, WRITTEN);
        if table.field(COLLECTIONS).is_nil() && hashed_by_address(table, fields[0]) {
            self.note_hashing(table);
        }
        for (offset, value) in fields.into_iter().enumerate() {
            self.set_field(table.field(ENTRIES), entry * ENTRY + offset, value);
        }
        self.index_entry(table, entry, fields[2]);
        self.set_field(table, WRITTEN, Value::count(entry + 1));
        self.set_field(table, COUNT, Value::count(number(table, COUNT) + 1));
    }

    fn index_entry(&mut self, table: Value, entry: usize, hash: Value) {
        let index = table.field(INDEX);
        let mask = index.size() - 1;
        let mut slot = hash.int_value() as usize & mask;
        // The slot of a removed entry is taken over, or a key that comes and goes would leave a long chain.
        let is_removed = |other: i64| table.field(ENTRIES).field(other as usize * ENTRY) == Value::UNBOUND;
        while index.field(slot).as_int().is_some_and(|other| !is_removed(other)) {
            slot = (slot + 1) & mask;
        }
        self.set_field(index, slot, Value::count(entry));
    }

    fn note_hashing(&mut self, table: Value) {
        self.set_field(table, COLLECTIONS, Value::count(self.collections()));
        self.set_field(table, MAJORS, Value::count(self.policy.majors));
        self.set_field(table, FIRST_YOUNG, table.field(WRITTEN));
    }

    /// This allocates nothing: that could bring on the next collection, and so on at every use.
    fn follow_moved_keys(&mut self, table: Value) {
        if table.field(COLLECTIONS).is_nil() || number(table, COLLECTIONS) == self.collections() {
            return;
        }
        let (entries, index) = (table.field(ENTRIES), table.field(INDEX));
        let all_moved = number(table, MAJORS) != self.policy.majors;
        if all_moved {
            (0..index.size()).for_each(|slot| self.set_field(index, slot, Value::NIL));
        }
        for entry in if all_moved { 0 } else { number(table, FIRST_YOUNG) }..number(table, WRITTEN) {
            let key = entries.field(entry * ENTRY);
            if hashed_by_address(table, key) {
                self.index_entry(table, entry, hash(table, key));
            } else if all_moved && key != Value::UNBOUND {
                self.index_entry(table, entry, entries.field(entry * ENTRY + 2));
            }
        }
        self.note_hashing(table);
    }

    /// Moves the entries to new storage, with room for half as many again.
    fn rebuild(&mut self, table: Value) -> Result<(), Limit> {
        let count = number(table, COUNT);
        let capacity = (count + count / 2 + 1).next_power_of_two().max(FIRST_CAPACITY);
        let old_entries = table.field(ENTRIES);
        let written = &old_entries.fields()[..number(table, WRITTEN) * ENTRY];
        let entries = self.filled(Kind::Tuple, ENTRY * capacity, Value::NIL)?;
        let index = self.filled(Kind::Tuple, 4 * capacity, Value::NIL)?;
        self.start_afresh(table, entries, index);
        for entry in written.chunks(ENTRY).filter(|entry| entry[0] != Value::UNBOUND) {
            let hash = if hashed_by_address(table, entry[0]) { hash(table, entry[0]) } else { entry[2] };
            self.append_entry(table, [entry[0], entry[1], hash]);
        }
        Ok(())
    }
}
