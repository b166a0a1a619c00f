//! Hash tables, kept in the heap so that they cost the collector nothing special.
//!
//! Entries stand in the order of their insertion, and an open-addressed index leads to them. A key
//! compared by identity is hashed by its address, so the table hashes it again when it may have
//! moved: the keys added since the last collection after a minor one, all of them after a major one.

use super::budget::Limit;
use super::header::Kind;
use super::state::Heap;
use super::value::Value;

// The fields of a table.
const BY_EQUAL: usize = 0;
const COUNT: usize = 1;
/// How many entries have been written, the removed ones included.
const WRITTEN: usize = 2;
/// A tuple of the entries, end to end.
const ENTRIES: usize = 3;
/// A tuple with a `Link` or `()` in each slot.
const INDEX: usize = 4;
/// The collections and major collections there had been at the last hashing; `()` if none matter.
const COLLECTIONS: usize = 5;
const MAJORS: usize = 6;
/// The first entry whose key may have been young at that time.
const FIRST_YOUNG: usize = 7;
const TABLE_FIELDS: usize = 8;

// The fields of an entry.
/// `UNBOUND` once the entry is removed.
const KEY: usize = 0;
const VALUE: usize = 1;
const HASH: usize = 2;
const ENTRY_FIELDS: usize = 3;

/// An entry may be indexed twice, and the index is then still only half full.
const SLOTS_PER_ENTRY: usize = 4;
const FIRST_CAPACITY: usize = 4;
const HASH_BITS: u32 = 32;

/// What the index has for an entry: its number, above some bits of its hash. A search passes over most other
/// keys by those, without fetching their entries from memory.
#[derive(Clone, Copy)]
struct Link(usize);

impl Link {
    const CHECK_BITS: u32 = 12;

    fn new(entry: usize, hash: Value) -> Link {
        Link(entry << Link::CHECK_BITS | Link::check_of(hash))
    }

    fn in_slot(slot: Value) -> Option<Link> {
        slot.as_int().map(|bits| Link(bits as usize))
    }

    /// The low bits of a hash choose the slot, so these are the high ones.
    fn check_of(hash: Value) -> usize {
        hash.int_value() as usize >> (HASH_BITS - Link::CHECK_BITS)
    }

    fn entry(self) -> usize {
        self.0 >> Link::CHECK_BITS
    }

    fn may_have(self, hash: Value) -> bool {
        self.0 % (1 << Link::CHECK_BITS) == Link::check_of(hash)
    }
}

/// A field of a table that holds a count.
fn number(table: Value, field: usize) -> usize {
    table.field(field).int_value() as usize
}

/// Where a field of an entry is, in the tuple of entries.
fn position(entry: usize, field: usize) -> usize {
    entry * ENTRY_FIELDS + field
}

fn is_hashed_by_address(table: Value, key: Value) -> bool {
    if !key.is_movable() {
        return false;
    }
    let has_structure = || key.is_cons() || key.is(Kind::Vector) || key.contents().is_some();
    table.field(BY_EQUAL).is_nil() || !has_structure()
}

fn hash(table: Value, key: Value) -> Value {
    let is_structural = key.is_movable() && !is_hashed_by_address(table, key);
    let bits = if is_structural { key.structural_hash() } else { key.0 };
    Value::int((bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - HASH_BITS)) as i64)
}

impl Value {
    pub fn table_count(self) -> usize {
        number(self, COUNT)
    }

    /// The keys and values of a table, oldest first.
    pub fn table_entries(self) -> impl DoubleEndedIterator<Item = (Value, Value)> {
        let entries = self.field(ENTRIES);
        (0..number(self, WRITTEN)).filter_map(move |entry| {
            let key = entries.field(position(entry, KEY));
            let value = entries.field(position(entry, VALUE));
            if key == Value::UNBOUND { None } else { Some((key, value)) }
        })
    }
}

impl Heap {
    pub fn table(&mut self, by_equal: bool) -> Value {
        let table = self.object(Kind::Table, &[Value::NIL; TABLE_FIELDS]);
        self.set_field(table, BY_EQUAL, by_equal.into());
        self.table_clear(table);
        table
    }

    pub fn table_clear(&mut self, table: Value) {
        let entries = self.object(Kind::Tuple, &[Value::NIL; ENTRY_FIELDS * FIRST_CAPACITY]);
        let index = self.object(Kind::Tuple, &[Value::NIL; SLOTS_PER_ENTRY * FIRST_CAPACITY]);
        self.start_afresh(table, entries, index);
    }

    fn start_afresh(&mut self, table: Value, entries: Value, index: Value) {
        self.set_field(table, COUNT, Value::count(0));
        self.set_field(table, WRITTEN, Value::count(0));
        self.set_field(table, ENTRIES, entries);
        self.set_field(table, INDEX, index);
        self.set_field(table, COLLECTIONS, Value::NIL);
    }

    pub fn table_get(&mut self, table: Value, key: Value) -> Result<Option<Value>, Limit> {
        let Some(entry) = self.find_entry(table, key, hash(table, key))? else { return Ok(None) };
        Ok(Some(table.field(ENTRIES).field(position(entry, VALUE))))
    }

    /// Gives `key` a value, and tells whether it is a new key.
    pub fn table_put(&mut self, table: Value, key: Value, value: Value) -> Result<bool, Limit> {
        let hash = hash(table, key);
        if let Some(entry) = self.find_entry(table, key, hash)? {
            self.set_field(table.field(ENTRIES), position(entry, VALUE), value);
            return Ok(false);
        }
        let is_full = number(table, WRITTEN) * ENTRY_FIELDS == table.field(ENTRIES).size();
        if is_full {
            self.rebuild(table)?;
        }
        self.append_entry(table, key, value, hash);
        Ok(true)
    }

