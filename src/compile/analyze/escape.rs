//! The ways of leaving a form early: tags, blocks and errors, and the cleanups that they pass.

use std::cell::Cell;

use super::analyzer::Analyzer;
use super::scope::Entry;
use crate::compile::ast::{Block, Expr, Node};
use crate::heap::{Value, names};
use crate::syntax::{Form, Result};

impl<'a> Analyzer<'_, 'a> {
    /// Analyses a body that runs above an entry of the wind stack.
    fn wound(&mut self, body: &[Form<'a>]) -> Result<Expr<'a>> {
        self.scoped(|analyzer| {
            analyzer.extend(Entry::Barrier);
            analyzer.body(body)
        })
    }

    /// The name of a tag or a block, where it is not evaluated.
    pub(super) fn tag_name(&self, name: Form<'a>) -> Result<Expr<'a>> {
        if !name.value().is_symbol() && !name.value().is_nil() {
            return Err(self.error(name, "a tag is named by a symbol, not by"));
        }
        Ok(self.quoted(name))
    }

    pub(super) fn tag(&mut self, name: Expr<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let body = self.wound(body)?;
        Ok(self.node(Node::Catch(name, body)))
    }

    pub(super) fn exit(&mut self, name: Expr<'a>, value: &[Form<'a>]) -> Result<Expr<'a>> {
        let value = self.body(value)?;
        Ok(self.node(Node::Throw(name, value)))
    }

    pub(super) fn untilexit(&mut self, name: Expr<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let always = self.constant(Value::T);
        let body = self.wound(body)?;
        let turns = self.node(Node::While(always, body));
        Ok(self.node(Node::Catch(name, turns)))
    }

    pub(super) fn block(&mut self, name: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        self.within_block(name, |analyzer| analyzer.body(body))
    }

    pub(super) fn within_block(
        &mut self,
        name: Form<'a>,
        body: impl FnOnce(&mut Self) -> Result<Expr<'a>>,
    ) -> Result<Expr<'a>> {
        self.tag_name(name)?;
        let tag = self.temporary();
        let name = self.machine.heap.roots.push(block_name(name));
        let block = self.alloc(Block { tag, is_dynamic: Cell::new(false), name });
        self.scoped(|analyzer| {
            analyzer.extend(Entry::Block(block));
            let body = body(analyzer)?;
            Ok(analyzer.node(Node::Block(block, body)))
        })
    }

    pub(super) fn return_from(&mut self, name: Form<'a>, value: &[Form<'a>]) -> Result<Expr<'a>> {
        let block = self.block_to_leave(name)?;
        let value = self.body(value)?;
        block.tag.note_use_in(self.function);
        Ok(self.node(Node::ReturnFrom(block, value)))
    }

    /// The innermost block of that name. It becomes dynamic if a jump cannot reach it from here.
    fn block_to_leave(&self, name: Form) -> Result<&'a Block<'a>> {
        let mut passes_barrier = false;
        for entry in self.scope.entries() {
            match entry {
                Entry::Barrier => passes_barrier = true,
                Entry::Block(block) if block.name.get() == block_name(name) => {
                    if passes_barrier {
                        block.is_dynamic.set(true);
                    }
                    return Ok(block);
                }
                _ => {}
            }
        }
        Err(self.error(name, "no block around this is named"))
    }

    pub(super) fn protect(&mut self, value: Form<'a>, cleanup: &[Form<'a>]) -> Result<Expr<'a>> {
        let value = self.wound(&[value])?;
        let cleanup = self.wound(cleanup)?;
        Ok(self.node(Node::Protect(value, cleanup)))
    }

    pub(super) fn catcherror(&mut self, show: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let show = self.expr(show)?;
        let body = self.wound(body)?;
        let wrapped = self.builtin_within("catcherror", "list", &[body]);
        Ok(self.node(Node::CatchErrors(show, wrapped)))
    }
}

/// `nil` names the same block as `()`.
fn block_name(name: Form) -> Value {
    if name.is(names::NIL) { Value::NIL } else { name.value() }
}
