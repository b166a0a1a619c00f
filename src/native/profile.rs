//! What has been seen of each function while the interpreter was watched.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use rustc_hash::FxHashMap;

use super::flow::Flow;
use crate::heap::{Heap, Kind, Symbol, Value};
use crate::vm::{Code, Frame, Instr, Machine, Pc, number};

/// Liveness takes memory in proportion to the product of these. A larger function stays in bytecode.
const MOST_INSTRS: usize = 30_000;
const MOST_REGISTERS: u16 = 1000;

/// What was seen counts half as much after so many more instructions have been watched.
const PERIOD: usize = 16_000;

/// The kinds of operand that an instruction has met, as a set.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub struct Operands(u8);

impl Operands {
    /// Small integers, with a result that was one too.
    pub const INTS: Operands = Operands(1);
    pub const FLOATS: Operands = Operands(2);
    /// A float, and an integer that is exactly one.
    pub const INT_FIRST: Operands = Operands(4);
    pub const INT_SECOND: Operands = Operands(8);
    pub const OTHERS: Operands = Operands(16);

    pub fn has(self, kind: Operands) -> bool {
        self.0 & kind.0 != 0
    }

    pub fn has_floats(self) -> bool {
        self.has(Operands::FLOATS) || self.has(Operands::INT_FIRST) || self.has(Operands::INT_SECOND)
    }

    fn of(a: Value, b: Value) -> Operands {
        let is_exact = |value: Value| number::exact_float(value).is_some();
        match (a.is(Kind::Float), b.is(Kind::Float)) {
            (true, true) => Operands::FLOATS,
            (false, true) if is_exact(a) => Operands::INT_FIRST,
            (true, false) if is_exact(b) => Operands::INT_SECOND,
            _ if Value::both_ints(a, b) => Operands::INTS,
            _ => Operands::OTHERS,
        }
    }

    fn of_operation(a: Value, b: Value, small: fn(Value, Value) -> Option<Value>) -> Operands {
        if Value::both_ints(a, b) && small(a, b).is_none() { Operands::OTHERS } else { Operands::of(a, b) }
    }
}

/// What a `funcall` has been given.
#[derive(Clone, Default)]
pub enum Callees {
    #[default]
    None,
    Symbol(Symbol),
    Closures(Weak<Profile>),
    Many,
}

#[derive(Clone, Default)]
pub struct Seen {
    pub hits: u32,
    /// How many of those times it jumped.
    pub jumps: u32,
    pub operands: Operands,
    pub callees: Callees,
}

/// A count that is halved at the start of each period.
#[derive(Default)]
struct Fading {
    count: Cell<usize>,
    period: Cell<usize>,
}

impl Fading {
    fn during(&self, period: usize) -> usize {
        let halvings = u32::try_from(period - self.period.get()).unwrap_or(u32::MAX);
        self.count.get().unbounded_shr(halvings)
    }

    fn add_one(&self, period: usize) {
        self.count.set(self.during(period) + 1);
        self.period.set(period);
    }
}

pub struct Profile {
    /// Machine code points into it, so it stays in place even once the heap has let go of it.
    pub code: Rc<Code>,
    pinned: Value,
    /// How many of its instructions would be compiled.
    pub size: usize,
    pub seen: RefCell<Vec<Seen>>,
    /// How many of its instructions were watched.
    pub heat: Cell<usize>,
    /// How many different ones those were.
    pub breadth: Cell<usize>,
    /// About how many have been interpreted, watched or not, since it was last compiled.
    pub work: Cell<usize>,
    recent_heat: Fading,
    /// How often something was seen that would be compiled otherwise than what was known.
    pub surprises: Cell<usize>,
    /// Whether some machine code leaves out what was not seen.
    pub has_gaps: Cell<bool>,
    flow: OnceCell<Flow>,
    /// A closure of the code, and the count of collections during which it is good.
    closure: Cell<Option<(usize, Value)>>,
}

impl Profile {
    /// Of a function with more instructions, only those that were seen are compiled.
    pub const LARGE: usize = 2500;

    pub fn flow(&self) -> &Flow {
        self.flow.get_or_init(|| Flow::of(&self.code))
    }

    pub fn len(&self) -> usize {
        self.code.instrs.len()
    }

    pub fn instr(&self, index: usize) -> Instr {
        self.code.instrs[index].get()
    }

