from pilecharts.cli import program

raise SystemExit(program())
