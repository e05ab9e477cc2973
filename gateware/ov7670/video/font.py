"""The capitals that the status messages need, five dots by seven."""

_LETTERS = "ACDEFGHIKLNOPRSTUVWY_ "
_ART = """
.###. .###. ####. ##### ##### .###. #...# .###. #...# #.... #...#
#...# #...# #...# #.... #.... #...# #...# ..#.. #..#. #.... ##..#
#...# #.... #...# #.... #.... #.... #...# ..#.. #.#.. #.... ##..#
##### #.... #...# ####. ####. #.### ##### ..#.. ##... #.... #.#.#
#...# #.... #...# #.... #.... #...# #...# ..#.. #.#.. #.... #..##
#...# #...# #...# #.... #.... #...# #...# ..#.. #..#. #.... #..##
#...# .###. ####. ##### #.... .###. #...# .###. #...# ##### #...#

.###. ####. ####. .#### ##### #...# #...# #...# #...# ..... .....
#...# #...# #...# #.... ..#.. #...# #...# #...# #...# ..... .....
#...# #...# #...# #.... ..#.. #...# #...# #...# .#.#. ..... .....
#...# ####. ####. .###. ..#.. #...# #...# #.#.# ..#.. ..... .....
#...# #.... #.#.. ....# ..#.. #...# .#.#. #.#.# ..#.. ..... .....
#...# #.... #..#. ....# ..#.. #...# .#.#. ##.## ..#.. ..... .....
.###. #.... #...# ####. ..#.. .###. ..#.. #...# ..#.. ##### .....
"""
_BLOCKS = [[row.split() for row in block.splitlines()] for block in _ART.strip().split("\n\n")]
_DRAWINGS = [glyph for rows in _BLOCKS for glyph in zip(*rows, strict=True)]
_GLYPHS = dict(zip(_LETTERS, _DRAWINGS, strict=True))


def text_columns(text: str) -> list[int]:
    """The text as columns of dots, the top one in bit 0, with a gap after each letter."""
    return [
        sum((row[x : x + 1] == "#") << y for y, row in enumerate(_GLYPHS[letter]))
        for letter in text
        for x in range(6)
    ]
