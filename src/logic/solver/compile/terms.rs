//! The operands that stand for the terms of a clause.

use super::compiler::Compiler;
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::solver::instruction::{Instruction, Node, Operand, Register};
use crate::logic::term::{ANY_TYPE, Builder, LOCAL_LEVEL, LambdaParts, TYPE_OF_TYPES};
use crate::logic::typed::{Shape, Term, Variable};

/// Operands are walked by recursion, so a deeper term is cut into pieces.
const MAX_DEPTH: usize = 12;

/// Stands for any term once a limit is met. The code is then thrown away.
const SKIPPED: Operand = Operand::Constant(Value::NIL);

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Build,
    Match,
}

pub(super) fn fits_one_operand(term: &Term) -> bool {
    has_depth_within(term, MAX_DEPTH)
}

fn has_depth_within(term: &Term, depth: usize) -> bool {
    match term.shape() {
        Shape::Apply(part, others, _) | Shape::List(others, part) => {
            depth > 0 && others.iter().chain([part]).all(|part| has_depth_within(part, depth - 1))
        }
        _ => true,
    }
}

fn node(kind: Option<Kind>, marks: Marks, parts: Vec<Operand>) -> Operand {
    Operand::Node(Box::new(Node { kind, marks, parts: parts.into() }))
}

impl Compiler<'_, '_> {
    /// The type of a variable that is a function, if it depends on the types of the call.
    pub(super) fn dynamic_type(&self, variable: Variable) -> Option<Term> {
        let ty = self.clause.types[variable].as_ref()?;
        let is_dynamic = ty.as_arrow().is_some() && fits_one_operand(ty) && !ty.is_closed();
        if is_dynamic { Some(ty.clone()) } else { None }
    }

    pub(super) fn type_of(&mut self, variable: Variable) -> Operand {
        if let Some(ty) = self.dynamic_type(variable) {
            return self.operand(&ty);
        }
        let Some(ty) = &self.clause.types[variable] else { return Operand::Constant(TYPE_OF_TYPES) };
        let sketch = match ty.shape() {
            Shape::Variable(_) => ANY_TYPE,
            Shape::Constant(kind) => self.store.program.value(*kind),
            _ => {
                let index = self.store.program.static_types.len();
                self.store.program.static_types.push(ty.clone());
                Value::count(index)
            }
        };
        Operand::Constant(sketch)
    }

    fn variable(&mut self, variable: Variable) -> Operand {
        if self.lives[variable].is_born {
            return Operand::Register(self.home(variable));
        }
        match self.type_of(variable) {
            Operand::Constant(sketch) => Operand::Fresh(self.give_birth(variable), sketch),
            ty => Operand::Typed(self.give_birth(variable), Box::new(ty)),
        }
    }

    /// Makes an unknown for a variable now, unless it is born.
    pub(super) fn create(&mut self, variable: Variable) {
        if !self.lives[variable].is_born {
            let operand = self.variable(variable);
            let home = self.home(variable);
            self.emit(Instruction::Set(home, operand));
        }
    }

    fn constant(&mut self, value: Value) -> Operand {
        if value.is_movable() {
            Operand::Held(self.store.heap.handle(value))
        } else {
            Operand::Constant(value)
        }
    }

    fn skipped(&mut self, limit: Limit) -> Operand {
        self.limit_met = Some(limit);
        SKIPPED
    }

    /// An operand to be built. It may leave parts deferred, unless the term [`fits_one_operand`].
    pub(super) fn operand(&mut self, term: &Term) -> Operand {
        self.part(term, 0, Purpose::Build)
    }

    fn part(&mut self, term: &Term, depth: usize, purpose: Purpose) -> Operand {
        if let Some(variable) = term.as_variable() {
            return self.variable(variable);
        }
        let atom = match term.shape() {
            Shape::Constant(id) => Some(self.store.program.value(*id)),
            Shape::Literal(literal) => Some(literal.get()),
            _ => None,
        };
        if let Some(atom) = atom {
            return self.constant(atom);
        }
        // The parts below are looked at no more times than an operand has levels.
        if !self.afford(if depth == 0 { term.subterms().count() } else { 0 }) {
            return SKIPPED;
        }
        if term.is_closed() {
            return match Builder::new(self.store, &[], LOCAL_LEVEL).term(term) {
                Ok(value) => self.constant(value),
                Err(limit) => self.skipped(limit),
            };
        }
        // A pattern may be built at the level of the unknown that it meets. That is only right for its
        // first-order part, so the rest is deferred.
        let is_first_order = term.constant().is_some() || matches!(term.shape(), Shape::List(..));
        let needs_own_match = depth > 0 && purpose == Purpose::Match && !is_first_order;
        if needs_own_match || depth > MAX_DEPTH {
            let register = self.temporary();
            self.deferred.push_back((register, term.clone()));
            return Operand::Fresh(register, ANY_TYPE);
        }

        let mut parts = Vec::new();
        let (kind, inner): (_, Vec<&Term>) = match term.shape() {
            Shape::List(elements, tail) => (None, elements.iter().chain([tail]).collect()),
            Shape::Apply(head, arguments, _) => {
                let kind = if is_first_order { Kind::Application } else { Kind::Redex };
                (Some(kind), std::iter::once(head).chain(arguments).collect())
            }
            _ => return self.lambda(term),
        };
        if kind == Some(Kind::Redex) {
            // It has no reduct yet.
            parts.push(Operand::Constant(Value::UNBOUND));
        }
        let purpose = if is_first_order { purpose } else { Purpose::Build };
        for part in inner {
            parts.push(self.part(part, depth + 1, purpose));
        }
        node(kind, Marks::default(), parts)
    }

    /// Its body is built once, now. Only its environment is left for run time.
    fn lambda(&mut self, lambda: &Term) -> Operand {
        let built = Builder::new(self.store, &[], LOCAL_LEVEL).lambda_parts(lambda);
        let LambdaParts { marks, binders, body, captured } = match built {
            Ok(parts) => parts,
            Err(limit) => return self.skipped(limit),
        };
        let mut parts = vec![Operand::Constant(binders), self.constant(body)];
        for term in &captured {
            parts.push(self.operand(term));
        }
        node(Some(Kind::Lambda), marks, parts)
    }

    pub(super) fn emit_match(&mut self, register: Register, pattern: &Term) {
        let pattern = self.part(pattern, 0, Purpose::Match);
        if let Some(short_cut) = Instruction::short_cut_for_match(register, &pattern) {
            self.emit(short_cut);
        }
        self.emit(Instruction::Match(register, pattern));
        self.is_unsettled = true;
    }

    pub(super) fn match_deferred(&mut self) {
        while let Some((register, term)) = self.deferred.pop_front() {
            self.emit_match(register, &term);
        }
    }

    /// An operand that leaves nothing deferred. Any code that it needs is emitted now.
    pub(super) fn whole(&mut self, term: &Term) -> Operand {
        if fits_one_operand(term) { self.operand(term) } else { Operand::Register(self.in_register(term)) }
    }

    pub(super) fn in_register(&mut self, term: &Term) -> Register {
        let operand = self.operand(term);
        if let Operand::Register(register) = operand {
            return register;
        }
        let register = self.temporary();
        self.emit(Instruction::Set(register, operand));
        self.match_deferred();
        register
    }
}
