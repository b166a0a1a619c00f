//! Where a part of a formula was written. A formula is data, which has no place, but it is usually quoted in
//! the call, whose text can be read again.

use crate::heap::{Value, names};
use crate::syntax::{Place, Reader};
use crate::vm::Machine;

/// The place of the last of some formulas, each an operand of the one before, if the running call ends by
/// quoting the first. Nothing moves.
pub fn place_in_call(machine: &mut Machine, lineage: &[Value]) -> Option<Place> {
    let call = machine.current_place()?;
    let mut reader = Reader::new(&call.source);
    reader.offset = call.bytes.start;
    let (form, positions) = reader.read_with_positions(&mut machine.heap).ok()??;
    let quotation = form.value.iter().last()?;
    let written = quotation.operand_of(names::QUOTE)?;
    if !machine.heap.equal(written, *lineage.first()?).ok()? {
        return None;
    }
    let mut cell = quotation.cdr();
    for (outer, &inner) in lineage.iter().zip(&lineage[1..]) {
        let index = outer.cdr().iter().position(|operand| operand == inner)?;
        cell = cell.car().cdr().conses().nth(index)?;
    }
    Some(positions.of_element(cell)?.place())
}
