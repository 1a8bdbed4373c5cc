from pilecharts.cli import main

raise SystemExit(main())
