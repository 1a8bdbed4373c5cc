"""One module a command. Each has `main(arguments)`; cli.py declares the arguments."""