    /// Tells whether the key was there.
    pub fn table_remove(&mut self, table: Value, key: Value) -> Result<bool, Limit> {
        let Some(entry) = self.find_entry(table, key, hash(table, key))? else { return Ok(false) };
        let entries = table.field(ENTRIES);
        self.set_field(entries, position(entry, KEY), Value::UNBOUND);
        self.set_field(entries, position(entry, VALUE), Value::NIL);
        self.set_field(table, COUNT, Value::count(number(table, COUNT) - 1));
        // Going through a table takes time in proportion to all that was written in it.
        let is_mostly_removed = number(table, WRITTEN) > 64 + 8 * number(table, COUNT);
        if is_mostly_removed {
            self.rebuild(table)?;
        }
        Ok(true)
    }

    fn find_entry(&mut self, table: Value, key: Value, hash: Value) -> Result<Option<usize>, Limit> {
        self.follow_moved_keys(table);
        let entries = table.fields()[ENTRIES].fields();
        let index = table.fields()[INDEX].fields();
        let mut slot = hash.int_value() as usize;
        while let Some(link) = Link::in_slot(index[slot & (index.len() - 1)]) {
            slot += 1;
            if !link.may_have(hash) {
                continue;
            }
            let entry = link.entry();
            let candidate = entries[position(entry, KEY)];
            if candidate == key {
                return Ok(Some(entry));
            }
            let may_be_equal = entries[position(entry, HASH)] == hash && table.field(BY_EQUAL).is_true();
            if may_be_equal && self.equal(candidate, key)? {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    fn append_entry(&mut self, table: Value, key: Value, value: Value, hash: Value) {
        let entry = number(table, WRITTEN);
        if table.field(COLLECTIONS).is_nil() && is_hashed_by_address(table, key) {
            self.note_hashing(table);
        }
        let entries = table.field(ENTRIES);
        self.set_field(entries, position(entry, KEY), key);
        self.set_field(entries, position(entry, VALUE), value);
        self.set_field(entries, position(entry, HASH), hash);
        self.index_entry(table, entry, hash);
        self.set_field(table, WRITTEN, Value::count(entry + 1));
        self.set_field(table, COUNT, Value::count(number(table, COUNT) + 1));
    }

    fn index_entry(&mut self, table: Value, entry: usize, hash: Value) {
        let index = table.field(INDEX);
        let mask = index.size() - 1;
        let mut slot = hash.int_value() as usize & mask;
        // The slot of a removed entry is taken over, or a key that comes and goes would leave a long chain.
        let has_removed = number(table, WRITTEN) > number(table, COUNT);
        let is_removed = |entry| table.field(ENTRIES).field(position(entry, KEY)) == Value::UNBOUND;
        while let Some(occupant) = Link::in_slot(index.field(slot))
            && !(has_removed && is_removed(occupant.entry()))
        {
            slot = (slot + 1) & mask;
        }
        self.set_field(index, slot, Value::count(Link::new(entry, hash).0));
    }

    fn note_hashing(&mut self, table: Value) {
        self.set_field(table, COLLECTIONS, Value::count(self.policy.collections));
        self.set_field(table, MAJORS, Value::count(self.policy.majors));
        self.set_field(table, FIRST_YOUNG, table.field(WRITTEN));
    }

    /// This allocates nothing: that could bring on the next collection, and so on at every use.
    fn follow_moved_keys(&mut self, table: Value) {
        if table.field(COLLECTIONS).is_nil() || number(table, COLLECTIONS) == self.policy.collections {
            return;
        }
        let have_all_moved = number(table, MAJORS) != self.policy.majors;
        if have_all_moved {
            let index = table.field(INDEX);
            for slot in 0..index.size() {
                self.set_field(index, slot, Value::NIL);
            }
        }
        let entries = table.field(ENTRIES);
        let first_moved = if have_all_moved { 0 } else { number(table, FIRST_YOUNG) };
        for entry in first_moved..number(table, WRITTEN) {
            let key = entries.field(position(entry, KEY));
            if is_hashed_by_address(table, key) {
                self.index_entry(table, entry, hash(table, key));
            } else if have_all_moved && key != Value::UNBOUND {
                self.index_entry(table, entry, entries.field(position(entry, HASH)));
            }
        }
        self.note_hashing(table);
    }

    /// Moves the entries to new storage, with room for half as many again.
    fn rebuild(&mut self, table: Value) -> Result<(), Limit> {
        let old_entries = table.field(ENTRIES);
        let written = &old_entries.fields()[..number(table, WRITTEN) * ENTRY_FIELDS];
        let count = number(table, COUNT);
        let capacity = (count + count / 2 + 1).next_power_of_two().max(FIRST_CAPACITY);
        let entries = self.filled(Kind::Tuple, ENTRY_FIELDS * capacity, Value::NIL)?;
        let index = self.filled(Kind::Tuple, SLOTS_PER_ENTRY * capacity, Value::NIL)?;
        self.start_afresh(table, entries, index);
        for entry in written.chunks(ENTRY_FIELDS) {
            let key = entry[KEY];
            if key != Value::UNBOUND {
                let hash = if is_hashed_by_address(table, key) { hash(table, key) } else { entry[HASH] };
                self.append_entry(table, key, entry[VALUE], hash);
            }
        }
        Ok(())
    }
}
