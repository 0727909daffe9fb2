"""Tables of boxes, as spreadsheets and order systems write them."""
