//! The files that make up a program: finding them, and reading the signatures that they include.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::lexer::Lexer;
use super::refusal::Refusal;
use super::statement::{Access, Declaration, Declarations, Inclusion, Named, statements};
use crate::heap::with_native_stack;
use crate::syntax::{Fault, Place, Result, Source};

/// The same for every path that leads to one file.
pub fn identity(source: &Source) -> Option<PathBuf> {
    let path = source.path.as_ref()?;
    Some(path.canonicalize().unwrap_or_else(|_| path.clone()))
}

/// Constants and types have separate name spaces.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    Constants,
    Types,
}

/// The declarations of one file.
pub struct Unit {
    pub source: Arc<Source>,
    pub declarations: Declarations,
    /// Whether it came through `use_sig`.
    pub is_used: bool,
}

impl Unit {
    pub fn names(&self) -> impl Iterator<Item = (Access, Namespace, &Named)> {
        self.declarations.list.iter().flat_map(|declaration| {
            let (access, namespace, names) = match declaration {
                Declaration::Kinds(access, names, _) => (*access, Namespace::Types, &names[..]),
                Declaration::Abbreviation(abbreviation) => {
                    (Access::Plain, Namespace::Types, std::slice::from_ref(&abbreviation.name))
                }
                Declaration::Constants(access, names, _) => (*access, Namespace::Constants, &names[..]),
                _ => (Access::Plain, Namespace::Constants, &[][..]),
            };
            names.iter().map(move |name| (access, namespace, name))
        })
    }

    pub fn inclusions(&self) -> Vec<(Inclusion, &Named)> {
        let mut inclusions = Vec::new();
        for declaration in &self.declarations.list {
            if let Declaration::Include(how, names) = declaration {
                for named in names {
                    inclusions.push((*how, named));
                }
            }
        }
        inclusions
    }

    pub fn place(&self, named: &Named) -> Place {
        named.span.place(&self.source)
    }

    /// What puts a fault at the place of a name.
    pub fn blaming(&self, named: &Named) -> impl FnOnce(Fault) -> Fault {
        |fault| fault.at(self.place(named))
    }
}

fn declarations_of_signature(text: &str) -> Result<Declarations, Refusal> {
    let statements = statements(text)?;
    if let Some(&clause) = statements.clauses.first()
        && let Some(first) = Lexer::within(text, clause).next()
    {
        return Err(first.span.refuse("a signature holds declarations, not clauses"));
    }
    Ok(statements.declarations)
}

/// Where a file that `includer` names is: in its own folder, or else in one of those in `TJPATH`.
fn locate(includer: &Source, file: &str) -> PathBuf {
    let folder = includer.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
    let beside = folder.join(file);
    if !beside.exists()
        && let Some(folders) = std::env::var_os("TJPATH")
    {
        for folder in std::env::split_paths(&folders) {
            let elsewhere = folder.join(file);
            if elsewhere.exists() {
                return elsewhere;
            }
        }
    }
    beside
}

/// A file is read each time that it is included, which can double at each level.
const MAX_INCLUSIONS: usize = 10_000;

pub struct Files {
    max_bytes: usize,
    inclusions: usize,
    /// The files being read, to notice one that includes itself.
    pub reading: Vec<Option<PathBuf>>,
}

impl Files {
    pub fn new(max_bytes: usize) -> Files {
        Files { max_bytes, inclusions: 0, reading: Vec::new() }
    }

    /// The signature that lies beside a module, after those that it includes; empty if there is none.
    pub fn signature_of(&mut self, module: &Source) -> Result<Vec<Unit>> {
        let Some(path) = &module.path else { return Ok(Vec::new()) };
        let path = path.with_extension("sig");
        if !path.exists() {
            return Ok(Vec::new());
        }
        self.signature(Source::load(&path, self.max_bytes)?, false)
    }

    /// The signatures that this one includes, then itself.
    pub fn signature(&mut self, source: Arc<Source>, is_used: bool) -> Result<Vec<Unit>> {
        let declarations =
            declarations_of_signature(&source.text).map_err(|refusal| refusal.within(&source))?;
        let unit = Unit { source, declarations, is_used };
        let mut units = Vec::new();
        self.reading.push(identity(&unit.source));
        for (how, named) in unit.inclusions() {
            if how.is_module() {
                let fault = Fault::syntax("a signature cannot accumulate a module; it takes `accum_sig`");
                return Err(fault.at(unit.place(named)));
            }
            let included = self.find(&unit, how, named)?;
            let is_used = is_used || how == Inclusion::UsedSignature;
            units.extend(with_native_stack(|| self.signature(included, is_used))?);
        }
        self.reading.pop();
        units.push(unit);
        Ok(units)
    }

    /// Reads the file that `unit` names.
    pub fn find(&mut self, unit: &Unit, how: Inclusion, named: &Named) -> Result<Arc<Source>> {
        self.inclusions += 1;
        if self.inclusions > MAX_INCLUSIONS {
            let message =
                format!("this program includes modules and signatures more than {MAX_INCLUSIONS} times");
            return Err(Fault::syntax(message).at(unit.place(named)));
        }
        let (noun, extension) = if how.is_module() { ("module", "mod") } else { ("signature", "sig") };
        let path = locate(&unit.source, &format!("{}.{extension}", named.name));
        let source = Source::load(&path, self.max_bytes).map_err(unit.blaming(named))?;
        if self.reading.contains(&identity(&source)) {
            let message = format!("the {noun} `{}` includes itself: the inclusions are circular", named.name);
            return Err(Fault::syntax(message).at(unit.place(named)));
        }
        Ok(source)
    }
}
