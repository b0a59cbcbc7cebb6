"""Systems of components, and machines that are known only by their monthly counts."""
