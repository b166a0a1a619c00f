//! `--profile`.

use clap::Arg;

use super::arguments::flag;
use crate::builtins::{end_profile, start_profile};
use crate::engine::Engine;
use crate::syntax::Result;

pub(super) fn argument() -> Arg {
    flag("profile").help("At the end, show the share of the time by function, rule and predicate")
}

/// Runs a command on an engine. If a profile was asked for, it is shown however the command ends.
pub(super) fn around(
    is_wanted: bool,
    mut engine: Engine,
    command: impl FnOnce(&mut Engine) -> Result<u8>,
) -> Result<u8> {
    if is_wanted {
        start_profile(&mut engine.machine, &engine.runtime.rule_sets);
    }
    let status = command(&mut engine);
    let Some(table) = end_profile(&mut engine.machine) else { return status };
    let written = engine.machine.channels.write_error(&table);
    let status = status?;
    written?;
    Ok(status)
}
