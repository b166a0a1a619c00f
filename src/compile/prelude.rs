//! Our own files of Lisp. Each definition in one starts with a line `;;; (usage)  Help.`

/// What the definitions of a file are. The analyzer must know it of one that has not been compiled yet.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Sort {
    Function,
    Macro,
}

pub struct PreludeFile {
    pub sort: Sort,
    pub text: &'static str,
}

pub struct Documented {
    pub usage: &'static str,
    pub help: &'static str,
    /// The forms that follow the heading.
    pub text: &'static str,
}

pub fn documented(file: &'static str) -> impl Iterator<Item = Documented> {
    file.split("\n;;; ").skip(1).filter_map(definition_in)
}

fn definition_in(section: &'static str) -> Option<Documented> {
    if !section.starts_with('(') {
        return None;
    }
    let (heading, text) = section.split_once('\n')?;
    let (usage, help) = heading.split_once("  ").unwrap_or((heading, ""));
    Some(Documented { usage, help, text })
}
