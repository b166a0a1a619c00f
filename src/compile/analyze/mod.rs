//! From forms to the tree of `ast`: macros are expanded, variables resolved, derived forms lowered.

mod binding;
mod control;
mod definition;
mod matching;
mod quasiquote;
mod scope;
mod special;
mod uses;

use std::rc::Rc;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::ast::{Callee, Exposed, Expr, Function, Lambda, Node};
use super::emit::Emitter;
use super::inline::{Inline, inline};
use super::system::arity_in;
use super::{Compiler, LONGEST_ROW, Origin, System};
use crate::heap::names::is_private;
use crate::heap::{Immediate, Kind, Root, RootHeight, Symbol, Value, names, with_native_stack};
use crate::pattern::{Clause, Slip};
use crate::syntax::{Cause, Fault, Form, Forms, Positions, Result, Span};
use crate::vm::Machine;
use scope::Scope;
pub(super) use special::SPECIAL_FORMS;
use uses::Event;

pub(super) struct Analyzer<'m, 'a> {
    pub machine: &'m mut Machine,
    pub forms: &'a Forms<'a>,
    pub compiler: &'m Compiler,
    system: &'m System,
    origins: &'a [(Origin, Option<Rc<Positions>>)],
    origin: Origin,
    scope: Option<&'a Scope<'a>>,
    function: &'a Function<'a>,
    variable_count: usize,
    /// The span of the form being analysed, for the nodes that it lowers to.
    span: Option<Span<'a>>,
    /// The functions that this compilation defines, which are therefore not the built-ins.
    defined: FxHashSet<Symbol>,
    /// The Lisp inside patterns, and the clauses, which the trees know by number.
    embedded: Vec<Exposed<'a>>,
    pub clauses: Vec<Clause<'a>>,
    log: Vec<Event>,
    /// The likely slips so far, a line each.
    pub warnings: Vec<String>,
    /// Every value that the compilation has looked at is rooted above this.
    floor: RootHeight,
}

/// Runs a compilation of forms that come from these origins, at first from the first.
pub(super) fn with_analyzer<T>(
    machine: &mut Machine,
    compiler: &Compiler,
    origins: &[Origin],
    body: impl for<'a> FnOnce(&mut Analyzer<'_, 'a>) -> Result<T>,
) -> Result<T> {
    // A macro may compile in its turn, so the arena's share of the memory is counted.
    const ARENA: usize = 4096;
    let origins: Vec<_> = origins.iter().map(|&origin| (origin, machine.heap.pinned(origin.0))).collect();
    let arena = Bump::with_capacity(ARENA);
    let forms = Forms::new(&arena);
    machine.heap.budget.outside_bytes += 2 * ARENA;
    let result = machine.with_roots(|machine| {
        let floor = machine.heap.roots.height();
        for (origin, _) in &origins {
            machine.heap.roots.push(origin.0);
        }
        let (defined, embedded, clauses) = Default::default();
        let mut analyzer = Analyzer {
            machine,
            forms: &forms,
            compiler,
            system: &compiler.system,
            origins: &origins,
            origin: Origin::UNKNOWN,
            scope: None,
            function: arena.alloc(Function::default()),
            variable_count: 0,
            span: None,
            defined,
            embedded,
            clauses,
            log: Vec::new(),
            warnings: Vec::new(),
            floor,
        };
        analyzer.read_from(0);
        body(&mut analyzer)
    });
    machine.heap.budget.outside_bytes -= 2 * ARENA;
    result
}

pub(super) fn is_special_form(machine: &Machine, symbol: Symbol) -> bool {
    machine.heap.symbols.function(symbol).payload(Immediate::SpecialForm).is_some()
}

/// How a macro's function is called, as the last field of its record.
#[derive(Clone, Copy)]
enum MacroKind {
    /// `defmacro`: on the arguments.
    Arguments,
    /// `dm`: on the whole call.
    Call,
    /// `df`: on the arguments, at run time.
    Unevaluated,
}

