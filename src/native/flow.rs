//! Where control may go in a function, and which registers are live on the way.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::vm::{Calls, Code, Effects, Instr, Jumps, Reg, Way};

/// The index of the instruction that follows a function's `Enter`.
pub const BODY: usize = 1;

#[derive(Clone, PartialEq, Eq)]
pub struct RegisterSet(Vec<u64>);

impl RegisterSet {
    fn new(registers: usize) -> RegisterSet {
        RegisterSet(vec![0; registers.div_ceil(64)])
    }

    pub fn has(&self, register: usize) -> bool {
        self.0.get(register / 64).is_some_and(|word| word >> (register % 64) & 1 == 1)
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let shrinking = std::iter::successors(Some(word), |&bits| Some(bits & bits.wrapping_sub(1)));
            shrinking
                .take_while(|&bits| bits != 0)
                .map(move |bits| 64 * index + bits.trailing_zeros() as usize)
        })
    }

    fn add(&mut self, register: usize) {
        self.0[register / 64] |= 1 << (register % 64);
    }

    fn remove_each(&mut self, registers: impl Iterator<Item = usize>) {
        for register in registers {
            self.0[register / 64] &= !(1 << (register % 64));
        }
    }

    fn add_all(&mut self, others: &RegisterSet) {
        for (word, other) in self.0.iter_mut().zip(&others.0) {
            *word |= other;
        }
    }
}

pub struct Flow {
    /// For each instruction, the registers that it, or one after it, may read before they are written.
    pub live: Vec<RegisterSet>,
    /// How many those are, on average.
    pub mean_live: usize,
    pub is_target: Vec<bool>,
    /// Whether some jump comes back to it.
    pub is_loop_head: Vec<bool>,
    /// For each `JumpTo`, where it may go.
    pub computed: FxHashMap<usize, Vec<usize>>,
    pub has_handlers: bool,
    pub has_tail_calls: bool,
    pub reads_closure: bool,
}

type Successors = Vec<(usize, Way)>;

impl Flow {
    pub fn of(code: &Code) -> Flow {
        let instrs: Vec<Instr> = code.instrs.iter().map(|instr| instr.get()).collect();
        let effects: Vec<Effects> =
            (0..instrs.len()).map(|index| effects_for_liveness(code, index)).collect();

        let mut successors: Vec<Successors> = Vec::new();
        let mut handlers = Vec::new();
        for (index, effects) in effects.iter().enumerate() {
            match (instrs[index], effects.jumps) {
                (Instr::Address { .. }, _) => successors.push(vec![(index + 1, Way::Next)]),
                (_, Jumps::Later(to)) => {
                    handlers.push(to.destination(index));
                    successors.push(vec![(index + 1, Way::Next)]);
                }
                _ => successors.push(code.successors(index, effects)),
            }
        }
        let computed = computed_targets(&instrs, &effects, &successors, &handlers);
        for (&index, targets) in &computed {
            successors[index].extend(targets.iter().map(|&target| (target, Way::Jump)));
        }

        let mut is_target = vec![false; instrs.len()];
        let mut is_loop_head = vec![false; instrs.len()];
        for (index, successors) in successors.iter().enumerate() {
            for &(successor, way) in successors {
                is_target[successor] |= way == Way::Jump;
                is_loop_head[successor] |= successor <= index;
            }
        }
        let reads_closure = |instr: &Instr| {
            matches!(instr, Instr::Itself { .. } | Instr::Captured { .. } | Instr::CapturedBox { .. })
        };
        let live = liveness(code.registers.into(), &effects, &successors, &handlers);
        Flow {
            mean_live: live.iter().map(|registers| registers.iter().count()).sum::<usize>() / live.len(),
            live,
            is_target,
            is_loop_head,
            computed,
            has_handlers: !handlers.is_empty(),
            has_tail_calls: effects.iter().any(|effects| matches!(effects.calls, Calls::Tail)),
            reads_closure: instrs.iter().any(reads_closure),
        }
    }
}

fn effects_for_liveness(code: &Code, index: usize) -> Effects {
    let mut effects = code.effects(index);
    // A handler's value is written when it is reached, and not by the instruction that sets it up.
    if matches!(code.instrs[index].get(), Instr::Catch { .. } | Instr::CatchErrors { .. }) {
        effects.writes = Default::default();
    }
    effects
}

/// Follows each `Address` to the `JumpTo`s that may find it in their register.
fn computed_targets(
    instrs: &[Instr],
    effects: &[Effects],
    successors: &[Successors],
    handlers: &[usize],
) -> FxHashMap<usize, Vec<usize>> {
    // For each register, the jumps through it, and the addresses that it is given.
    let mut jumps: FxHashMap<Reg, Vec<usize>> = FxHashMap::default();
    let mut addresses: FxHashMap<Reg, Vec<usize>> = FxHashMap::default();
    for (index, instr) in instrs.iter().enumerate() {
        match *instr {
            Instr::JumpTo { src } => jumps.entry(src).or_default().push(index),
            Instr::Address { dst, to } => addresses.entry(dst).or_default().push(to.destination(index)),
            _ => {}
        }
    }
    // An address that is saved may come back anywhere.
    let may_come_back =
        !handlers.is_empty() || instrs.iter().any(|instr| matches!(instr, Instr::Restore { .. }));

    let mut targets: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for (origin, instr) in instrs.iter().enumerate() {
        let Instr::Address { dst, to } = *instr else { continue };
        let target = to.destination(origin);
        let mut note = |jump: usize| {
            let known = targets.entry(jump).or_default();
            if !known.contains(&target) {
                known.push(target);
            }
        };
        if may_come_back {
            for &jump in jumps.get(&dst).into_iter().flatten() {
                note(jump);
            }
            continue;
        }
        let mut met = FxHashSet::default();
        let mut pending = vec![origin + 1];
        while let Some(index) = pending.pop() {
            if !met.insert(index) {
                continue;
            }
            match instrs[index] {
                Instr::JumpTo { src } if src == dst => {
                    note(index);
                    pending.push(target);
                }
                Instr::JumpTo { src } => pending.extend(addresses.get(&src).into_iter().flatten()),
                _ => {}
            }
            let is_written = effects[index].writes.iter().any(|register| register == usize::from(dst.0));
            for &(successor, way) in &successors[index] {
                if !is_written || way != effects[index].writes_on {
                    pending.push(successor);
                }
            }
        }
    }
    targets
}

fn liveness(
    registers: usize,
    effects: &[Effects],
    successors: &[Successors],
    handlers: &[usize],
) -> Vec<RegisterSet> {
    let mut live = vec![RegisterSet::new(registers); effects.len()];
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        // Any instruction may be followed by any handler.
        let mut always = RegisterSet::new(registers);
        for &handler in handlers {
            always.add_all(&live[handler]);
        }
        for (index, effects) in effects.iter().enumerate().rev() {
            let mut before = always.clone();
            for &(successor, way) in &successors[index] {
                let mut after = live[successor].clone();
                if way == effects.writes_on {
                    after.remove_each(effects.writes.iter());
                }
                if let Calls::Within(window) = &effects.calls {
                    after.remove_each(window.start..registers);
                }
                before.add_all(&after);
            }
            for register in effects.reads.iter() {
                before.add(register);
            }
            has_changed |= before != live[index];
            live[index] = before;
        }
    }
    live
}
