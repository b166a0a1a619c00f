//! Checks a request before any file is read.

use super::compiled::Query;
use super::parts::Sense;
use super::request::{Request, read};
use super::slips::slips;
use super::translate::Translation;
use crate::builtins::Runtime;
use crate::files::read::{DIALECTS, Dialect};
use crate::syntax::Result;
use crate::vm::Machine;

/// What is learnt of a sound request.
#[derive(Default)]
pub struct Checked {
    pub warnings: Vec<String>,
    /// The dialects that its rule sets declare, in order.
    pub dialects: Vec<&'static Dialect>,
    /// Whether it has no use for any other.
    pub keeps_to_them: bool,
}

/// A pattern is sound if it is so in our own syntax, or in that of a dialect that the files may be in.
pub fn check(
    machine: &mut Machine,
    runtime: &Runtime,
    request: &Request,
    only: Option<&'static Dialect>,
) -> Result<Checked> {
    let mut outcome = check_in(machine, runtime, request, None);
    let is_beyond_doubt = outcome.as_ref().is_ok_and(|checked| checked.warnings.is_empty());
    if is_beyond_doubt || matches!(request, Request::Rules(_)) {
        return outcome;
    }
    let mut is_refused_by_a_dialect = false;
    for dialect in DIALECTS.into_iter().filter(|dialect| only.is_none_or(|only| only.name == dialect.name)) {
        let texts = request.translate(Some(dialect));
        let is_in_its_syntax = texts.map_or(only.is_some(), |texts| texts.iter().any(Translation::differs));
        if !is_in_its_syntax {
            continue;
        }
        match check_in(machine, runtime, request, Some(dialect)) {
            Ok(checked) => return Ok(checked),
            Err(fault) if outcome.is_err() && !is_refused_by_a_dialect => outcome = Err(fault),
            Err(_) => {}
        }
        is_refused_by_a_dialect = true;
    }
    outcome
}

fn check_in(
    machine: &mut Machine,
    runtime: &Runtime,
    request: &Request,
    dialect: Option<&'static Dialect>,
) -> Result<Checked> {
    let query = Query::compile(machine, runtime, request, dialect)?;
    if query.is_of_rules {
        let keeps_to_them = query.dialects.iter().all(|declared| !declared.is_empty());
        return Ok(Checked { warnings: Vec::new(), dialects: query.dialects.concat(), keeps_to_them });
    }
    let mut checked = Checked::default();
    for (text, sense) in request.translate(dialect)?.iter().zip([Sense::Pattern, Sense::Template]) {
        let (cell, _) = read(&mut machine.heap, &text.source)?;
        checked.warnings.extend(slips(&machine.heap, cell, sense));
    }
    Ok(checked)
}
