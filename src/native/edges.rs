//! Puts a block on each edge that leaves a fork and enters a join.
//!
//! Cranelift needs such blocks for its moves between registers. Those that it makes itself lie right after the
//! fork, where the usual path must jump over them, even if the fork is cold.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, BlockArg, BlockCall, Function, Inst, InstBuilder, Opcode};

pub fn split_edges(function: &mut Function) {
    let mut arrivals: SecondaryMap<Block, u32> = SecondaryMap::new();
    let mut forks = Vec::new();
    for block in function.layout.blocks() {
        let Some(last) = function.layout.last_inst(block) else { continue };
        for call in destinations(function, last) {
            arrivals[call.block(&function.dfg.value_lists)] += 1;
        }
        if function.dfg.insts[last].opcode() == Opcode::Brif {
            forks.push((last, function.layout.is_cold(block)));
        }
    }
    for (fork, is_cold) in forks {
        for side in 0..destinations(function, fork).len() {
            let target = destinations(function, fork)[side].block(&function.dfg.value_lists);
            if arrivals[target] > 1 && !function.layout.is_cold(target) {
                split(function, fork, side, is_cold);
            }
        }
    }
}

fn destinations(function: &Function, inst: Inst) -> &[BlockCall] {
    function.dfg.insts[inst].branch_destination(&function.dfg.jump_tables, &function.dfg.exception_tables)
}

fn split(function: &mut Function, fork: Inst, side: usize, is_cold: bool) {
    let call = destinations(function, fork)[side];
    let target = call.block(&function.dfg.value_lists);
    let arguments: Vec<BlockArg> = call.args(&function.dfg.value_lists).collect();
    let edge = function.dfg.make_block();
    function.layout.append_block(edge);
    if is_cold {
        function.layout.set_cold(edge);
    }
    FuncCursor::new(function).at_bottom(edge).ins().jump(target, &arguments);

    let graph = &mut function.dfg;
    let detour = graph.block_call(edge, &[]);
    graph.insts[fork].branch_destination_mut(&mut graph.jump_tables, &mut graph.exception_tables)[side] =
        detour;
}
