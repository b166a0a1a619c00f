//! The table behind a jump by key, for this machine and for the λProlog solver.
//!
//! It is open-addressed and at most a quarter full. A search never wraps around: keys that collide at the
//! end spill past it, and one more vacant slot closes the table.

use crate::heap::Value;

pub(super) const VACANT: Value = Value::UNBOUND;

/// A slot of a [`Switch`].
#[derive(Clone, Copy, Debug)]
pub struct Case<Target> {
    pub(super) key: Value,
    pub(super) to: Target,
}

/// Where to go for each of some values that never move.
pub struct Switch<Target> {
    shift: u8,
    cases: Box<[Case<Target>]>,
}

/// The slot where the search for a key starts.
#[inline(always)]
pub(super) fn home(key: Value, shift: u8) -> usize {
    // Symbols and small integers are consecutive numbers times eight, which this spreads evenly.
    (key.bits().wrapping_mul(0x9e37_79b9_7f4a_7c15 >> 3) >> shift) as usize
}

impl<Target: Copy + Default> Switch<Target> {
    /// The keys are distinct. `Value::UNBOUND` is never a key, and is never looked for.
    pub fn new(entries: &[(Value, Target)]) -> Switch<Target> {
        let vacant = Case { key: VACANT, to: Target::default() };
        let size = (4 * entries.len()).next_power_of_two().max(2);
        let shift = (u64::BITS - size.ilog2()) as u8;
        let mut cases = vec![vacant; size];
        for &(key, to) in entries {
            debug_assert!(!key.is_movable() && key != VACANT);
            match cases[home(key, shift)..].iter_mut().find(|case| case.key == VACANT) {
                Some(slot) => *slot = Case { key, to },
                None => cases.push(Case { key, to }),
            }
        }
        cases.push(vacant);
        Switch { shift, cases: cases.into() }
    }

    #[inline(always)]
    pub fn target(&self, key: Value) -> Option<Target> {
        let searched = &self.cases[home(key, self.shift)..];
        let case = searched.iter().find(|case| case.key == key || case.key == VACANT)?;
        if case.key == key { Some(case.to) } else { None }
    }

    /// Where the target of a key that it has is kept.
    pub fn target_mut(&mut self, key: Value) -> Option<&mut Target> {
        let searched = &mut self.cases[home(key, self.shift)..];
        let case = searched.iter_mut().find(|case| case.key == key || case.key == VACANT)?;
        if case.key == key { Some(&mut case.to) } else { None }
    }

    /// What an instruction carries in order to search the table without loading it first.
    pub fn parts(&self) -> (u8, *const Case<Target>) {
        (self.shift, self.cases.as_ptr())
    }

    pub(super) fn has_cases_at(&self, cases: *const Case<Target>) -> bool {
        self.cases.as_ptr() == cases
    }

    /// The keys and their targets, in no order.
    pub fn entries(&self) -> impl Iterator<Item = (Value, Target)> {
        self.cases.iter().filter(|case| case.key != VACANT).map(|case| (case.key, case.to))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.cases)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn a_switch_answers_as_a_map_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for size in (0..40).cycle().take(2000) {
            let model: BTreeMap<i64, usize> = (0..size).map(|target| (random.i64(-99..99), target)).collect();
            let entries: Vec<_> = model.iter().map(|(&key, &target)| (Value::int(key), target)).collect();
            let switch = Switch::new(&entries);
            assert_eq!(switch.entries().count(), model.len());
            for key in -99..99 {
                assert_eq!(switch.target(Value::int(key)), model.get(&key).copied());
            }
        }
    }
}
