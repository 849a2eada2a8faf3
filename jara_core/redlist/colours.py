"""The Red List's colour for each category, and that of text upon it."""

CATEGORY_COLOURS = {"CR": "#D81E05", "EN": "#FC7F3F", "VU": "#F9E814", "NT": "#CCE226", "LC": "#60C659"}
CATEGORY_INKS = dict.fromkeys(CATEGORY_COLOURS, "#111111") | {"CR": "#FFFFFF"}
