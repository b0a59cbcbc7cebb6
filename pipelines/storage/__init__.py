"""Object storage. A run works on local copies, which are fetched before it and stored after."""
