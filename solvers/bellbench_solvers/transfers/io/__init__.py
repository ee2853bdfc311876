"""Where instances come from and where plans go: generators, readers, export and pictures."""
