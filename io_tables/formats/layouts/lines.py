"""The rows and columns of one block on a sheet: which are sectors, which the layout lists, and their figures."""

from collections.abc import Collection, Iterable

import numpy as np

from io_tables.formats.layouts.block import Block, Side
from io_tables.formats.layouts.corner import Corner
from io_tables.formats.layouts.frame import searchable
from io_tables.formats.layouts.region import HEADER_ROWS, Region, is_figure
from io_tables.formats.layouts.schema import Entry, Layout, is_found
from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.sheets.grid import Cell, column_number, folded
from io_tables.sheets.numbers import NumberReader, is_number
from io_tables.sheets.rows import FOOTNOTE

SIDES = ("row", "column")


class Lines:
    """Everything is found by its labels. In supply and use tables, products and industries stand for the sectors."""

    def __init__(self, region: Region, corner: Corner, layout: Layout) -> None:
        self.region, self._grid, self._corner, self._layout = region, region.grid, corner, layout
        head_rows = [row for row in region.rows if corner.row - HEADER_ROWS < row < corner.first_row]
        heads = [self._grid.texts(row) for row in head_rows]
        body = [row for row in region.rows if row > corner.row]
        self._labels = {
            "column": {
                column: [head[column] for head in heads if column < len(head) and head[column]]
                for column in range(corner.column + 1, max(map(self._grid.width, (*head_rows, *body))))
            }
        }
        self._codes = {"row": corner.rows, "column": corner.columns}
        self._several: dict[str, dict[str, tuple[str, ...]]] = {side: {} for side in SIDES}
        self._taken: dict[str, dict[int, str]] = {side: {} for side in SIDES}
        """The entry that each listed or ignored line is."""
        self._listed = {"column": self._find_listed("column")}
        self._first_column = min([corner.first_column, *self._listed["column"].values()])
        self._labels["row"] = {row: [self._grid.text(row, at) for at in range(self._first_column)] for row in body}
        self._listed["row"] = self._find_listed("row")
        for side, other in () if layout.supply else (SIDES, SIDES[::-1]):
            self._spare_sectors(side, other)
        self._sectors = {side: self._find_sectors(side) for side in SIDES}

    def _place(self, side: str, position: int) -> str:
        return self._grid.place(position) if side == "row" else self._grid.place(self._corner.row, position)

    def _code_cell(self, side: str, at: int) -> str:
        return self._grid.text(at, self._corner.column) if side == "row" else self._grid.text(self._corner.row, at)

    def _find_listed(self, side: str) -> dict[str, int]:
        entries = self._layout.entries(side)
        labels = {at: searchable(texts, self._layout) for at, texts in self._labels[side].items()}
        fits = {code: [at for at in labels if is_found(entry, labels[at])] for code, entry in entries.items()}
        listed: dict[str, int] = {}
        for code, found in fits.items():
            if entries[code].role == "ignore":
                self._taken[side] = dict.fromkeys(found, code) | self._taken[side]
                continue
            others = {at for other in fits if other != code and entries[other].role != "ignore" for at in fits[other]}
            codes = self._own_codes(side, entries[code], found) if found[1:] else [code] * len(found)
            if found[1:] and (len(set(codes) - {""} - (fits.keys() - {code})) < len(found) or others & set(found)):
                places = listing(self._place(side, at) for at in found)
                raise InputError(f"the layout's {side} '{code}' fits more than one {side}: {places}")
            if found and found[0] in listed.values():
                twin = self._taken[side][found[0]]
                raise InputError(f"{self._place(side, found[0])}: fits both '{twin}' and '{code}' of the layout")
            listed |= zip(codes, found, strict=True)
            self._taken[side] |= dict.fromkeys(found, code)
            self._several[side] |= {code: tuple(codes)} if found[1:] else {}
        return listed

    def _own_codes(self, side: str, entry: Entry, found: list[int]) -> list[str]:
        """The lines that one wildcard fits keep their own codes, or else go by their last labels."""
        if not any("*" in pattern for pattern in entry.find):
            return []
        labels = (self._code_cell(side, at) or [*filter(None, self._labels[side][at])][-1] for at in found)
        return [self._layout.parted(label)[0] for label in labels]

    def _spare_sectors(self, side: str, other: str) -> None:
        """A caption over an ignored line may stand over a sector too, whose other line would then be left alone."""
        here, there = self._codes[side], self._codes[other]
        entries = self._layout.entries(side)
        ignored = {at for at, code in self._taken[side].items() if entries[code].role == "ignore"}
        captions = {text for at in ignored - {lines[0] for lines in here.values()} for text in self._labels[side][at]}
        for key, (at, *_) in here.items():
            if at in ignored and there[key][0] not in self._taken[other]:
                own = searchable([text for text in self._labels[side][at] if text not in captions], self._layout)
                if not is_found(entries[self._taken[side][at]], own):
                    del self._taken[side][at]

    def _find_sectors(self, side: str) -> dict[str, int]:
        """In a symmetric table, a label that the layout lists on one side is no sector on the other."""
        codes, layout = self._codes, self._layout
        sectors = {}
        for key, lines in codes[side].items():
            if any(codes[either][key][0] in self._taken[either] for either in ([side] if layout.supply else SIDES)):
                continue
            head, stub = (
                layout.parted(self._code_cell(either, codes[either][key][0]))[0] if key in codes[either] else ""
                for either in SIDES[::-1]
            )
            by_head = side == "column" if layout.supply else not layout.pairs and folded(head) != key
            code = head if by_head else stub[len(self.region.source.row_prefix) :].strip()
            if lines[1:]:
                places = listing(self._place(side, at) for at in lines)
                hint = "; if another block follows, give its first words as `end` in the layout" * (side == "row")
                raise InputError(f"the code '{code}' heads more than one {side}: {places}{hint}")
            sectors[code] = lines[0]
        if not sectors:
            raise InputError(f"the layout lists every {side}, so none is left for the sectors")
        return sectors

    def sector_places(self) -> set[str]:
        """Where the sectors' rows are in the file."""
        return {f"{self.region.page}: {self._grid.place(row)}" for row in self._sectors["row"].values()}

    def sector_rows(self) -> Collection[int]:
        return self._sectors["row"].values()

    def _positions(self, side: str) -> list[int]:
        """The rows or the columns that are read."""
        return sorted([*self._sectors[side].values(), *self._listed[side].values()])

    def refuse_unlisted(self, elsewhere: Collection[int]) -> None:
        """Figures are never passed over unless the layout says so. The rows `elsewhere` are another block's."""
        rows, columns = map(self._positions, SIDES)
        for side, start in (("row", self._corner.first_row), ("column", self._first_column)):
            claimed = {*self._taken[side], *self._sectors[side].values(), *(elsewhere if side == "row" else ())}
            for at, labels in self._labels[side].items():
                if at in claimed or (at < start and not (side == "row" and self._is_data(at, columns))):
                    continue
                footnote = side == "row" and FOOTNOTE.match(next(filter(None, labels), ""))
                allowed = 1 if footnote else 0  # "Source: table 3, 2019" is cut up at its commas
                if sum(map(is_figure, self._line(side, at, columns if side == "row" else rows))) > allowed:
                    raise self._unlisted(side, at)

    def _line(self, side: str, at: int, across: list[int]) -> Iterable[Cell]:
        if side == "column":
            return (self._grid.cell(row, at) for row in across)
        cells = self._grid.row(at)
        return [cells[column] for column in across if column < len(cells)]

    def _is_data(self, row: int, columns: list[int]) -> bool:
        """Whether a row between the codes and the first sector holds figures, and not running numbers or names."""
        own = [self._grid.text(row, column) for column in self._sectors["column"].values()]
        numbers = sorted(int(text) for text in own if text.isdecimal())
        running = len(numbers) == len(own) and (np.diff(numbers) == 1).all()
        return not running and all(is_number(text) for column in columns if (text := self._grid.text(row, column)))

    def _unlisted(self, side: str, at: int) -> InputError:
        labels = [" ".join(text.split()) for text in self._labels[side][at] if text]
        absent = [code for code in self._layout.entries(side) if code not in self._taken[side].values()]
        nearest = (str(unknown(side, label, absent)).partition("did you mean ")[2] for label in labels)
        hint = next((f" (is it the layout's {name.rstrip('?')}?)" for name in nearest if name), "")
        what = f"{self._place(side, at)}: the {side} '{' | '.join(labels)[:120]}' holds figures, but"
        other = SIDES[side == "row"]
        here, there = self._codes[side], self._codes[other]
        twin = next((there[key][0] for key in here if here[key][0] == at and key in there), None)
        if twin in self._taken[other] and not self._layout.supply:
            return InputError(
                f"{what} the layout's entry '{self._taken[other][twin]}' took its {other}, at "
                f"{self._place(other, twin)}; make that entry's `find` narrower, or list this {side} too"
            )
        lack = "is not in both supply and use" if self._layout.supply else f"has no {other} of the same code"
        return InputError(
            f'{what} {lack} and is not in the layout{hint}; list it under [{side}s] with its role, or as "ignore"'
        )

    def block(self) -> Block:
        """The figures of the sectors and of the listed rows and columns."""
        rows, columns = map(self._positions, SIDES)
        missing, page = {folded(mark) for mark in self._layout.missing}, self.region.page

        def place(row: int, column: int) -> str:
            return self._grid.place(row, column, self._layout.parted(self._grid.text(self._corner.row, column))[0])

        reader = NumberReader(self._grid, place, decimal=self._layout.decimal, missing=missing)
        with located(page.path):
            try:
                numbers = reader.block(rows, columns)
            except InputError as error:
                hint = "; if it stands for zero, list it under `missing` in the layout"
                raise InputError(f"{error}{hint * str(error).endswith('is not a number')}") from None
            for row, column in np.argwhere(numbers.percent)[:1]:
                raise InputError(f"{place(rows[row], columns[column])}: a table holds amounts, not percentages")
        empty = ((rows[row], columns[column]) for row, column in np.argwhere(np.isnan(numbers.values) & bool(missing)))
        marked = [(at, text) for at in empty if (text := self._grid.text(*at))]
        if len(marked) > len(rows):
            where = f"{len(marked):,} cells ({listing(dict.fromkeys(text for _, text in marked))})"
        else:
            where = listing([f"{place(*at)} ({text})" for at, text in marked], 4)
        notes = (f"{page.path.name} has no figure in {where}; read as zero.",) if marked else ()
        sides = self._side("row", rows), self._side("column", columns)
        return Block(str(page), *sides, np.nan_to_num(numbers.values), self.region.facts, notes)

    def _heading(self, column: int) -> str:
        """The longest text above a column, and its code only if there is no other."""
        code = self._code_cell("column", column)
        return max(self._labels["column"][column], key=lambda text: (text != code, len(text)), default="")

    def _side(self, side: str, positions: list[int]) -> Side:
        labels = [self._labels[side][at] for at in positions]
        if side == "column":
            names = [self._heading(at) for at in positions]
        elif self._layout.name_column:
            names = [self._grid.text(row, column_number(self._layout.name_column)) for row in positions]
        else:
            others = [at for at in range(self._first_column) if at != self._corner.column]
            length = {at: sum(map(len, {row[at] for row in labels if not is_number(row[at])})) for at in others}
            wordy = [at for at in others if length[at] > 3 * len(self._sectors[side])]
            best = max(wordy, key=length.__getitem__, default=None)
            names = ["" if best is None else row[best] for row in labels]
        beside = [self._layout.parted(self._code_cell(side, at))[1] for at in positions]
        place = {at: position for position, at in enumerate(positions)}
        return Side(
            {code: place[at] for code, at in self._sectors[side].items()},
            {code: place[at] for code, at in self._listed[side].items()},
            {at: own or " ".join(name.split()) for at, (own, name) in enumerate(zip(beside, names, strict=True))},
            self._several[side],
        )
