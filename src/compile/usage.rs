//! A usage, such as `(name required [optional] more…)`, is both the help of a built-in and its arity.

pub fn name_in(usage: &str) -> &str {
    let end = usage.bytes().position(|byte| matches!(byte, b' ' | b')')).unwrap_or(usage.len());
    &usage[1..end]
}

/// How many arguments a usage allows.
pub(super) struct Arity {
    pub least: usize,
    pub most: Option<usize>,
}

impl Arity {
    pub fn of(usage: &str) -> Arity {
        let inside = &usage[1..usage.len() - 1];
        let mut required = 0;
        let mut optional = 0;
        let mut repeats = false;
        // An operand may be a list, and so take several words.
        let mut depth = 0;
        for word in inside.split(' ').skip(1) {
            if depth == 0 && word.starts_with('[') {
                optional += 1;
            } else if depth == 0 {
                required += 1;
            }
            for byte in word.bytes() {
                match byte {
                    b'(' | b'[' => depth += 1,
                    b')' | b']' => depth -= 1,
                    _ => {}
                }
            }
            if depth == 0 && word.ends_with('…') {
                required -= 1;
                repeats = true;
            }
        }
        Arity { least: required, most: if repeats { None } else { Some(required + optional) } }
    }

    pub fn allows(&self, count: usize) -> bool {
        count >= self.least && self.most.is_none_or(|most| count <= most)
    }
}
