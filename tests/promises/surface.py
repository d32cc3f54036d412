"""What the afekit on the path offers to programs, as plain statements, read through its public interface alone.

A release's record and the tests both come from here. `python surface.py` prints the command line's part.
"""

import contextlib
import inspect
import io
import json
import re
import runpy
import subprocess
import sys
from collections import defaultdict

import afekit

# Records hold these statements word for word, so never reword one. Those that start with NEEDS are demands on a
# program, which may go but not come; all others may come but not go.
NEEDS = "needs"


def arguments(function):
    statements = ["can be called"]
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            statements.append(f"takes {each.kind.description} arguments")
            continue
        if each.kind != each.KEYWORD_ONLY:
            statements.append(f"takes {each.name} at position {position}")
        if each.kind != each.POSITIONAL_ONLY:
            statements.append(f"takes {each.name} by name")
        if each.default is each.empty:
            statements.append(f"{NEEDS} {each.name}")
        elif isinstance(each.default, str | int | float | None):
            statements.append(f"{each.name} defaults to {each.default!r}")
    return statements


def attributes(instance):
    """Without those that every tuple or exception has."""
    inherited = {*dir(tuple), *dir(Exception)}
    return [f"has {name}" for name in dir(instance) if not name.startswith("_") and name not in inherited]


def python_names(workspace):
    """`workspace` holds a release's stored files."""
    found = {
        "afekit": [f"exports {name}" for name in afekit.__all__],
        "afekit.__version__": [f"is a {type(afekit.__version__).__name__}"],
    }
    for name in afekit.__all__:
        member = getattr(afekit, name)
        if inspect.isclass(member) and issubclass(member, Exception):
            found[name] = [f"is an {base.__name__}" for base in member.__mro__ if issubclass(base, Exception)]
            found[name] += [f"exits with {member.exit_status}", *attributes(member())]
        else:
            found[name] = arguments(member)
    found["Results"] += attributes(afekit.Results.load(workspace / "reports/amplifier"))
    found["Results.load"] = arguments(afekit.Results.load)
    found["GmIdTable"] += attributes(afekit.load_table(workspace / "table.mat"))
    found["GmIdTable.lookup"] = arguments(afekit.GmIdTable.lookup)
    found["doctor()[0]"] = attributes(afekit.doctor()[0])
    found["gmid_size()"] = [f"has {key}" for key in afekit.gmid_size("nfet_01v8", current=7e-6, gm_id=15, l=1)]
    return found


def help_text(words):
    sys.argv = ["afekit", *words, "--help"]
    stream = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    with contextlib.redirect_stdout(stream), contextlib.suppress(SystemExit):
        runpy.run_module("afekit", run_name="__main__")
    stream.seek(0)
    return stream.read()


def help_entries(text, heading):
    """The pairs of term and explanation under a heading."""
    section = re.search(rf"(?m)^{heading}:\n((?: .*\n)+)", text)
    if not section:
        return []
    entries = re.sub(r"\n {3,}", "  ", section[1]).splitlines()
    parts = [entry.strip().partition("  ") for entry in entries]
    return [(term, " ".join(explanation.split())) for term, _, explanation in parts]


def commands_under(words):
    text = help_text(words)
    statements = ["is a command"]
    for position, (term, explanation) in enumerate(help_entries(text, "Arguments")):
        statements.append(f"takes argument {position}")
        if "..." in term:
            statements.append(f"takes several of argument {position}")
        if "required]" in explanation:
            statements.append(f"{NEEDS} argument {position}")
    for term, explanation in help_entries(text, "Options"):
        terms = term.replace(",", " ").split()
        flags = [each for each in terms if each.startswith("-")]
        form = "alone" if flags == terms else "with a value"
        statements += [f"takes {flag} {form}" for flag in flags]
        if "required]" in explanation:
            statements.append(f"{NEEDS} {flags[-1]}")
        if default := re.search(r"\[default: (\S+)\]$", explanation):
            statements.append(f"{flags[-1]} defaults to {default[1]}")
    found = {" ".join(["afekit", *words]): statements}
    for command, _ in help_entries(text, "Commands"):
        found |= commands_under([*words, command])
    return found


def command_line():
    """One process reads all the help pages, since a process for each would take seconds."""
    return json.loads(subprocess.check_output([sys.executable, __file__]))


def spec_keys(workspace):
    """From the schema that `afekit init` wrote in `workspace`."""
    schema = json.loads((workspace / "sweeps/afekit.schema.json").read_text(encoding="utf-8"))
    found = defaultdict(list)

    def visit(node, path):
        if not isinstance(node, dict):
            return
        if "$ref" in node:
            visit(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        for option in [*node.get("anyOf", []), *node.get("prefixItems", []), node.get("items")]:
            visit(option, path)
        for case in node.get("allOf", []):
            visit(case["then"], f"{path}({case['if']['properties']['kind']['const']})")
        for key, entry in node.get("properties", {}).items():
            found[path].append(f"has {key}")
            visit(entry, f"{path}.{key}")
        visit(node.get("additionalProperties"), f"{path}.NAME")
        section, _, key = path.rpartition(".")
        for choice in node.get("enum", []):
            found[section].append(f"{key} may be {choice}")
        if node.get("x-unit"):
            found[section].append(f"{key} is in {node['x-unit']}")
        if node.get("default"):
            found[section].append(f"{key} defaults to {node['default']}")

    visit(schema, "spec")
    return {path: list(dict.fromkeys(statements)) for path, statements in found.items()}


def metrics(tree):
    """From the reference page, which test_docs holds to the code."""
    sections = {}
    for section in (tree / "docs/metric-reference.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        rows = re.findall(r"(?m)^\| `(\w+)` \| (.*?) \|", section)
        sections[section.splitlines()[0]] = [f"has {name} [{unit}]" for name, unit in rows]
    of_all = sections.pop("Every bench")
    of_pins = sections.pop("Every bench that connects to pins")
    found = {"custom": of_all, "loop": of_all + of_pins}
    for title, own in sections.items():
        kind = title.strip("`")
        if kind == title:  # A system, such as the link
            found[title] = own
        else:
            found[kind] = list(dict.fromkeys(found.get(kind, of_all + of_pins) + own))
    return found


def shipped_files(workspace):
    specs = sorted((workspace / "sweeps").rglob("*.yaml"))
    return {
        "sweeps/": [f"has {path.relative_to(workspace / 'sweeps').as_posix()}" for path in specs],
        "list_blocks()": [f"has {name}" for name in afekit.list_blocks()],
    }


def surface(tree, fresh, stored):
    """By area, then by owner. `tree` is the source, `fresh` a new workspace, and `stored` a release's workspace."""
    return {
        "python": python_names(stored),
        "command line": command_line(),
        "spec keys": spec_keys(fresh),
        "metrics": metrics(tree),
        "shipped files": shipped_files(fresh),
    }


def pins(file, spec):
    """By subcircuit, for a spec that is written to `file`. Without sizing, nothing is simulated."""
    file.write_text(json.dumps(spec | {"sizing": None, "tune": None}))
    text = afekit.netlist(file).replace("\n+", " ")
    headers = [line.split() for line in text.splitlines() if line.lower().startswith(".subckt")]
    return {name: " ".join(word for word in words if "=" not in word) for _, name, *words in headers}


if __name__ == "__main__":
    print(json.dumps(commands_under([])))
