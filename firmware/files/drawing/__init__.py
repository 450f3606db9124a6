"""Charts as lists of plain shapes, which the SVG writer and the PDF report both draw."""
