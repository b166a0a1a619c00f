//! What the command line asks for, as text that every thread can compile for itself.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::parts::Sense;
use super::translate::{FUNCTION_LITERAL_TEST, Translation, translate_datum, translate_program};
use crate::builtins::Runtime;
use crate::compile::{Origin, RuleSet, evaluate_source};
use crate::files::read::Dialect;
use crate::heap::{Heap, Value};
use crate::rewrite::Rules;
use crate::syntax::{Fault, Positions, Reader, Result, Source};
use crate::vm::Machine;

#[derive(Clone)]
pub enum Request {
    /// Only whether the pattern matches.
    Test(Arc<Source>),
    /// Its captures too, and perhaps a template for them.
    Pattern(Arc<Source>, Option<Arc<Source>>),
    Rules(Vec<RuleFile>),
}

/// A Lisp program that defines rule sets.
#[derive(Clone)]
pub struct RuleFile {
    pub source: Arc<Source>,
    /// If so, the sets of the libraries that it requires apply even though it has some of its own.
    pub is_built_in: bool,
    /// The dialect of its sets, if that is known. It is then neither checked nor loaded for another.
    pub dialect: Option<&'static Dialect>,
}

/// Stands in for `?source` until a dialect gives it its meaning.
const SOURCE_OPERATOR: &str =
    "(defpattern ?source (text) (if (stringp text) text (error '?source \"a string was expected\" text)))";

impl Request {
    /// Its texts in our own syntax: the pattern and then the template, or each program.
    pub(super) fn translate(&self, dialect: Option<&'static Dialect>) -> Result<Vec<Translation>> {
        match self {
            Request::Test(pattern) | Request::Pattern(pattern, None) => {
                Ok(vec![translate_datum(pattern, Sense::Pattern, dialect)?])
            }
            Request::Pattern(pattern, Some(template)) => Ok(vec![
                translate_datum(pattern, Sense::Pattern, dialect)?,
                translate_datum(template, Sense::Template, dialect)?,
            ]),
            Request::Rules(files) => {
                files.iter().map(|file| translate_program(&file.source, dialect)).collect()
            }
        }
    }

    /// Defines what its texts may rely on. That takes longer than compiling most patterns.
    pub(super) fn prepare(
        &self,
        machine: &mut Machine,
        runtime: &Runtime,
        texts: &[Translation],
    ) -> Result<()> {
        let may_use = |name: &str| {
            matches!(self, Request::Rules(_)) || texts.iter().any(|text| text.source.text.contains(name))
        };
        if may_use("?source") {
            evaluate_source(machine, &runtime.compiler, &Source::new("?source", SOURCE_OPERATOR), true)?;
        }
        if may_use(FUNCTION_LITERAL_TEST) {
            // Only `equal` tells a function literal from the plain list of its elements.
            let test = format!("(defun {FUNCTION_LITERAL_TEST} (x) (nequal x (cons (car x) (cdr x))))");
            evaluate_source(machine, &runtime.compiler, &Source::new(FUNCTION_LITERAL_TEST, test), true)?;
        }
        Ok(())
    }
}

impl RuleFile {
    /// Runs its translation, and gives the sets that it defines itself, or else those of its libraries.
    pub(super) fn sets(
        &self,
        machine: &mut Machine,
        runtime: &Runtime,
        text: &Translation,
    ) -> Result<Vec<Rc<RuleSet>>> {
        let earlier = Rules::in_order(&runtime.rule_sets);
        evaluate_source(machine, &runtime.compiler, &text.source, false)?;
        let mut sets = Rules::in_order(&runtime.rule_sets);
        let is_own = |set: &Rc<RuleSet>| {
            Origin(set.origin.get()) != Origin::SYSTEM && !earlier.iter().any(|known| Rc::ptr_eq(known, set))
        };
        let takes_libraries = self.is_built_in || !sets.iter().any(is_own);
        sets.retain(|set| is_own(set) || (takes_libraries && Origin(set.origin.get()) == Origin::SYSTEM));
        if sets.is_empty() {
            let refusal = Fault::syntax(format!("{} defines no rules", self.source.name));
            let note =
                "a rule file holds (defrules name (pattern => template)…), and any export names that set";
            return Err(refusal.note(note));
        }
        Ok(sets)
    }
}

/// Runs `work`, in which the files that a rule file loads are read as it is. Also gives their translations.
pub(super) fn translating_loads<T>(
    runtime: &Runtime,
    dialect: Option<&'static Dialect>,
    work: impl FnOnce() -> T,
) -> (T, Vec<Translation>) {
    let loaded = Rc::new(RefCell::new(Vec::new()));
    let kept = Rc::clone(&loaded);
    runtime.loader.translator.replace(Some(Box::new(move |typed| {
        let text = translate_program(typed, dialect)?;
        let source = Arc::clone(&text.source);
        kept.borrow_mut().push(text);
        Ok(source)
    })));
    let outcome = work();
    runtime.loader.translator.take();
    (outcome, loaded.take())
}

/// The list of the one datum in `source`, and its positions.
pub(super) fn read(heap: &mut Heap, source: &Arc<Source>) -> Result<(Value, Positions)> {
    let (datum, mut positions) = Reader::new(source).read_only(heap)?;
    let cell = heap.list(&[datum.value]);
    positions.record(cell, &datum.bytes, &(0..0));
    Ok((cell, positions))
}
