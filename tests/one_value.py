"""A spec that reads one value from a netlist."""

OP = "{kind: op}"


def bench(value="v(o)", analysis=OP, more=""):
    return (
        f"bench:\n  kind: custom\n  analyses: {{a: {analysis}}}\n"
        f'  measurements: {{got: {{of: a, value: "{value}"}}}}\n{more}'
    )


def run(work, netlist, *arguments, **options):
    """The value at the first point, and every warning."""
    results = work.run(bench(*arguments, **options), f"* title\n{netlist}")
    assert results.status != "error", results.data["points"][0].get("error")
    return results.rows[0]["got"], "\n".join(results.data["warnings"])
