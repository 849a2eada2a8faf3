"""Results -> tidy tables, with the statistics that figures need. Nothing here draws."""
