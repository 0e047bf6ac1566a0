from typing import Annotated

import typer


def blocks(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A block, or file.py:Name.", show_default=False)
    ] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference as Markdown.")] = False,
) -> None:
    """List the blocks, or show one's ports, parameters and example."""
    from ..files.registry import find_block, installed
    from ..view import manual
    from ..view.console import console, table

    out = console()
    kinds, failures = ({name: find_block(name)}, []) if name else installed()
    if markdown:
        print(manual.markdown(kinds))
    elif name:
        page, rows = manual.page(kinds[name]), table(manual.COLUMNS)
        for row in page.parameters:
            rows.add_row(*row)
        out.print(name, style="bold")
        out.print(f"{page.text}\n\n{page.ports}\n", soft_wrap=True)
        if page.parameters:
            out.print(rows)
        if page.example:
            out.print(f"\nExample:\n{page.example}", soft_wrap=True)
    else:
        rows, last = table(["family", "block", "does"]), ""
        for family, key in sorted((manual.family(kind), key) for key, kind in kinds.items()):
            rows.add_row("" if family == last else family, key, manual.summary(kinds[key]))
            last = family
        out.print(rows)
        out.print("\nMore about one: blockflow blocks NAME")
    for failure in failures:
        console(stderr=True).print(failure, soft_wrap=True)
