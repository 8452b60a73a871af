"""Regenerates docs/validation.md from every module here that has a `section`."""

import argparse
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from validation.page import write_page
from validation.section import MissingDataError, Section

_HERE = Path(__file__).resolve().parent
# A section's module starts with one of these, and the page follows their order.
_PREFIXES = ("paper_", "measured_", "orc_", "iv_")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("--shared", type=Path, default=_HERE.parents[1] / "shared")
    parser.add_argument("--out", type=Path, default=_HERE.parent / "docs" / "validation.md")
    options = parser.parse_args()
    try:
        sections = _sections(options.shared)
    except MissingDataError as error:
        print(f"error: {error}; the page is left as it was", file=sys.stderr)
        return 2
    write_page(sections, options.out)
    misses = [each for section in sections for each in section.comparisons if not each.met]
    unexplained = [each for each in misses if not each.note]
    for each in unexplained:
        print(f"error: {each.what} is missed, with no note to say why", file=sys.stderr)
    print(f"wrote {options.out}: {len(sections)} sections, {len(misses)} misses")
    return int(bool(unexplained))


def _sections(shared: Path) -> list[Section]:
    names = sorted(module.name for module in pkgutil.iter_modules([str(_HERE)]))
    sections = []
    for name in (name for prefix in _PREFIXES for name in names if name.startswith(prefix)):
        module = import_module(f"validation.{name}")
        if hasattr(module, "section"):
            print(name, file=sys.stderr)
            sections.append(module.section(shared))
    return sections


if __name__ == "__main__":
    sys.exit(main())
