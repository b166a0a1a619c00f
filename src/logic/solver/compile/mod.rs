//! From a clause to instructions.
//!
//! Each variable has one register for the whole clause. It is *born* where the code first gives it a
//! value, and a call saves just the variables that are born and still have uses ahead: so a
//! continuation keeps nothing alive that will not be read.

mod goals;
mod terms;

use std::cell::Cell;
use std::collections::VecDeque;

use super::code::{Code, Compiled, Instruction, Pc, Register, Registers, at};
use crate::heap::{Limit, Value};
use crate::logic::pervasives::Pervasive;
use crate::logic::term::{CONS_KEY, Key, Store, key};
use crate::logic::typed::{Clause, Shape, Term, Variable};
use goals::Position;

#[derive(Clone, Copy, Default)]
struct Life {
    home: Option<Register>,
    is_born: bool,
    uses_ahead: usize,
}

struct Compiler<'c, 'a> {
    code: &'c mut Code,
    store: &'c mut Store<'a>,
    clause: &'c Clause,
    /// The variables of the clause, then those that the compiler adds.
    lives: Vec<Life>,
    born: Vec<Variable>,
    next_register: Register,
    /// Parts of the current term that a register stands for, to be matched against it next.
    deferred: VecDeque<(Register, Term)>,
    /// Whether the unifier may have left pairs pending.
    is_unsettled: bool,
    /// How many registers its instructions save and restore, in all.
    saved: Cell<usize>,
    /// Once a limit is met, the rest of the clause is skipped.
    within_limits: Result<(), Limit>,
}

pub fn compile(
    code: &mut Code,
    store: &mut Store,
    procedure: usize,
    clause: &Clause,
) -> Result<Compiled, Limit> {
    let arguments = convention(&code.procedures[procedure].passed, &clause.arguments);
    if 1 + arguments.len() != code.procedures[procedure].registers {
        return Ok(Compiled { start: at::FAIL, keys: None });
    }
    let keys = arguments.iter().map(|argument| static_key(store, argument)).collect();
    let widest = clause.body.iter().flat_map(Term::subterms).map(|goal| goal.spine().1.len()).max();
    let next_register = 1 + widest.map_or(0, |widest| widest.max(1)).max(arguments.len()) as Register;
    let lives = vec![Life::default(); clause.types.len()];
    let (born, deferred, saved) = Default::default();
    let mut compiler = Compiler {
        code,
        store,
        clause,
        lives,
        born,
        next_register,
        deferred,
        is_unsettled: false,
        saved,
        within_limits: Ok(()),
    };
    let start = compiler.declare_callees();
    compiler.clause(&arguments);
    if let Err(limit) = compiler.within_limits {
        code.instructions.truncate(start);
        code.places.retain(|&pc, _| pc < start);
        return Err(limit);
    }
    compiler.code.registers = compiler.code.registers.max(compiler.next_register as usize);
    Ok(Compiled { start, keys: Some(keys) })
}

/// The arguments of an atom in the order of the registers: the types that are passed come last.
fn convention<'t>(passed: &[bool], arguments: &'t [Term]) -> Vec<&'t Term> {
    let (types, visible) = arguments.split_at(passed.len());
    visible.iter().chain(types.iter().zip(passed).filter(|(_, passed)| **passed).map(|(ty, _)| ty)).collect()
}

fn static_key(store: &Store, term: &Term) -> Option<Key> {
    match term.spine().0.shape() {
        Shape::Constant(id) => key(store.program.value(*id)),
        Shape::Literal(literal) => key(literal.get()),
        Shape::List(..) => Some(CONS_KEY),
        _ => None,
    }
}

impl Compiler<'_, '_> {
    /// Makes the procedures that the clause may call, whose stubs must not land in the middle of its
    /// code, and gives the address after them.
    fn declare_callees(&mut self) -> Pc {
        let mut goals: Vec<_> = self.clause.body.iter().collect();
        while let Some(goal) = goals.pop() {
            match (goal.shape(), goal.constant()) {
                (Shape::Lambda(_, body), _) => goals.push(body),
                _ if goal.pervasive().is_some() => goals.extend(goal.spine().1),
                (_, Some(id)) => {
                    let visible = goal.spine().1.len() - self.store.program[id].carried.len();
                    self.code.procedure(self.store.program, id, visible);
                }
                _ => {}
            }
        }
        self.code.instructions.len()
    }

