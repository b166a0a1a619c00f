//! The state of one compilation, and the nodes that every form is made of.

use std::rc::Rc;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::scope::Scope;
use crate::compile::ast::{Callee, Exposed, Expr, Function, LONGEST_ROW, Lambda, Node};
use crate::compile::compiler::Compiler;
use crate::compile::emit::Emitter;
use crate::compile::inline::inline;
use crate::compile::namespaces::Namespace;
use crate::compile::origin::Origin;
use crate::heap::{Kind, Root, RootHeight, Symbol, Value, with_native_stack};
use crate::pattern::{Clause, Slip};
use crate::syntax::{Fault, Form, Forms, Positions, Result, Span};
use crate::vm::{Machine, Use};

/// The size that an arena starts with.
const ARENA_BYTES: usize = 4096;

pub struct Analyzer<'m, 'a> {
    pub machine: &'m mut Machine,
    pub compiler: &'m Compiler,
    pub forms: &'a Forms<'a>,
    origins: &'a [(Origin, Option<Rc<Positions>>)],
    pub(super) origin: Origin,
    /// That of the file which the form comes from, if it has private names.
    pub(super) namespace: Option<Rc<Namespace>>,
    pub(super) scope: Scope<'a>,
    /// The innermost function around the form being analysed.
    pub(super) function: &'a Function<'a>,
    pub(super) variable_count: usize,
    /// The span of the form being analysed, for the nodes that it lowers to.
    span: Option<Span<'a>>,
    /// The functions that this compilation defines, which are therefore not the built-ins.
    pub(super) defined: FxHashSet<Symbol>,
    pub(super) doubling: Option<Doubling>,
    /// The Lisp inside patterns, and the clauses, which the trees know by number.
    pub(super) embedded: Vec<Exposed<'a>>,
    pub clauses: Vec<Clause<'a>>,
    /// What the code so far reaches for: see `uses`.
    pub(super) log: Vec<Event>,
    /// The likely slips so far, a line each.
    pub warnings: Vec<String>,
    /// Every value that the compilation has looked at is rooted above this.
    floor: RootHeight,
}

/// What is kept while forms are analysed twice: see `newcomer`.
#[derive(Clone, Copy)]
pub(super) struct Doubling {
    /// A table of the macro calls that have been expanded.
    pub expansions: Root,
    pub is_in_call: bool,
    pub doubled_in_calls: usize,
}

/// An entry of the log.
#[derive(Clone, Copy)]
pub(super) enum Event {
    Global(Use),
    /// It is a use only for the code that lies inside the scope of the variable with this number.
    Local(Use, usize),
    MakesClosure,
    /// A closure that was just made is called, and not kept.
    SpendsClosure,
}

/// Runs a compilation of forms that come from these origins, at first from the first.
pub fn with_analyzer<T>(
    machine: &mut Machine,
    compiler: &Compiler,
    origins: &[Origin],
    body: impl for<'a> FnOnce(&mut Analyzer<'_, 'a>) -> Result<T>,
) -> Result<T> {
    let origins: Vec<_> = origins.iter().map(|&origin| (origin, origin.positions(&machine.heap))).collect();
    let arena = Bump::with_capacity(ARENA_BYTES);
    let forms = Forms::new(&arena);
    // A macro may compile in its turn, so the arena's share of the memory is counted.
    machine.heap.budget.outside_bytes += 2 * ARENA_BYTES;
    let result = machine.with_roots(|machine| body(&mut Analyzer::new(machine, compiler, &forms, &origins)));
    machine.heap.budget.outside_bytes -= 2 * ARENA_BYTES;
    result
}

impl<'m, 'a> Analyzer<'m, 'a> {
    fn new(
        machine: &'m mut Machine,
        compiler: &'m Compiler,
        forms: &'a Forms<'a>,
        origins: &'a [(Origin, Option<Rc<Positions>>)],
    ) -> Analyzer<'m, 'a> {
        let floor = machine.heap.roots.height();
        for (origin, _) in origins {
            machine.heap.roots.push(origin.0);
        }
        let mut analyzer = Analyzer {
            machine,
            compiler,
            forms,
            origins,
            origin: Origin::UNKNOWN,
            namespace: None,
            scope: Scope::default(),
            function: forms.arena.alloc(Function::default()),
            variable_count: 0,
            span: None,
            defined: FxHashSet::default(),
            doubling: None,
            embedded: Vec::new(),
            clauses: Vec::new(),
            log: Vec::new(),
            warnings: Vec::new(),
            floor,
        };
        analyzer.read_from(0);
        analyzer
    }

    /// The forms that follow come from the origin at this index.
    pub fn read_from(&mut self, index: usize) {
        let (origin, positions) = &self.origins[index];
        self.origin = *origin;
        self.namespace = self.compiler.namespaces.of(&self.machine.heap, *origin);
        self.forms.positions.set(positions.as_deref());
    }

    /// The forms that follow see the private names of another origin.
    pub fn borrow_names(&mut self, origin: Origin) {
        self.namespace = self.compiler.namespaces.of(&self.machine.heap, origin);
    }

    /// Whether the form being analysed belongs to the prelude or a built-in library.
    pub(super) fn is_ours(&self) -> bool {
        self.origin == Origin::SYSTEM
    }

