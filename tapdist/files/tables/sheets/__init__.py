"""The cells of a text file or a workbook, before any meaning is given to them."""
