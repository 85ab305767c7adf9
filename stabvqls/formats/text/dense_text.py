"""Check matrices written out in full, and the saved pages of codetables.de."""

import html
import re
from collections.abc import Iterable, Iterator
from itertools import accumulate

from stabvqls.formats.contents import SEVERAL_CODES, Contents
from stabvqls.formats.source import Line, Source
from stabvqls.formats.text.headers import stated_layout
from stabvqls.formats.text.prose import Section, half_named, section_named
from stabvqls.formats.text.tables import Table, read_tables, stacked
from stabvqls.support.errors import InputError, warn

_RECORD_HEADER = re.compile(r"\s*([2-9]|[1-9][0-9]{1,4}),([0-9]{1,5}),([1-9][0-9]{0,4})\s*")
_BARRED_ROW = re.compile(r"\s*\[[^][|]*\|")


def read(source: Source, layout: str | None) -> Contents:
    """`layout` is the user's, and "hx" for either half of a pair."""
    contents = Contents(source.name, "rows of bits")
    return _interpret(
        read_tables(_without_record_header(source, contents), contents, binary=True), contents, layout
    )


def read_page(source: Source) -> Contents:
    contents = Contents(source.name, "a page of codetables.de")
    tables = read_tables(_matrix_lines(source, contents), contents, binary=True)
    return _interpret(tables, contents, None)


def _interpret(tables: list[Table], contents: Contents, layout: str | None) -> Contents:
    for table in tables:
        if not contents.holds_generators(table.section, table.lines[0]):
            contents.skipped += table.lines
            warn(f"{table.lines[0].place}: these rows are no generators, and are left out")
    tables = [table for table in tables if table.section in (Section.GENERATORS, Section.GAUGE)]
    if not tables:
        raise InputError("the file has no generators outside its logical section")
    stated = stated_layout(tables[0].titles)
    _require_one_reading(tables, layout, stated)
    if any(table.has_bar for table in tables):
        if layout not in (None, "xz", "zx"):
            raise (
                tables[0].lines[0].error("the bar makes this row [X|Z], so it cannot be read in another way")
            )
        contents.layout = layout = layout or ("zx" if stated == "zx" else "xz")

    halves = [_half(table, is_first=table is tables[0]) for table in tables]
    groups = _matrices(tables, halves, layout)
    contents.half = halves[0].strip("?")
    contents.format += ", as Hx and Hz" * (len(groups) == 2)
    if len(groups) > 2:
        raise (
            groups[2][0]
            .lines[0]
            .error(
                f"a third matrix starts here, so {SEVERAL_CODES}. If blank lines part one matrix, give its --layout"
            )
        )
    matrices, lines = zip(*(stacked(group, binary=True) for group in groups), strict=True)
    contents.matrices, contents.lines = matrices, [line for group in lines for line in group]
    return contents


def _require_one_reading(tables: list[Table], layout: str | None, stated: str | None) -> None:
    titles = [title for table in tables for title in table.titles]
    if any(
        re.search(r"\^\{?(T|\\top|\\mathsf\{T)\b|[ᵀ⊤]", title) and title.endswith(":") for title in titles
    ):
        raise (
            tables[0]
            .lines[0]
            .error("the label says that the matrix is transposed: give a row for each generator")
        )
    if stated and layout in ("xz", "zx", "interleaved") and layout != stated:
        raise (
            tables[0]
            .lines[0]
            .error(f"the heading above gives the layout {stated}, but {layout} is asked for")
        )
    if (
        len(tables) == len(tables[0].rows) == 1
        and layout in ("hx", "hz")
        and re.fullmatch(r"([01]{2,})( [01]{2,})+", text := tables[0].lines[0].text.strip())
        and len(set(map(len, text.split()))) == 1
    ):
        raise tables[0].lines[0].error("this could be one row or several: join it up, or use a line for each")


def _half(table: Table, is_first: bool) -> str:
    """As `half_named`, by the nearest title that says anything. At the top, a mere title is no label."""
    if half := next(filter(None, map(half_named, reversed(table.titles))), ""):
        return half
    last = table.titles[-1].strip() if table.titles else ""
    return "?" if last and (not is_first or (last.endswith(":") and not section_named(last))) else ""


def _own_or_above(above: str, own: str) -> str:
    return own or above


def _matrices(tables: list[Table], halves: list[str], layout: str | None) -> list[list[Table]]:
    """Group the tables into one matrix, or into Hx and Hz."""
    is_nested = all(table.is_nested for table in tables)
    if layout in (None, "hx", "hz") or is_nested:
        inherited = list(accumulate(halves, _own_or_above))
        if set(inherited) == {"x", "z"}:
            return [
                [table for table, half in zip(tables, inherited, strict=True) if half == each]
                for each in "xz"
            ]
        is_mixed = len({*inherited, (layout or " ")[-1]} & {"x", "z"}) == 2 and len(set(inherited)) > 1
        if layout is None or is_nested or is_mixed:
            first, second, *_ = [*halves, ""]
            if len(tables) == 2 and first + second not in ("", "x", "z", "x?", "z?", "?x", "?z"):
                raise (
                    tables[0]
                    .lines[0]
                    .error(
                        "the labels do not say which matrix holds the X checks: write Hx: and Hz: above them"
                    )
                )
            return [
                [table]
                for table in (
                    tables[::-1] if len(tables) == 2 and (first == "z" or second == "x") else tables
                )
            ]
    for table in tables[1:]:
        if layout in ("hx", "hz") and _half(table, is_first=False) == "?" and table.titles[-1].endswith(":"):
            raise table.lines[0].error(f"a matrix with another label starts here, so {SEVERAL_CODES}")
        if len(table.rows) > 1 and len(table.rows[0]) == len(table.rows[-1]) != len(tables[0].rows[-1]):
            raise table.lines[0].error(f"a matrix of another width starts here, so {SEVERAL_CODES}")
    return [tables]


def _without_record_header(source: Source, contents: Contents) -> Iterator[Line]:
    """A line `n,k,d` states parameters, and a second one starts another code."""
    seen = False
    for line in source.lines():
        header = _RECORD_HEADER.fullmatch(line.text)
        if header is None or int(header[1]) <= int(header[2]):
            yield line
        elif seen:
            raise line.error(f"this is a second n,k,d line, so {SEVERAL_CODES}")
        else:
            seen = True
            contents.stated.append((int(header[1]), int(header[2])))
            contents.distances.append(int(header[3]))


def _matrix_lines(source: Source, contents: Contents) -> Iterable[Line]:
    rows: list[Line] = []
    ended = False
    for line in source.lines():
        text = html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<sub>", "_", line.text)))
        if not _BARRED_ROW.match(text):
            if re.search(r"[01] ?\| ?[01]|^\W*[01]( [01]){2,}\W*$", text):
                raise line.error("expected a row such as [1 0 1|0 0 1]")
            contents.skipped += [line] * bool(text.strip())
            contents.note_prose(line, text if "[[" in text else "")
            ended |= bool(rows and text.strip())
        elif ended:
            raise line.error(f"a second matrix starts here, so {SEVERAL_CODES}")
        else:
            rows.append(line._replace(text=text))
    if not rows:
        raise InputError("the page has no stabilizer matrix, with rows such as [1 0 1|0 0 1]")
    return rows
