//! Compiled patterns, and stepping through their matches.

use super::{Engine, Error, Value};
use crate::compile::{self, Mode};
use crate::heap;

/// A compiled pattern.
///
/// ```
/// let mut engine = filtrage::Engine::new();
/// let pattern = engine.pattern("(!_ :x !_ :x !_)")?;
/// let datum = engine.read("(a b c b a)")?;
/// let mut matches = pattern.matches(&datum);
/// let mut repeated = Vec::new();
/// while let Some(bindings) = matches.next(&mut engine)? {
///     repeated.push(engine.print(&bindings["x"])?);
/// }
/// assert_eq!(repeated, ["a", "b"]);
/// # Ok::<(), filtrage::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pattern(Value);

/// A search for the matches of a pattern, which does no work until it is asked for the next.
#[derive(Clone, Debug)]
pub struct Matches {
    matcher: Value,
    datum: Value,
    /// Where to resume, once the search has begun.
    state: Option<Value>,
}

/// The variables of a match or of an answer, by name, in order of first occurrence.
/// Indexing it with a name that it lacks panics.
#[derive(Clone, Debug)]
pub struct Bindings(Vec<(String, Value)>);

impl Engine {
    /// Compiles the pattern that a text spells.
    pub fn pattern(&mut self, text: &str) -> Result<Pattern, Error> {
        let pattern = self.read(text)?.handle;
        self.produce(|machine, runtime| {
            compile::matcher(machine, &runtime.compiler, pattern.get(), Mode::Step)
        })
        .map(Pattern)
    }

    /// The bindings of a memory: an a-list, or `t`.
    pub(super) fn bindings(&mut self, memory: heap::Value) -> Bindings {
        let binding = |pair: heap::Value| {
            let name = self.machine.heap.symbols.name(pair.car().as_symbol()?).to_owned();
            Some((name, self.keep(pair.cdr())))
        };
        Bindings(memory.iter().filter_map(binding).collect())
    }
}

impl Pattern {
    /// Starts a search of a datum.
    pub fn matches(&self, datum: &Value) -> Matches {
        Matches { matcher: self.0.clone(), datum: datum.clone(), state: None }
    }
}

impl Matches {
    /// The next match, in the order of `match-all`.
    pub fn next(&mut self, engine: &mut Engine) -> Result<Option<Bindings>, Error> {
        let (matcher, datum) = (engine.own(&self.matcher)?, engine.own(&self.datum)?);
        let state = self.state.as_ref().map(|state| &state.handle);
        if state.is_some_and(|state| state.get().is_nil()) {
            return Ok(None);
        }
        let answer = engine.run(|machine, _| {
            machine.call(
                matcher.get(),
                &[state.map_or(heap::Value::NIL, heap::Handle::get), datum.get(), heap::Value::NIL],
            )
        })?;
        self.state = Some(engine.keep(answer.cdr()));
        Ok(answer.is_cons().then(|| engine.bindings(answer.car())))
    }
}

impl Bindings {
    /// The value of a variable, named without its sigil.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find(|(other, _)| *other == name).map(|(_, value)| value)
    }

    /// Each name with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }
}

impl std::ops::Index<&str> for Bindings {
    type Output = Value;

    fn index(&self, name: &str) -> &Value {
        self.get(name).unwrap_or_else(|| panic!("no variable is named {name}"))
    }
}