/// A function cell, with a macro of the prelude loaded. This is a safe point.
fn meaning(machine: &mut Machine, system: &System, symbol: Symbol) -> Result<Value> {
    match machine.heap.symbols.function(symbol).payload(Immediate::Autoload) {
        Some(number) if system.is_macro(number as usize) => machine.definition(symbol),
        _ => Ok(machine.heap.symbols.function(symbol)),
    }
}

/// What a call of the macro `symbol` expands into; `None` if that is no macro. This is a safe point.
fn expand_as(machine: &mut Machine, system: &System, symbol: Symbol, call: Root) -> Result<Option<Value>> {
    let Some(&[_, function, kind]) = meaning(machine, system, symbol)?.as_record(names::MACRO) else {
        return Ok(None);
    };
    let arguments = match kind.int_value() {
        kind if kind == MacroKind::Call as i64 => vec![call.get()],
        kind if kind == MacroKind::Arguments as i64 => machine.elements(call.get().cdr())?,
        _ => return Ok(None),
    };
    machine.call(function, &arguments).map(Some)
}

/// The expansion of a form, if it is a macro call. This is a safe point.
pub fn expand_once(machine: &mut Machine, compiler: &Compiler, form: Value) -> Result<Option<Value>> {
    let Some(head) = form.car().as_symbol() else { return Ok(None) };
    machine.with_roots(|machine| {
        let call = machine.heap.roots.push(form);
        expand_as(machine, &compiler.system, head, call)
    })
}

