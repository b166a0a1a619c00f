//! The loop of `?*` in a template, in which some variables step through their lists together.

use rustc_hash::FxHashMap;

use super::builder::{Builder, Stepped};
use crate::compile::emit::Label;
use crate::compile::matcher::helpers;
use crate::compile::matcher::registers::Halves;
use crate::heap::{Small, Value};
use crate::pattern::Var;
use crate::vm::{Instr, Reg};

/// A loop whose body is being written.
#[must_use]
pub struct Turns<'v> {
    variables: &'v [Var],
    /// For each variable, its element and the rest of its list.
    cursors: Vec<Halves>,
    stepped_outside: FxHashMap<Var, Stepped>,
    next_turn: Label,
    first_list_ended: Label,
    uneven: Label,
}

impl Builder<'_, '_, '_> {
    /// Until `end_turns`, each of these variables stands for one element of its list.
    pub fn begin_turns<'v>(&mut self, variables: &'v [Var]) -> Turns<'v> {
        let stepped_outside = self.stepped.clone();
        let mut cursors = Vec::new();
        for &variable in variables {
            let list = self.require_bound(variable).require_list(self.emitter);
            let cursor = Halves::reserve(&mut self.emitter.asm);
            list.load(self.emitter, cursor.cdr);
            let times = self.times_stepped(variable) + 1;
            self.stepped.insert(variable, Stepped { element: cursor.car, times });
            cursors.push(cursor);
        }

        let asm = &mut self.emitter.asm;
        let first_list_ended = asm.label();
        let uneven = asm.label();
        let next_turn = asm.here();
        for (index, cursor) in cursors.iter().enumerate() {
            let at_end = if index == 0 { first_list_ended } else { uneven };
            cursor.advance(asm, at_end);
        }
        Turns { variables, cursors, stepped_outside, next_turn, first_list_ended, uneven }
    }

    pub fn end_turns(&mut self, turns: Turns) {
        let asm = &mut self.emitter.asm;
        let end = asm.label();
        asm.emit(Instr::loop_to(turns.next_turn));

        asm.bind(turns.first_list_ended);
        for cursor in &turns.cursors {
            asm.emit(Instr::IfIsNot { src: cursor.cdr, value: Small::NIL, to: turns.uneven });
        }
        asm.jump(end);

        asm.bind(turns.uneven);
        self.refuse_uneven_lists(turns.variables);
        self.emitter.asm.bind(end);
        self.stepped = turns.stepped_outside;
    }

    fn refuse_uneven_lists(&mut self, variables: &[Var]) {
        let names = self.list_of_names(variables.iter().copied());
        self.emitter.helper(&helpers::UNEVEN, names, names);
    }

    pub(super) fn list_of_names(&mut self, variables: impl Iterator<Item = Var>) -> Reg {
        let names = variables.filter_map(|variable| self.bindings.variables.name(variable));
        let names: Vec<Value> = names.map(Value::from).collect();
        let list = self.emitter.machine.heap.list(&names);
        self.emitter.asm.constant(list)
    }
}
