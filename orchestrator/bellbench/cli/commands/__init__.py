"""One module a command, with a function or Typer group called `command`. Heavy imports wait inside it."""
