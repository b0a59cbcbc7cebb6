"""A host project: north is merged in by a function call, south by a component."""
