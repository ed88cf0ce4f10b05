"""Looks at PDFs as a reader and an envelope would."""

import pypdfium2

MM = 72 / 25.4
# Left, top, right and bottom, in mm from the sheet's corner. A DL envelope's window is 90 × 45 mm, 20 mm from its
# right edge and 15 mm from its bottom. The envelope is 220 × 110 mm, so a sheet folded to 210 × 99 slides by 10 and 11.
WINDOW = (110, 50, 190, 84)
WINDOW_AT_MOST = (100, 39, 200, 95)


def words_of(pdf):
    return " ".join(" ".join(page.get_textpage().get_text_bounded() for page in pypdfium2.PdfDocument(pdf)).split())


def words_in(page, box):
    left, top, right, bottom = (edge * MM for edge in box)
    height = page.get_height()
    return " ".join(page.get_textpage().get_text_bounded(left, height - bottom, right, height - top).split())
