"""Each result once as sentences, tables and charts, and the renderers that show them."""