    pub fn form(&mut self, value: Value, around: Option<Span<'a>>) -> Form<'a> {
        self.forms.form(&mut self.machine.heap, value, around)
    }

    pub fn elements(&mut self, list: Form<'a>) -> Result<&'a [Form<'a>]> {
        self.forms.elements(&mut self.machine.heap, list)
    }

    /// The first element of a clause, and the others.
    pub(super) fn clause(&mut self, clause: Form<'a>) -> Result<(Form<'a>, &'a [Form<'a>])> {
        if !clause.value().is_cons() {
            return Err(self.error(clause, "a clause was expected"));
        }
        let elements = self.elements(clause)?;
        Ok((elements[0], &elements[1..]))
    }

    pub fn error(&self, form: Form, words: &str) -> Fault {
        form.error(&self.machine.heap, words)
    }

    pub fn warn(&mut self, slip: Slip) {
        let warning = match slip.place {
            Some(place) => format!("warning: {place}: {}", slip.words),
            None => format!("warning: {}", slip.words),
        };
        self.warnings.push(warning);
    }

    /// Runs `analyse` one level further into the source, on `form`.
    pub(super) fn nested<T>(
        &mut self,
        form: Form<'a>,
        analyse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        // Looking a name up may go through the whole scope.
        const ENTRIES_IN_A_STEP: usize = 64;
        self.machine.heap.spend(self.scope.len() / ENTRIES_IN_A_STEP)?;
        self.forms.enter(form)?;
        let outer_span = std::mem::replace(&mut self.span, form.span);
        let result = with_native_stack(|| analyse(self));
        self.span = outer_span;
        self.forms.leave();
        result
    }

    /// Writes the code, once everything has been analysed.
    pub fn emit<T>(&mut self, body: impl FnOnce(&mut Emitter<'_, 'a>) -> T) -> Result<T> {
        let symbols = self.symbols_met();
        let mut emitter = Emitter::new(
            self.machine,
            self.compiler,
            symbols,
            self.variable_count,
            &self.embedded,
            &self.clauses,
        );
        emitter.is_ours = self.origins.iter().all(|(origin, _)| *origin == Origin::SYSTEM);
        let result = body(&mut emitter);
        match emitter.failure {
            Some(fault) => Err(fault),
            None => Ok(result),
        }
    }

    /// A tuple of the symbols that the compilation has looked at.
    fn symbols_met(&mut self) -> Value {
        let mut symbols: Vec<Value> = self.machine.heap.roots.above(self.floor).to_vec();
        symbols.retain(|value| value.is_symbol());
        symbols.sort_unstable_by_key(|symbol| symbol.bits());
        symbols.dedup();
        self.machine.heap.object(Kind::Tuple, &symbols)
    }

    pub(super) fn alloc<T>(&self, value: T) -> &'a T {
        self.forms.arena.alloc(value)
    }

    pub(super) fn slice<T: Copy>(&self, values: &[T]) -> &'a [T] {
        self.forms.arena.alloc_slice_copy(values)
    }

    pub(super) fn node(&self, node: Node<'a>) -> Expr<'a> {
        Expr { node: self.alloc(node), span: self.span }
    }

    pub(super) fn constant(&mut self, value: Value) -> Expr<'a> {
        let root = self.machine.heap.roots.push(value);
        self.node(Node::Constant(root))
    }

    pub(super) fn nil(&mut self) -> Expr<'a> {
        self.constant(Value::NIL)
    }

    /// The form itself, as a constant.
    pub(super) fn quoted(&self, form: Form) -> Expr<'a> {
        self.node(Node::Constant(form.root))
    }

    pub(super) fn closure(&self, lambda: Lambda<'a>) -> Expr<'a> {
        self.node(Node::Lambda(self.alloc(lambda)))
    }

    pub(super) fn sequence(&mut self, exprs: &[Expr<'a>]) -> Expr<'a> {
        match exprs {
            [] => self.nil(),
            [only] => *only,
            [effects @ .., last] => self.node(Node::Sequence(self.slice(effects), *last)),
        }
    }

    /// A call of a built-in as it was at the start.
    pub(super) fn builtin(&mut self, name: &str, arguments: &[Expr<'a>]) -> Expr<'a> {
        self.builtin_within(name, name, arguments)
    }

    /// The same, as a part of the special form `blamed`, which the errors of its instructions will name.
    pub(super) fn builtin_within(&mut self, blamed: &str, name: &str, arguments: &[Expr<'a>]) -> Expr<'a> {
        let arguments = self.slice(arguments);
        let system = &self.compiler.system;
        if let Some(operation) = inline(name, arguments.len()) {
            return self.node(Node::Inline(operation, system.twin(blamed), arguments));
        }
        let function = system.twin(name);
        self.log.push(Event::Global(Use::Calls(function)));
        self.node(Node::Call(Callee::Builtin(function), arguments))
    }

    /// Lists that hold the elements between them, so that a long list takes few registers.
    pub(super) fn rows(&mut self, elements: &[Expr<'a>]) -> Vec<Expr<'a>> {
        elements.chunks(LONGEST_ROW).map(|row| self.builtin("list", row)).collect()
    }
}