    fn clause(&mut self, arguments: &[&Term]) {
        let cut = self.extra_variable(0, 0);
        let clause = self.clause;
        clause.body.iter().for_each(|goal| self.count_uses(goal, cut, 1));
        let mut patterns = Vec::new();
        for (register, &argument) in (1..).zip(arguments) {
            match argument.as_variable().filter(|&variable| !self.lives[variable].is_born) {
                Some(variable) => {
                    self.lives[variable].home = Some(register);
                    self.give_birth(variable);
                }
                None => patterns.push((register, argument)),
            }
        }
        // The type of a function may be built at any point, so its variables live throughout.
        let functions = (0..clause.types.len()).filter(|&variable| !self.lives[variable].is_born);
        let types: Vec<_> = functions.filter_map(|variable| self.dynamic_type(variable)).collect();
        for variable in types.iter().flat_map(Term::free_variables) {
            self.lives[variable].uses_ahead += 1;
            self.create(variable);
        }
        patterns.into_iter().for_each(|(register, pattern)| self.emit_match(register, pattern));
        self.match_deferred();
        self.sequence(&clause.body, Position { is_last: true, cut });
    }

    /// Counts the work of compiling a part of the clause, which over nested parts and live variables
    /// may add up to the square of its size. Tells whether to go on.
    fn afford(&mut self, part: &Term) -> bool {
        self.within_limits = self.within_limits.and_then(|()| {
            self.store.heap.spend((self.born.len() + part.subterms().count()) >> 6)?;
            // What the code saves it will also allocate, perhaps with no safe point in between.
            self.store.heap.has_room_for(self.saved.get() * size_of::<Value>())
        });
        self.within_limits.is_ok()
    }

    fn emit(&mut self, instruction: Instruction) -> Pc {
        self.code.emit(instruction)
    }

    fn emit_from(&mut self, instruction: Instruction, goal: &Term) {
        let pc = self.emit(instruction);
        // A goal that is a variable has no span of its own.
        let span = goal.span().or(self.clause.span);
        let place = self.clause.source.as_ref().zip(span).map(|(source, span)| span.place(source));
        self.code.places.extend(place.map(|place| (pc, place)));
    }

    fn temporary(&mut self) -> Register {
        self.next_register += 1;
        self.next_register - 1
    }

    fn extra_variable(&mut self, home: Register, uses_ahead: usize) -> Variable {
        self.lives.push(Life { home: Some(home), is_born: false, uses_ahead });
        self.give_birth(self.lives.len() - 1);
        self.lives.len() - 1
    }

    fn give_birth(&mut self, variable: Variable) -> Register {
        self.born.push(variable);
        self.lives[variable].is_born = true;
        self.home(variable)
    }

    fn home(&mut self, variable: Variable) -> Register {
        let home = self.lives[variable].home.unwrap_or_else(|| self.temporary());
        *self.lives[variable].home.insert(home)
    }

    fn count_uses(&mut self, term: &Term, cut: Variable, change: isize) {
        for part in term.subterms() {
            if let Some(variable) =
                part.as_variable().or((part.pervasive() == Some(Pervasive::Cut)).then_some(cut))
            {
                self.lives[variable].uses_ahead =
                    self.lives[variable].uses_ahead.saturating_add_signed(change);
            }
        }
    }

    fn live(&self) -> Registers {
        let lives = self.born.iter().map(|&variable| self.lives[variable]);
        let live: Registers = lives.filter(|life| life.uses_ahead > 0).filter_map(|life| life.home).collect();
        self.saved.set(self.saved.get() + live.len());
        live
    }

    /// Makes an unknown for a variable now, unless it is born.
    fn create(&mut self, variable: Variable) {
        if !self.lives[variable].is_born {
            let (operand, home) = (self.variable(variable), self.home(variable));
            self.emit(Instruction::Set(home, operand));
        }
    }
}
