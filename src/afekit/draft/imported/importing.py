"""From a netlist's commands to a ledger of what the draft holds, and what it does not."""

from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.draft.imported.ledger import Ledger
from afekit.draft.imported.script import Script, result_names
from afekit.draft.imported.surroundings import Surroundings


def import_commands(design: Design, circuit: Circuit, vdd: float) -> Ledger:
    """`design` is a test bench. `circuit` is that bench made flat, or is empty if the netlist has a fault."""
    commands = design.netlist.commands
    written = result_names(commands)
    surroundings = Surroundings(design, circuit, vdd, written)
    ledger = Ledger(written={*written, *design.netlist.params, *design.top.params})
    in_effect = []
    for command in commands:
        with ledger.leaving_out(command):
            if command.subckt not in ("", design.subckt.lower()):
                ledger.leave_out(command, f"it is inside the subcircuit {command.subckt}. Move it to the test bench")
            elif command.when and not surroundings.scope.number(command.when):
                ledger.leave_out(command, "the .if around it does not hold")
            else:
                in_effect.append(command)
    Script(surroundings, ledger).follow(in_effect)
    return ledger


def import_none(design: Design) -> Ledger:
    """For a subcircuit that the draft's own bench drives."""
    why = f"the draft tests {design.top.name} by its pins, without the netlist's sources and analyses"
    return Ledger(reasons=dict.fromkeys(design.netlist.commands, why))
