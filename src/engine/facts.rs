//! Bases of facts, and the productions that watch them.

use super::convert::{Converter, IntoValue, Raw};
use super::error::Error;
use super::instance::Engine;
use super::value::{Symbol, Value};

/// A base of facts. Its clones are the same base, and [`Engine::value`] gives it to Lisp.
///
/// ```
/// let mut engine = filtrage::Engine::new();
/// engine.eval("(defproductions myth (mortal (human :x) => (mortal :x)))")?;
/// let base = engine.facts("myth")?;
/// let fact = engine.read("(human socrates)")?;
/// base.add(&mut engine, &fact)?;
/// assert_eq!(base.fire(&mut engine, None)?, 1);
///
/// let mortals = base.find(&mut engine, "(mortal _)")?;
/// let reason = base.why(&mut engine, &mortals[0])?.unwrap();
/// assert_eq!(engine.print(&reason)?, "((mortal socrates) mortal ((human socrates)))");
/// # Ok::<(), filtrage::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Facts(Value);

impl Engine {
    /// A new, empty base, watched by a set that `defproductions` has defined.
    pub fn facts(&mut self, set: &str) -> Result<Facts, Error> {
        let set = self.value(Symbol(set.into()))?;
        let base = self.call_built_in("make-facts", &[&set])?;
        Ok(Facts(base))
    }
}

impl Facts {
    /// Adds a fact, and tells whether it is new. Nothing fires.
    pub fn add(&self, engine: &mut Engine, fact: &Value) -> Result<bool, Error> {
        let is_new = engine.call_built_in("add-fact", &[&self.0, fact])?;
        engine.is_true(&is_new)
    }

    /// Removes a fact, and tells whether it was there. Nothing fires.
    pub fn remove(&self, engine: &mut Engine, fact: &Value) -> Result<bool, Error> {
        let was_there = engine.call_built_in("remove-fact", &[&self.0, fact])?;
        engine.is_true(&was_there)
    }

    /// Fires until nothing applies, or at most so many times. Gives the number of firings.
    pub fn fire(&self, engine: &mut Engine, most: Option<u32>) -> Result<u64, Error> {
        let firings = match most {
            Some(most) => {
                let most = engine.value(i64::from(most))?;
                engine.call_built_in("fire", &[&self.0, &most])?
            }
            None => engine.call_built_in("fire", &[&self.0])?,
        };
        Ok(engine.own(&firings)?.get().int_value().unsigned_abs())
    }

    /// The facts that match the pattern which a text spells, oldest first.
    pub fn find(&self, engine: &mut Engine, pattern: &str) -> Result<Vec<Value>, Error> {
        let pattern = engine.read(pattern)?;
        let found = engine.call_built_in("find-facts", &[&self.0, &pattern])?;
        engine.get(&found)
    }

    /// The reason for a fact, as `why` gives it, if the base holds that fact.
    pub fn why(&self, engine: &mut Engine, fact: &Value) -> Result<Option<Value>, Error> {
        let reason = engine.call_built_in("why", &[&self.0, fact])?;
        Ok(engine.is_true(&reason)?.then_some(reason))
    }
}

impl IntoValue for Facts {
    fn into_raw(self, converter: &mut Converter) -> Result<Raw, Error> {
        self.0.into_raw(converter)
    }
}
