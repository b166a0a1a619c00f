//! Templates under declarations.
//!
//! By definition, an instance is built, put in canonical form, and then normalised at its positions. The
//! prelude's `%steered-form` does just that, and is always right. Where a `Layout` is known while compiling,
//! the code does it piece by piece, and leaves alone what the variables carry over. With `+` flat and
//! orderless, `(+ (f :x) !rest)` normalises `(f :x)` and merges that into `rest`.

use super::layout::{Around, Arrangement, Layout};
use super::normaliser::Normaliser;
use super::reducer::{Goal, Route};
use crate::compile::emit::{Dest, Element, Target};
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::building::{Piece, join};
use crate::compile::steering::{Laws, MERGE, SPLICE, SPLICE_AND_MERGE};
use crate::heap::{Value, with_native_stack};
use crate::pattern::{Normality, Outline, Part, Template, TemplateShape};
use crate::vm::Reg;

impl<'a> Normaliser<'_, '_, 'a> {
    pub(super) fn steered_list(&mut self, template: &Template<'a>, window: Reg, dest: Dest) {
        let Some(layout) = self.layout(template) else {
            let term = self.builder.in_register(template);
            self.normalise(term, Normality::Unknown, window, dest);
            return;
        };
        if let Arrangement::Known(Laws::NONE) = layout.arrangement {
            let pieces = self.steered_pieces(&layout, None);
            self.reduce_list(&pieces, None, window, dest);
            return;
        }
        let list = self.arranged(&layout);
        let is_normal = self.route(Outline::List { head: layout.head, length: None }) == Route::Normal;
        // With no head, the list may be empty.
        let is_done = is_normal && (layout.head.is_some() || !self.reducer.rewrites_atoms);
        self.normalise(list, if is_done { Normality::Whole } else { Normality::Elements }, window, dest);
    }

    /// A register with the canonical list, whose positions are normal.
    fn arranged(&mut self, layout: &Layout<'a>) -> Reg {
        let Arrangement::Known(laws) = layout.arrangement else {
            let pieces = self.steered_pieces(layout, None);
            let list = join(self.emitter(), &pieces, None);
            return self.call_with_context("%arranged", &[list]);
        };
        let settled_part = self.settled_part(layout, laws);
        let loose = self.steered_pieces(layout, settled_part);
        let settled = match settled_part.map(|index| layout.parts[index]) {
            Some(Part::Splice(variable)) => Some(self.builder.inserted(variable)),
            _ => None,
        };
        if loose.len() == 1 {
            return join(self.emitter(), &loose, settled);
        }
        let loose = join(self.emitter(), &loose, None);
        let settled = settled.unwrap_or_else(|| self.asm().constant(Value::NIL));
        let helper = match laws {
            Laws::FLAT => &SPLICE,
            Laws::ORDERLESS => &MERGE,
            _ => &SPLICE_AND_MERGE,
        };
        self.emitter().helper(helper, loose, settled)
    }

    /// A piece for each part but the one that is left out.
    fn steered_pieces(&mut self, layout: &Layout<'a>, left_out: Option<usize>) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for (index, &part) in layout.parts.iter().enumerate() {
            if Some(index) == left_out {
                continue;
            }
            let around = if layout.is_open[index] { self.around(layout, &pieces) } else { Around::Closed };
            pieces.push(self.steered_piece(part, around));
        }
        pieces
    }

    fn steered_piece(&mut self, part: Part<'a>, around: Around) -> Piece {
        let as_built = match part {
            Part::One(template) => return Piece::One(self.steered_operand(template, around)),
            Part::Splice(variable) => self.builder.require_bound(variable),
            Part::SpliceComputed(form) => Binding::Value(self.builder.computed(form)),
            Part::Repeat(repeated, variables) => {
                let gathered = self.asm().constant(Value::NIL);
                let turns = self.builder.begin_turns(variables);
                for &part in repeated {
                    let piece = with_native_stack(|| self.steered_piece(part, around));
                    piece.push_onto(self.emitter(), gathered);
                }
                self.builder.end_turns(turns);
                return Piece::Many(Binding::Reversed(gathered));
            }
        };
        let list = as_built.require_list(self.emitter());
        if matches!(around, Around::Closed) || self.is_ready(part) {
            return Piece::Many(list);
        }
        let list = list.in_register(self.emitter());
        let operands = match self.goal() {
            Goal::Canonical => self.call_with_context("%canonical-terms", &[list]),
            Goal::Normal => {
                let head = self.splicing_head(around);
                self.call_with_context("%steered-operands", &[list, head])
            }
        };
        Piece::Many(Binding::List(operands))
    }

    /// A term that is spliced as soon as it is built never meets the rules, though its elements do.
    fn steered_operand(&mut self, template: &Template<'a>, around: Around) -> Element {
        if matches!(around, Around::Closed) || self.is_ready(Part::One(template)) {
            return self.builder.operand(template);
        }
        if self.goal() == Goal::Canonical || !self.may_be_spliced(template, around) {
            return self.operand(template);
        }
        if let Around::Head(Element::Constant(head)) = around
            && let Some(layout) = self.layout(template)
            && layout.head == Some(head)
        {
            return Element::Register(with_native_stack(|| self.arranged(&layout)));
        }
        let term = self.builder.in_register(template);
        let head = self.splicing_head(around);
        Element::Register(self.call_with_context("%steered-operand", &[term, head]))
    }

    fn may_be_spliced(&mut self, template: &Template<'a>, around: Around) -> bool {
        let Around::Head(outer) = around else { return false };
        let inner = match template.shape {
            TemplateShape::Constant(root) => return root.get().is_cons(),
            TemplateShape::Vector(_) => return false,
            TemplateShape::List(&[Part::One(first), ..], _) => first,
            _ => return true,
        };
        match (inner.shape, outer) {
            (TemplateShape::Constant(inner), Element::Constant(outer)) => inner.get() == outer,
            (TemplateShape::Constant(inner), _) => self.steering().laws(inner.get()).is_flat,
            _ => true,
        }
    }

    /// A register with the head of the list around, or with `()` if that is sure not to be flat.
    fn splicing_head(&mut self, around: Around) -> Reg {
        match around {
            Around::Head(head) => self.emitter().in_register(head),
            Around::Closed | Around::NotFlat => self.asm().constant(Value::NIL),
        }
    }

    /// Brings a term of which nothing is known to the goal.
    pub(super) fn traverse_steered(&mut self, term: Reg, window: Reg, dest: Dest) {
        let name = match self.goal() {
            Goal::Canonical => "%canonical",
            Goal::Normal => "%steered-form",
        };
        let function = self.emitter().system.twin(name);
        let context = self.context();
        self.call(function, &[term, context], window, dest);
    }

    fn call_with_context(&mut self, name: &str, arguments: &[Reg]) -> Reg {
        let function = self.emitter().system.twin(name);
        let arguments = [arguments, &[self.context()]].concat();
        self.emitter().call_on(Target::Global(function), &arguments)
    }

    /// A new register with the last argument of the functions of `lisp/prelude/steering.lisp`.
    fn context(&mut self) -> Reg {
        let context = [self.steered().pinned, self.reducer.root.into(), self.reducer.rewrites_atoms.into()];
        let context = self.emitter().machine.heap.list(&context);
        self.asm().constant(context)
    }
}
