//! The names in a `(dialect …)`.

use crate::files::read::{DIALECTS, Dialect};
use crate::syntax::{Fault, Result};

/// The refusal has no place yet.
pub(super) fn declared_dialect(name: &str) -> Result<&'static Dialect> {
    Dialect::named(name).ok_or_else(|| {
        let known = DIALECTS.map(|dialect| dialect.name).join(", ");
        Fault::syntax(format!("there is no dialect {name}")).note(format!("the dialects are {known}"))
    })
}