impl<'a> Analyzer<'_, 'a> {
    /// The forms that follow come from the origin at this index.
    pub fn read_from(&mut self, index: usize) {
        let (origin, positions) = &self.origins[index];
        self.origin = *origin;
        self.forms.positions.set(positions.as_deref());
    }

    pub fn form(&mut self, value: Value, around: Option<Span<'a>>) -> Form<'a> {
        self.forms.form(&mut self.machine.heap, value, around)
    }

    pub fn elements(&mut self, list: Form<'a>) -> Result<&'a [Form<'a>]> {
        self.forms.elements(&mut self.machine.heap, list)
    }

    pub fn error(&self, form: Form, words: &str) -> Fault {
        form.error(&self.machine.heap, words)
    }

    pub fn warn(&mut self, slip: Slip) {
        let place = slip.place.map_or(String::new(), |place| format!("{place}: "));
        self.warnings.push(format!("warning: {place}{}", slip.words));
    }

    /// Writes the code, once everything has been analysed.
    pub fn emit<T>(&mut self, body: impl FnOnce(&mut Emitter<'_, 'a>) -> T) -> Result<T> {
        let mut symbols: Vec<Value> = self.machine.heap.roots.above(self.floor).to_vec();
        symbols.retain(|value| value.is_symbol());
        symbols.sort_unstable_by_key(|symbol| symbol.bits());
        symbols.dedup();
        let symbols = self.machine.heap.object(Kind::Tuple, &symbols);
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
        emitter.failure.map_or(Ok(result), Err)
    }

    pub fn top_level(&mut self, form: Form<'a>) -> Result<&'a Lambda<'a>> {
        let name = Some(names::TOP_LEVEL);
        let body = self.expr(form)?;
        Ok(self.alloc(Lambda {
            name,
            parameters: &[],
            has_rest: false,
            body,
            itself: None,
            definition: None,
            uses: &[],
        }))
    }

    fn alloc<T>(&self, value: T) -> &'a T {
        self.forms.arena.alloc(value)
    }

    fn slice<T: Copy>(&self, values: &[T]) -> &'a [T] {
        self.forms.arena.alloc_slice_copy(values)
    }

    fn node(&self, node: Node<'a>) -> Expr<'a> {
        Expr { node: self.alloc(node), span: self.span }
    }

    fn constant(&mut self, value: Value) -> Expr<'a> {
        let root = self.machine.heap.roots.push(value);
        self.node(Node::Constant(root))
    }

    fn nil(&mut self) -> Expr<'a> {
        self.constant(Value::NIL)
    }

    fn sequence(&mut self, exprs: &[Expr<'a>]) -> Expr<'a> {
        match exprs {
            [] => self.nil(),
            [only] => *only,
            [effects @ .., last] => self.node(Node::Sequence(self.slice(effects), *last)),
        }
    }

    /// A call of a built-in as it was at the start. Its errors will blame `blamed`.
    fn builtin(&mut self, name: &str, blamed: &str, arguments: &[Expr<'a>]) -> Expr<'a> {
        let arguments = self.slice(arguments);
        let node = match inline(name, arguments.len()) {
            Some(operation) => Node::Inline(operation, self.system.twin(blamed), arguments),
            None => Node::Call(Callee::Builtin(self.system.twin(name)), arguments),
        };
        if let Node::Call(Callee::Builtin(function), _) = node {
            self.log_call(function);
        }
        self.node(node)
    }

    fn exprs(&mut self, forms: &[Form<'a>]) -> Result<Vec<Expr<'a>>> {
        forms.iter().map(|&form| self.expr(form)).collect()
    }

    fn body(&mut self, forms: &[Form<'a>]) -> Result<Expr<'a>> {
        let exprs = self.exprs(forms)?;
        Ok(self.sequence(&exprs))
    }

    fn nested<T>(&mut self, form: Form<'a>, analyse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        // Looking a name up may go through the whole scope.
        let search = self.scope_length() >> 6;
        self.machine.heap.spend(search)?;
        self.forms.enter(form)?;
        let outer = std::mem::replace(&mut self.span, form.span);
        let result = with_native_stack(|| analyse(self));
        self.span = outer;
        self.forms.leave();
        result
    }

    fn expr(&mut self, form: Form<'a>) -> Result<Expr<'a>> {
        self.nested(form, |analyzer| match form.value().as_symbol() {
            Some(name) => Ok(analyzer.read_variable(name)),
            None if form.value().is_cons() => analyzer.compound(form),
            None => Ok(analyzer.node(Node::Constant(form.root))),
        })
    }

    /// The symbol whose function cell a name stands for here.
    fn function_symbol(&self, name: Symbol) -> Symbol {
        let entry =
            (self.origin == Origin::SYSTEM).then(|| self.system.entry(self.machine.heap.symbols.name(name)));
        entry.flatten().map_or(name, |entry| entry.twin)
    }

    /// Whether a name means the built-in function of that name, and if so the name.
    pub fn builtin_name(&self, name: Symbol) -> Option<&'static str> {
        let is_own = self.origin != Origin::SYSTEM && self.defined.contains(&name)
            || self.local_function(name).is_some();
        let entry = self.system.unchanged(self.machine, self.function_symbol(name)).filter(|_| !is_own);
        entry.map(|entry| super::name_in(entry.usage))
    }

    fn compound(&mut self, form: Form<'a>) -> Result<Expr<'a>> {
        let name = form.value().car().as_symbol().filter(|&name| self.local_function(name).is_none());
        // While a function is being compiled, its name no longer means a macro or a special form.
        if let Some(name) = name.filter(|name| !self.defined.contains(name)) {
            let symbol = self.function_symbol(name);
            self.machine.heap.roots.push(name.into());
            if let Some(expansion) = expand_as(self.machine, self.system, symbol, form.root)
                .map_err(|fault| in_macro(fault, form))?
            {
                let expansion = self.form(expansion, form.span);
                return self.expr(expansion);
            }
            let definition = self.machine.heap.symbols.function(symbol);
            if let Some(index) = definition.payload(Immediate::SpecialForm) {
                let (special, operands) = (&SPECIAL_FORMS[index as usize], &self.elements(form)?[1..]);
                let (least, most) = arity_in(special.usage);
                if operands.len() < least || most.is_some_and(|most| operands.len() > most) {
                    return Err(self.error(form, &format!("this should have the form {}", special.usage)));
                }
                return (special.analyse)(self, form, operands);
            }
            if definition.is(Kind::Record) {
                let arguments = [name.into(), form.value().cdr()].map(|value| self.constant(value));
                return Ok(self.builtin("%call-unevaluated", "", &arguments));
            }
        }
        let elements = self.elements(form)?;
        let callee = self.head(elements[0])?;
        let arguments = self.exprs(&elements[1..]).map_err(|fault| self.blame_operator(fault, form))?;
        Ok(self.call(elements[0], callee, &arguments))
    }

    /// Operands that make no sense as forms were probably meant for a macro that does not exist.
    fn blame_operator(&self, mut fault: Fault, call: Form) -> Fault {
        const REMARK: &str = "its operands were taken for forms";
        let Some(name) = call.value().car().as_symbol() else { return fault };
        let is_defined = self.machine.heap.symbols.function(self.function_symbol(name)) != Value::UNBOUND
            || self.defined.contains(&name)
            || self.local_function(name).is_some();
        if is_defined || fault.cause != Cause::Syntax {
            return fault;
        }
        let undefined = self.machine.undefined_function(name);
        if self.function.around.is_none() {
            return undefined.at(call.place()).instead_of(&fault);
        }
        // Inside a function, it may well be defined in time. Only the outermost is mentioned.
        fault.related.retain(|(_, words)| !words.ends_with(REMARK));
        fault.related(call.place(), format!("{}, as yet, so {REMARK}", undefined.message))
    }

    /// The function at the head of a call, unless it is a global one.
    fn head(&mut self, head: Form<'a>) -> Result<Option<Expr<'a>>> {
        match head.value().as_symbol() {
            Some(name) => Ok(self.local_function(name).map(|function| self.read_local(function))),
            None if head.value().is_closure() || head.value().car() == names::LAMBDA.into() => {
                self.expr(head).map(Some)
            }
            None => Err(self.error(head, "a call must start with a function, not with")),
        }
    }

    fn call(&mut self, head: Form<'a>, callee: Option<Expr<'a>>, arguments: &[Expr<'a>]) -> Expr<'a> {
        let arguments = self.slice(arguments);
        let (None, Some(name)) = (callee, head.value().as_symbol()) else {
            let callee = callee.unwrap_or_else(|| self.node(Node::Constant(head.root)));
            self.log_call_of(callee);
            return self.node(Node::Call(Callee::Value(callee), arguments));
        };
        let symbol = self.function_symbol(name);
        let is_native = self.machine.is_native(self.machine.heap.symbols.function(symbol));
        let builtin = self.builtin_name(name);
        match builtin {
            Some(builtin) => self.log_builtin_call(builtin, arguments),
            None => self.log_call(symbol),
        }
        self.node(match builtin {
            Some("funcall") if !arguments.is_empty() => {
                Node::Call(Callee::Value(arguments[0]), &arguments[1..])
            }
            None | Some("apply" | "eval") => Node::Call(Callee::Global(symbol), arguments),
            Some(builtin) => match inline(builtin, arguments.len()) {
                Some(Inline::List) if arguments.len() > LONGEST_ROW => {
                    let pieces = self.rows(arguments);
                    return self.builtin("append", "", &pieces);
                }
                Some(operation) => Node::Inline(operation, symbol, arguments),
                // The prelude's own loops are tail calls; a native keeps its caller, to be blamed.
                None if is_private(builtin) && !is_native => Node::Call(Callee::Global(symbol), arguments),
                None => Node::Call(Callee::Builtin(symbol), arguments),
            },
        })
    }

    /// Lists that hold the elements between them, so that a long list takes few registers.
    fn rows(&mut self, elements: &[Expr<'a>]) -> Vec<Expr<'a>> {
        elements.chunks(LONGEST_ROW).map(|row| self.builtin("list", "list", row)).collect()
    }
}

/// An error inside a macro points there, and mentions the call that was being expanded.
fn in_macro(fault: Fault, call: Form) -> Fault {
    if fault.place.is_some() && fault.related.is_empty() {
        fault.related(call.place(), "while expanding this")
    } else {
        fault.at(call.place())
    }
}
