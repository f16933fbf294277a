"""What a notebook looks like after `make execute`."""


def assert_executed_and_clean(notebook):
    """Every cell ran once, in order, without an error or a warning."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    counts = list(range(1, len(code) + 1))
    if notebook.metadata.kernelspec.display_name == "python3":  # nbdev-clean has erased the counts
        counts = [None] * len(code)
    assert [cell.execution_count for cell in code] == counts, "run `make execute`"
    assert set(notebook.metadata) == {"kernelspec", "language_info"}, "run `make execute`"
    # Jupyter adds the version of Python, which tells its saves from those of `make execute`.
    assert notebook.metadata.language_info == {"name": "python"}, "run `make execute`"
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type != "error", output.evalue
        assert output.get("name") != "stderr", output.text
