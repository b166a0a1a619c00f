//! Every place outside the heap that holds a value. A new one is added here, and nowhere else.
//!
//! The objects that the trail would change are not among them: a change keeps nothing alive. Each collection
//! sees to those in its own way.

use super::state::Heap;
use super::value::Value;

/// Which of the roots a walk needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    /// Those that may hold a young value: what a minor collection starts from.
    Recent,
    /// Those of the running computation: what marking starts from. It comes to the choice points in their
    /// turn, and to a symbol or a pinned object only through a value that refers to it.
    Running,
    All,
}

impl Heap {
    /// Replaces the value of each root by what `update` gives for it.
    #[inline(always)]
    pub(super) fn trace_roots(&mut self, scope: Scope, mut update: impl FnMut(Value) -> Value) {
        let trail = &mut self.trail;
        let undos = match scope {
            Scope::Recent => trail.recent_undos(),
            Scope::Running => &mut [],
            Scope::All => &mut trail.undos[..],
        };
        for undo in undos {
            undo.previous = update(undo.previous);
        }

        let saved = match scope {
            Scope::Recent => trail.recently_saved(),
            Scope::Running => &mut [],
            Scope::All => &mut trail.saved[..],
        };
        for slots in [self.stack.region.words(), self.roots.region.words(), saved, &mut self.proper] {
            for slot in slots {
                *slot = update(*slot);
            }
        }

        match scope {
            Scope::Recent => self.symbols.trace_changed(&mut update),
            Scope::Running => {
                for symbol in self.symbols.indispensable() {
                    update(symbol.into());
                }
            }
            Scope::All => self.symbols.trace_all(&mut update),
        }

        let handles = match scope {
            Scope::Recent => self.anchors.recent_handles(),
            Scope::Running | Scope::All => self.anchors.handles(),
        };
        for handle in handles {
            handle.set(update(handle.get()));
        }

        match scope {
            Scope::Recent => self.anchors.trace_recent_objects(&mut update),
            Scope::Running => {}
            Scope::All => self.anchors.trace_objects(&mut update),
        }
    }
}