    pub fn pc(&self, index: usize) -> Pc {
        Pc::of(self.code.instrs[index].as_ptr())
    }

    /// How many arguments it needs, and whether it gathers the others in a list.
    pub fn signature(&self) -> (usize, bool) {
        match self.instr(0) {
            Instr::Enter { arity, .. } => (arity.into(), false),
            Instr::EnterRest { required, .. } => (required.into(), true),
            other => unreachable!("a function starts with {other:?}"),
        }
    }

    /// How many registers hold a value once it is entered.
    pub fn parameters(&self) -> usize {
        let (required, has_rest) = self.signature();
        required + usize::from(has_rest)
    }

    /// Whether the heap still has the code. If not, its constants mean nothing.
    pub fn is_alive(&self, heap: &Heap) -> bool {
        heap.pinned::<Code>(self.pinned).is_some_and(|code| Rc::ptr_eq(&code, &self.code))
    }

    /// A closure that will do for a frame, if the code never reads its own.
    pub fn some_closure(&self, heap: &mut Heap) -> Value {
        if let Some((collections, closure)) = self.closure.get()
            && collections == heap.collections()
        {
            return closure;
        }
        let closure = heap.closure(Value::VARIADIC, self.pc(0).to_value(), self.pinned, &[]);
        self.closure.set(Some((heap.collections(), closure)));
        closure
    }

    pub fn is_well_seen(&self) -> bool {
        self.heat.get() > 4 * self.size
    }

    /// Whether an instruction was never seen, in a function that was seen well.
    pub fn is_cold(&self, index: usize) -> bool {
        self.is_well_seen() && self.seen.borrow()[index].hits == 0
    }

    /// Notes where the instruction at `index` has led.
    pub fn record_course(&self, index: usize, next: Pc) {
        if next != self.pc(index).next() {
            let seen = &mut self.seen.borrow_mut()[index];
            seen.jumps = seen.jumps.saturating_add(1);
        }
    }

    fn surprise(&self) {
        self.surprises.set(self.surprises.get() + 1);
    }
}

/// Machine code has neither an `IfBuiltIn` nor the call that this jumps over.
fn size_of_code(code: &Code) -> usize {
    let mut size = 0;
    let mut index = 0;
    while let Some(instr) = code.instrs.get(index) {
        if let Instr::IfBuiltIn { to, .. } = instr.get() {
            index = to.destination(index).max(index + 1);
        } else {
            size += 1;
            index += 1;
        }
    }
    size
}

/// The profiles, by the address of their code's first instruction.
#[derive(Default)]
pub struct Profiles {
    by_entry: FxHashMap<Value, Rc<Profile>>,
    /// The number of instructions in them all.
    pub instrs: usize,
    /// How many have been watched.
    heat: usize,
    recent_heat: Fading,
}

impl Profiles {
    fn period(&self) -> usize {
        self.heat / PERIOD
    }

    /// The part that a function has in what was lately watched, in thousandths.
    pub fn share_of(&self, profile: &Profile) -> usize {
        1000 * profile.recent_heat.during(self.period()) / self.recent_heat.during(self.period()).max(1)
    }

    /// `None` for what is not a closure of code that can be compiled.
    pub fn of(&mut self, machine: &Machine, closure: Value) -> Option<Rc<Profile>> {
        if !closure.is_closure() {
            return None;
        }
        if let Some(profile) = self.by_entry.get(&closure.closure_entry()) {
            return Some(Rc::clone(profile));
        }
        let code = machine.code_of(closure)?;
        if code.instrs.len() > MOST_INSTRS || code.registers > MOST_REGISTERS {
            return None;
        }
        self.instrs += code.instrs.len();
        let profile = Rc::new(Profile {
            seen: RefCell::new(vec![Seen::default(); code.instrs.len()]),
            size: size_of_code(&code),
            code,
            pinned: closure.closure_code(),
            heat: Cell::new(0),
            breadth: Cell::new(0),
            work: Cell::new(0),
            recent_heat: Fading::default(),
            surprises: Cell::new(0),
            has_gaps: Cell::new(false),
            flow: OnceCell::new(),
            closure: Cell::new(None),
        });
        self.by_entry.insert(closure.closure_entry(), Rc::clone(&profile));
        Some(profile)
    }

