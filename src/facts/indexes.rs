//! The hash indexes of a base. Each leads from the hash of a key to a *chain* of facts, newest first.
//!
//! A removal touches no index: a link whose fact is gone is cut out by the next walk that meets it. The cell that it
//! points to stays good, so a join that was left there can still go on.

use super::journal::{Entry, Journal, Renumbering};
use super::keys::{KeyHash, Survey};
use super::plan::{Gate, IndexNumber};
use super::table::{Link, Table};

pub struct Indexes {
    tables: Vec<Table>,
    /// Each link of a chain but the newest. A chain of one fact needs none.
    cells: Vec<Link>,
    table_bytes: usize,
}

/// What becomes of the links of the facts that are present, in a compaction.
pub struct Relinking<'r> {
    pub renumbering: &'r Renumbering,
    cells: Vec<u32>,
}

impl Relinking<'_> {
    pub fn link(&self, link: Link) -> Link {
        Link { fact: self.renumbering.entry(link.fact), rest: self.cells[link.rest as usize] }
    }
}

impl Indexes {
    pub fn new(count: usize) -> Indexes {
        let tables: Vec<Table> = std::iter::repeat_with(Table::new).take(count).collect();
        let table_bytes = tables.iter().map(Table::bytes).sum();
        Indexes { tables, cells: vec![Link::END], table_bytes }
    }

    pub fn cells(&self) -> usize {
        self.cells.len()
    }

    pub fn bytes(&self) -> usize {
        self.table_bytes + self.cells.capacity() * size_of::<Link>()
    }

    #[inline(always)]
    pub fn prefetch(&self, index: IndexNumber, hash: KeyHash) {
        self.tables[index.0].prefetch(hash);
    }

    /// The fact must be the newest. It is linked once, however often it has this key.
    #[inline(always)]
    pub fn insert(&mut self, index: IndexNumber, hash: KeyHash, fact: Entry, journal: &Journal) {
        let table = &mut self.tables[index.0];
        if table.is_full() {
            self.table_bytes -= table.bytes();
            table.grow();
            self.table_bytes += table.bytes();
        }
        let newest = table.claim(hash);
        let older = first_present(&self.cells, *newest, journal);
        if older.is_end() {
            *newest = Link { fact, rest: Link::NO_REST };
        } else if older.fact != fact {
            *newest = Link { fact, rest: self.cells.len() as u32 };
            self.cells.push(older);
        }
    }

    /// The link of the newest fact that is present, and whose key has this hash.
    #[inline(always)]
    pub fn first(&mut self, index: IndexNumber, hash: KeyHash, journal: &Journal) -> Link {
        let newest = self.tables[index.0].find(hash);
        *newest = first_present(&self.cells, *newest, journal);
        *newest
    }

    /// Whether the lookup of a gate may find something for the latest change.
    #[inline(always)]
    pub fn opens(&mut self, gate: &Gate, seed: Entry, survey: &Survey, journal: &Journal) -> bool {
        let mut hash = KeyHash::default();
        for path in &gate.paths {
            let Some(key) = survey.key_at(path) else { return false };
            hash = hash.with_key(key);
        }
        let first = self.first(gate.index, hash, journal);
        if first.fact == seed && !gate.may_be_seed { first.rest != Link::NO_REST } else { !first.is_end() }
    }

    /// Gives the fact of a link, and moves that on to the next one that is present.
    #[inline(always)]
    pub fn next(&mut self, link: &mut Link, journal: &Journal) -> Option<Entry> {
        if link.is_end() {
            return None;
        }
        let Link { fact, rest } = *link;
        *link = first_present(&self.cells, self.cells[rest as usize], journal);
        self.cells[rest as usize] = *link;
        Some(fact)
    }

    /// For a link that has waited while the base changed. Others may wait on the way, and are spared the walk.
    #[inline(always)]
    pub fn refreshed(&mut self, mut link: Link, journal: &Journal) -> Link {
        let present = first_present(&self.cells, link, journal);
        while link.fact != present.fact {
            link = std::mem::replace(&mut self.cells[link.rest as usize], present);
        }
        present
    }

    /// Keeps the links of the facts that are present, and lays those of each chain side by side. The journal must
    /// not have been compacted yet.
    pub fn compact<'r>(&mut self, journal: &Journal, renumbering: &'r Renumbering) -> Relinking<'r> {
        let old = std::mem::replace(&mut self.cells, vec![Link::END]);
        let mut relinking = Relinking { renumbering, cells: vec![Link::NO_REST; old.len()] };
        self.table_bytes = 0;
        for table in &mut self.tables {
            table.relink(|newest| {
                let first = first_present(&old, newest, journal);
                copy_older_links(first, &old, &mut self.cells, journal, &mut relinking);
                relinking.link(first)
            });
            self.table_bytes += table.bytes();
        }
        relinking
    }
}

fn copy_older_links(
    first: Link,
    old: &[Link],
    new: &mut Vec<Link>,
    journal: &Journal,
    relinking: &mut Relinking,
) {
    let mut link = first;
    let mut next = first_present(old, old[link.rest as usize], journal);
    while !next.is_end() {
        let cell = new.len() as u32;
        relinking.cells[link.rest as usize] = cell;
        link = next;
        next = first_present(old, old[link.rest as usize], journal);
        let rest = if next.is_end() { Link::NO_REST } else { cell + 1 };
        new.push(Link { fact: relinking.renumbering.time(link.fact), rest });
    }
}

#[inline(always)]
fn first_present(cells: &[Link], mut link: Link, journal: &Journal) -> Link {
    while !link.is_end() && !journal.is_present(link.fact) {
        link = cells[link.rest as usize];
    }
    link
}
