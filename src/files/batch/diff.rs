//! Unified diffs of bytes, in the form that `patch` and `git apply` take.

use std::io::Write;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};

use imara_diff::{Algorithm, Diff, Hunk, InternedInput, Token};

const CONTEXT: u32 = 3;

/// The changes from `old` to `new`, under the names `a/path` and `b/path`.
pub fn unified_diff(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let mut input = InternedInput::default();
    input.update_before(old.split_inclusive(|&byte| byte == b'\n'));
    input.update_after(new.split_inclusive(|&byte| byte == b'\n'));
    let mut diff = Diff::compute(Algorithm::Myers, &input);
    diff.postprocess_lines(&input);
    let hunks: Vec<Hunk> = diff.hunks().collect();

    let path = patched_path(path);
    let mut out = [b"--- ", &*label("a", &path), b"\n+++ ", &*label("b", &path), b"\n"].concat();
    let write = |out: &mut Vec<u8>, sign: u8, side: &[Token], lines: Range<u32>| {
        for &token in &side[lines.start as usize..lines.end as usize] {
            out.push(sign);
            out.extend_from_slice(input.interner[token]);
            if out.last() != Some(&b'\n') {
                out.extend_from_slice(b"\n\\ No newline at end of file\n");
            }
        }
    };
    for group in hunks.chunk_by(|one, next| next.before.start - one.before.end <= 2 * CONTEXT) {
        let first = &group[0];
        let last = &group[group.len() - 1];
        let above = first.before.start.min(CONTEXT);
        let below = (input.before.len() as u32 - last.before.end).min(CONTEXT);
        let before = first.before.start - above..last.before.end + below;
        let after = first.after.start - above..last.after.end + below;
        let _ = writeln!(out, "@@ -{} +{} @@", extent(&before), extent(&after));
        let mut line = before.start;
        for hunk in group {
            write(&mut out, b' ', &input.before, line..hunk.before.start);
            write(&mut out, b'-', &input.before, hunk.before.clone());
            write(&mut out, b'+', &input.after, hunk.after.clone());
            line = hunk.before.end;
        }
        write(&mut out, b' ', &input.before, line..before.end);
    }
    out
}

/// An empty range is named by the line before it.
fn extent(lines: &Range<u32>) -> String {
    format!("{},{}", lines.start + u32::from(!lines.is_empty()), lines.len())
}

/// The file that a patch must name: `git apply` and `patch` follow no link and no `..`, and take every
/// path as relative to the current folder.
fn patched_path(path: &Path) -> PathBuf {
    let Ok(real) = path.canonicalize() else { return path.into() };
    let Ok(here) = Path::new(".").canonicalize() else { return path.into() };
    if path.is_absolute() && !real.starts_with(&here) {
        return real;
    }
    let mut relative = PathBuf::new();
    for folder in here.ancestors() {
        if let Ok(rest) = real.strip_prefix(folder) {
            return relative.join(rest);
        }
        relative.push(Component::ParentDir);
    }
    real
}

/// Git refuses `.` in a path.
fn label(side: &str, path: &Path) -> Vec<u8> {
    let parts = path.components();
    let parts = parts.filter(|part| matches!(part, Component::Normal(_) | Component::ParentDir));
    let name = Path::new(side).join(parts.collect::<PathBuf>()).into_os_string().into_encoded_bytes();
    if name.iter().copied().any(needs_escape) {
        return in_quotes(&name);
    }
    // A tab tells `patch` where a name with spaces ends.
    if name.contains(&b' ') { [&*name, b"\t"].concat() } else { name }
}

fn needs_escape(byte: u8) -> bool {
    byte.is_ascii_control() || b"\"\\".contains(&byte)
}

fn in_quotes(name: &[u8]) -> Vec<u8> {
    let mut quoted = vec![b'"'];
    for &byte in name {
        if needs_escape(byte) {
            let _ = write!(quoted, "\\{byte:03o}");
        } else {
            quoted.push(byte);
        }
    }
    quoted.push(b'"');
    quoted
}
