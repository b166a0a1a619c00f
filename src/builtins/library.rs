//! `load` and `require`, and the libraries that are built into the binary.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::arguments::Arguments;
use crate::compile::{Builtin, Compiler, bound, evaluate_source};
use crate::heap::Value;
use crate::logic::{Database, load_module};
use crate::syntax::{Cause, Fault, Result, Source};
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Loader>] = &[
    bound(
        "(load path)",
        "Loads a Lisp file, a rule file or a λProlog module, from the current file's folder.",
        load,
    ),
    bound(
        "(require name)",
        "Loads, once, a built-in library or a file of that name beside the current one.",
        require,
    ),
];

macro_rules! libraries {
    ($($name:literal $($path:literal)and+)*) => {
        &[$(($name, concat!($(include_str!(concat!("../../", $path))),+))),*]
    };
}

/// Each library's name and text.
pub const LIBRARIES: &[(&str, &str)] = libraries! {
    "charpente" "lisp/charpente.lisp"
    "algebra" "rules/algebra.rules"
    "propositions" "rules/propositions.rules"
    "peephole" "rules/peephole.rules"
    "elisp-cleanup" "rules/elisp-cleanup.rules"
    "scheme-cleanup" "rules/scheme-cleanup.rules"
    "combinators" "lisp/combinators/terms.lisp"
        and "lisp/combinators/abstraction.lisp" and "rules/abstraction.rules" and "rules/sans-avec.rules"
        and "lisp/combinators/reduction.lisp" and "lisp/combinators/evaluation.lisp"
        and "lisp/combinators/linking.lisp"
    "ppc" "lisp/ppc/syntax.lisp" and "lisp/ppc/machines.lisp" and "lisp/ppc/steps.lisp"
};

/// Brings files of every kind, and libraries, into one machine.
pub struct Loader {
    compiler: Rc<Compiler>,
    database: Database,
    arguments: Rc<Arguments>,
    /// The built-in libraries and the files that `require` has loaded.
    required: RefCell<FxHashSet<PathBuf>>,
}

impl Loader {
    pub(super) fn new(compiler: Rc<Compiler>, database: Database, arguments: Rc<Arguments>) -> Loader {
        Loader { compiler, database, arguments, required: RefCell::default() }
    }

    /// Loads a file of any kind, from the working folder. This is a safe point.
    pub fn load_file(&self, machine: &mut Machine, path: &Path) -> Result<Value> {
        let source = Source::load(path, machine.heap.budget.max_bytes())?;
        // The file may be a pipe that an interrupt has cut short.
        machine.heap.poll()?;
        if path.extension().is_some_and(|extension| extension == "mod") {
            load_module(machine, &self.database, &source)?;
            return Ok(Value::T);
        }
        evaluate_source(machine, &self.compiler, &source, false)
    }
}

fn load(machine: &mut Machine, loader: &Loader, args: Args) -> Result<Value> {
    let path = super::io::path(machine, &loader.arguments, args)?;
    let path = loader.compiler.loading.resolve(&path);
    loader.load_file(machine, &path).map(|_| Value::T)
}

fn require(machine: &mut Machine, loader: &Loader, args: Args) -> Result<Value> {
    if args.get(0).as_str().is_none() {
        machine.symbol(args.get(0))?;
    }
    let name = super::io::file_name(machine, args.get(0))?;
    let loading = &loader.compiler.loading;
    // A file comes first, so that a library added later cannot change what a program means.
    let files =
        ["lisp", "ll", "rules"].map(|extension| loading.resolve(Path::new(&format!("{name}.{extension}"))));
    let is_other_file =
        |path: &&PathBuf| machine.channels.allow_files && path.is_file() && !loading.is_loading(path);
    let (file, library) =
        (files.iter().find(is_other_file), LIBRARIES.iter().find(|(known, _)| *known == name));
    let key = match (file, library) {
        (Some(path), _) => path.canonicalize().unwrap_or(path.clone()),
        (None, Some(_)) => PathBuf::from(&name),
        (None, None) if files.iter().any(|path| loading.is_loading(path)) => return Ok(args.get(0)),
        (None, None) => {
            let message = format!("there is no library {name}, nor a file {}", files[0].display());
            return Err(
                Fault::new(Cause::Io, message).suggest(&name, LIBRARIES.iter().map(|(known, _)| *known))
            );
        }
    };
    if loader.required.borrow_mut().insert(key.clone()) {
        let outcome = match (file, library) {
            (None, Some((name, text))) => {
                evaluate_source(machine, &loader.compiler, &Source::new(*name, *text), true)
            }
            _ => loader.load_file(machine, file.unwrap_or(&key)),
        };
        // A library that failed may be mended and required again.
        if outcome.is_err() {
            loader.required.borrow_mut().remove(&key);
        }
        outcome?;
    }
    Ok(args.get(0))
}
