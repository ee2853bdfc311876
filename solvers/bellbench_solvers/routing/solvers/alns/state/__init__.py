"""The solution under search: its `arrays`, how to `build` them, their `evaluation`, and the `edits`."""
