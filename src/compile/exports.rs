//! What a file that begins with `export` defines. That is found before any of it runs, since a function may be
//! used above its definition. What only a macro shows to be a definition is added when it is compiled.

use std::rc::Rc;
use std::sync::Arc;

use super::compiler::Compiler;
use super::namespaces::{Namespace, Role};
use crate::heap::{Heap, Symbol, Value};
use crate::syntax::{Fault, Place, Reader, Result, Source, brief};
use crate::vm::Machine;

pub(super) struct Exports {
    pub namespace: Rc<Namespace>,
    names: Vec<Symbol>,
    place: Place,
    /// What the file gives to `setq` at top level. Those are its own, unless it has them from another file.
    assigned: Vec<Symbol>,
}

impl Exports {
    /// `first` is the first form of the source. Nothing moves.
    pub fn of(
        machine: &mut Machine,
        compiler: &Compiler,
        source: &Arc<Source>,
        first: Value,
        place: Place,
    ) -> Result<Option<Exports>> {
        let Some(head) = first.car().as_symbol() else { return Ok(None) };
        if machine.heap.symbols.name(head) != "export" || compiler.system.unchanged(machine, head).is_none() {
            return Ok(None);
        }
        let heap = &mut machine.heap;
        let mut names = Vec::new();
        // A `#.` can make the form circular.
        let (operands, _) =
            heap.elements(first.cdr()).map_err(|limit| Fault::from(limit).at(place.clone()))?;
        for operand in operands {
            let Some(name) = operand.as_symbol() else {
                let message = format!("export takes names, and not: {}", brief(heap, operand));
                return Err(Fault::syntax(message).at(place));
            };
            names.push(name);
        }
        let namespace = compiler.namespaces.open(heap, source, &names);
        let mut exports = Exports { namespace, names, place, assigned: Vec::new() };
        // A fault in the text is reported when the file gets there.
        let mut reader = Reader::new(source);
        while let Ok(Some(datum)) = reader.read(heap) {
            exports.survey(heap, datum.value);
        }
        for &name in &exports.assigned {
            exports.namespace.keep_alive(heap, name);
        }
        Ok(Some(exports))
    }

    fn survey(&mut self, heap: &mut Heap, form: Value) {
        let mut pending = vec![(form, true)];
        while let Some((form, is_top_level)) = pending.pop() {
            let head = form.car().as_symbol().map_or("", |head| heap.symbols.name(head)).to_owned();
            match head.as_str() {
                "setq" | "setf" if is_top_level => {
                    self.assigned.extend(form.cdr().iter().step_by(2).filter_map(Value::as_variable));
                }
                "progn" => pending.extend(form.cdr().iter().map(|part| (part, is_top_level))),
                "let" | "let*" | "lets" | "flet" | "when" | "unless" | "if" | "ifn" | "eval-when" => {
                    pending.extend(form.cdr().cdr().iter().map(|part| (part, false)));
                }
                _ => self.declare_definitions(heap, &head, form.cdr()),
            }
        }
    }

    fn declare_definitions(&self, heap: &mut Heap, definer: &str, operands: Value) {
        let Some(name) = operands.car().as_symbol() else { return };
        let role = match definer {
            "de" | "defun" | "defmacro" | "dmd" | "dm" | "df" | "defmatch" => Role::Function,
            "defvar" => Role::Variable,
            "defrules" | "defstrategy" | "defproductions" => Role::Rules,
            "defactor" => Role::Behaviour,
            "defrecord" => return self.declare_record(heap, name, operands.cdr()),
            _ => return,
        };
        self.namespace.declare(heap, name, role);
    }

    fn declare_record(&self, heap: &mut Heap, name: Symbol, fields: Value) {
        let name = heap.symbols.name(name);
        let mut functions = vec![format!("make-{name}"), format!("{name}p")];
        for field in fields.iter().filter_map(Value::as_symbol) {
            functions.push(format!("{name}-{}", heap.symbols.name(field)));
        }
        for function in functions {
            let function = heap.symbols.intern(&function);
            self.namespace.declare(heap, function, Role::Function);
        }
    }

    /// Makes the file's own the variables that it will assign. That waits for its `require`s, which come first.
    pub fn before(&mut self, heap: &mut Heap, compiler: &Compiler, form: Value) {
        let head = form.car().as_symbol().map(|head| heap.symbols.name(head));
        if matches!(head, Some("require" | "load")) {
            return;
        }
        for name in self.assigned.drain(..) {
            if self.names.contains(&name) || !compiler.namespaces.is_exported(name) {
                self.namespace.declare(heap, name, Role::Variable);
            }
        }
    }

    /// Warns of an exported name that means nothing, once the file has run.
    pub fn check(&self, machine: &mut Machine, compiler: &Compiler) {
        for &name in &self.names {
            let symbols = &machine.heap.symbols;
            let is_defined =
                symbols.function(name) != Value::UNBOUND || symbols.value(name) != Value::UNBOUND;
            if !is_defined && !compiler.namespaces.is_exported(name) {
                let warning =
                    format!("warning: {}: {} is exported, but not defined", self.place, symbols.name(name));
                machine.channels.warn(&warning);
            }
        }
    }
}
