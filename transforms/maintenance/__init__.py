"""From stops to what to do: lives of parts, plans, spares, and levers by cause."""
