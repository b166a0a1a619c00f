//! `load` and `require`, and the libraries that are built into the binary.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::arguments::Arguments;
use super::files::{file_name, permitted_path};
use crate::compile::{Builtin, Compiler, bound, evaluate_source, install_le_lisp};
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
    bound("(%beside path)", "", |machine, loader, args| {
        let path = permitted_path(machine, &loader.arguments, args.get(0))?;
        machine.string(&loader.compiler.loading.resolve(&path).to_string_lossy())
    }),
    bound("(%load-from-here path)", "", |machine, loader, args| {
        let path = permitted_path(machine, &loader.arguments, args.get(0))?;
        loader.load_file(machine, &path)
    }),
];

pub struct Library {
    pub name: &'static str,
    pub text: &'static str,
}

impl Library {
    pub fn source(&self) -> Arc<Source> {
        Source::new(self.name, self.text)
    }
}

/// Each name is followed by the files that make up its text.
macro_rules! libraries {
    ($($name:literal $($path:literal)and+)*) => {
        &[$(Library { name: $name, text: concat!($(include_str!(concat!("../../", $path))),+) }),*]
    };
}

pub const LIBRARIES: &[Library] = libraries! {
    "charpente" "lisp/charpente.lisp"
    "algebra" "rules/algebra.rules"
    "propositions" "rules/propositions.rules"
    "peephole" "rules/peephole.rules"
    "elisp-cleanup" "rules/elisp-cleanup.rules"
    "scheme-cleanup" "rules/scheme-cleanup.rules"
    "elisp-style" "rules/elisp-style.rules"
    "scheme-style" "rules/scheme-style.rules"
    "clojure-style" "rules/clojure-style.rules"
    "cl-style" "rules/cl-style.rules"
    "style-common" "rules/style-common.rules"
    "combinators" "lisp/combinators/terms.lisp"
        and "lisp/combinators/abstraction.lisp" and "rules/abstraction.rules" and "rules/sans-avec.rules"
        and "lisp/combinators/reduction.lisp" and "lisp/combinators/evaluation.lisp"
        and "lisp/combinators/linking.lisp"
    "ppc" "lisp/ppc/syntax.lisp" and "lisp/ppc/machines.lisp" and "lisp/ppc/steps.lisp"
};

/// This library is not loaded as the others are: it adds to the built-ins.
pub(super) const LE_LISP: &str = "le-lisp";

pub(super) fn library_names() -> impl Iterator<Item = &'static str> {
    LIBRARIES.iter().map(|library| library.name).chain([LE_LISP])
}

/// Brings files of every kind, and libraries, into one machine.
pub struct Loader {
    compiler: Rc<Compiler>,
    database: Database,
    arguments: Rc<Arguments>,
    /// The built-in libraries and the files that `require` has loaded.
    required: RefCell<FxHashSet<PathBuf>>,
    /// What the text of each Lisp file goes through first, if anything.
    pub translator: RefCell<Option<Translator>>,
}

/// Turns a text that may use another syntax into one in ours.
pub type Translator = Box<dyn Fn(&Arc<Source>) -> Result<Arc<Source>>>;

impl Loader {
    pub(super) fn new(compiler: Rc<Compiler>, database: Database, arguments: Rc<Arguments>) -> Loader {
        Loader { compiler, database, arguments, required: RefCell::default(), translator: RefCell::default() }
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
        let source = match &*self.translator.borrow() {
            Some(translate) => translate(&source)?,
            None => source,
        };
        if source.is_le_lisp() {
            self.require_le_lisp(machine);
        }
        evaluate_source(machine, &self.compiler, &source, false)
    }

    fn require_le_lisp(&self, machine: &mut Machine) {
        install_le_lisp(machine, &self.compiler.system);
        let heap = &mut machine.heap;
        // Where `libloadfile` looks: at first, in the working folder.
        let here = heap.string("");
        let variables = [
            ("#:system:directory", here),
            ("#:system:path", heap.list(&[here])),
            ("#:system:lelisp-extension", heap.string(".ll")),
        ];
        for (name, value) in variables {
            let variable = heap.symbols.intern_static(name);
            if heap.symbols.value(variable) == Value::UNBOUND {
                heap.set_value(variable, value);
            }
        }
    }

    /// Runs `load` unless it has already run for this key.
    fn once(&self, key: PathBuf, load: impl FnOnce() -> Result<Value>) -> Result<()> {
        let is_new = self.required.borrow_mut().insert(key.clone());
        if is_new && let Err(fault) = load() {
            // A library that failed may be mended and required again.
            self.required.borrow_mut().remove(&key);
            return Err(fault);
        }
        Ok(())
    }

    /// A file comes first, so that a library added later cannot change what a program means.
    fn require(&self, machine: &mut Machine, name: &str) -> Result<()> {
        let loading = &self.compiler.loading;
        let path_with = |extension| loading.resolve(Path::new(&format!("{name}.{extension}")));
        let files = ["lisp", "ll", "rules"].map(path_with);
        if machine.channels.allow_files
            && let Some(file) = files.iter().find(|path| path.is_file() && !loading.is_loading(path))
        {
            let key = file.canonicalize().unwrap_or_else(|_| file.clone());
            return self.once(key, || self.load_file(machine, file));
        }
        if name == LE_LISP {
            self.require_le_lisp(machine);
            return Ok(());
        }
        if let Some(library) = LIBRARIES.iter().find(|library| library.name == name) {
            return self
                .once(name.into(), || evaluate_source(machine, &self.compiler, &library.source(), true));
        }
        if files.iter().any(|path| loading.is_loading(path)) {
            return Ok(());
        }
        let message = format!("there is no library {name}, nor a file {}", path_with("lisp").display());
        Err(Fault::new(Cause::Io, message).suggest(name, library_names()))
    }
}

fn load(machine: &mut Machine, loader: &Loader, args: Args) -> Result<Value> {
    let path = permitted_path(machine, &loader.arguments, args.get(0))?;
    let path = loader.compiler.loading.resolve(&path);
    loader.load_file(machine, &path)?;
    Ok(Value::T)
}

fn require(machine: &mut Machine, loader: &Loader, args: Args) -> Result<Value> {
    let name = args.get(0);
    if name.as_str().is_none() && !name.is_symbol() {
        return Err(machine.wrong("a symbol", name));
    }
    let name = file_name(machine, name)?;
    loader.require(machine, &name)?;
    Ok(args.get(0))
}
