"""Running the parts of a benchmark, and printing each as a Markdown table."""

import sys


def run(*parts):
    """Run the parts that the command line names, or all. Each yields its titles, then its rows."""
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            show(part.__doc__, part())


def show(heading, table):
    titles, *rows = table
    print(f"\n## {heading}\n")
    for row in (titles, ["---"] * len(titles), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
