//! The code that gathers what each turn of a repetition binds, so that its variables hold lists.

use std::ops::Range;

use super::matcher::Matcher;
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::bindings::Slot;
use crate::compile::matcher::helpers;
use crate::heap::{Small, Value};
use crate::pattern::Clock;
use crate::vm::{Instr, Reg};

pub(super) struct Gathering {
    /// For each slot that a turn may fill, the list of its values so far, last first.
    lists: Vec<(Slot, Reg)>,
    /// The a-list from before the repetition, if there is a `?pat` within that.
    earlier_alist: Option<Reg>,
}

impl Matcher<'_, '_, '_> {
    /// Starts to gather what is bound during that period.
    pub(super) fn begin_gathering(&mut self, period: Range<Clock>) -> Gathering {
        let slots = self.bindings.slots_filled_during(period);
        // A `?pat` before the repetition may have bound some.
        for &slot in &slots {
            if let Slot::Value(variable) = slot {
                self.bindings[slot] = self.bindings.look_up(self.emitter, variable);
            }
        }
        let has_dynamic = slots.iter().any(|&slot| self.gathers_alists(slot));
        let earlier_alist = if has_dynamic { Some(self.bindings.alist(self.emitter)) } else { None };
        let mut lists = Vec::new();
        for slot in slots {
            lists.push((slot, self.emitter.asm.constant(Value::NIL)));
        }
        Gathering { lists, earlier_alist }
    }

    /// A `?pat` may bind any name, so whole a-lists are gathered for it.
    fn gathers_alists(&self, slot: Slot) -> bool {
        self.bindings.variables.dynamic().is_some_and(|dynamic| slot == Slot::Value(dynamic))
    }

    /// Adds the values of a turn that has matched.
    pub(super) fn gather(&mut self, gathering: &Gathering) {
        for &(slot, list) in &gathering.lists {
            let value = self.value_of_turn(slot);
            self.emit(Instr::Cons { dst: list, a: value, b: list });
        }
    }

    fn value_of_turn(&mut self, slot: Slot) -> Reg {
        if self.gathers_alists(slot) {
            return self.bindings.alist(self.emitter);
        }
        let binding = match slot {
            Slot::Value(variable) => self.bindings.look_up(self.emitter, variable),
            Slot::Location(_) => self.bindings[slot],
        };
        binding.value_or_nil(self.emitter)
    }

    pub(super) fn bind_gathered(&mut self, gathering: &Gathering) {
        for &(slot, list) in &gathering.lists {
            self.bindings[slot] = match gathering.earlier_alist {
                Some(earlier) if self.gathers_alists(slot) => {
                    Binding::Value(self.emitter.helper(&helpers::GATHER_MEMORIES, list, earlier))
                }
                _ => self.earlier_or_gathered(self.bindings[slot], list),
            };
        }
    }

    /// A variable that had a value before the repetition keeps it.
    fn earlier_or_gathered(&mut self, earlier: Binding, list: Reg) -> Binding {
        match earlier {
            Binding::Unbound => Binding::Reversed(list),
            Binding::Maybe(maybe) => {
                let value = self.emitter.asm.copy_of(maybe);
                let was_bound = self.emitter.asm.label();
                self.emit(Instr::IfIsNot { src: value, value: Small::UNBOUND, to: was_bound });
                Binding::Reversed(list).load(self.emitter, value);
                self.emitter.asm.bind(was_bound);
                Binding::Value(value)
            }
            _ => earlier,
        }
    }
}
