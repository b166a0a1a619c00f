//! Compiled patterns, and stepping through their matches.

use super::error::Error;
use super::instance::Engine;
use super::value::Value;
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
        let datum = self.read(text)?;
        let datum = self.own(&datum)?;
        let matcher = self.produce(|machine, runtime| {
            compile::matcher(machine, &runtime.compiler, datum.get(), Mode::Step)
        })?;
        Ok(Pattern(matcher))
    }

    /// The bindings in what `match` answers: an a-list, or `t`.
    pub(super) fn bindings(&mut self, alist: heap::Value) -> Bindings {
        let mut bindings = Vec::new();
        for pair in alist.iter() {
            if let Some(name) = pair.car().as_symbol() {
                let name = self.machine.heap.symbols.name(name).to_owned();
                bindings.push((name, self.keep(pair.cdr())));
            }
        }
        Bindings(bindings)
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
        let matcher = engine.own(&self.matcher)?;
        let datum = engine.own(&self.datum)?;
        let state = match &self.state {
            Some(state) => Some(engine.own(state)?),
            None => None,
        };
        // After the last match, the state is `()`.
        if state.is_some_and(|state| state.get().is_nil()) {
            return Ok(None);
        }

        let answer = engine.run(|machine, _| {
            let state = state.map_or(heap::Value::NIL, heap::Handle::get);
            let empty_alist = heap::Value::NIL;
            machine.call(matcher.get(), &[state, datum.get(), empty_alist])
        })?;
        self.state = Some(engine.keep(answer.cdr()));
        if answer.is_cons() { Ok(Some(engine.bindings(answer.car()))) } else { Ok(None) }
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