    pub fn forget_dead(&mut self, heap: &Heap) {
        self.by_entry.retain(|_, profile| profile.is_alive(heap));
        self.instrs = self.by_entry.values().map(|profile| profile.len()).sum();
    }

    /// Notes the instruction that the machine is about to run, which is the one at `index`. It stands for
    /// `weight` that were run.
    pub fn record(&mut self, machine: &Machine, profile: &Profile, index: usize, weight: usize) {
        let instr = profile.instr(index);
        profile.heat.set(profile.heat.get() + 1);
        profile.work.set(profile.work.get().saturating_add(weight));
        self.heat += 1;
        self.recent_heat.add_one(self.period());
        profile.recent_heat.add_one(self.period());

        let seen = &mut profile.seen.borrow_mut()[index];
        if seen.hits == 0 {
            profile.breadth.set(profile.breadth.get() + 1);
            if profile.has_gaps.get() {
                profile.surprise();
            }
        }
        seen.hits = seen.hits.saturating_add(1);

        if let Some(kind) = operands(instr, machine.frame)
            && !seen.operands.has(kind)
        {
            // Small integers are what is expected of an instruction that nobody has seen.
            if kind != Operands::INTS || seen.operands != Operands::default() {
                profile.surprise();
            }
            seen.operands.0 |= kind.0;
        }
        if let Instr::Funcall1 { callee, .. }
        | Instr::Funcall2 { callee, .. }
        | Instr::Funcall { callee, .. }
        | Instr::TailFuncall1 { callee, .. }
        | Instr::TailFuncall { callee, .. } = instr
            && let Some(callees) = self.widened(machine, &seen.callees, machine.frame.get(callee))
        {
            seen.callees = callees;
            profile.surprise();
        }
    }

    /// What is known of a `funcall` once it has been given `callee`, if that is news.
    fn widened(&mut self, machine: &Machine, known: &Callees, callee: Value) -> Option<Callees> {
        let met = match (callee.as_symbol(), self.of(machine, callee)) {
            (Some(symbol), _) => Callees::Symbol(symbol),
            (_, Some(profile)) => Callees::Closures(Rc::downgrade(&profile)),
            _ => Callees::Many,
        };
        match (known, &met) {
            (Callees::None, _) => Some(met),
            (Callees::Many, _) => None,
            (Callees::Symbol(known), Callees::Symbol(met)) if known == met => None,
            (Callees::Closures(known), Callees::Closures(met)) if known.ptr_eq(met) => None,
            _ => Some(Callees::Many),
        }
    }
}

fn operands(instr: Instr, frame: Frame) -> Option<Operands> {
    use Instr::*;
    let get = |register| frame.get(register);
    Some(match instr {
        Add { a, b, .. } => Operands::of_operation(get(a), get(b), Value::small_add),
        Sub { a, b, .. } => Operands::of_operation(get(a), get(b), Value::small_sub),
        Mul { a, b, .. } => Operands::of_operation(get(a), get(b), Value::small_mul),
        Quotient { a, b, .. } | Modulo { a, b, .. } => {
            Operands::of_operation(get(a), get(b), Value::small_modulo)
        }
        AddSmall { a, b, .. } => Operands::of_operation(get(a), b.get(), Value::small_add),
        MulSmall { a, b, .. } => Operands::of_operation(get(a), b.get(), Value::small_mul),
        QuotientSmall { a, b, .. }
        | ModuloSmall { a, b, .. }
        | IfLessSmall { a, b, .. }
        | IfAtMostSmall { a, b, .. }
        | IfGreaterSmall { a, b, .. }
        | IfAtLeastSmall { a, b, .. }
        | IfSameSmall { a, b, .. }
        | IfDiffersSmall { a, b, .. } => Operands::of(get(a), b.get()),
        IfLess { a, b, .. }
        | IfAtMost { a, b, .. }
        | IfSame { a, b, .. }
        | IfDiffers { a, b, .. }
        | Call2 { a, b, .. }
        | TailCall2 { a, b, .. } => Operands::of(get(a), get(b)),
        IfEqual { a, b, .. } if get(a).quick_equal(get(b)).is_none() => Operands::OTHERS,
        Call1 { a, .. } | TailCall1 { a, .. } => Operands::of(get(a), get(a)),
        _ => return None,
    })
}
