"""The notebook: run in a real kernel, compared with its stored output, and shown on the site."""

import json
from pathlib import Path
from typing import Any

from docs.tools.outputs import differences
from docs.tools.pages import PageError


def executed(path: Path, folder: Path) -> Any:
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(path, as_version=4)
    options = {"timeout": 600, "record_timing": False, "coalesce_streams": True}
    NotebookClient(notebook, resources={"metadata": {"path": folder}}, **options).execute()
    for cell in (cell for cell in notebook.cells if "outputs" in cell):
        # What a library logs, such as that it builds its font cache, depends on the machine.
        logged = [output for output in cell.outputs if output.get("name") == "stderr"]
        if warned := [output.text for output in logged if "Warning: " in output.text]:
            raise PageError(f"{cell.source}\nwarns {warned[0]}")
        cell.outputs = [output for output in cell.outputs if output not in logged]
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def stale_cells(path: Path, fresh: Any) -> list[str]:
    stored = json.loads(path.read_text("utf-8"))
    return [
        "\n".join([new["source"], *found])
        for old, new in zip(stored["cells"], fresh["cells"], strict=True)
        if (found := differences(_printed(old), _printed(new)))
    ]


def _printed(cell: dict[str, Any]) -> list[str]:
    return [line for output in cell.get("outputs", []) for line in _text(output).splitlines()]


def _text(output: dict[str, Any]) -> str:
    return "".join(output.get("text") or output["data"]["text/plain"]).rstrip()


def as_markdown(path: Path) -> str:
    """Without the first cell, which is the title."""
    parts = []
    for cell in json.loads(path.read_text("utf-8"))["cells"][1:]:
        source = "".join(cell["source"])
        parts.append(source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```")
        for output in cell.get("outputs", []):
            if image := output.get("data", {}).get("image/png"):
                parts.append(f'<img alt="The plot" src="data:image/png;base64,{image.strip()}">')
            else:
                parts.append(f"```{{ .text .output .no-copy }}\n{_text(output)}\n```")
    return "\n\n".join(parts)
