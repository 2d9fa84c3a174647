"""The letters that statistical offices put after a number, such as p for provisional and b for a break."""

import re

from mcsim.data.numbers import Cell, is_missing, is_number

# No flag may be a multiplier, as in 2.1b, 3 m, 5K and 4 bn, since dropping that would change the number.
_FLAG = re.compile(
    r"(?:\s+(?!bn$)[bcdefnprsuz]{1,3}|\s*[ePpRrᵉᵖʳ]|\s+E|(?<=:)[a-z]{1,3}|(?<=:)\s[a-z]{1,3}"
    r"|\s*[(\[](?![kKmMtTB][)\]])[A-Za-z][)\]])$"
)


def split_flag(cell: Cell) -> tuple[Cell, str]:
    """A number or a mark of a missing value, and its flag. Any other cell comes back whole."""
    if isinstance(cell, str) and (flag := _FLAG.search(cell[-12:])):
        value = cell.removesuffix(flag[0]).strip()
        if value and (is_number(value) or (is_missing(value) and not value[0].isalpha())):
            return value, flag[0].strip(" ()[]")
    return cell, ""
