//! The way in for the fuzz target `dialect_patterns`, which no public function could serve.

use super::query::{Query, Request, RuleFile, check};
use super::read::DIALECTS;
use crate::builtins::new_machine;
use crate::syntax::Source;

/// Checks and compiles a request as the commands do. It panics if a refusal points outside its text.
pub fn compile_in_dialect(choice: usize, text: &str) {
    let dialect = DIALECTS[choice % DIALECTS.len()];
    let request = match text.split_once('\0') {
        Some((pattern, template)) => {
            Request::Pattern(Source::new("pattern", pattern), Some(Source::new("template", template)))
        }
        None => {
            let source = Source::new("rules", text);
            Request::Rules(vec![RuleFile { source, is_built_in: false, dialect: None }])
        }
    };
    let (mut machine, runtime) = new_machine(16 << 20);
    machine.channels.allow_files = false;
    machine.channels.captured = Some(String::new());
    machine.allow_steps(3000);
    let checked = check(&mut machine, &runtime, &request, Some(dialect));
    let compiled = checked.and_then(|_| Query::compile(&mut machine, &runtime, &request, Some(dialect)));
    if let Some(place) = compiled.err().and_then(|fault| fault.place.clone()) {
        assert!(place.source.text.get(place.bytes.clone()).is_some());
    }
}
