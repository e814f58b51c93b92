"""One module a command: declare the parameters, then read, compute and write."""
